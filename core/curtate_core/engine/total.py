"""The sum of independent persons: a portfolio in one scenario.

For a person within R of the mean, with variance v, the cumulant series of log E[exp(z (X - mean))] cut after
order m leaves at most 2.6 (v / R^2) (|z| R)^(m + 1) while |z| R <= 1/2. (On |z| R = 1 the logarithm is at most
1.27 v / R^2, and Cauchy's estimate does the rest.) Counting the moments past order K as 0 adds at most
1.5 (v / R^2) (|z| R)^(K + 1) / (K + 1)!. Bands that are small enough go by that series, so they cost nothing for
each person. The other persons are summed one by one.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from curtate_core.engine.blocks.block import Batch, Block
from curtate_core.engine.numerics.cumulants import BANDS, PERSON_COUNT, SCALES, SERIES_ORDER
from curtate_core.support.arrays import Floats, Numbers, floats, powers
from curtate_core.support.errors import NotApplicable

# The error bound rests on these.
_SERIES_REACH, _SERIES_REMAINDER, _MOMENTS_REMAINDER = 0.5, 2.6, 1.5

# About ten seconds of a kernel's exponentials.
MOST_TERMS = 3e9
_WORTH_SPLITTING = 30_000
_FACTORIALS = floats([math.factorial(k) for k in range(SERIES_ORDER + 2)])


def _bands_within(variances: Floats, factor: float, power: int, sizes: Floats, tolerance: Floats) -> int:
    """How many bands, from the lowest, keep the sum of factor x (v / R^2) (|z| R)^power within each tolerance."""
    largest = float(sizes.max()) or 1e-200
    reach = SCALES[: np.searchsorted(SCALES, _SERIES_REACH / largest, side="right")] * largest
    left = np.cumsum(factor * variances[: len(reach)] * reach**power)
    allowed = (tolerance / np.maximum((sizes / largest) ** power, 1e-200)).min()
    return int(np.searchsorted(left, allowed, side="right"))


class Total:
    def __init__(self, blocks: list[Block]) -> None:
        self.blocks = blocks
        self.mean = math.fsum(block.mean for block in blocks)
        self.support = math.fsum(block.low for block in blocks), math.fsum(block.high for block in blocks)
        self.blur = math.fsum(block.blur for block in blocks)
        self.band_table = floats(sum(block.table for block in blocks))
        self._known_order = min(block.known_order for block in blocks)

    def cumulants(self, order: int) -> Floats:
        return (self._first_cumulants if order <= self._known_order else self._all_cumulants)[:order].copy()

    def _summed(self, table: Floats) -> Floats:
        used = table[2] > 0
        # The highest may pass the largest float, for amounts that no one has.
        with np.errstate(over="ignore", invalid="ignore"):
            higher = (table[2:, used] * powers(SCALES[used], SERIES_ORDER)[2:]).sum(axis=1)
        return floats(np.append(self.mean, higher))

    @cached_property
    def _first_cumulants(self) -> Floats:
        return self._summed(self.band_table)

    @cached_property
    def _all_cumulants(self) -> Floats:
        higher = self._summed(floats(sum(block.full_table(0, BANDS) for block in self.blocks)))
        return floats(np.append(self._first_cumulants[: self._known_order], higher[self._known_order :]))

    def _small_bands(self, sizes: Floats, tolerance: Floats) -> int:
        """How many bands the series serves, in half of the tolerance."""
        return _bands_within(self.band_table[2], _SERIES_REMAINDER, SERIES_ORDER + 1, sizes, tolerance / 2)

    def _series_table(self, small: int, sizes: Floats, tolerance: Floats) -> Floats:
        """The first `small` bands, with all their moments where the first few would pass half of the tolerance."""
        if self._known_order == SERIES_ORDER:
            return self.band_table[:, :small]
        power = self._known_order + 1
        factor = _MOMENTS_REMAINDER / _FACTORIALS[power]
        tiny = min(small, _bands_within(self.band_table[2], factor, power, sizes, tolerance / 2))
        return np.hstack(
            (self.band_table[:, :tiny], sum(block.full_table(tiny, small) for block in self.blocks))
        )

    def log_mgf(self, z: Numbers, tolerance: Floats) -> Numbers:
        held, sizes = self.band_table[PERSON_COUNT], np.abs(z)
        if not (largest := float(sizes.max(initial=0))):
            return np.zeros(len(z), dtype=z.dtype)
        small = self._small_bands(sizes, tolerance)
        inner = sizes <= largest / 2
        if inner.any() and held[small:].sum() * inner.sum() > _WORTH_SPLITTING:
            spared = held[small : self._small_bands(sizes[inner], tolerance[inner])].sum()
            if spared * inner.sum() > _WORTH_SPLITTING:
                # Nearer 0 the series serves many more persons.
                total = np.empty_like(z)
                for side in (~inner, inner):
                    total[side] = self.log_mgf(z[side], tolerance[side])
                return total
        large = [(block, own) for block in self.blocks if len(own := block.persons_in(small, BANDS))]
        if large and len(z) * sum(block.mgf_cost(own, largest) for block, own in large) > MOST_TERMS:
            raise NotApplicable(
                "its generating function would have to be summed over too many lives one by one"
            )
        table = self._series_table(small, sizes, tolerance)
        series = (table * powers(SCALES[:small] * largest, SERIES_ORDER)).sum(axis=1) / _FACTORIALS[:-1]
        total = series[2:] @ powers(z / largest, SERIES_ORDER)[2:]
        for block, own in large:
            total = total + block.log_mgf(own, z)
        return np.asarray(total)

    def outcomes(self, resolution: float | None, limit: float) -> Iterator[Batch]:
        if resolution is None and any(block.is_continuous for block in self.blocks):
            raise NotApplicable("some payments are continuous, so their values cannot be listed")
        listed = 0.0
        for block in self.blocks:
            for found in block.all_batches(resolution or math.inf):
                if isinstance(found, Batch):
                    yield found
                elif (listed := listed + found) > limit:
                    raise NotApplicable(f"the lives have more than {limit:,.0f} outcomes between them")

    @cached_property
    def draw_cost(self) -> float:
        return sum(block.draw_cost() for block in self.blocks)

    def simulate(self, trials: int, seed: np.random.SeedSequence) -> Floats:
        rng = np.random.Generator(np.random.SFC64(seed))
        return floats(sum(block.simulate(rng, trials) for block in self.blocks))
