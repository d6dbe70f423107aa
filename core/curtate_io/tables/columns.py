"""What the headings of a table's file mean, and which columns and rows hold the table. It never guesses."""

import re
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from curtate_core.support.arrays import Floats, floats
from curtate_io.headings.grid import GridColumn, HeadedGrid, choices, lowest_kind
from curtate_io.headings.keys import Key
from curtate_io.headings.words import names_both_sexes, phrase, sex_of, sexes_of, year_of
from curtate_io.phrases import message, refusal
from curtate_io.sheets.numbers import parse_numbers
from curtate_io.tables.catalogue import SEXES, sex_needed
from curtate_io.vocabulary import VOCABULARY, first_match, pattern

AGE, YEAR, BORN, SEX, DURATION = KEYS = "age", "year", "born", "sex", "duration"
RATES, SURVIVORS, SURVIVAL, IMPROVEMENT, OTHER = "rates", "survivors", "survival", "improvement", "other"
CENTRAL, DEATHS, EXPOSURE = "central rates", "deaths", "exposure"

_WORDS = VOCABULARY["table"]
_ONE_DURATION = re.compile(r"\d\d?|ult\w*")
_LATER_AGE = re.compile(r"[qlp][ _]?[({]? ?[xy] ?\+ ?(\d\d?) ?[)}]?")
# No table in a file has rates this many times as high as another's.
_RIVAL_RATIO = 3
_RADIXES = (1, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000)
# Two columns are one table if, at this many ages or more, their rates mostly differ by less than this share.
_FEWEST_COMPARED, _SAME_TABLE = 10, 0.05


def other_decrement(heading: str) -> str | None:
    """The word, if a heading names some other way to leave than death."""
    found = pattern(_WORDS["other_decrement"]).search(phrase(heading))
    return found[0] if found else None


def kind_of(headings: Sequence[str]) -> str | None:
    # "Year of birth" over 1950 and 1951, or "Sex" over Male, says what those are, not what the cells hold.
    last = headings[-1] if headings else ""
    passed_over = KEYS if year_of(last) or sex_of(last) or _ONE_DURATION.fullmatch(phrase(last)) else ()
    return lowest_kind(headings, lambda heading: first_match(_WORDS["columns"], phrase(heading)), passed_over)


def kind_around(layout: HeadedGrid) -> str | None:
    """What a file's title, footers or sheet's name say that it holds."""
    is_central = kind_of([layout.grid.sheet or ""]) == CENTRAL
    return CENTRAL if is_central else first_match(_WORDS["titles"], phrase(layout.remarks))


def ages_of(cell: str) -> tuple[int, int] | None:
    """The age in `65`, `65-66`, `110+` or `100 and over`, and the number of years that it spans."""
    if re.fullmatch(r"(<|under|unter|y_lt) ?1( year| jahr)?", cell.lower()):
        return 0, 1
    # NumPy saves every number with an exponent.
    has_exponent = re.fullmatch(r"\d\.\d*e\+0?[0-2]", cell.lower())
    found = pattern(_WORDS["age"]).fullmatch(f"{float(cell):g}" if has_exponent else cell.lower())
    return (int(found[1]), int(found[2] or int(found[1]) + 1) - int(found[1])) if found else None


def years_are_of_birth(text: str) -> bool | None:
    """Whether titles and headings call their years years of birth or calendar years, if they say."""
    birth, calendar = (bool(pattern(_WORDS[key]).search(phrase(text))) for key in ("by_birth", "by_calendar"))
    return None if birth == calendar else birth


BY_AGE = Key(
    AGE,
    "Name the columns age and qx (or lx).",
    kind_of,
    lambda cell: ages[0] if (ages := ages_of(cell)) else None,
    lambda age, following: following == age + 1,
    _WORDS["mentions_ages"],
)


def with_implied_sexes(layout: HeadedGrid) -> HeadedGrid:
    """Some headings name a sex only beside each other: qx and qy, as in Germany, or m and w, or H and F."""
    values = (column for column in layout.columns if column.kind not in KEYS)
    said = {column: phrase(column.headings[-1]).split() for column in values}
    symbols = {word for words in said.values() for word in words}
    paired = {letter + end: sex for letter in "qlpm" if f"{letter}y" in symbols for end, sex in ("xM", "yF")}
    letters = {words[0] for words in said.values() if len(words) == 1} & {"m", "w", "h", "f"}
    by_letter = sexes_of(letters, ()) if letters in ({"m", "w"}, {"h", "f"}) else {}

    def implied(words: list[str]) -> str | None:
        return next((paired[word] for word in words if word in paired), by_letter.get(" ".join(words)))

    columns = [attrs.evolve(column, implied_sex=implied(said.get(column, []))) for column in layout.columns]
    return attrs.evolve(layout, columns=columns)


