"""Which members' rows each section reads. A row is left out only at the user's word, and a note says so."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from curtate_core.support.arrays import Flags
from curtate_io.census.layout import Layout
from curtate_io.census.parsing.faults import Faults
from curtate_io.census.parsing.figures import are_blank
from curtate_io.census.parsing.mapped_codes import code_of, holding, is_slip_for
from curtate_io.census.sections import Section
from curtate_io.phrases import EXAMPLES, quoted, some
from curtate_io.sheets.columns import Column, column_numbers

_BENEFIT_SUMS = ("amount", "death_benefit", "disability_benefit")
# A column with more distinct values than this holds no codes that someone has typed.
_MOST_CODES = 200


@attrs.frozen(eq=False)
class Selection:
    """For each section, which of the members it reads."""

    rows: list[Flags]
    notes: list[str]
    # For each heading of the census's `where`, what its column holds.
    held: dict[str, list[str]]


def _empty_cells(cells: Column) -> Flags:
    numbers = cells.stored_numbers()
    return are_blank(cells.packed()) if numbers is None else np.isnan(numbers)


def _has_benefit(section: Section, layout: Layout, cells: Mapping[int, Column], size: int) -> Flags:
    sums = [cells[layout.places[column]] for column in _BENEFIT_SUMS if column in layout.places]
    if not sums or any(column in section.defaults for column in _BENEFIT_SUMS):
        return np.ones(size, bool)
    return np.asarray(~np.logical_and.reduce([_empty_cells(column) for column in sums]))


def _without_empty_amounts(chosen: list[Flags], filled: list[Flags]) -> list[Flags]:
    """A row that no section finds an amount in stays with the first, to be refused there."""
    rows = [own & has_one for own, has_one in zip(chosen, filled, strict=True)]
    lost = ~np.logical_or.reduce(rows)
    for own, kept in zip(chosen, rows, strict=True):
        kept |= lost & own
        lost &= ~own
    return rows


def select(
    where: Mapping[str, tuple[Any, ...]],
    sections: Sequence[Section],
    layouts: Sequence[Layout],
    cells: Mapping[int, Column],
    places: Mapping[str, int],
    faults: Faults,
) -> Selection:
    """`cells` has the members' columns by place, and `places` the place of each heading that a `where` names."""
    size, name, notes, held = faults.numbering.size, faults.name, [], {}
    kept = np.ones(size, bool)
    for heading, values in where.items():
        holds, held[heading] = holding(cells[places[heading]], values)
        kept &= holds
    if where:
        asked = " and ".join(
            f"{heading} is {' or '.join(map(str, values))}" for heading, values in where.items()
        )
        notes.append(
            f"Left out of {name}: {size - kept.sum():,} of its {size:,} rows, to keep those where {asked}."
        )
    chosen = [kept.copy() for _ in sections]
    for section, rows in zip(sections, chosen, strict=True):
        for heading, values in section.where.items():
            rows &= holding(cells[places[heading]], values)[0]
    deciding = list(dict.fromkeys(heading for section in sections for heading in section.where))

    def problem(row: int) -> str:
        said = " and ".join(
            f"{heading} is {quoted(cells[places[heading]].text(row))}" for heading in deciding
        )
        return f"No section reads a row where {said}. Add a section, or leave such rows out with the census's where."

    unread = np.flatnonzero(kept & ~np.logical_or.reduce(chosen))
    if len(unread):
        codes = np.array([cells[places[heading]].take(unread).distinct()[0] for heading in deciding])
        faults.add(unread, None, problem, np.unique(codes, axis=1, return_inverse=True)[1].ravel())
    if len(sections) > 1:
        filled = [_has_benefit(*pair, cells, size) for pair in zip(sections, layouts, strict=True)]
        chosen = _without_empty_amounts(chosen, filled)
    nobody = np.zeros(size, bool)
    for section, layout, rows in zip(sections, layouts, chosen, strict=True):
        if "count" in layout.places and "count" not in section.map:
            is_zero = rows & (column_numbers(cells[layout.places["count"]], None).values == 0)
            nobody |= is_zero
            rows &= ~is_zero
    if nobody.any():
        notes.append(
            f"Left out of {name}, for a count of 0: {faults.numbering.listing(np.flatnonzero(nobody))}."
        )
    return Selection(chosen, notes, held)


def unmatched_values(
    where: Mapping[str, tuple[Any, ...]], held: Sequence[Mapping[str, list[str]]]
) -> list[str]:
    """A sentence on each heading that is asked for a value that no sheet holds, or that some rows nearly do."""
    found = []
    for heading, values in where.items():
        texts = list(dict.fromkeys(text for sheet in held for text in sheet[heading]))
        codes = set(map(code_of, texts))
        if missing := [quoted(str(value)) for value in values if code_of(value) not in codes]:
            found.append(
                f"No row has {' or '.join(missing)} under '{heading}', which holds "
                f"{some([quoted(text) for text in texts[:EXAMPLES]], len(texts))}. "
                "Correct --where, or take that value out."
            )
        wanted = set(map(code_of, values))
        others = (text for text in texts[:_MOST_CODES] if code_of(text) not in wanted)
        if near := [quoted(text) for text in others if any(is_slip_for(text, code) for code in wanted)]:
            found.append(
                f"Rows with {some(near[:EXAMPLES], len(near))} under '{heading}' are left out, though that is nearly a "
                "value that is kept. Add it to --where, or correct the cells."
            )
    return found
