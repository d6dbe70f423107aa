"""Finding where a rising function first reaches a level: to the last bit, or in few evaluations."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from curtate_core.support.arrays import Floats, Ints, Numbers, floats
from curtate_core.support.errors import InputError

# A smooth function needs about six rounds of interpolation. One that needs more than this has steps.
_MOST_ROUNDS = 12


def checked_levels(level: ArrayLike) -> Floats:
    try:
        levels = floats(level)
    except (TypeError, ValueError):
        raise InputError(f"The level {level!r} is not a number. Write it like 0.995.") from None
    if len(wrong := levels[~((levels > 0) & (levels < 1))]):
        raise InputError(f"The level {wrong[0]:g} is not strictly between 0 and 1. Write it like 0.995.")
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
    # The bits that each round settles. With few pairs, more candidates a call cost little and spare calls.
    gained = int(np.clip(7 - np.log2(len(fails) or 1), 1, 5))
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


def _interpolated_share(x: Floats, f: Floats) -> Floats:
    """How far from x[0] to x[1] the root is, by Chandrupatla's (1997) rule. Both have the shape (3, searches).

    x[0] and x[1] bracket the root, and x[2] lies beyond x[0]. Inverse quadratic interpolation is used where it is
    monotone through the three, and bisection otherwise.
    """
    with np.errstate(all="ignore"):
        along, risen = (x[0] - x[1]) / (x[2] - x[1]), (f[0] - f[1]) / (f[2] - f[1])
        share = f[0] / (f[1] - f[0]) * f[2] / (f[1] - f[2])
        share += (x[2] - x[0]) / (x[1] - x[0]) * f[0] / (f[2] - f[0]) * f[1] / (f[2] - f[1])
        return np.where((risen**2 < along) & ((1 - risen) ** 2 < 1 - along), share, 0.5)


def first_crossing(
    excess: Callable[[Floats, Ints], Floats], tried: Floats, found: Floats, closeness: float, bits: int = 64
) -> Floats:
    """For each search, the smallest x at which `excess` reaches 0, in few calls where it is smooth.

    `excess(x, rows)` gets one row of candidates for each of the searches `rows`. `tried` has a rising row of points
    for each search, at which it was `found`. The last of them is the answer if none reaches 0. The range between two
    of them is narrowed to `closeness` of its width and of its rise. At a step the rise never narrows, and `first_true`
    finishes the search with these `bits`.
    """
    rows, reached = np.arange(len(tried)), found >= 0
    reached[:, -1] = True
    after = reached.argmax(axis=1)
    # The latest point, the other end of the range, and the point that was last dropped.
    columns = np.clip(after + np.array([[-1], [0], [-2]]), 0, None)
    x, f = tried[rows, columns], found[rows, columns]
    least_width, least_rise = closeness * (x[1] - x[0]), closeness * (f[1] - f[0])
    going = rows[(f[0] < 0) & (f[1] >= 0)]
    answers = x[1].copy()
    for _ in range(_MOST_ROUNDS):
        if not len(going):
            break
        at, values = x[:, going], f[:, going]
        # A step of at least this share crosses the root once it is that near, and so closes the range.
        width, rise = at[1] - at[0], np.abs(values[1] - values[0])
        least = np.minimum(least_width[going] / np.abs(width), least_rise[going] / rise) / 2
        new = at[0] + width * np.clip(_interpolated_share(at, values), least, 1 - least)
        value = excess(new[:, None], going)[:, 0]
        same_side = (value >= 0) == (values[0] >= 0)
        x[:, going] = new, *np.where(same_side, at[[1, 0]], at[:2])
        f[:, going] = value, *np.where(same_side, values[[1, 0]], values[:2])
        answers[going] = x[:2, going].max(axis=0)
        is_wide = (np.abs(x[1] - x[0]) > least_width) | (np.abs(f[1] - f[0]) > least_rise)
        going = going[is_wide[going] & (x[0] != x[1])[going]]
    if len(going):
        low = x[:2, going].min(axis=0)
        answers[going] = first_true(lambda at: excess(at, going) >= 0, low, answers[going], bits)
    return floats(answers)


def quantiles(cdf: Callable[[Floats], Floats], levels: ArrayLike, low: ArrayLike, high: ArrayLike) -> Floats:
    """For each level, the smallest x from `low` to `high` at which `cdf` reaches it. `cdf` takes any array."""
    asked = checked_levels(levels)
    if not asked.size:
        return asked
    wanted = enough_for(asked).reshape(-1, 1)
    ends = (np.broadcast_to(end, asked.shape).ravel() for end in (low, high))
    return first_true(lambda x: cdf(x) >= wanted, *ends).reshape(asked.shape)  # type: ignore[arg-type]
