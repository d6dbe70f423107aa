"""Finds members who seem to stand twice in a file that has no ids."""

from collections.abc import Mapping

import numpy as np

from curtate_core.support.arrays import Ints
from curtate_core.support.grouping import distinct_rows
from curtate_io.census.columns import AGES, LABELS, MONEY, is_name, is_personal_number
from curtate_io.census.layout import Layout
from curtate_io.census.parsing.faults import Faults
from curtate_io.census.parsing.figures import are_blank
from curtate_io.sheets.columns import Column

# In a larger file two strangers may well share a birth date and an amount.
_MOST_ROWS_WITHOUT_COINCIDENCE = 10_000


def identifying_places(layout: Layout) -> list[int]:
    """The unread column of personal numbers, or else those of names. An id or life_id makes them needless."""
    if layout.places.keys() & LABELS:
        return []
    unread = [layout.headings.index(heading) for heading in layout.not_ignored(())]
    numbers = [place for place in unread if is_personal_number(layout.headings[place])]
    return numbers[:1] or [place for place in unread if is_name(layout.headings[place])]


def _alike(columns: list[Column], rows: Ints) -> Ints:
    """Those of `rows` that agree with another in all these columns, the first of which is not empty."""
    first = columns[0].take(rows)
    if not first.may_repeat():
        return rows[:0]
    codes = distinct_rows((column.take(rows).grouped()[0] for column in columns), len(rows))[0]
    repeated = np.flatnonzero(np.bincount(codes)[codes] > 1)
    repeated = repeated[~are_blank(first.take(repeated))]
    return rows[repeated[np.argsort(codes[repeated], kind="stable")]]


def warn_of_repeats(cells: Mapping[int, Column], rows: Ints, faults: Faults) -> None:
    """Among these `rows` of the members, whose columns are the `cells` by place."""
    layout = faults.layout
    places, money, ages = identifying_places(layout), layout.places_of(MONEY), layout.places_of(AGES)
    headings = [layout.headings[place] for place in (*places, *ages, *money)]
    if places and is_personal_number(headings[0]):
        faults.warn("repeated_numbers", _alike([cells[places[0]]], rows), heading=headings[0])
    elif places:
        alike = _alike([cells[place] for place in (*places, *ages, *money)], rows)
        faults.warn("repeated_rows", alike, headings=headings)
    elif money and "birth_date" in layout.places and layout.places.keys().isdisjoint((*LABELS, "count")):
        rows = rows[: 0 if len(rows) > _MOST_ROWS_WITHOUT_COINCIDENCE else None]
        if len(alike := _alike([cells[place] for place in (*money, *ages)], rows)):
            # An amount that others have too is a flat benefit, and singles nobody out.
            amounts = cells[money[0]].take(rows).grouped()[0]
            own = amounts[np.searchsorted(rows, alike)]
            faults.warn("repeated_rows", alike[np.bincount(amounts)[own] == 2], headings=headings)
