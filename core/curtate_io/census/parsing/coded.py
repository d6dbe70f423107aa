"""Dictionary-encoded columns: each row holds a code into the column's distinct values.

Work is then done once for each distinct value, and not for each row. `CodedNumbers` keeps its values in an array, for
columns such as ages. `CodedWords` keeps Python objects, for columns such as sexes and tables.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from curtate_core.contracts.book import NONE
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers
from curtate_core.support.errors import InputError
from curtate_core.support.grouping import distinct_rows, factorise
from curtate_core.terms.benefits import CONTINUOUS
from curtate_core.terms.columns import COLUMNS
from curtate_io.phrases import quoted
from curtate_io.sheets.columns import Column
from curtate_io.vocabulary import TRUTHS


@attrs.frozen
class RawValue:
    """A cell of an outside benefit's column, whose type only that benefit knows."""

    text: str
    number: float | None


def says_nothing(column: str, value: object) -> bool:
    """Whether a cell or a default may stand in a row that has no use for its column."""
    if isinstance(value, RawValue):
        return value.number == 0 or TRUTHS.get(value.text.lower()) is False
    return value is None or (column in COLUMNS and value in COLUMNS[column].neutral)


def shown(value: object) -> str:
    value = value.text if isinstance(value, RawValue) else value
    return f"{value:g}" if isinstance(value, float | int) else quoted(str(value))


def narrowed(codes: Numbers, count: int) -> Numbers | None:
    """Codes of `count` values in the smallest type that holds them, or None if there is only one."""
    return None if count == 1 else codes.astype(np.min_scalar_type(count), copy=False)


@attrs.frozen(eq=False)
class CodedNumbers:
    """Row r has `numbers[codes[r]]`, which is NaN if the cell is empty or faulty. Without codes, all rows are alike.

    In an outside benefit's column no cell is faulty yet. It keeps its `cells`, and says which hold `words`.
    """

    numbers: Floats
    faulty: Flags
    codes: Numbers | None = None
    cells: Column | None = None
    words: Flags | None = None

    @classmethod
    def of(cls, numbers: Floats, faulty: Flags, codes: Numbers | None = None) -> CodedNumbers:
        """With equal numbers merged, such as the ages from two birth dates. Without codes, each number is a row."""
        # No cell is read as minus infinity, so that can stand for a faulty one.
        merged, holders = factorise(np.where(faulty, -np.inf, np.where(np.isnan(numbers), np.nan, numbers)))
        small = narrowed(merged, len(holders))
        if small is not None and codes is not None:
            small = small.take(codes)
        return cls(np.where(faulty[holders], np.nan, numbers[holders]), faulty[holders], small)

    def take(self, rows: Numbers | slice) -> CodedNumbers:
        return self if self.codes is None else attrs.evolve(self, codes=self.codes[rows])

    def each(self, by_code: Numbers, size: int) -> Numbers:
        """For each of the `size` rows, the item at its code. It must not be altered."""
        return np.broadcast_to(by_code[0], size) if self.codes is None else by_code.take(self.codes)

    def spread(self, size: int, default: float | None = None) -> Floats:
        """The number in each of the `size` rows, with any `default` in the empty cells."""
        if default is None:
            return self.each(self.numbers, size)
        return self.each(np.where(np.isnan(self.numbers) & ~self.faulty, default, self.numbers), size)

    def cell(self, code: int) -> float | str | RawValue | None:
        """That value as a benefit is given it. None is an empty cell."""
        number = None if math.isnan(self.numbers[code]) else float(self.numbers[code])
        if self.cells is not None and self.words is not None and (number is not None or self.words[code]):
            return RawValue(self.cells.text(code), number)
        return "continuous" if number == CONTINUOUS else number

    def at(self, row: int) -> float | str | RawValue | None:
        return self.cell(0 if self.codes is None else self.codes[row])


NO_NUMBERS = CodedNumbers(np.full(1, np.nan), np.zeros(1, bool))


def combined(columns: Iterable[Coded], size: int, *, most: float = np.inf) -> tuple[Ints, Ints]:
    """For each of the `size` rows of these columns the index of the distinct row that it is; and a row of each."""
    return distinct_rows((column.codes for column in columns if column.codes is not None), size, most=most)


@attrs.frozen
class Refused:
    """Stands for a value that could not be had. Without a `problem`, its cause is reported elsewhere."""

    column: str | None = None
    problem: str = ""


@attrs.frozen(eq=False)
class CodedWords:
    """Row r has `values[codes[r]]`. Without codes, every row has the only value. None is an empty cell."""

    values: Sequence[Any]
    codes: Numbers | None = None

    @classmethod
    def of(cls, values: Sequence[Hashable], codes: Numbers | None) -> CodedWords:
        """With equal values merged, such as those of `M` and `Male`, and codes as small as will do."""
        places: dict[Hashable, int] = {}
        merged = [places.setdefault(value, len(places)) for value in values]
        if len(places) == 1 or codes is None:
            return cls(list(places))
        return cls(list(places), np.array(merged, np.min_scalar_type(len(places)))[codes])

    @classmethod
    def of_flags(cls, flags: Flags) -> CodedWords:
        if flags.all() or not flags.any():
            return cls([bool(flags[0])])
        return cls([False, True], flags.view(np.uint8))

    @classmethod
    def of_numbers(cls, coded: CodedNumbers) -> CodedWords:
        """With a Python object for each distinct value."""
        return cls([coded.cell(code) for code in range(len(coded.numbers))], coded.codes)

    def at(self, row: int) -> Any:
        return self.values[0 if self.codes is None else self.codes[row]]

    def spread(self, convert: Callable[[Any], Any], size: int) -> Numbers:
        """`convert(value)` in each of the `size` rows."""
        each = [*map(convert, self.values)]
        return np.full(size, each[0]) if self.codes is None else np.array(each).take(self.codes)

    def numbers(self, size: int, otherwise: float = NONE) -> Numbers:
        """The values, which are numbers or positions, in each row. An empty or refused one is `otherwise`."""
        return self.spread(lambda value: otherwise if value is None or is_refused(value) else value, size)

    def where(self, test: Callable[[Any], bool], size: int) -> Flags:
        """Which rows have a value that passes `test`."""
        return self.spread(test, size) if any(map(test, self.values)) else np.zeros(size, bool)

    def take(self, rows: Numbers | slice) -> CodedWords:
        """Those rows, without the values that none of them has."""
        if self.codes is None or isinstance(rows, slice):
            return self
        kept = self.codes[rows]
        codes, holders = factorise(kept)
        return CodedWords([self.values[code] for code in kept[holders]], narrowed(codes, len(holders)))

    def filled(self, default: object) -> CodedWords:
        if default is None:
            return self
        return CodedWords([default if value is None else value for value in self.values], self.codes)


EMPTY = CodedWords([None])
Coded = CodedNumbers | CodedWords


def is_refused(value: object) -> bool:
    return type(value) is Refused


def derived(make: Callable[..., Any], *columns: CodedWords) -> CodedWords:
    """`make(*values)` for each distinct row of `columns`, or its refusal where it raises InputError."""
    size = max((len(column.codes) for column in columns if column.codes is not None), default=1)
    (codes, holders), made = combined(columns, size), []
    for values in ([column.at(row) for column in columns] for row in holders):
        try:
            made.append(Refused() if any(map(is_refused, values)) else make(*values))
        except InputError as error:
            made.append(Refused(error.column, str(error)))
    return CodedWords(made, narrowed(codes, len(holders)))
