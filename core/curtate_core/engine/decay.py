"""An upper bound on the size of a total's characteristic function f, at every multiple of a step.

Each person's factor is at most 1, so any set of persons gives a bound. Three kinds are tried, cheapest first:

1. Variance. |f(t)|^2 = E cos t(X - X') <= 1 - t^2 v + t^4 (k4 + 6 v^2) / 12, for each band where that is below 1.
2. For a growing sample of persons: the series in their moments as far as it reaches, and beyond that the
   cancellation along their runs of outcomes (`numerics/modulus_bounds.py`).
3. Transforms on a grid.

The first two hold over a whole range of t, so a few hundred ranges serve for any number of frequencies.

The third sees a characteristic function which has died away and comes back, as it does near a lattice.

Pairs. Two outcomes d apart, each with mass w / 2, give |f(t)| <= 1 - w (1 - cos t d) / 4. A likeliest outcome with
mass p and another with mass q give |f(t)|^2 <= 1 - 2 p q (1 - cos t d). The pairs of many lives are pooled, so one
FFT bounds their product.

Single lives take one FFT each.

Both share each mass among four points of a grid of step h by a cubic B-spline, and undo its damping
s = sinc^4(t h / 2). Its aliases then move exp(i t x) by at most (2 + cos t h) / (3 s) - 1.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from curtate_core.engine.blocks.block import Batch, Block
from curtate_core.engine.numerics.cumulants import BANDS, PERSON_COUNT, SCALES, SQUARED_VARIANCES
from curtate_core.engine.total import Total
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers, floats

# These only tune speed: any ranges and any sample give a true bound.
_RANGES, _FIRST_SAMPLE, _LARGEST_SAMPLE = 400, 48, 50_000
# Bounding more persons is quicker than computing more frequencies than these, up to a sample of this size.
_FEW_FREQUENCIES, _SAMPLE_FOR_FEWER = 40, 1000
# While more than this many of the lowest frequencies matter, every further bound is worth trying.
_MOST_LOW = 1000
# These only tune speed and sharpness: any persons, any pairs and any grid give a true bound.
_MOST_OUTCOMES = 1.2e7
_MOST_SINGLE_LIVES = 48
_WORTH_STRIDING = 8
# With fewer persons than this, single lives are tried before pairs.
_FEW_PERSONS = 200
# The persons whose pairs are pooled: this many at first, and so many times more in each further attempt.
_FIRST_POOL, _POOL_GROWTH, _ATTEMPTS = 256, 6, 7
# An outcome with this probability is likely enough to be paired with all the others.
_LIKELY = 0.25
# A life with a likelier outcome than this bounds too little to be worth an FFT, unless it has such a count.
_TOO_CERTAIN, _COUNT_WORTH_AN_FFT = 0.6, 4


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
    numbers = np.arange(len(matters)) if numbers is None else numbers
    first_small = int(numbers[matters.argmin()])
    return first_small <= _MOST_LOW and not matters[np.searchsorted(numbers, 4 * first_small + 8) :].any()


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
        ranges = lows[matters], highs[matters]
        found = [block.log_modulus_bound(range(done, size), *ranges) for block in total.blocks]
        if not (bounds := [own for own in found if own is not None]):
            break
        sampled[matters] += sum(bounds)
        bound, done, size = np.minimum(bound, sampled), size, 4 * size
    return np.repeat(bound, ends - starts), is_settled


def _largest(total: Total, wanted: int) -> list[tuple[Block, Ints]]:
    """About that many persons, from the highest bands."""
    above = np.cumsum(total.band_table[PERSON_COUNT, ::-1])
    last = max(BANDS - 1 - int(np.searchsorted(above, wanted)), 0)
    share = (wanted - np.append(0, above)[BANDS - 1 - last]) / max(total.band_table[PERSON_COUNT, last], 1)
    chosen = []
    for block in total.blocks:
        edge = block.persons_in(last, last + 1)
        persons = np.append(block.persons_in(last + 1, BANDS), edge[: math.ceil(share * len(edge))])
        if len(persons):
            chosen.append((block, persons))
    return chosen


def _pairs(batch: Batch) -> tuple[Floats, Floats, float]:
    """Distances d and weights w with log |f| <= -sum of w (1 - cos t d), and the sum of w x the error in d."""
    values, chances = batch.values, batch.probabilities
    top, width = chances.max(axis=1, keepdims=True), values.shape[1]
    if top.sum() >= _LIKELY * len(top):
        partner = np.broadcast_to(chances.argmax(axis=1)[:, None], values.shape)
        weights = top * chances * (partner != np.arange(width))
        distances = values - np.take_along_axis(values, partner[:, :1], axis=1)
    else:
        # A quarter of the way through the likely outcomes: far apart, and still alike in mass.
        shift = max(1, int(min(chances[0].sum() ** 2 / (chances[0] @ chances[0] or 1), width) / 4))
        weights = np.minimum(chances[:, shift:], chances[:, :-shift]) / 4
        distances = values[:, shift:] - values[:, :-shift]
    weights = weights * batch.counts[:, None]
    blur = 0.0 if batch.blur is None else 2 * float(weights.sum(axis=1) @ batch.blur.max(axis=1))
    return distances.ravel(), weights.ravel(), blur


@lru_cache(maxsize=2)
def _spline(count: int, size: int) -> tuple[Floats, Floats]:
    """At each frequency: what undoes the spline's damping, and the most that its aliases can then add."""
    turn = np.arange(1, count + 1) / size
    undo = 1 / np.square(np.square(np.sinc(turn)))
    return undo, undo * (2 + np.cos(2 * math.pi * turn)) / 3 - (1 - 1e-12)


