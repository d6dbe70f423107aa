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
from functools import partial
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

import attrs
import numpy as np

from curtate_core.support.arrays import Flags
from curtate_core.support.errors import InputError
from curtate_core.terms.term import Kind, Role
from curtate_io.census.columns import COLUMNS, benefit_meant
from curtate_io.census.extract import Extract
from curtate_io.census.messages import message
from curtate_io.census.read_sheet import SheetRead, read_sheets
from curtate_io.census.sheet_request import SheetRequest
from curtate_io.census.to_book.persons import linked_rows
from curtate_io.phrases import flag

Result = TypeVar("Result")
Requests = Sequence[SheetRequest]

# People start work between these ages, and few start a pension.
_STARTING_WORK = (14, 50)
# No policy costs more than this share of its amount a year to run.
_LARGEST_EXPENSE = 0.5
# A smaller amount may be a unit or in thousands, and so shows nothing about the expense beside it.
_SMALLEST_AMOUNT_IN_FULL = 1000


class _Misfit(NamedTuple):
    """A column that means something else, in the sheet at that position among the requests."""

    sheet: int
    column: str
    heading: str
    reason: str

    def warning(self, name: str) -> str:
        return message("misfit", heading=self.heading, name=name, column=self.column, reason=self.reason)


def _most(odd: Flags, filled: Flags) -> bool:
    return bool(2 * odd.sum() > filled.sum())


def _are_dates_of_joining(extract: Extract) -> bool:
    is_annuity = extract.filled("benefit").where(
        lambda name: name is None or "annuity" in (name, benefit_meant(str(name))), extract.size
    )
    years_ago = np.where(is_annuity, extract.years_since("start_date"), np.nan)
    age_then = extract.numbers("age") - years_ago
    is_young = (years_ago > 0) & (age_then >= _STARTING_WORK[0]) & (age_then < _STARTING_WORK[1])
    return "original_guarantee" not in extract.given and _most(is_young, ~np.isnan(years_ago))


def _are_ones_and_zeros(column: str, extract: Extract) -> bool:
    cells = extract.cells(column).values
    figures = {(cell.number, "%" in cell.text) for cell in cells if getattr(cell, "number", None)}
    return figures == {(1, False)}


def _are_unlike_expenses(extract: Extract) -> bool:
    expense, amount = (extract.figures(name, slice(None), extract.size) for name in ("expense", "amount"))
    is_odd = ((expense < 1) | (expense > _LARGEST_EXPENSE * amount)) & (amount > _SMALLEST_AMOUNT_IN_FULL)
    return _most((expense > 0) & is_odd, expense > 0)


# Cells can be valid and still plainly mean something else. By column: the test of that, and what it shows.
_OTHER_MEANINGS: dict[str, tuple[Callable[[Extract], bool], str]] = {
    "start_date": (
        _are_dates_of_joining,
        f"Most lives were under {_STARTING_WORK[1]} on that day, so it looks like the date of joining.",
    ),
    "expense": (_are_unlike_expenses, "Most figures are too small or too large to be a year's expense."),
    **{
        name: (partial(_are_ones_and_zeros, name), "It holds only 1 and 0, and a rate of 1 is 100%.")
        for name, term in COLUMNS.items()
        if term.kind is Kind.NUMBER_OR_TEXT
    },
}


def _other_meanings(sheets: Sequence[SheetRead]) -> Iterator[_Misfit]:
    for place, sheet in enumerate(sheets):
        for extract in sheet.extracts:
            for column, heading in extract.faults.layout.new_columns.items():
                if column in _OTHER_MEANINGS and _OTHER_MEANINGS[column][0](extract):
                    remedy = f"To read it anyway, give {flag('column', f'{column}={heading}')}."
                    yield _Misfit(place, column, heading, f"{_OTHER_MEANINGS[column][1]} {remedy}")


def _without(requests: Requests, misfits: Sequence[_Misfit]) -> list[SheetRequest]:
    return [
        attrs.evolve(request, unread=request.unread | {one.column for one in misfits if one.sheet == place})
        for place, request in enumerate(requests)
    ]


