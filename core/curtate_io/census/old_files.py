"""A census that the first release valued is never refused because a later one knows more headings.

Where such a heading is the cause of a refusal, the census is read again without it, and a warning says why.
A column under its exact name is held to its meaning in two cases, unless it is a misfit (see `Faults`):
it has a binding fault, or the census is not one that the first release could have read.
"""

from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import TypeVar

import attrs

from curtate_core.support.errors import InputError
from curtate_io.census.headings.layout import later_places
from curtate_io.census.parsing.faults import FaultyRows
from curtate_io.census.sheet_request import SheetRequest
from curtate_io.phrases import flag, listed

Read = TypeVar("Read")


def _later_headings(requests: Sequence[SheetRequest]) -> dict[str, str]:
    """By column, each heading that is read only because it is known now."""
    found: dict[str, str] = {}
    for request in requests:
        layouts = request.layouts(request.heading_row(request.sheet()))
        for section, layout in zip(request.sections, layouts, strict=True):
            found |= {column: layout.heading(column) for column in later_places(layout, section)}
    return found


def _to_set_aside(error: InputError, later: dict[str, str], is_old: bool) -> list[frozenset[str]]:
    """The sets of columns to try without: those that are blamed, and then all that may be."""
    blamed: Collection[str | None] = {error.column}
    misfits, binding = blamed, frozenset[str]()
    if isinstance(error, FaultyRows):
        blamed, misfits, binding = error.columns, error.misfits, error.binding
    exact = {column for column, heading in later.items() if heading == column and column not in misfits}
    if exact & binding:
        return []
    free = frozenset(later) if is_old else frozenset(later) - exact
    return [columns for columns in (free.intersection(blamed), free) if columns]


def _warning(columns: Collection[str], later: dict[str, str], refusal: InputError) -> str:
    reason = " ".join(line.strip() for line in str(refusal).splitlines()[:2])
    return (
        f"Nothing is read from {listed(later[name] for name in sorted(columns))}, so the value may be wrong. "
        f"Read as {' and '.join(sorted(columns))}, it would be refused: {reason} "
        f"If it means something else, {flag('ignore', later[min(columns)])} silences this."
    )


def read_tolerantly(
    requests: Sequence[SheetRequest], read: Callable[[Sequence[SheetRequest]], Read]
) -> tuple[Read, list[str]]:
    """What `read` gives, and any warning. If nothing helps, the first refusal stands."""

    @cache
    def without(columns: frozenset[str]) -> Read | InputError:
        try:
            return read([attrs.evolve(request, set_aside=columns) for request in requests])
        except InputError as error:
            return error

    first = without(frozenset())
    if not isinstance(first, InputError):
        return first, []
    try:
        later = _later_headings(requests)
    except InputError:
        raise first from None
    is_old = not isinstance(without(frozenset(later)), InputError)
    waiting = _to_set_aside(first, later, is_old)
    while waiting:
        columns = waiting.pop(0)
        found = without(columns)
        if not isinstance(found, InputError):
            return found, [_warning(columns, later, first)]
        still_read = {column: heading for column, heading in later.items() if column not in columns}
        if not (further := _to_set_aside(found, still_read, is_old)) and is_old:
            break
        waiting = [columns | more for more in further] + waiting
    raise first