class _Grid:
    """`size` points, `step` apart in money, whose FFT falls on the evenly spaced frequencies `t`."""

    def __init__(self, t: Floats) -> None:
        self.t = t
        # The highest frequency then turns by at most 2.4 radians a step, where the grid's error is 0.15.
        least = 2.62 * len(t)
        self.size = min(odd << max(0, math.ceil(math.log2(least / odd))) for odd in (5, 9, 15, 25, 27))
        self.step = 2 * math.pi / t[0] / self.size
        self.resolution = 0.2 / t[-1]

    @property
    def error(self) -> Floats:
        return _spline(len(self.t), self.size)[1]

    def transform(self, values: Floats, masses: Floats) -> Numbers:
        """The sum of masses x exp(-i t values) at each t, to within `error` for each unit of mass."""
        position = values / self.step
        below = np.floor(position)
        after, index = position - below, (below.astype(np.int64) - 1) % self.size
        before = 1 - after
        first, last = before * before * before, after * after * after
        shares = (first, 4 + 3 * last - 6 * after * after, 4 + 3 * first - 6 * before * before, last)
        shared, sixths = np.zeros(self.size + 3), masses / 6
        for offset, share in enumerate(shares):
            np.add.at(shared[offset:], index, share * sixths)
        shared[:3] += shared[self.size :]
        spectrum = np.fft.rfft(shared[: self.size])[1 : len(self.t) + 1]
        spectrum *= _spline(len(self.t), self.size)[0]
        return spectrum


def _outcome_count(chosen: list[tuple[Block, Ints]], grid: _Grid) -> float:
    counts = (block.outcome_counts(persons, grid.resolution, partial=True) for block, persons in chosen)
    return float(sum(own.sum() for own in counts))


