"""Collects every faulty row, so that one run reports them all."""

from collections.abc import Collection, Sequence
from typing import Any

import attrs
import numpy as np

from curtate_core.contracts.rules import Problem
from curtate_core.support.arrays import Flags, Numbers
from curtate_core.support.errors import InputError
from curtate_io.census.columns import AGE_FROM
from curtate_io.census.layout import Layout
from curtate_io.census.messages import message
from curtate_io.census.parsing.coded import CodedWords, is_refused
from curtate_io.phrases import EXAMPLES, quoted, rows_phrase

SHOWN = 20
# A fault that this many rows share is said once for all of them.
_SHARED = 4
# At most this many messages are worded for one kind of fault.
_MOST_WORDED = 200


def _positions(rows: Numbers) -> Numbers:
    return np.flatnonzero(rows) if rows.dtype == bool else rows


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
    """Where the faults of some rows of a sheet go, with the notes and warnings. Its sections share all those lists.

    `binding` are the columns with a fault that shows their cells to have the declared meaning, such as an issue date
    in the future. Under the column's exact name it is refused, even if most rows have it (see `new_headings`).
    """

    layout: Layout
    numbering: Numbering
    found: list[Fault] = attrs.field(factory=list)
    binding: set[str] = attrs.field(factory=set)
    notes: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    _reported: dict[str, Numbers] = attrs.field(factory=dict)

    @property
    def name(self) -> str:
        return self.layout.name

    @property
    def part(self) -> str:
        """The name of the file, with any section."""
        section = self.layout.section.name
        return self.name + (f" (section '{section}')" if section else "")

    def among(self, rows: Numbers | slice) -> "Faults":
        """Where the faults of those rows alone go. A slice stands for all."""
        if isinstance(rows, slice):
            return self
        kept = self.numbering.of(rows) - self.numbering.first
        return attrs.evolve(self, numbering=attrs.evolve(self.numbering, size=len(rows), kept=kept))

    def warn(self, key: str, rows: Numbers | None = None, /, **fields: object) -> None:
        """With that message. One that is about some `rows`, as positions or a mask, is given only if there are any."""
        if rows is None or len(rows := _positions(rows)):
            listing = None if rows is None else self.numbering.listing(rows)
            self.warnings.append(message(key, name=self.name, part=self.part, rows=listing, **fields))

    def note(self, key: str, /, **fields: object) -> None:
        self.notes.append(message(key, name=self.name, **fields))

    def _where(self, column: str | None) -> str:
        if column is None:
            return ""
        if column not in self.layout.places:
            column = next((name for name in self.layout.places if AGE_FROM.get(name) == column), column)
        heading = self.layout.heading(column)
        return f", column {column}" + ("" if heading == column else f" ({quoted(heading)})")

    def _are_new(self, numbers: Numbers, column: str | None) -> Flags:
        """A cell is reported for its first fault only, however many sections read it."""
        before = self._reported.get(self._where(column), np.zeros(0, np.int64))
        self._reported[self._where(column)] = np.concatenate((before, numbers))
        return ~np.isin(numbers, before)

    def _enter(self, numbers: Numbers, column: str | None, problem: str) -> None:
        section = f", section {quoted(name)}" if (name := self.layout.section.name) else ""
        if len(numbers):
            self.found.append(Fault(numbers, column, self._where(column) + section, problem))

    def add_numbered(self, number: int, column: str | None, problem: str) -> None:
        numbers = np.array([number])
        self._enter(numbers[self._are_new(numbers, column)], column, problem)

    def add(self, rows: Numbers, column: str | None, problem: Problem, codes: Numbers | None = None) -> None:
        """Members' rows, as rising positions or a mask. A `problem` may take a row.

        With `codes`, one for each of these rows, it is asked only once for each code.
        """
        if not len(rows := _positions(rows)):
            return
        is_new = self._are_new(self.numbering.of(rows), column)
        rows, numbers = rows[is_new], self.numbering.of(rows[is_new])
        if isinstance(problem, str):
            self._enter(numbers, column, problem)
            return
        codes = rows if codes is None else codes[is_new]
        _, firsts, code = np.unique(codes, return_index=True, return_inverse=True)
        texts, text_of_code = {"": 0}, np.zeros(len(firsts), np.int64)
        for at in np.argsort(firsts)[:_MOST_WORDED].tolist():
            text_of_code[at] = texts.setdefault(problem(int(rows[firsts[at]])), len(texts))
        text_of_row = text_of_code[code]
        for text, place in texts.items():
            self._enter(numbers[text_of_row == place], column, text)

    def add_by_code(self, wrong: Flags, codes: Numbers, column: str | None, problem: Problem) -> None:
        """The rows whose code is `wrong`. A `problem` may take a code."""
        if wrong.any():
            rows = np.flatnonzero(wrong[codes])
            of_row = problem if isinstance(problem, str) else lambda row: problem(int(codes[row]))
            self.add(rows, column, of_row, codes[rows])

    def add_refused(self, keyed: CodedWords, of_row: Numbers | slice = slice(None)) -> CodedWords:
        """Report each refusal in `keyed`. Where that holds distinct rows, `of_row` says which one each row is."""
        for column in dict.fromkeys(one.column for one in keyed.values if is_refused(one) and one.problem):
            blamed = [is_refused(one) and one.problem != "" and one.column == column for one in keyed.values]
            codes = np.zeros(self.numbering.size, np.uint8) if keyed.codes is None else keyed.codes[of_row]
            self.add_by_code(np.array(blamed), codes, column, lambda code: keyed.values[code].problem)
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
        lines.append(message("more_faults", shown=shown, total=total, more=total - shown))
    if lines:
        raise InputError("\n".join(lines))
