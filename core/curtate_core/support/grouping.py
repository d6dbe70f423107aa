"""Finds the rows that are alike, without a Python object for any of them."""

from collections.abc import Iterable

import numpy as np

from curtate_core.support.arrays import Ints, Numbers

# Up to this many distinct values, looking each row up among them is quicker than sorting the rows.
_FEW = 200
_SAMPLE = 1000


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
    if int(high) - int(low) <= 2 * len(keys) + 1000:
        slots = np.subtract(keys, low, dtype=np.int64) if low else keys
        holder = np.full(int(high) - int(low) + 1, -1)
        holder[slots] = np.arange(len(keys))
        taken = holder >= 0
        return (np.cumsum(taken) - 1)[slots], holder[taken]
    if len(np.unique(keys[:_SAMPLE])) > _FEW:
        order = np.argsort(keys)
        ordered = keys[order]
        is_new = np.append(True, ordered[1:] != ordered[:-1])
        codes = np.empty(len(keys), np.int64)
        codes[order] = np.cumsum(is_new) - 1
    else:
        ordered = np.sort(keys)
        is_new = np.append(True, ordered[1:] != ordered[:-1])
        codes = np.searchsorted(ordered[is_new], keys)
    holder = np.empty(np.count_nonzero(is_new), np.int64)
    holder[codes] = np.arange(len(keys))
    return codes, holder


def distinct_rows(columns: Iterable[Numbers], size: int, *, most: float = np.inf) -> tuple[Ints, Ints]:
    """As `factorise`, for the rows of several columns of `size` numbers.

    Once there are more than `most` distinct rows, sharing saves too little, and each row stands for itself.
    """
    codes, span = None, 1
    for column in columns:
        if not size or column.strides == (0,):
            continue
        if column.dtype.kind in "ub" and column.itemsize <= 2:
            own, count = column, int(column.max()) + 1
        else:
            own, holders = factorise(column)
            count = len(holders)
        if count == 1:
            continue
        if codes is not None and span * count > (2 * size if most < size else 2**62):
            codes, holders = factorise(codes)
            if (span := len(holders)) > most:
                return np.arange(size), np.arange(size)
        codes, span = own.astype(np.int64) if codes is None else codes * count + own, span * count
    codes, holders = factorise(np.zeros(size, np.int64) if codes is None else codes)
    return (np.arange(size), np.arange(size)) if len(holders) > most else (codes, holders)
