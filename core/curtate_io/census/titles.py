"""What stands above and below a census's headings may change what its figures mean: titles, groups and footers."""

import re
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from curtate_core.support.errors import InputError
from curtate_core.terms.term import Kind, Role
from curtate_io.census.columns import COLUMNS, MONEY, column_of, is_idle_group
from curtate_io.census.layout import Layout
from curtate_io.census.rows.other_rows import WHO, Row
from curtate_io.census.sections import Section
from curtate_io.headings.heading_row import FIGURE, HeadingRow, KnownHeadings
from curtate_io.headings.units import currencies_in, unit_of, unit_spoken_of
from curtate_io.headings.words import key, names_a_spouse, words
from curtate_io.phrases import flag, quoted
from curtate_io.vocabulary import NOT_YET_RETIRED


class _Term(NamedTuple):
    """How a title speaks of a term, as `words` spells it, and the columns that would give that term."""

    said: re.Pattern[str]
    columns: frozenset[str]
    assumed: str
    remedy: str


_TERMS = (
    _Term(
        NOT_YET_RETIRED,
        frozenset({"deferral", "deferred_to_age", "start_date"}),
        "every benefit starts now",
        "the age at which they do, as in --default deferred_to_age=65, or --default deferral=0 if none is deferred",
    ),
    _Term(
        re.compile(
            r"\b(sums? (as|in)sured|term (as|in)surances?|endowments|death benefits?|whole (of )?life)\b"
        ),
        frozenset({"benefit"}),
        "every amount is read as an annuity",
        "--default benefit=insurance or another, or --default benefit=annuity if that is right",
    ),
    _Term(
        re.compile(r"(?<!non )(?<!no )\b(increas(es?|ing)|escalat\w+|index linked|[rcl]pi)\b"),
        frozenset({"escalation"}),
        "every benefit is level",
        "the rate, as in --default escalation=3%, or --default escalation=0",
    ),
    _Term(
        re.compile(r"\bjoint (life|lives|(and )?survivor)\b"),
        frozenset({"spouse_fraction"}),
        "no spouse is paid",
        "the spouses' columns, or --default spouse_fraction=0 if there are none",
    ),
    _Term(
        re.compile(r"\bat (date of )?(entry|issue|leaving|exit|retirement|commencement)\b"),
        frozenset({"revaluation", "issue_age", "start_date"}),
        "ages and amounts are read as those of today",
        "--column issue_age=HEADING for earlier ages, or --default revaluation=0 if they are today's",
    ),
)
# "Amounts in ..." names a unit or a currency, even one that is not known here.
_IN_SOME_UNIT = re.compile(
    r"\b(amounts|figures|values|sums|betrage|montants|bedragen|importes)( are| shown| stated| expressed)* "
    r"(in|en|x|per) (?!payment|force|annum|year|the|this|respect)|\bunits of\b"
)


def _is_member(row: Row) -> bool:
    who = row.has_figure(WHO) and (row.has_sex or not key(row.cell("sex")))
    return who and row.has_figure(MONEY) and not row.is_total and not row.is_statistic


def require_only_titles(name: str, above: list[list[str]], layout: Layout, known: KnownHeadings) -> None:
    """Refuse members or another table among these rows, which stand above the headings."""
    headed = False
    for number, cells in enumerate(above, 1):
        row = Row(cells, layout)
        if _is_member(row) or (headed and row.figures > 1):
            raise InputError(
                f"{name}, row {number} looks like a member, but stands above the headings in row "
                f"{layout.header + 1}. Keep one table in the file, with one row of headings at its top."
            )
        headed = headed or (known.count_in(cells) > 1 and not row.figures)


def title_warnings(name: str, titles: Iterable[str], footers: Iterable[str], layout: Layout) -> list[str]:
    """A warning, if a title speaks of a period, a unit or a currency, or a footer of one of the first two."""
    money = [column for column in MONEY if column in layout.places]
    if not money:
        return []
    headed = {unit_of(layout.heading(column)) for column in money}
    titles = [text for text in titles if text]
    for text in (*titles, *footers):
        if unit_spoken_of(text) not in ("", *headed):
            return [
                f"{name} says {quoted(text)}, but amounts are read by their headings alone: whole units, for a "
                f"year. Give their factor, as in --scale {money[0]}=12, or --scale {money[0]}=1 if there is none."
            ]
    return [
        f"{name} says {quoted(text)}, and no currency or unit is converted. If all amounts are in whole units "
        f"of the currency of the rate of interest, --scale {money[0]}=1 silences this."
        for text in titles
        if (currencies_in(text) or _IN_SOME_UNIT.search(" ".join(words(text)))) and not FIGURE.fullmatch(text)
    ][:1]


def terms_left_out(name: str, remarks: Iterable[str], given: Collection[str]) -> list[str]:
    """A warning for each term that a title or the sheet's name speaks of, and that no column or default gives."""
    found = {
        term: f"{name} says {quoted(text)}, but {term.assumed}. Give {term.remedy}."
        for text in remarks
        for term in _TERMS
        if "amount" in given and term.columns.isdisjoint(given) and term.said.search(" ".join(words(text)))
    }
    return list(found.values())


def group_warnings(name: str, row: HeadingRow, layout: Layout, section: Section) -> Iterator[str]:
    """Warnings. A unit or a spouse directly above a heading that the user has not spoken of is refused."""
    for column, place in layout.places.items():
        group, term = row.groups.get(place), COLUMNS.get(column)
        if group is None or term is None or term.kind is Kind.LABEL or column in section.scale:
            continue
        upper, heading = group.text, layout.heading(column)
        said = f"{name}, row {row.number + 1 - row.depth}: {quoted(upper)} stands above {quoted(heading)}"
        scale = f"give the factor, as in --scale {column}=12, or --scale {column}=1 if there is none"
        states_column = flag("column", f"{column}={heading}")
        other_unit = term.has_unit and unit_of(upper) not in ("", "years", "percent", unit_of(heading))
        other_person = names_a_spouse(upper) and term.role is not Role.SPOUSE and "spouse" not in column
        if (other_unit or other_person) and group.is_direct and column not in section.columns:
            raise InputError(
                f"{said} and may be part of that heading. Write the whole heading in one cell, or "
                + (f"{scale}." if other_unit else f"give {states_column} if it is the member's."),
                column=column,
            )
        if other_unit or (term.has_unit and unit_spoken_of(upper) not in ("", unit_of(heading))):
            yield f"{said}, which is read by its own heading alone. If that is wrong, {scale}."
        elif column in section.columns or column_of(f"{upper} {heading}") == column or currencies_in(upper):
            continue
        elif other_person or not (is_idle_group(upper) or names_a_spouse(upper) or unit_spoken_of(upper)):
            yield f"{said}, which is read as {column} all the same. If that is right, {states_column} silences this."