def _figures(layout: HeadedGrid, column: GridColumn) -> Floats:
    """In the unit of its heading, for each row that has an age. They are NaN where the cell has no number."""
    ages = layout.key(column, AGE) or column
    parsed = parse_numbers(row[column.index] for _, row in layout.rows if ages_of(row[ages.index]))
    return np.where(parsed.percent, parsed.values, parsed.values / column.unit)


def _is_rival(layout: HeadedGrid, column: GridColumn, named: GridColumn) -> bool:
    """Whether a column could be the table as well as the one that is `named` as such."""
    figures, rates = _figures(layout, column), _death_rates(_figures(layout, named), named.kind)
    known, largest = np.extract(~np.isnan(figures), figures), np.nanmax(rates, initial=0)
    if column.kind is None and np.sign(steps := np.diff(known)).sum() > 0:
        # It may be written per thousand, as the named one is. A count of the rows rises too, but by 1.
        ceiling = _RIVAL_RATIO * largest * named.unit if largest * named.unit > 1 else 1
        return bool(known.min() >= 0 and known.max() <= ceiling and (steps != 1).any())
    # Survivors, and chances of survival, usually only repeat the death rates.
    if len(known) < _FEWEST_COMPARED or largest > 1 or not (column.kind or known[0] in _RADIXES):
        return False
    with np.errstate(all="ignore"):
        ratios = _death_rates(figures, column.kind or SURVIVORS) / rates
    ratios = np.extract(np.isfinite(ratios) & (ratios > 0), ratios)
    return bool(len(ratios) >= _FEWEST_COMPARED and abs(np.median(ratios) - 1) > _SAME_TABLE)


def _death_rates(figures: Floats, kind: str | None) -> Floats:
    if kind == SURVIVORS:
        return floats(1 - np.append(figures[1:], np.nan) / np.where(figures > 0, figures, np.nan))
    return 1 - figures if kind == SURVIVAL else figures


def _rivals(layout: HeadedGrid, named: list[GridColumn], others: list[GridColumn]) -> list[GridColumn]:
    """Those of the `others` that could be the table as well as the `named`, whose headings all say the same."""
    by_sex = {column.sex: column for column in reversed(named)}
    is_central = named[0].kind == CENTRAL
    unnamed = [c for c in others if c.kind is None and (is_central or (c.sex and c.sex not in by_sex))]
    if named[0].kind in (CENTRAL, IMPROVEMENT):
        return unnamed
    # Each is compared with the table of its own sex. Survivors by year only repeat the rates by year.
    compared = (c for c in others if c not in unnamed and not (c.kind and c.year))
    return unnamed + [c for c in compared if _is_rival(layout, c, by_sex.get(c.sex, named[0]))]


def values_in(layout: HeadedGrid, wanted: str | None = None) -> list[GridColumn]:
    """The columns that the option `column` names, or without it all but the ages, years and sexes."""
    values = [column for column in layout.columns if column.kind not in KEYS]
    # A column of flags may follow each column of figures, under the same heading.
    filled = {column.label for column in values if layout.has_figures(column)}
    values = [column for column in values if column.label not in filled or layout.has_figures(column)]
    return values if wanted is None else layout.named(wanted, values)


def candidates(layout: HeadedGrid, as_scale: bool) -> list[GridColumn]:
    """The columns that could hold the table."""
    columns = values_in(layout, layout.wanted)
    # l(x) counts survivors, and L(x) beside it counts years lived.
    if any(re.search(r"\bl_?\(?x", column.label) for column in layout.of_kind(SURVIVORS)):
        columns = [column for column in columns if not re.search(r"\bL_?\(?x", column.label)]
    # A year's or a sex's column counts whatever is in it, or its neighbour would stand in for it.
    unnamed = [c for c in columns if c.kind is None and (c.year or c.sex or layout.has_figures(c))]
    deaths = (RATES, SURVIVORS, SURVIVAL, CENTRAL)
    for kind in (IMPROVEMENT, *deaths) if as_scale else (*deaths, IMPROVEMENT):
        if named := [column for column in columns if column.kind == kind]:
            others = unnamed + [c for c in columns if c.kind in (SURVIVORS, SURVIVAL) and c.kind != kind]
            return sorted(named + _rivals(layout, named, others), key=lambda column: column.index)
    counted = [column for column in columns if column.kind == DEATHS and layout.of_kind(EXPOSURE)]
    if found := unnamed or counted or [column for column in columns if column.kind is None]:
        return found
    where = choices(columns) or layout.wanted or "any column"
    raise refusal("no_death_rates", name=layout.name, where=where)


