"""Finds the row of headings, and which column of the file is which column of the census."""

import re
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher

import attrs

from curtate_core.assumptions.census_format import CensusFormat
from curtate_core.support.errors import InputError, suggestion
from curtate_io.census.columns.table import (
    AGES,
    COLUMNS,
    FIRST_COLUMNS,
    ONE_YEAR,
    column_of,
    first_column_of,
    is_qualified,
    is_sum_assured,
    meaning_of,
)
from curtate_io.census.columns.wording import key, without_unit
from curtate_io.census.phrases import listed

# Ordinary headings that happen to lie a letter or two from a census column.
_INNOCENT = (
    "wage page agent county country account discount court team tier title time stable tablet sector section "
    "referral benefits premier guarantor birthplace birthname spousename spouseid"
)


@attrs.frozen
class Layout:
    """`places` has the place among the `headings` of each column that is read. They stand in row `header`."""

    header: int
    headings: list[str]
    places: dict[str, int]
    ignored: frozenset[int]

    def heading(self, column: str) -> str:
        return self.headings[self.places[column]] if column in self.places else column

    @property
    def has_sums_assured(self) -> bool:
        return is_sum_assured(self.heading("amount"))

    @property
    def languages(self) -> set[str]:
        """Those of the headings that are read."""
        known = filter(None, (meaning_of(self.heading(column)) for column in self.places))
        return {heading.language for heading in known if heading.language}

    def unused(self, own_columns: Collection[str] = ()) -> list[str]:
        """The headings that are not read. Of outside benefits' columns, only `own_columns` count as read."""
        read = {place for name, place in self.places.items() if name in COLUMNS or name in own_columns}
        return [heading for place, heading in enumerate(self.headings) if heading and place not in read]

    def doubtful(self, own_columns: Collection[str]) -> list[str]:
        """The unused headings that the user has not asked to ignore."""
        ignored = {self.headings[place] for place in self.ignored}
        return [heading for heading in self.unused(own_columns) if heading not in ignored]


def recognised(options: CensusFormat, cells: list[str]) -> int:
    """How many different census columns these cells name."""
    mapped = {key(str(heading)): name for name, heading in options.columns.items()}
    return len({mapped.get(key(cell)) or column_of(cell) for cell in cells if cell} - {None})


def census_column(name: str, own_columns: Collection[str], option: str) -> str:
    """The column that an option names."""
    known = (*COLUMNS, *own_columns)
    for column in known:
        if key(column) == key(name):
            return column
    raise InputError(
        f"{option} names '{name}', which is not a census column.{suggestion(name, known)} "
        f"The columns are {', '.join(known)}."
    )


def _alike(written: str, known: str) -> bool:
    if len(known) < 3 or abs(len(written) - len(known)) > 3:
        return False
    swapped = sorted(written) == sorted(known)
    slipped = len(written) == len(known) > 3 and sum(a != b for a, b in zip(written, known, strict=True)) == 1
    # Without its q, a heading about death or disability is some other fact.
    if known.startswith("q") and "q" not in written:
        return slipped
    return swapped or slipped or SequenceMatcher(None, written, known).ratio() >= 0.8


def require_no_misspelling(name: str, headings: Iterable[str], columns: Iterable[str]) -> None:
    known = {key(column): column for column in columns}
    for heading in headings:
        written = without_unit(heading)
        near = [column for spelt, column in known.items() if _alike(written, spelt)]
        if (
            near
            and written not in _INNOCENT.split()
            and not written.endswith(("name", "type", "basis", "status"))
        ):
            column = max(near, key=lambda column: SequenceMatcher(None, written, key(column)).ratio())
            raise InputError(
                f"{name}: the column '{heading}' looks like a misspelling of '{column}', and leaving it out "
                f"could change the reserve. Rename it, or give --column '{column}={heading}' "
                f"or --ignore '{heading}'."
            )


def _places_of(wanted: str, headings: list[str]) -> list[int]:
    exact = [place for place, heading in enumerate(headings) if heading == wanted.strip()]
    return exact or [
        place for place, heading in enumerate(headings) if heading and key(heading) == key(wanted)
    ]


