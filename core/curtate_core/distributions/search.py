"""Finding where a rising function first reaches a level, to the last bit."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from curtate_core.support.arrays import Floats, Numbers, floats
from curtate_core.support.errors import InputError


def checked_levels(level: ArrayLike) -> Floats:
    try:
        levels = floats(level)
    except (TypeError, ValueError):
        raise InputError(f"The level {level!r} is not a number. Write it like 0.995.") from None
    if not (fit := (levels > 0) & (levels < 1)).all():
        raise InputError(
            f"The level {levels[~fit][0]:g} is not strictly between 0 and 1. Write it like 0.995."
        )
    return levels


def enough_for(levels: Floats) -> Floats:
    """The cdf that counts as reaching a level. Probabilities of 0.7 and 0.1 reach 0.8, though their sum falls short."""
    return floats(levels - 1e-12 * np.minimum(levels, 1 - levels) - 2e-16 * levels)


def _order(values: Numbers) -> Numbers:
    """Maps the bits of floats to integers in the same order, and back."""
    return np.where(values < 0, np.iinfo(np.int64).min - values, values)


def first_true(test: Callable[[Floats], Numbers], low: ArrayLike, high: ArrayLike, bits: int = 64) -> Floats:
    """For each pair of ends, the smallest x from `low` to `high` that passes, or `high` if none does.

    `test` gets one row of candidates for each pair. With fewer `bits` the answer still passes, but may be
    larger than it need be.
    """
    fails, passes = (_order(np.array(end, dtype=np.float64, ndmin=1).view(np.int64)) for end in (low, high))
    fails = fails - 1
    gained = int(np.clip(7 - np.log2(len(fails)), 1, 5))
    steps, rows = np.arange(1, 2**gained), np.arange(len(fails))
    for _ in range(bits // gained + 2):
        gap = (passes - fails).view(np.uint64)
        if (gap <= 1).all():
            break
        stride = np.maximum(gap >> np.uint64(gained), 1).view(np.int64)
        tried = np.minimum(fails[:, None] + stride[:, None] * steps, passes[:, None])
        passed = np.column_stack((test(_order(tried).view(np.float64)), np.ones(len(rows), dtype=bool)))
        first, tried = passed.argmax(axis=1), np.column_stack((fails, tried, passes))
        fails, passes = tried[rows, first], tried[rows, first + 1]
    return floats(_order(passes).view(np.float64))


def quantiles(cdf: Callable[[Floats], Floats], levels: ArrayLike, low: ArrayLike, high: ArrayLike) -> Floats:
    """For each level, the smallest x from `low` to `high` at which `cdf` reaches it. `cdf` takes any array."""
    asked = checked_levels(levels)
    if not asked.size:
        return asked
    wanted = enough_for(asked).reshape(-1, 1)
    ends = (np.broadcast_to(end, asked.shape).ravel() for end in (low, high))
    return first_true(lambda x: cdf(x) >= wanted, *ends).reshape(asked.shape)  # type: ignore[arg-type]
