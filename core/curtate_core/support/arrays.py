"""Array types and small array helpers."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Complexes: TypeAlias = NDArray[np.complex128]
Numbers: TypeAlias = NDArray[Any]


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def read_only(values: ArrayLike) -> Floats:
    """A copy that nobody can alter, for the fields of frozen classes."""
    copy = np.array(values, dtype=np.float64)
    copy.setflags(write=False)
    return copy


def chunks(length: int, size: float) -> Iterator[slice]:
    """Slices that cover `length` items, about `size` at a time."""
    step = max(1, int(size))
    return (slice(start, min(start + step, length)) for start in range(0, length, step))


def powers(values: Numbers, order: int) -> Numbers:
    """values**0 to values**order along a new first axis, by doubling, which takes few array calls."""
    table = np.empty((order + 1, *values.shape), dtype=values.dtype)
    table[0] = 1
    table[1:2] = values
    known = 1
    while known < order:
        more = min(known, order - known)
        np.multiply(table[1 : more + 1], table[known], out=table[known + 1 : known + more + 1])
        known += more
    return table
