"""Keeps old files working when a release gives a meaning to a heading that they already have.

A *new heading* is one that release 0.1 did not know and that no option names (`Layout.new_columns`). The census is
first read as if each meant what it says, so nothing else in the reader needs to know of old files. Then:

- If most of its filled cells are faulty, the column means something else. It is left unread, with a warning.
- If most are sound, the others are faulty rows. One bad row never drops a column.
- Under a column's exact name, a *binding* fault (see `Faults`) stands however many rows have it.

Naming the column in an option has it read whatever it looks like.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple, TypeVar

import attrs
import numpy as np

from curtate_core.support.errors import InputError
from curtate_core.terms.term import Kind, Role
from curtate_io.census.columns import COLUMNS
from curtate_io.census.messages import message
from curtate_io.census.plausibility import other_meaning
from curtate_io.census.read_sheet import SheetRead, read_sheets
from curtate_io.census.sheet_request import SheetRequest
from curtate_io.census.to_book.persons import linked_rows
from curtate_io.phrases import flag

Result = TypeVar("Result")
Requests = Sequence[SheetRequest]
Assemble = Callable[[list[SheetRead]], Result]


class _Misfit(NamedTuple):
    """A column that means something else, in the sheet at that position among the requests."""

    sheet: int
    column: str
    heading: str
    reason: str


def _other_meanings(sheets: Sequence[SheetRead]) -> Iterator[_Misfit]:
    for place, sheet in enumerate(sheets):
        for extract in sheet.extracts:
            for column, heading in extract.layout.new_columns.items():
                if reason := other_meaning(column, extract):
                    remedy = f"To read it anyway, give {flag('column', f'{column}={heading}')}."
                    yield _Misfit(place, column, heading, f"{reason} {remedy}")


def _without(requests: Requests, misfits: Sequence[_Misfit]) -> list[SheetRequest]:
    return [
        attrs.evolve(request, unread=request.unread | {one.column for one in misfits if one.sheet == place})
        for place, request in enumerate(requests)
    ]


def _attempt(requests: Requests, assemble: Assemble[Result]) -> tuple[list[SheetRead], Result | InputError]:
    """One reading of the census. It has no sheets if it was refused before their rows were looked at."""
    sheets: list[SheetRead] = []
    try:
        sheets = read_sheets(requests)
        return sheets, assemble(sheets)
    except InputError as error:
        return sheets, error


def _filled_cells(sheets: list[SheetRead], place: int, column: str) -> int:
    """For a life_id it is the rows that repeat one, since only those can be faulty."""
    if column == "life_id" and (linked := linked_rows([one.extracts for one in sheets])[0]) is not None:
        return int(np.count_nonzero(linked != np.arange(len(linked))))
    extracts = (one for one in sheets[place].extracts if column in one.layout.places)
    return len(np.unique(np.concatenate([one.rows_with(column) for one in extracts])))


def _mostly_faulty(sheets: list[SheetRead], error: InputError, assemble: Assemble[Result]) -> list[_Misfit]:
    """The new columns that are blamed for a fault in most of their cells, or else the first that causes one."""

    def cured_rows(misfit: _Misfit) -> int:
        """How many faults of other columns go when this one is left unread."""
        after = _attempt(_without([sheet.request for sheet in sheets], [misfit]), assemble)[0]
        pairs = ((old.faults, new.faults) for old, new in zip(sheets, after, strict=False))
        return sum(old.count() - new.count({fault.column for fault in old.found}) for old, new in pairs)

    suspects, all_faulty = [], sum(sheet.faults.count() for sheet in sheets)
    for place, sheet in enumerate(sheets if all_faulty else ()):
        new = {name: heading for one in sheet.extracts for name, heading in one.layout.new_columns.items()}
        if any(new.get(column) == column for column in sheet.faults.binding):
            return []
        for column, heading in new.items():
            own = sheet.faults.lines(1, {column})[0] or str(error).splitlines()[1:]
            misfit = _Misfit(place, column, heading, "".join(own[:1]).strip())
            suspects.append((misfit, sheet.faults.count({column}), _filled_cells(sheets, place, column) / 2))
    # Trying a column costs a reading of the census, which a few faulty rows in a large file are spared.
    causes = (misfit for misfit, _, half in suspects if all_faulty > half and cured_rows(misfit) > half)
    return [misfit for misfit, blamed, half in suspects if blamed > half] or [*islice(causes, 1)]


def _refused_whole(requests: Requests, error: InputError) -> Iterator[_Misfit]:
    """A new column that cannot be read without an option, such as a date without a valuation date.

    A date is not given up where other new columns of its role may be counted from it, as an original term is.
    """
    for place, request in enumerate(requests if error.column in COLUMNS else ()):
        term = COLUMNS[str(error.column)]
        for layout in request.layouts(request.heading_row(request.sheet()))[0]:
            others = (COLUMNS[name] for name in layout.new_columns if not COLUMNS[name].is_first)
            is_needed = any(one.role is term.role and one.kind is not Kind.DATE for one in others)
            # Without its hire_date a member in service is refused, so nothing is lost by trying.
            is_needed &= term.role is not Role.SERVICE
            if term.name in layout.new_columns and not (term.kind is Kind.DATE and is_needed):
                yield _Misfit(place, term.name, layout.new_columns[term.name], str(error))


def read_tolerantly(requests: Requests, assemble: Assemble[Result]) -> tuple[Result, list[str]]:
    """What `assemble` makes of the sheets, and a warning for each column that had to be left unread.

    If the census is refused even without them, the first refusal stands.
    """
    warnings: list[str] = []
    first_refusal = None
    while True:
        sheets, outcome = _attempt(requests, assemble)
        if not (misfits := [*_other_meanings(sheets)]):
            if not isinstance(outcome, InputError):
                return outcome, warnings
            first_refusal = first_refusal or outcome
            with suppress(InputError):
                misfits += (
                    _mostly_faulty(sheets, outcome, assemble) if sheets else _refused_whole(requests, outcome)
                )
            if not misfits:
                raise first_refusal
        for place, column, heading, reason in misfits:
            name = requests[place].name
            warnings.append(message("misfit", heading=heading, name=name, column=column, reason=reason))
        requests = _without(requests, misfits)