def _mapped(name: str, headings: list[str], options: CensusFormat, own: Collection[str]) -> dict[str, int]:
    places = {}
    for column, wanted in options.columns.items():
        found = _places_of(str(wanted), headings)
        if not found:
            near = suggestion(str(wanted), [heading.lower() for heading in headings])
            raise InputError(
                f"{name} has no column '{wanted}' to read as {column}.{near} Its columns are "
                f"{listed(headings)}."
            )
        if len(found) > 1:
            raise InputError(f"{name} has {len(found)} columns headed '{wanted}'. Rename or remove one.")
        places[census_column(column, own, "--column")] = found[0]
    return places


def _require_amounts(name: str, layout: Layout, given: Collection[str]) -> None:
    if (
        not layout.places
        and len(filled := list(filter(None, layout.headings))) == 1
        and re.search(r"\w[^\w\s]\w+[^\w\s]\w", filled[0])
    ):
        raise InputError(
            f"{name} has all its headings in one cell, {listed(filled)}. Split each row into cells, "
            "or give the --delimiter."
        )
    if not any(column in given for column in ("amount", *ONE_YEAR)):
        raise InputError(
            f"{name} has no amount column. Its columns are {listed(layout.headings)}. Head one 'amount', or "
            "give --column amount=HEADING. One-year risks have q_death and death_benefit instead."
        )
    if not any(column in given for column in (*AGES, *ONE_YEAR)):
        raise InputError(
            f"{name} has no age or birth_date column. Its columns are {listed(layout.headings)}. "
            "Give --column age=HEADING, --column birth_date=HEADING or --default age=YEARS."
        )


def _settle_sum_assured(name: str, layout: Layout, given: Collection[str]) -> None:
    heading = layout.heading("amount")
    if not layout.has_sums_assured or "benefit" in given:
        return
    if "q_death" in given and "death_benefit" not in given:
        layout.places["death_benefit"] = layout.places.pop("amount")
        return
    raise InputError(
        f"{name} has a column '{heading}' but none that says what the benefit is, and it would be valued as "
        f"an annuity. For a year's group life cover give --column 'death_benefit={heading}'. For policies, add a "
        "benefit column or give --default benefit=insurance (or endowment, or annuity), with any term."
    )


def find_layout(name: str, head: list[list[str]], options: CensusFormat, own: Collection[str]) -> Layout:
    """The layout of a file with these first rows. `own` are the columns of outside benefits."""
    if not any(map(any, head)):
        raise InputError(f"{name} is empty. Give a row of headings and a row for each member.")
    header = max(range(len(head)), key=lambda row: (recognised(options, head[row]), any(head[row])))
    headings = [" ".join(heading.split()) for heading in head[header]]
    places = _mapped(name, headings, options, own)
    mapped, taken = set(places), {place for column, place in places.items() if column != "life_id"}
    ignored = frozenset(place for wanted in options.ignore for place in _places_of(str(wanted), headings))
    defaults = {census_column(column, own, "--default") for column in options.defaults}
    names_benefits = "benefit" in {*mapped, *defaults, *map(column_of, headings)}
    own_keys = {key(column): column for column in own if names_benefits}
    for place, heading in sorted(enumerate(headings), key=lambda pair: key(pair[1]) != "id"):
        column = own_keys.get(key(heading)) or column_of(heading)
        if column is None or column in mapped or place in taken | ignored:
            continue
        if column not in own_keys.values() and not first_column_of(heading):
            rivals = [
                other for at, other in enumerate(headings) if column_of(other) == column and at not in ignored
            ]
            if (len(rivals) == 1 and not is_qualified(heading)) or (
                heading == column and rivals.count(column) == 1
            ):
                places[column] = place
            continue
        if place == places.get("life_id") and column != "id":
            continue
        if places.setdefault(column, place) != place and column != "id":
            raise InputError(
                f"{name}: both '{headings[places[column]]}' and '{heading}' could be the column {column}. "
                f"Remove or rename one, or choose with --column {column}=HEADING."
            )
        if column not in own and COLUMNS[column].has_unit and is_qualified(heading):
            raise InputError(
                f"{name}: the words in brackets leave open whether '{heading}' is the column {column}. "
                f"Give --column '{column}={heading}' if it is, or --ignore '{heading}'."
            )
    layout = Layout(header, headings, places, ignored)
    doubtful = [heading for heading in layout.doubtful(own) if column_of(heading) is None]
    require_no_misspelling(name, doubtful, (column for column in FIRST_COLUMNS if column not in mapped))
    if "amount" not in mapped:
        _settle_sum_assured(name, layout, {*places, *defaults})
    _require_amounts(name, layout, {*places, *defaults})
    return layout
