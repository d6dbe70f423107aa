"""Columns of words, such as sexes and tables. Work is done once for each distinct word and not for each row."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import attrs
import numpy as np

from curtate_core.contracts.book import NONE
from curtate_core.support.arrays import Flags, Numbers
from curtate_core.support.errors import InputError
from curtate_core.support.grouping import factorise
from curtate_io.census.parsing.coded_numbers import CodedNumbers, combined, narrowed


@attrs.frozen
class Refused:
    """Stands for a value that could not be had. Without a `problem`, its cause is reported elsewhere."""

    column: str | None = None
    problem: str = ""

    @classmethod
    def of(cls, error: InputError, column: str | None = None) -> Refused:
        return cls(error.column or column, str(error))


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
        small = np.min_scalar_type(len(places))
        return cls(
            list(places),
            codes.astype(small) if len(places) == len(values) else np.array(merged, small)[codes],
        )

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

    def spread(self, each: Sequence[Any], size: int) -> Numbers:
        """For each row, the item of `each` that stands at its value's place."""
        return np.full(size, each[0]) if self.codes is None else np.array(each).take(self.codes)

    def places(self, size: int) -> Numbers:
        """The values, which are positions in some list, in each row. An empty or refused one is NONE."""
        return self.spread([NONE if at is None or is_refused(at) else at for at in self.values], size)

    def where(self, test: Callable[[Any], bool], size: int) -> Flags:
        """Which rows have a value that passes `test`."""
        passes = [test(value) for value in self.values]
        return self.spread(passes, size) if any(passes) else np.zeros(size, bool)

    def rows(self, test: Callable[[Any], bool], size: int) -> Numbers:
        """The rows whose value passes `test`."""
        return np.flatnonzero(self.where(test, size))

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


def is_refused(value: object) -> bool:
    return type(value) is Refused


def _combined(columns: Sequence[CodedWords]) -> tuple[Numbers | None, list[tuple[Any, ...]]]:
    size = max((len(column.codes) for column in columns if column.codes is not None), default=1)
    codes, holders = combined(columns, size)
    return narrowed(codes, len(holders)), [tuple(column.at(row) for column in columns) for row in holders]


def derived(make: Callable[..., Any], *columns: CodedWords) -> CodedWords:
    """`make(*values)` for each distinct row of `columns`, or its refusal where it raises InputError."""
    codes, rows = _combined(columns)
    any_refused = any(type(value) is Refused for column in columns for value in column.values)
    made = []
    for values in rows:
        if any_refused and any(type(value) is Refused for value in values):
            made.append(Refused())
            continue
        try:
            made.append(make(*values))
        except InputError as error:
            made.append(Refused.of(error))
    return CodedWords(made, codes)
