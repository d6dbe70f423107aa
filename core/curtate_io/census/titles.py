"""The words around a census's figures may change what they mean: titles, footers, groups and the headings themselves.

Mapping a heading says which column it is, and does not cancel its other words. So `Single Premium`, read as the
premium, still gets a warning. A --scale for the column, even one of 1, says that its figures are to be taken as given.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import chain

import attrs

from curtate_core.terms.term import Kind, Role, Term
from curtate_io.census.columns import COLUMNS, MEANINGS, MONEY, column_of, is_idle_group, is_qualified
from curtate_io.census.layout import Layout
from curtate_io.census.messages import MESSAGES, message, refusal
from curtate_io.census.parsing.units import scale_remedy
from curtate_io.census.rows.other_rows import WHO, Row
from curtate_io.census.rows.selection import Conditions
from curtate_io.headings.heading_row import FIGURE, KnownHeadings
from curtate_io.headings.units import currencies_in, rates_per, speaks_of_multiple, unit_of, unit_spoken_of
from curtate_io.headings.words import key, names_a_spouse, words
from curtate_io.phrases import flag, quoted
from curtate_io.vocabulary import PER_CENT, VOCABULARY, YEARS, pattern

# The first letters of the words by which a title names one yearly sum or rate among several.
_STEM = 5
_NAMING_STEMS = {"premi", "expen", "pensi", "salar", "lapse"}
# "Amounts in ..." names a unit or a currency, even one that is not known here.
_IN_SOME_UNIT = re.compile(
    r"\b(amounts|figures|values|sums|betrage|montants|bedragen|importes)( are| shown| stated| expressed)* "
    r"(in|en|x|per) (?!payment|force|annum|year|the|this|respect)|\bunits of\b"
)


def other_meanings(
    text: str, within: str, column: str, given: Collection[str], scaled: Collection[str] = ()
) -> Iterator[str]:
    """What is wrong with reading a column as usual under these words, in a census that has the `given` columns."""
    for one in MEANINGS["meanings"]:
        is_allowed_for = any(name in given for name in one.get("unless", "").split())
        is_silenced = column in scaled and "--scale" in one["problem"]
        if is_allowed_for or is_silenced or within not in one["within"]:
            continue
        written = VOCABULARY["people"].get(one["pattern"], one["pattern"])
        if column in one["columns"].split() and pattern(written).search(" ".join(words(text))):
            yield MESSAGES.filled_in(one["problem"], column=column, heading=text)


def _meaning_warnings(remarks: Iterable[str], layout: Layout, given: Collection[str]) -> list[str]:
    """A warning for each meaning that a heading or one of the `remarks` speaks of, and that no column allows for."""
    section = layout.section
    name = layout.name + f", in the section '{section.name}'," * bool(section.name and not section.where)
    texts = [(text, "title", "amount") for text in remarks if "amount" in layout.places]
    for column in layout.places:
        # A heading that is known as this very column means what the column does.
        if column_of(heading := layout.heading(column)) != column or is_qualified(heading):
            texts.append((heading, "heading", column))
    found = {problem: one[0] for one in texts for problem in other_meanings(*one, given, section.scale)}
    return [f"{name} says {quoted(text)}, but {problem}" for problem, text in found.items()]


def _is_member(row: Row) -> bool:
    who = row.has_figure(WHO) and (row.has_sex or not key(row.cell("sex")))
    return who and row.has_figure(MONEY) and not row.is_total and not row.is_statistic


def require_only_titles(above: list[list[str]], layout: Layout, known: KnownHeadings) -> None:
    """Refuse members or another table among these rows, which stand above the headings."""
    headed = False
    for number, cells in enumerate(above, 1):
        row = Row(cells, layout)
        if _is_member(row) or (headed and row.figures > 1):
            header = layout.row.number + 1
            raise refusal("member_above_headings", name=layout.name, number=number, header=header)
        headed = headed or (known.count_in(cells) > 1 and not row.figures)


def _columns_meant(text: str, layout: Layout) -> list[str]:
    """The columns that a title's unit is about: those that it names, or else the sums of money that it can suit.

    "Monthly premiums" is not about the sums assured, nor is "Term in months", but "in £000" is about all money.
    """
    said, terms = " ".join(words(text)), [COLUMNS[name] for name in layout.places if name in COLUMNS]
    named = [term.name for term in terms if _names(said, term, layout.heading(term.name))]
    rates = [term.name for term in terms if term.kind is Kind.PROBABILITY and rates_per(text) > 100]
    money = [name for name in MONEY if name in layout.places]
    yearly = [name for name in money if _as_headed(name, layout).is_yearly and not speaks_of_multiple(text)]
    return named or rates or yearly or money


def _names(said: str, term: Term, heading: str) -> bool:
    if term.kind is Kind.YEARS:
        return bool(re.search(rf"\b{term.name.replace('_', ' ')}s? (\w+ )?in (months|weeks|days)", said))
    stems = {word[:_STEM] for word in words(f"{term.name} {heading}")} & _NAMING_STEMS
    return term.is_yearly and any(word[:_STEM] in stems for word in said.split())


def _as_headed(column: str, layout: Layout) -> Term:
    """An amount is yearly, unless its heading says that it is a sum assured."""
    term = COLUMNS[column]
    return attrs.evolve(term, is_yearly=False) if column == "amount" and layout.has_sums_assured else term


def _unit_warnings(titles: Iterable[str], footers: Iterable[str], layout: Layout) -> Iterator[str]:
    """Where a title speaks of a period, a unit or a currency, or a footer of one of the first two."""
    name, section, titles = layout.name, layout.section, [text for text in titles if text]
    with_units = [text for text in (*titles, *footers) if unit_spoken_of(text) or rates_per(text) > 100]
    for column in (column for column in layout.places if column not in section.scale):
        heading = layout.heading(column)
        others = (text for text in with_units if unit_spoken_of(text) != (unit_of(heading) or None))
        if own := [text for text in others if column in _columns_meant(text, layout)]:
            # A scale takes the place of the heading's own unit, so its factor is for both.
            remedy = scale_remedy(_as_headed(column, layout), " ".join([*own, heading]))
            yield f"{name} says {quoted(own[0])}, but {quoted(heading)} is read by its own heading alone. {remedy}"
    money = [column for column in MONEY if column in layout.places]
    for text in titles if money and not with_units and section.scale.keys().isdisjoint(money) else ():
        names_a_unit = currencies_in(text) or _IN_SOME_UNIT.search(" ".join(words(text)))
        if names_a_unit and not FIGURE.fullmatch(text):
            own_unit = 12 if unit_of(layout.heading(money[0])) == "months" else 1
            yield message("currency_in_title", name=name, text=text, column=money[0], own_unit=own_unit)
            return


def _group_warnings(layout: Layout) -> Iterator[str]:
    """Warnings. A unit or a spouse directly above a heading that the user has not spoken of is refused."""
    name, row, section = layout.name, layout.row, layout.section
    for column, place in layout.places.items():
        group, term = row.groups.get(place), COLUMNS.get(column)
        if group is None or term is None or term.kind is Kind.LABEL or column in section.scale:
            continue
        upper, heading = group.text, layout.heading(column)
        said = f"{name}, row {row.number + 1 - row.depth}: {quoted(upper)} stands above {quoted(heading)}"
        scale, states_column = scale_remedy(term, f"{upper} {heading}"), flag("column", f"{column}={heading}")
        other_unit = term.has_unit and unit_of(upper) not in ("", YEARS, PER_CENT, unit_of(heading))
        other_person = names_a_spouse(upper) and term.role is not Role.SPOUSE and "spouse" not in column
        if (other_unit or other_person) and group.is_direct and column not in section.columns:
            remedy = scale if other_unit else f"If it is the member's, give {states_column}."
            raise refusal("part_of_heading", column, said=said, remedy=remedy)
        if other_unit or (term.has_unit and unit_spoken_of(upper) not in ("", unit_of(heading))):
            yield f"{said}, which is read by its own heading alone. {scale}"
        elif column in section.columns or column_of(f"{upper} {heading}") == column or currencies_in(upper):
            continue
        elif other_person or not (is_idle_group(upper) or names_a_spouse(upper) or unit_spoken_of(upper)):
            yield f"{said}, which is read as {column} all the same. If that is right, {states_column} silences this."


def title_warnings(
    titles: list[str], footers: list[str], sheet: str, layouts: list[Layout], where: Conditions
) -> Iterator[str]:
    """Warnings about the cells above and below the members, and the name of their `sheet`. `where` is the census's."""
    # A title may speak of rows that the census leaves out, but a sheet's name is for all of them.
    remarks = [sheet] if where else [*titles, sheet]
    of_any = {column for layout in layouts for column in layout.given}
    for layout in layouts:
        codes = map(str, chain(*layout.section.where.values(), *where.values()))
        # A section that chooses its rows may be that of the pensioners among them.
        given = of_any if layout.section.where else layout.given
        yield from _meaning_warnings([*remarks, *codes], layout, given)
        yield from _group_warnings(layout)
        own = (cell for cell in titles if " ".join(cell.split()) not in layout.row.upper_cells)
        yield from _unit_warnings(own, [*footers, sheet], layout)
