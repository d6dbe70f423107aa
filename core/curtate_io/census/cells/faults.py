"""Collects every faulty row, so that one run reports them all."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from curtate_core.support.arrays import Flags, Numbers
from curtate_core.support.errors import InputError
from curtate_io.census.cells.keyed import Keyed, Refused
from curtate_io.census.headings.layout import Layout
from curtate_io.census.phrases import quoted, some

SHOWN = 20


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
        return ("row " if len(rows) == 1 else "rows ") + some(self.of(rows[:5]).tolist(), len(rows))


@attrs.define(eq=False)
class Faults:
    name: str
    layout: Layout
    numbering: Numbering
    _numbers: list[Numbers] = attrs.field(factory=list)
    _first: dict[tuple[int, str | None], str] = attrs.field(factory=dict)

    def add_numbered(self, number: int, column: str | None, problem: str) -> None:
        self._numbers.append(np.array([number]))
        self._first.setdefault((number, column), problem)

    def add(self, rows: Numbers, column: str | None, problem: str | Callable[[int], str]) -> None:
        """Members' rows, as rising positions or a mask. A cell is reported for its first fault only."""
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        if len(rows):
            self._numbers.append(self.numbering.of(rows))
        for row in rows[:SHOWN].tolist():
            said = problem if isinstance(problem, str) else problem(row)
            self._first.setdefault((int(self.numbering.of(row)), column), said)

    def add_by_code(
        self, wrong: Flags, codes: Numbers, column: str | None, problem: Callable[[int], str]
    ) -> None:
        """The rows whose code is `wrong`. The `problem` takes a code."""
        if wrong.any():
            self.add(wrong[codes], column, lambda row: problem(int(codes[row])))

    def add_refused(self, keyed: Keyed, rows: Numbers | None = None) -> Keyed:
        """Report each refusal in `keyed`, whose rows are these members' `rows`, or all."""
        size = self.numbering.size if rows is None else len(rows)
        found = keyed.rows(lambda value: type(value) is Refused and bool(value.problem), size)
        if len(found):
            numbers = self.numbering.of(found if rows is None else rows[found])
            self._numbers.append(numbers)
            for row, number in zip(found[:SHOWN], numbers[:SHOWN].tolist(), strict=True):
                self._first.setdefault((number, keyed.at(row).column), keyed.at(row).problem)
        return keyed

    def count(self) -> int:
        return len(np.unique(np.concatenate(self._numbers))) if self._numbers else 0

    def _column(self, column: str | None) -> str:
        if column is None:
            return ""
        if column.endswith("age") and column not in self.layout.places:
            dated = column.removesuffix("age") + "birth_date"
            column = dated if dated in self.layout.places else column
        heading = self.layout.heading(column)
        return f", column {column}" + ("" if heading == column else f" ({quoted(heading)})")

    def lines(self, most: int) -> list[str]:
        """The faults of the first `most` faulty rows."""
        numbers = set(sorted({number for number, _ in self._first})[:most])
        return [
            f"{self.numbering.shown(number)}{self._column(column)}: {problem}"
            for (number, column), problem in sorted(self._first.items(), key=lambda fault: fault[0][0])
            if number in numbers
        ]


def raise_any(files: Sequence[Faults]) -> None:
    lines: list[str] = []
    total = 0
    for faults in files:
        if count := faults.count():
            lines.append(f"{faults.name} has {count:,} faulty row{'s' * (count > 1)}" + ".:"[total < SHOWN])
            lines += [f"  {line}" for line in faults.lines(max(0, SHOWN - total))]
            total += count
    if total > SHOWN:
        lines.append(
            f"Those are the first {SHOWN} of {total:,} faulty rows; there are {total - SHOWN:,} more."
        )
    if lines:
        raise InputError("\n".join(lines))
