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
from curtate_core.engine.numerics.cumulants import BANDS, FACTORIALS, PERSON_COUNT, SCALES, SERIES_ORDER
from curtate_core.support.arrays import Floats, Numbers, floats, powers
from curtate_core.support.errors import NotApplicable
from curtate_core.support.messages import message, refusal

# The error bound rests on these.
_SERIES_REACH, _SERIES_REMAINDER, _MOMENTS_REMAINDER = 0.5, 2.6, 1.5

# These only tune speed. About ten seconds of a kernel's exponentials.
_MOST_COST = 3e9
# Persons times values of z, above which the values nearer 0 are worth a pass of their own.
_WORTH_SPLITTING = 30_000


def _bands_within(variances: Floats, factor: float, power: int, moduli: Floats, tolerance: Floats) -> int:
    """How many bands, from the lowest, keep the sum of factor x (v / R^2) (|z| R)^power within each tolerance."""
    largest = float(moduli.max()) or 1e-200
    reach = SCALES[: np.searchsorted(SCALES, _SERIES_REACH / largest, side="right")] * largest
    left = np.cumsum(factor * variances[: len(reach)] * reach**power)
    allowed = (tolerance / np.maximum((moduli / largest) ** power, 1e-200)).min()
    return int(np.searchsorted(left, allowed, side="right"))


class Total:
    """`band_table` is the sum of the blocks' own. `support` is the least and the greatest possible value."""

    def __init__(self, blocks: list[Block]) -> None:
        self.blocks = blocks
        self.mean = math.fsum(block.mean for block in blocks)
        self.support = math.fsum(block.low for block in blocks), math.fsum(block.high for block in blocks)
        self.blur = math.fsum(block.blur for block in blocks)
        self.band_table = floats(sum(block.table for block in blocks))
        if self.band_table[PERSON_COUNT, -1]:
            # The last band also takes all who are too large for it, and no bound above would hold for them.
            raise refusal("engine.too_wide", limit=SCALES[-2])
        self._known_order = min(block.known_order for block in blocks)

    def cumulants(self, order: int) -> Floats:
        """The first so many, from the mean on."""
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

    def _small_bands(self, moduli: Floats, tolerance: Floats) -> int:
        """How many bands the series serves, in half of the tolerance."""
        return _bands_within(self.band_table[2], _SERIES_REMAINDER, SERIES_ORDER + 1, moduli, tolerance / 2)

    def _series_table(self, small: int, moduli: Floats, tolerance: Floats) -> Floats:
        """The first `small` bands, with all their moments where the first few would pass half of the tolerance."""
        if self._known_order == SERIES_ORDER:
            return self.band_table[:, :small]
        power = self._known_order + 1
        factor = _MOMENTS_REMAINDER / FACTORIALS[power]
        tiny = min(small, _bands_within(self.band_table[2], factor, power, moduli, tolerance / 2))
        in_full = sum(block.full_table(tiny, small) for block in self.blocks)
        return np.hstack((self.band_table[:, :tiny], in_full))

    def log_mgf(self, z: Numbers, tolerance: Floats) -> Numbers:
        """log E[exp(z (total - mean))] for a flat array of z, each to within its entry of `tolerance`."""
        persons, moduli = self.band_table[PERSON_COUNT], np.abs(z)
        if not (largest := float(moduli.max(initial=0))):
            return np.zeros(len(z), dtype=z.dtype)
        small = self._small_bands(moduli, tolerance)
        inner = moduli <= largest / 2
        if inner.any() and persons[small:].sum() * inner.sum() > _WORTH_SPLITTING:
            spared = persons[small : self._small_bands(moduli[inner], tolerance[inner])].sum()
            if spared * inner.sum() > _WORTH_SPLITTING:
                # Nearer 0 the series serves many more persons.
                total = np.empty_like(z)
                for side in (~inner, inner):
                    total[side] = self.log_mgf(z[side], tolerance[side])
                return total
        large = [(block, own) for block in self.blocks if len(own := block.persons_in(small, BANDS))]
        if large and len(z) * sum(block.mgf_cost(own, largest) for block, own in large) > _MOST_COST:
            raise NotApplicable(message("engine.too_many_lives"))
        table = self._series_table(small, moduli, tolerance)
        series = (table * powers(SCALES[:small] * largest, SERIES_ORDER)).sum(axis=1)
        total = (series / FACTORIALS[: SERIES_ORDER + 1])[2:] @ powers(z / largest, SERIES_ORDER)[2:]
        for block, own in large:
            total = total + block.log_mgf(own, z)
        return np.asarray(total)

    def outcomes(self, resolution: float | None, limit: float) -> Iterator[Batch]:
        if resolution is None and any(block.is_continuous for block in self.blocks):
            raise NotApplicable("some payments are continuous, so their values cannot be listed")
        listed = 0.0
        for block in self.blocks:
            for persons in block.listing_order():
                for found in block.batches(persons, resolution or math.inf, partial=False):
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