def _by_pairs(total: Total, grid: _Grid, wanted: int) -> Floats | None:
    """A bound on log |f| from about so many of the largest persons, or None if they have too many outcomes."""
    chosen = _largest(total, wanted)
    if _outcome_count(chosen, grid) > _MOST_OUTCOMES:
        return None
    found = [
        _pairs(batch)
        for block, persons in chosen
        for batch in block.batches(persons, grid.resolution, partial=True)
        if isinstance(batch, Batch)
    ]
    distances, weights = (np.concatenate([pairs[column] for pairs in found]) for column in (0, 1))
    mass, blur = weights.sum(), sum(pairs[2] for pairs in found)
    # The sum of cosines bends by at most the sum of w d^2. In a large book it barely turns from one frequency to
    # the next, so it is found at every stride-th one, and between them is at most a chord plus that bend.
    bend, t = float(weights @ distances**2), grid.t
    stride = int(min(0.4 * math.sqrt(mass / bend) / t[0], len(t) / 16)) if bend else 0
    if stride >= _WORTH_STRIDING:
        grid = _Grid(stride * t[: math.ceil(len(t) / stride)])
    bound = grid.transform(np.abs(distances), weights).real + mass * (grid.error - 1) + blur * grid.t
    if stride < _WORTH_STRIDING:
        return floats(bound)
    chords = np.maximum(bound, np.append(0, bound[:-1]))
    return floats(np.repeat(chords + bend * grid.t[0] ** 2 / 8, stride)[: len(t)])


def _by_single_lives(total: Total, grid: _Grid) -> Iterator[Floats]:
    """Ever lower bounds, as one life after another is multiplied in."""
    bound, listed = np.zeros(len(grid.t)), 0.0
    # A slice of a continuous life is far finer than a pair of them can be.
    lives: list[tuple[float, Block, Ints]] = []
    for block, persons in _largest(total, _MOST_SINGLE_LIVES):
        sizes = block.outcome_counts(persons, grid.resolution, partial=block.is_continuous)
        lives += [(size, block, one) for size, one in zip(sizes, persons[:, None], strict=True)]
    # Couples take longer to list than to transform, so they come last.
    for outcomes, block, one in sorted(lives, key=lambda life: life[0] > grid.size / 10):
        if (listed := listed + outcomes) > _MOST_OUTCOMES:
            return
        _, life = block.batches(one, grid.resolution, partial=block.is_continuous)
        assert isinstance(life, Batch)
        chances = life.probabilities[0]
        if chances.max() > _TOO_CERTAIN and life.counts[0] < _COUNT_WORTH_AN_FFT:
            continue
        modulus = np.abs(grid.transform(life.values[0], chances))
        modulus += grid.error
        # The outcomes that a partial listing leaves out, and the discretisation error of those that it has.
        modulus += 1 - chances.sum() + (0 if life.blur is None else grid.t * (life.blur[0] @ chances))
        logarithm = np.log(np.minimum(modulus, 1, out=modulus), out=modulus)
        bound += logarithm if life.counts[0] == 1 else life.counts[0] * logarithm
        yield bound


def _ever_lower_bounds(total: Total, t: Floats) -> Iterator[Floats]:
    """Bounds on log |f| at the evenly spaced `t`, the quickest first."""
    grid, in_all = _Grid(t), total.band_table[PERSON_COUNT].sum()
    single_first = in_all < _FEW_PERSONS or any(block.is_continuous for block in total.blocks)
    if single_first:
        yield from _by_single_lives(total, grid)
    for wanted in (_FIRST_POOL * _POOL_GROWTH**power for power in range(_ATTEMPTS)):
        # Each attempt costs an FFT, so one is skipped while the next is cheaper to list than that.
        if wanted < in_all and _outcome_count(_largest(total, _POOL_GROWTH * wanted), grid) < grid.size / 3:
            continue
        if (pooled := _by_pairs(total, grid, wanted)) is None:
            break
        yield pooled
        if wanted >= in_all:
            break
    if not single_first:
        yield from _by_single_lives(total, grid)


def log_bound(total: Total, step: float, negligible: Floats) -> Floats:
    """log of a bound at step, 2 step, ..., tightened until only the lowest frequencies are above `negligible`."""
    if not (len(negligible) and total.band_table[PERSON_COUNT].any()):
        return np.zeros(len(negligible))
    bound, is_settled = _in_ranges(total, step, negligible)
    if not is_settled:
        for better in _ever_lower_bounds(total, step * np.arange(1.0, len(negligible) + 1)):
            if _is_settled((bound := np.minimum(bound, better)) > negligible):
                break
    return bound
