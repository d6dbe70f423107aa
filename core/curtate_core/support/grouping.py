"""Finds the rows that are alike, without a Python object for any of them."""

from collections.abc import Iterable

import numpy as np

from curtate_core.support.arrays import Ints, Numbers, is_new

# Up to this many distinct values, looking each row up among them is quicker than sorting the rows.
_FEW = 200
# The first rows, from which the quickest way is guessed.
_SAMPLE = 1000
# Keys that span up to twice the rows, and this many more, are looked up in a table with a slot for each.
_SPARE_SLOTS = 1000
# Combined codes must stay below this to fit in 64 bits.
_WIDEST_SPAN = 2**62


def _as_whole(values: Numbers) -> Numbers:
    """Whole numbers that are equal where these floats are. Small ones, as ages in years are, factorise fastest."""
    sample = values[:_SAMPLE]
    if (sample == np.floor(sample)).all() and np.abs(values).max() < 2**31:
        whole = values.astype(np.int64)
        if (whole == values).all():
            return whole
    # Adding 0 turns -0 into 0. Two NaNs with different bits stay apart, which costs time and nothing else.
    return np.asarray(values + 0.0).view(np.int64)


def factorise(keys: Numbers) -> tuple[Ints, Ints]:
    """For each number the index of its value among the distinct ones; and a row that has each value."""
    if not len(keys):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    if keys.strides == (0,):
        return np.zeros(len(keys), np.int64), np.zeros(1, np.int64)
    keys = _as_whole(keys) if keys.dtype.kind == "f" else keys.view(np.uint8) if keys.dtype == bool else keys
    low, high = keys.min(), keys.max()
    if low == high:
        return np.zeros(len(keys), np.int64), np.zeros(1, np.int64)
    if int(high) - int(low) <= 2 * len(keys) + _SPARE_SLOTS:
        slots = np.subtract(keys, low, dtype=np.int64) if low else keys
        example = np.full(int(high) - int(low) + 1, -1)
        example[slots] = np.arange(len(keys))
        taken = example >= 0
        return (np.cumsum(taken) - 1)[slots], example[taken]
    if len(np.unique(keys[:_SAMPLE])) > _FEW:
        order = np.argsort(keys)
        codes = np.empty(len(keys), np.int64)
        codes[order] = np.cumsum(is_new(keys[order])) - 1
    else:
        ordered = np.sort(keys)
        codes = np.searchsorted(ordered[is_new(ordered)], keys)
    example = np.empty(codes.max() + 1, np.int64)
    example[codes] = np.arange(len(keys))
    return codes, example


def distinct_rows(columns: Iterable[Numbers], size: int, *, most: float = np.inf) -> tuple[Ints, Ints]:
    """As `factorise`, for the rows of several columns of `size` numbers.

    Once there are more than `most` distinct rows, sharing saves too little, and each row stands for itself.
    """
    # A row's code is a number in mixed radix, with a digit for each column so far. All codes are below `span`.
    codes, span = None, 1
    for column in columns:
        if not size or column.strides == (0,):
            continue
        if column.dtype.kind in "ub" and column.itemsize <= 2:
            own, count = column, int(column.max()) + 1
        else:
            own, examples = factorise(column)
            count = len(examples)
        if count == 1:
            continue
        if codes is not None and span * count > (2 * size if most < size else _WIDEST_SPAN):
            codes, examples = factorise(codes)
            if (span := len(examples)) > most:
                return np.arange(size), np.arange(size)
        codes, span = own.astype(np.int64) if codes is None else codes * count + own, span * count
    codes, examples = factorise(np.zeros(size, np.int64) if codes is None else codes)
    return (np.arange(size), np.arange(size)) if len(examples) > most else (codes, examples)
