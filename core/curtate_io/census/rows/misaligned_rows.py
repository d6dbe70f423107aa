"""Finds rows of a text file whose cells have slipped into other columns."""

import re
from collections.abc import Mapping

import numpy as np

from curtate_core.support.arrays import Floats, Numbers
from curtate_io.census.columns import MONEY
from curtate_io.census.messages import message
from curtate_io.census.parsing.faults import Faults
from curtate_io.sheets.columns import Body, Sheet

# The thousands of a cut amount are under 1,000, and twelve times that if it is a month's.
_LARGEST_FIRST_HALF = 12_000
_FIRST_HALF = re.compile(r"\D{0,4}[1-9]\d{0,2}")
_THOUSANDS = re.compile(r"\d{3}(\.\d+)?")
_THOUSANDS_OR_CENTS = re.compile(r"\d\d|\d{3}(\.\d+)?")


def check_widths(body: Body, kept: Numbers | slice, spaced: bool, faults: Faults) -> None:
    """Refuse rows whose cells may have slipped into other columns, and warn of short ones."""
    if body.widths is None or body.overflowing is None:
        return
    headings, widths = faults.layout.headings, body.widths[kept]
    for place in body.swallowing:
        faults.add_numbered(faults.numbering.first + place, None, message("stray_quotes"))
    if widths.min() == widths.max() == len(headings):
        return
    overflowing = np.zeros(len(body.blank), bool)
    overflowing[body.overflowing] = True
    usual = max(len(headings), int(np.bincount(widths).argmax()))
    slipped = overflowing[kept] | (widths > usual) | (spaced & (widths < len(headings)))
    faults.add(slipped, None, lambda row: message("wrong_width", cells=widths[row], headings=len(headings)))
    faults.warn("short_rows", widths <= max(faults.layout.places.values(), default=0))


def check_split_amounts(
    sheet: Sheet, widths: Numbers, kept: Numbers | slice, figures: Mapping[str, Floats], faults: Faults
) -> None:
    """Refuse an amount that its own comma cut in two, where the second half fell in a spare column."""
    layout = faults.layout
    longer = widths > min(widths.min(), len(layout.headings))
    for column in (name for name in MONEY if name in figures):
        place, values = layout.places[column], figures[column]
        unheaded = not any(layout.headings[place + 1 : place + 2])
        suspects = widths > place + 1 if unheaded else longer & (values < _LARGEST_FIRST_HALF)
        if not suspects.any():
            continue
        halves = sheet.body(layout.row.number, [place, place + 1]).columns
        rows = np.flatnonzero(suspects)
        first, second = (r"\D{0,4}\d+", _THOUSANDS_OR_CENTS) if unheaded else (r"\D{0,4}\d{1,3}", _THOUSANDS)
        for at, pattern in ((place + 1, second), (place, re.compile(first))):
            codes, found = halves[at].take(kept).take(rows).distinct()
            rows = rows[np.array([bool(pattern.fullmatch(text)) for text in found.texts()], bool)[codes]]
        # Where every row ends in a spare comma, a small amount beside a small number proves nothing.
        if unheaded or not longer.all() or len(rows) == len(widths):
            faults.add(rows, column, message("split_amount"))


def warn_of_cut_amounts(rows: list[list[str]], faults: Faults) -> None:
    """If in all these rows an amount and the label beside it read as one number with a comma."""
    layout = faults.layout
    for place in layout.places_of(MONEY):
        beside = place + 1
        if layout.column_at(beside) not in (None, "id") or beside in layout.ignored:
            continue
        pairs = [cells[place : beside + 1] for cells in rows if any(cells[beside : beside + 1])]
        if pairs and all(_FIRST_HALF.fullmatch(a) and _THOUSANDS.fullmatch(b) for a, b in pairs):
            faults.warn("split_amounts", pair=pairs[0], heading=layout.heading_at(beside))
            return
