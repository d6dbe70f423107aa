"""Columns of numbers that many rows share, as codes into their distinct values."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Protocol

import attrs
import numpy as np

from curtate_core.support.arrays import Flags, Floats, Ints, Numbers
from curtate_core.support.grouping import distinct_rows, factorise
from curtate_core.terms.benefits import CONTINUOUS
from curtate_io.sheets.columns import Column


@attrs.frozen
class RawValue:
    """A cell of an outside benefit's column, whose type only that benefit knows."""

    text: str
    number: float | None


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

    def are_faulty(self, size: int) -> Flags:
        return self.each(self.faulty, size) if self.faulty.any() else np.zeros(size, bool)

    def cell(self, code: int) -> float | str | RawValue | None:
        """That value as a benefit is given it. None is an empty cell."""
        number = None if math.isnan(self.numbers[code]) else float(self.numbers[code])
        if self.cells is not None and self.words is not None and (number is not None or self.words[code]):
            return RawValue(self.cells.text(code), number)
        return "continuous" if number == CONTINUOUS else number

    def at(self, row: int) -> float | str | RawValue | None:
        return self.cell(0 if self.codes is None else self.codes[row])


NO_NUMBERS = CodedNumbers(np.full(1, np.nan), np.zeros(1, bool))


class HasCodes(Protocol):
    @property
    def codes(self) -> Numbers | None: ...


def combined(columns: Iterable[HasCodes], size: int, *, most: float = np.inf) -> tuple[Ints, Ints]:
    """For each of the `size` rows of these columns the index of the distinct row that it is; and a row of each."""
    return distinct_rows((column.codes for column in columns if column.codes is not None), size, most=most)
