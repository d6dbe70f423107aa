"""A census that the first release valued is never refused because a later one knows more headings.

Where such a heading is the cause of a refusal, the census is read again without it, and a warning says why.
Only a column under its exact name is held to its meaning, unless its cells are of another kind altogether.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import attrs

from curtate_core.support.errors import InputError
from curtate_io.census.headings.layout import later_places, layout_of
from curtate_io.census.parsing.faults import FaultyRows
from curtate_io.census.phrases import flag, listed
from curtate_io.census.sheet_request import SheetRequest

Read = TypeVar("Read")


def _later_headings(requests: Sequence[SheetRequest]) -> dict[str, str]:
    """By column, each heading that is read only because it is known now."""
    found: dict[str, str] = {}
    for request in requests:
        row = request.heading_row(request.sheet())
        for section in request.sections:
            layout = layout_of(request.name, row, section, request.own_columns, frozenset())
            found |= {column: layout.heading(column) for column in later_places(layout, section)}
    return found


def _to_set_aside(error: InputError, later: dict[str, str]) -> list[set[str]]:
    """The sets of columns to try without: those that are blamed, and then all that may be."""
    blamed, misfits = (
        (error.columns, error.misfits) if isinstance(error, FaultyRows) else ({error.column},) * 2
    )
    free = {column for column, heading in later.items() if heading != column or column in misfits}
    return [columns for columns in (free.intersection(blamed), free) if columns]


def read_tolerantly(
    requests: Sequence[SheetRequest], read: Callable[[Sequence[SheetRequest]], Read]
) -> tuple[Read, list[str]]:
    """What `read` gives, and any warning. If nothing helps, the first refusal stands."""
    try:
        return read(requests), []
    except InputError as error:
        first = error
    try:
        later = _later_headings(requests)
    except InputError:
        raise first from None
    tried: list[set[str]] = []
    waiting = _to_set_aside(first, later)
    while waiting:
        if (columns := waiting.pop(0)) in tried:
            continue
        tried.append(columns)
        try:
            found = read([attrs.evolve(request, set_aside=frozenset(columns)) for request in requests])
        except InputError as error:
            waiting = [columns | more for more in _to_set_aside(error, later)] + waiting
            continue
        column, reason = min(columns), " ".join(line.strip() for line in str(first).splitlines()[:2])
        return found, [
            f"Nothing is read from {listed(later[name] for name in sorted(columns))}, so the value may be wrong. "
            f"Read as {' and '.join(sorted(columns))}, it would be refused: {reason} "
            f"If it means something else, {flag('ignore', later[column])} silences this."
        ]
    raise first
