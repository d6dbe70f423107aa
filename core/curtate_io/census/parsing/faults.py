"""Collects every faulty row, so that one run reports them all."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import attrs
import numpy as np

from curtate_core.support.arrays import Flags, Numbers
from curtate_core.support.errors import InputError
from curtate_io.census.layout import Layout
from curtate_io.census.parsing.coded import CodedWords, is_refused
from curtate_io.phrases import EXAMPLES, quoted, rows_phrase

SHOWN = 20
# A fault that this many rows share is said once for all of them.
_SHARED = 4
# At most this many messages are worded for one kind of fault.
_MOST_WORDED = 200


@attrs.frozen(eq=False)
class Numbering:
    """The number that the user's spreadsheet shows for each member's row."""

    first: int
    size: int
    # The members' places below the headings, where other rows stand between them.
    kept: Numbers | None = None
    # A DataFrame's own labels.
    index: Any = None

    def of(self, rows: Any) -> Any:
        return self.first + (rows if self.kept is None else self.kept[rows])

    def among(self, rows: Numbers | slice) -> "Numbering":
        """The numbering of those rows alone. A slice stands for all."""
        if isinstance(rows, slice):
            return self
        return Numbering(self.first, len(rows), self.of(rows) - self.first, self.index)

    def shown(self, number: int) -> str:
        return f"row {number}" + ("" if self.index is None else f" (index {self.index[number - self.first]})")

    def listing(self, rows: Numbers) -> str:
        return rows_phrase(self.of(rows[:EXAMPLES]).tolist(), len(rows))


@attrs.frozen(eq=False)
class Fault:
    """The rows of these rising `numbers` have this `problem`. It is empty where there were too many to word."""

    numbers: Numbers
    column: str | None
    # The column and any section, as a message names them.
    where: str
    problem: str


@attrs.frozen(eq=False)
class Faults:
    """Where the faults of some rows of a sheet go. Its sections share the list of those `found`.

    `binding` are the columns with a fault that shows their cells to have the declared meaning, such as an issue date
    in the future. Under the column's exact name it is refused, even if most rows have it (see `new_headings`).
    """

    name: str
    layout: Layout
    numbering: Numbering
    section: str | None = None
    found: list[Fault] = attrs.field(factory=list)
    binding: set[str] = attrs.field(factory=set)
    # What else there is to say of the sheet as a whole.
    notes: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    _reported: dict[str, Numbers] = attrs.field(factory=dict)

    def _where(self, column: str | None) -> str:
        if column is None:
            return ""
        if column.endswith("age") and column not in self.layout.places:
            dated = column.removesuffix("age") + "birth_date"
            column = dated if dated in self.layout.places else column
        heading = self.layout.heading(column)
        return f", column {column}" + ("" if heading == column else f" ({quoted(heading)})")

    def _are_new(self, numbers: Numbers, column: str | None) -> Flags:
        """A cell is reported for its first fault only, however many sections read it."""
        before = self._reported.get(self._where(column), np.zeros(0, np.int64))
        self._reported[self._where(column)] = np.concatenate((before, numbers))
        return ~np.isin(numbers, before)

    def _enter(self, numbers: Numbers, column: str | None, problem: str) -> None:
        section = f", section {quoted(self.section)}" if self.section else ""
        if len(numbers):
            self.found.append(Fault(numbers, column, self._where(column) + section, problem))

    def add_numbered(self, number: int, column: str | None, problem: str) -> None:
        numbers = np.array([number])
        self._enter(numbers[self._are_new(numbers, column)], column, problem)

    def add(
        self,
        rows: Numbers,
        column: str | None,
        problem: str | Callable[[int], str],
        codes: Numbers | None = None,
    ) -> None:
        """Members' rows, as rising positions or a mask. A `problem` may take a row.

        With `codes`, one for each of these rows, it is asked only once for each code.
        """
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        if not len(rows):
            return
        is_new = self._are_new(self.numbering.of(rows), column)
        rows, numbers = rows[is_new], self.numbering.of(rows[is_new])
        if isinstance(problem, str):
            self._enter(numbers, column, problem)
            return
        _, firsts, code = np.unique(
            rows if codes is None else codes[is_new], return_index=True, return_inverse=True
        )
        texts, text_of_code = {"": 0}, np.zeros(len(firsts), np.int64)
        for at in np.argsort(firsts)[:_MOST_WORDED].tolist():
            text_of_code[at] = texts.setdefault(problem(int(rows[firsts[at]])), len(texts))
        text_of_row = text_of_code[code]
        for text, place in texts.items():
            self._enter(numbers[text_of_row == place], column, text)

    def add_by_code(
        self, wrong: Flags, codes: Numbers, column: str | None, problem: Callable[[int], str]
    ) -> None:
        """The rows whose code is `wrong`. The `problem` takes a code."""
        if wrong.any():
            rows = np.flatnonzero(wrong[codes])
            self.add(rows, column, lambda row: problem(int(codes[row])), codes[rows])

    def add_refused(self, keyed: CodedWords, rows: Numbers | None = None) -> CodedWords:
        """Report each refusal in `keyed`, whose rows are these members' `rows`, or all."""
        refusals = {code: one for code, one in enumerate(keyed.values) if is_refused(one) and one.problem}
        for column in dict.fromkeys(refusal.column for refusal in refusals.values()):
            # The other rows get a code that is not blamed.
            codes = np.full(self.numbering.size, len(keyed.values))
            codes[slice(None) if rows is None else rows] = 0 if keyed.codes is None else keyed.codes
            blamed = [code for code, refusal in refusals.items() if refusal.column == column]
            is_blamed = np.isin(np.arange(len(keyed.values) + 1), blamed)
            self.add_by_code(is_blamed, codes, column, lambda code: refusals[code].problem)
        return keyed

    def _of(self, columns: Collection[str | None] | None) -> list[Fault]:
        return [fault for fault in self.found if columns is None or fault.column in columns]

    def count(self, columns: Collection[str | None] | None = None) -> int:
        """The rows that have a fault, in one of these columns if any are given."""
        found = self._of(columns)
        return len(np.unique(np.concatenate([fault.numbers for fault in found]))) if found else 0

    def lines(self, most: int, columns: Collection[str] | None = None) -> tuple[list[str], int]:
        """The first `most` faults, each of one row or shared; and how many rows they speak of."""
        said = []
        for fault in (fault for fault in self._of(columns) if fault.problem):
            numbers = fault.numbers
            for some in [numbers] if len(numbers) >= _SHARED else np.split(numbers, len(numbers)):
                many = rows_phrase(some[:EXAMPLES].tolist(), len(some))
                rows = many if len(some) > 1 else self.numbering.shown(some[0])
                said.append((some, f"{rows}{fault.where}: {fault.problem}"))
        said.sort(key=lambda pair: pair[0][0])
        firsts = sorted({int(some[0]) for some, _ in said})[:most]
        shown = [pair for pair in said if firsts and pair[0][0] <= firsts[-1]]
        covered = np.unique(np.concatenate([np.zeros(0, np.int64), *(some for some, _ in shown)]))
        return [line for _, line in shown], len(covered)


def raise_any(sheets: Sequence[Faults], hints: Sequence[str] = ()) -> None:
    lines: list[str] = []
    total = shown = room_used = 0
    for faults in sheets:
        if count := faults.count():
            own, covered = faults.lines(max(0, SHOWN - room_used))
            lines.append(f"{faults.name} has {count:,} faulty row{'s' * (count > 1)}" + ".:"[bool(own)])
            lines += [f"  {line}" for line in own]
            total, shown, room_used = total + count, shown + covered, room_used + min(covered, len(own))
    lines += hints
    if total > shown:
        lines.append(
            f"Those are the first {shown:,} of {total:,} faulty rows; there are {total - shown:,} more."
        )
    if lines:
        raise InputError("\n".join(lines))