@attrs.frozen(eq=False)
class _Attempt(Generic[Result]):
    """One reading of the census. It has no `sheets` if it was refused before their rows were looked at."""

    requests: Requests
    assemble: Callable[[list[SheetRead]], Result]
    sheets: list[SheetRead]
    outcome: Result | InputError

    @classmethod
    def of(cls, requests: Requests, assemble: Callable[..., Result]) -> "_Attempt[Result]":
        sheets: list[SheetRead] = []
        try:
            sheets = read_sheets(requests)
            return cls(requests, assemble, sheets, assemble(sheets))
        except InputError as error:
            return cls(requests, assemble, sheets, error)

    def _filled_cells(self, place: int, column: str) -> int:
        """For a life_id it is the rows that repeat one, since only those can be faulty."""
        if (
            column == "life_id"
            and (linked := linked_rows([one.extracts for one in self.sheets])[0]) is not None
        ):
            return int(np.count_nonzero(linked != np.arange(len(linked))))
        extracts = (one for one in self.sheets[place].extracts if column in one.faults.layout.places)
        return len(
            np.unique(np.concatenate([one.faults.numbering.of(one.rows_with(column)) for one in extracts]))
        )

    def _cured_rows(self, misfit: _Misfit) -> int:
        """How many faults of other columns go when this one is left unread."""
        after = self.of(_without(self.requests, [misfit]), self.assemble)
        return sum(
            old.faults.count() - new.faults.count({fault.column for fault in old.faults.found})
            for old, new in zip(self.sheets, after.sheets, strict=False)
        )

    def mostly_faulty(self) -> Iterator[_Misfit]:
        """The new columns that are blamed for a fault in most of their cells, and then any that cause one."""
        suspects, all_faulty = [], sum(sheet.faults.count() for sheet in self.sheets)
        for place, sheet in enumerate(self.sheets if all_faulty else ()):
            new = {
                name: heading
                for one in sheet.extracts
                for name, heading in one.faults.layout.new_columns.items()
            }
            if any(new.get(column) == column for column in sheet.faults.binding):
                return
            for column, heading in new.items():
                own = sheet.faults.lines(1, {column})[0] or str(self.outcome).splitlines()[1:]
                misfit = _Misfit(place, column, heading, "".join(own[:1]).strip())
                suspects.append((misfit, sheet.faults.count({column}), self._filled_cells(place, column) / 2))
        if found := [misfit for misfit, blamed, half in suspects if blamed > half]:
            yield from found
            return
        # Trying a column costs a reading of the census, which a few faulty rows in a large file are spared.
        causes = (one for one, _, half in suspects if all_faulty > half and self._cured_rows(one) > half)
        yield from islice(causes, 1)

    def refused_whole(self, error: InputError) -> Iterator[_Misfit]:
        """A new column that cannot be read without an option, such as a date without a valuation date.

        A date is not given up where other new columns of its role may be counted from it, as an original term is.
        """
        for place, request in enumerate(self.requests if error.column in COLUMNS else ()):
            term = COLUMNS[str(error.column)]
            for layout in request.layouts(request.heading_row(request.sheet())):
                others = (COLUMNS[name] for name in layout.new_columns if not COLUMNS[name].is_first)
                is_needed = any(one.role is term.role and one.kind is not Kind.DATE for one in others)
                # Without its hire_date a member in service is refused, so nothing is lost by trying.
                is_needed &= term.role is not Role.SERVICE
                if term.name in layout.new_columns and not (term.kind is Kind.DATE and is_needed):
                    yield _Misfit(place, term.name, layout.new_columns[term.name], str(error))


def read_tolerantly(
    requests: Requests, assemble: Callable[[list[SheetRead]], Result]
) -> tuple[Result, list[str]]:
    """What `assemble` makes of the sheets, and a warning for each column that had to be left unread.

    If the census is refused even without them, the first refusal stands.
    """
    warnings: list[str] = []
    first_refusal = None
    while True:
        attempt = _Attempt.of(requests, assemble)
        misfits = list(_other_meanings(attempt.sheets))
        if not misfits:
            if not isinstance(attempt.outcome, InputError):
                return attempt.outcome, warnings
            error = attempt.outcome
            first_refusal = first_refusal or error
            with suppress(InputError):
                misfits = list(attempt.mostly_faulty() if attempt.sheets else attempt.refused_whole(error))
            if not misfits:
                raise first_refusal
        warnings += [misfit.warning(requests[misfit.sheet].name) for misfit in misfits]
        requests = _without(requests, misfits)
