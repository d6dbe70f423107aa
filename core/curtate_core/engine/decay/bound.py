"""An upper bound on the size of a total's characteristic function f, at every multiple of a step.

Each person's factor is at most 1, so any set of persons gives a bound. Three kinds are tried, cheapest first:

1. Variance. |f(t)|^2 = E cos t(X - X') <= 1 - t^2 v + t^4 (k4 + 6 v^2) / 12, for each band where that is below 1.
2. For a growing sample of persons: the series in their moments as far as it reaches, and beyond that the
   cancellation along their runs of outcomes (`numerics/cancellation.py`).
3. Transforms on a grid (`on_a_grid.py`).

The first two hold over a whole range of t, so a few hundred ranges serve for any number of frequencies.
"""

from functools import lru_cache

import numpy as np

from curtate_core.engine.decay.on_a_grid import ever_lower_bounds
from curtate_core.engine.numerics.cumulants import PERSON_COUNT, SCALES, SQUARED_VARIANCES
from curtate_core.engine.total import Total
from curtate_core.support.arrays import Flags, Floats, Ints, floats

# These only tune speed: any ranges and any sample give a true bound.
_RANGES, _FIRST_SAMPLE, _LARGEST_SAMPLE = 400, 48, 50_000
# Bounding more persons is quicker than computing more frequencies than these, up to a sample of this size.
_FEW_FREQUENCIES, _SAMPLE_FOR_FEWER = 40, 1000


@lru_cache(maxsize=8)
def _range_starts(count: int) -> Ints:
    """The first frequency of each range, counted from 0. They widen in proportion."""
    return np.unique(np.geomspace(1, count, _RANGES).astype(np.int64)) - 1


def _by_variance(total: Total, lows: Floats, highs: Floats) -> Floats:
    table = total.band_table[:, used := total.band_table[2] > 0]
    quartic = (table[4] + 6 * table[SQUARED_VARIANCES]) / 12
    # A band's bound is convex in t^2, so within a range it is largest at one end.
    squares = np.minimum(np.stack((lows, highs))[..., None] * SCALES[used], 1e50) ** 2
    return floats(np.minimum((squares * (squares * quartic - table[2])).max(axis=0), 0).sum(axis=1) / 2)


def _is_settled(matters: Flags, numbers: Ints | None = None) -> bool:
    """Whether only the lowest frequencies matter. `numbers` are those of the entries, if they are not 0, 1, ..."""
    first_small = int(matters.argmin())
    if numbers is None:
        return not matters[4 * first_small + 8 :].any()
    return not matters[numbers >= 4 * numbers[first_small] + 8].any()


def _in_ranges(total: Total, step: float, negligible: Floats) -> tuple[Floats, bool]:
    """The bound from the first two kinds, and whether it is settled."""
    starts = _range_starts(len(negligible))
    ends = np.append(starts[1:], len(negligible))
    lows, highs, wanted = step * (starts + 1.0), step * ends, np.minimum.reduceat(negligible, starts)
    bound, sampled = _by_variance(total, lows, highs), np.zeros(len(starts))
    done, size = 0, _FIRST_SAMPLE
    while True:
        matters = bound > wanted
        is_settled = _is_settled(matters, ends - 1)
        is_worth_more = (ends - starts) @ matters > _FEW_FREQUENCIES and size <= _SAMPLE_FOR_FEWER
        if (is_settled and not is_worth_more) or size > _LARGEST_SAMPLE:
            break
        samples = [(block, held) for block in total.blocks if len(held := block.sample(done, size))]
        if not samples:
            break
        for block, held in samples:
            sampled[matters] += block.log_modulus_bound(held, lows[matters], highs[matters])
        bound, done, size = np.minimum(bound, sampled), size, 4 * size
    return np.repeat(bound, ends - starts), is_settled


def log_bound(total: Total, step: float, negligible: Floats) -> Floats:
    """log of a bound at step, 2 step, ..., tightened until only the lowest frequencies are above `negligible`."""
    if not (len(negligible) and total.band_table[PERSON_COUNT].any()):
        return np.zeros(len(negligible))
    bound, is_settled = _in_ranges(total, step, negligible)
    if not is_settled:
        for better in ever_lower_bounds(total, step * np.arange(1.0, len(negligible) + 1)):
            if _is_settled((bound := np.minimum(bound, better)) > negligible):
                break
    return bound
