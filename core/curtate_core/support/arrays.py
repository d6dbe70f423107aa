"""Array types and small array helpers."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Complexes: TypeAlias = NDArray[np.complex128]
Flags: TypeAlias = NDArray[np.bool_]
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


def ratio(above: ArrayLike, below: Floats, otherwise: float = 0.0) -> Floats:
    """above / below, in the shape of `below`; and `otherwise` where that is 0."""
    return floats(np.divide(above, below, out=np.full(below.shape, float(otherwise)), where=below != 0))


def sums_onward(values: Floats) -> Floats:
    """The sum from each entry to the last, along the last axis."""
    return floats(np.cumsum(values[..., ::-1], axis=-1)[..., ::-1])


def is_new(*columns: Numbers) -> Flags:
    """Whether each row starts a run of equal ones: it is the first, or differs from the one before in some column."""
    differs = np.zeros(len(columns[0]), bool)
    differs[:1] = True
    for column in columns:
        differs[1:] |= column[1:] != column[:-1]
    return differs


def run_starts(*columns: Numbers) -> Ints:
    """Where each run of equal rows starts."""
    return np.flatnonzero(is_new(*columns))


def starts_of(sizes: Numbers) -> Ints:
    """Where runs of these sizes start when laid end to end, and then where the last one ends."""
    starts = np.zeros(len(sizes) + 1, dtype=np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def runs(starts: Numbers, sizes: Numbers) -> Ints:
    """The positions in runs of these `sizes` from these `starts`, one run after another."""
    laid = starts_of(sizes)
    return np.asarray(np.repeat(starts - laid[:-1], sizes) + np.arange(laid[-1]), dtype=np.int64)


def chunks_by_cost(costs: Numbers, size: float) -> list[slice]:
    """Slices that cover the items in order, each of which costs about `size` or is a single item."""
    spent = np.cumsum(costs)
    if not len(costs) or spent[-1] <= size:
        return [slice(0, len(costs))] * bool(len(costs))
    ends = np.flatnonzero(np.diff((spent - costs) // size)) + 1
    return [slice(start, end) for start, end in pairwise([0, *ends.tolist(), len(costs)])]
