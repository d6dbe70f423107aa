"""Checks each total row against the members' rows, since a difference means one is missing or misread."""

import math
from itertools import product

import numpy as np

from curtate_core.support.arrays import Floats
from curtate_io.census.columns import MONEY
from curtate_io.census.messages import message
from curtate_io.census.parsing.faults import Faults
from curtate_io.census.parsing.values import Values
from curtate_io.census.rows.other_rows import OtherRows, Row
from curtate_io.headings.words import key
from curtate_io.sheets.numbers import parse_numbers


def _agrees(stated: float, values: Floats, counts: Floats, rounded: bool) -> bool:
    """Whether it is the sum, with or without the counts, but for the rounding of the figures shown."""
    unit = 1 if (np.nan_to_num(values) % 1 == 0).all() else 0.01
    slack = unit * math.sqrt(len(values)) / 2 + (0.5 if stated % 1 == 0 else 0.005) + 1e-12 * abs(stated)
    sums = [np.nansum(values), np.nansum(values * counts)]
    return any(abs(stated - total) <= slack * rounded for total in sums)


def check_totals(others: OtherRows, read: Values, faults: Faults) -> list[int]:
    """Refuse a total that is the sum of neither its section nor all rows. Give the rows that were checked."""
    if not others.totals:
        return []
    figures = {name: found for name, found in read.as_written().items() if name not in read.faulty}
    numbering, start, checked = faults.numbering, 0, []
    counts = np.nan_to_num(figures.get("count", np.ones(numbering.size)), nan=1)
    members = np.arange(numbering.size) if numbering.kept is None else numbering.kept
    ends = np.searchsorted(members, [*others.totals]).tolist()
    for (place, cells), end, following in zip(others.totals.items(), ends, [*ends[1:], None], strict=False):
        row = Row(cells, faults.layout)
        for column in (name for name in (*MONEY, "count") if name in figures and row.has_figure([name])):
            text, values = row.cell(column), counts if column == "count" else figures[column]
            weights = np.ones_like(counts) if column == "count" else counts
            readings = [parse_numbers([text], decimal=mark).values[0] for mark in (read.marks[column], None)]
            spans = (slice(start, end), slice(None), slice(end), slice(end, following))
            tries = product(readings, spans)
            if not any(_agrees(stated, values[at], weights[at], column != "count") for stated, at in tries):
                why = "is a total" if row.is_total else "has only amounts, like a total"
                total = np.nansum(values[spans[0 if start < end else 1]])
                problem = message("wrong_total", why=why, text=text, total=total)
                faults.add_numbered(numbering.first + place, column, problem)
            checked.append(numbering.first + place)
        start = end
    return checked


def report_other_rows(others: OtherRows, checked: list[int], ignored: list[str], faults: Faults) -> None:
    """Notes on the rows that are no members, and warnings on those in doubt. `checked` are the totals that agree."""
    first = faults.numbering.first
    for place in others.undecided:
        faults.add_numbered(first + place, None, message("member_or_summary"))
    unchecked = [first + place for place in others.totals if first + place not in checked]
    for numbers, what in (
        (sorted(set(checked)), "a total, which agrees with the members' sum"),
        (sorted([first + place for place in others.footers] + unchecked), "a footer"),
        ([first + place for place in others.headings], "the headings again"),
    ):
        if numbers:
            faults.note("not_a_member", numbers=numbers, what=what)
    for place in others.doubtful:
        faults.warn("footer_or_member", row=first + place, text=" ".join(others.footers[place]).strip())
    # Without a column of sexes, a whole age is all that could tell a member from a total.
    ages = {first + at: Row(cells, faults.layout).cell("age") for at, cells in others.totals.items()}
    aged = [number for number, age in ages.items() if age.isdecimal()]
    if aged and "sex" not in faults.layout.places:
        faults.warn("total_with_age", numbers=aged)
    if others.called_total:
        faults.warn("member_called_total", numbers=[first + place for place in others.called_total])
    # A subheading may say that the members below it are deferred, or dead.
    keys = {*map(key, ignored)}
    if heeded := {first + at: text for at, text in others.subheadings.items() if key(text) not in keys}:
        faults.warn("subheading", numbers=[*heeded], texts=[*dict.fromkeys(heeded.values())])
