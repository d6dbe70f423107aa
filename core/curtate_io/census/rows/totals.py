"""Checks each total row against the members' rows, since a difference means one is missing or misread."""

import math

import numpy as np

from curtate_core.support.arrays import Floats
from curtate_io.census.cells.faults import Faults
from curtate_io.census.cells.values import Values
from curtate_io.census.columns.table import MONEY
from curtate_io.census.columns.wording import unit_of
from curtate_io.census.phrases import quoted
from curtate_io.census.rows.other_rows import Others, Row
from curtate_io.sheets.numbers import parse_numbers


def _agrees(stated: float, values: Floats, counts: Floats | None, rounded: bool) -> bool:
    """Whether it is the sum, with or without the counts, but for the rounding of the figures shown."""
    unit = 1 if (np.nan_to_num(values) % 1 == 0).all() else 0.01
    slack = unit * math.sqrt(len(values)) / 2 + (0.5 if stated % 1 == 0 else 0.005) + 1e-12 * abs(stated)
    sums = [np.nansum(values)] + (
        [] if counts is None else [np.nansum(values * np.nan_to_num(counts, nan=1))]
    )
    return any(abs(stated - total) <= slack * rounded for total in sums)


def check_totals(others: Others, read: Values, faults: Faults) -> list[int]:
    """Refuse a total that is the sum of neither its section nor all rows. Give the rows that were checked."""
    figures = {name: found for name, found in read.figures.items() if not len(read.faulty[name])}
    numbering, start, checked = faults.numbering, 0, []
    ends = [
        min(place, numbering.size) if numbering.kept is None else int(np.searchsorted(numbering.kept, place))
        for place in others.totals
    ]
    for (place, cells), end, following in zip(others.totals.items(), ends, [*ends[1:], None], strict=False):
        row = Row(cells, faults.layout)
        for column in (name for name in (*MONEY, "count") if name in figures and row.has_figure([name])):
            text, values, counts = row.cell(column), figures[column], figures.get("count")
            if column == "count":
                values, counts = np.nan_to_num(values, nan=1), None
            if unit_of(faults.layout.heading(column)) == "months":
                values = np.round(values / 12, 6)
            readings = {
                float(parse_numbers([text], decimal=mark).values[0]) for mark in (read.marks[column], None)
            }
            spans = (slice(start, end), slice(None), slice(end), slice(end, following))
            if not any(
                _agrees(stated, values[span], None if counts is None else counts[span], column != "count")
                for span in spans
                for stated in readings
            ):
                why = "is a total" if row.is_total else "has only amounts, like a total"
                faults.add_numbered(
                    numbering.first + place,
                    column,
                    f"This row {why}, of {quoted(text)}, but the members' rows add up to "
                    f"{np.nansum(values[spans[0 if start < end else 1]]):,.2f}. Look for a missing row, or "
                    "correct or remove this one. If it is a member, give its age and another label.",
                )
            checked.append(numbering.first + place)
        start = end
    return list(dict.fromkeys(checked))
