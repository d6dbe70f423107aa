"""Columns with few distinct values, so that work is done once for each value and not for each row."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import attrs
import numpy as np

from curtate_core.support.arrays import Numbers
from curtate_core.support.errors import InputError
from curtate_io.sheets.packed_text import factorise


@attrs.frozen
class Refused:
    """Stands for a value that could not be had. Without a `problem`, its cause is reported elsewhere."""

    column: str | None = None
    problem: str = ""


@attrs.frozen(eq=False)
class Keyed:
    """Row r has `values[codes[r]]`. Without codes, every row has the only value. None is an empty cell."""

    values: Sequence[Any]
    codes: Numbers | None = None

    @classmethod
    def of(cls, values: Sequence[Hashable], codes: Numbers | None) -> Keyed:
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

    def at(self, row: int) -> Any:
        return self.values[0 if self.codes is None else self.codes[row]]

    def spread(self, each: Sequence[Any], size: int) -> Numbers:
        """For each row, the item of `each` that stands at its value's place."""
        return np.full(size, each[0]) if self.codes is None else np.array(each).take(self.codes)

    def rows(self, test: Callable[[Any], bool], size: int) -> Numbers:
        """The rows whose value passes `test`."""
        passes = [test(value) for value in self.values]
        return np.flatnonzero(self.spread(passes, size)) if any(passes) else np.zeros(0, np.intp)

    def take(self, rows: Numbers | slice) -> Keyed:
        """Those rows, without the values that none of them has."""
        if self.codes is None or isinstance(rows, slice):
            return self
        kept = self.codes[rows]
        codes, holders = factorise(kept)
        return Keyed([self.values[code] for code in kept[holders]], codes if len(holders) > 1 else None)

    def filled(self, default: object) -> Keyed:
        if default is None:
            return self
        return Keyed([default if value is None else value for value in self.values], self.codes)


EMPTY = Keyed([None])


def _combined(columns: Sequence[Keyed]) -> tuple[Numbers | None, list[tuple[Any, ...]]]:
    varying = [(column.codes, len(column.values)) for column in columns if column.codes is not None]
    if not varying:
        return None, [tuple(column.values[0] for column in columns)]
    codes, span = varying[0]
    picked: list[Sequence[int]] = [range(span)]
    if len(varying) > 1:
        codes = codes.astype(np.int64)
        for more, size in varying[1:]:
            if span * size >= 1 << 62:
                codes, holders = factorise(codes)
                span = len(holders)
            codes *= size
            codes += more
            span *= size
        codes, holders = factorise(codes)
        picked = [more[holders].tolist() for more, _ in varying]
    count, picks = len(picked[0]), iter(picked)
    values = [
        [column.values[0]] * count if column.codes is None else [column.values[code] for code in next(picks)]
        for column in columns
    ]
    return codes, list(zip(*values, strict=True))


def derived(make: Callable[..., Any], *columns: Keyed) -> Keyed:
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
            made.append(Refused(error.column, str(error)))
    return Keyed(made, codes)