def is_one_table(columns: list[GridColumn]) -> bool:
    """Whether they are one column, or one for each year."""
    years = {column.year for column in columns}
    return len(columns) == 1 or (len(years) == len(columns) > 1 and None not in years)


def select_rows_are(layout: HeadedGrid, columns: list[GridColumn]) -> tuple[str, str] | None:
    """The value of `select` that the headings call for, if they say; and the heading that says so."""
    ages = layout.key(columns[0], AGE) or columns[0]
    for headings, forms in (
        ([column.headings[-1] for column in columns], _WORDS["select_symbols"]),
        (ages.headings, _WORDS["select_ages"]),
    ):
        for rows_are, form in forms.items():
            for heading in (heading for heading in headings if re.search(form, heading, re.IGNORECASE)):
                return rows_are, heading
    return None


def look_like_durations(columns: list[GridColumn]) -> bool:
    """Whether their headings are those of a select table's columns."""
    form = r"(\D+ )?\d\d?( \d\d?)?|select|ult\w*|q ?x?"
    return len(columns) > 1 and all(re.fullmatch(form, phrase(column.headings[-1])) for column in columns)


def select_remedy(layout: HeadedGrid, columns: list[GridColumn]) -> str:
    """A sentence, with a space before it, if the columns may be those of a select table."""
    if not (look_like_durations(columns) or layout.of_kind(DURATION)):
        return ""
    if said := select_rows_are(layout, columns):
        return f" For the whole select table, add select={said[0]}."
    return " " + message("may_be_select")


def years_later(layout: HeadedGrid, column: GridColumn) -> int:
    """The n of a column such as qx+2, the ultimate rates of a printed select table, which are for the age x + n."""
    found, ages = _LATER_AGE.fullmatch(column.headings[-1]), layout.key(column, AGE)
    is_at_selection = ages and "+" not in ages.label and "attained" not in ages.label.lower()
    return int(found[1]) if found and is_at_selection else 0


def columns_for(
    layout: HeadedGrid,
    columns: list[GridColumn],
    sex: str | None,
    is_whole: Callable[[list[GridColumn]], bool],
) -> list[GridColumn]:
    """The columns if they make one table, or else those of the life's sex."""
    by_sex = {code: [column for column in columns if column.sex == code] for code in SEXES}
    others = [column for column in columns if not column.sex and not names_both_sexes(column.label)]
    if not all(by_sex.values()) and is_whole(columns):
        return columns
    if others or not all(map(is_whole, by_sex.values())):
        raise layout.undecided(columns, "table", select_remedy(layout, columns))
    if sex is None:
        raise sex_needed(layout.name, layout.with_option("male", 0.5))
    return by_sex[sex]


def rows_for(layout: HeadedGrid, column: GridColumn, sex: str | None) -> tuple[HeadedGrid, str | None]:
    """The rows of the life's sex, where a column tells the sexes apart; and the sex of those rows."""
    key, ages = layout.key(column, SEX), layout.key(column, AGE)
    if key is None or ages is None:
        return layout, None
    rows = [(number, row) for number, row in layout.rows if ages_of(row[ages.index]) or row[key.index]]
    texts = {row[key.index] for _, row in rows if ages_of(row[ages.index])}
    codes = sexes_of({phrase(text) for text in texts}, [_WORDS["languages"].get(phrase(key.headings[-1]))])
    sexes = {text: codes.get(phrase(text)) or sex_of(text) for text in texts}
    if len(texts) == 1:
        return layout, sexes[min(texts)]
    for number, row in rows:
        text = row[key.index]
        if text in texts and not (sexes[text] or names_both_sexes(text) or phrase(text) == "u"):
            choose = f", or choose its rows, as in {layout.with_option(key.headings[-1], text)}" * bool(text)
            raise layout.cell(number, row, key).refused(f"is not a sex. Write M or F{choose}.")
    if sex is None:
        raise sex_needed(layout.name, layout.with_option("male", 0.5))
    return attrs.evolve(layout, rows=[row for row in rows if sexes.get(row[1][key.index]) == sex]), sex
