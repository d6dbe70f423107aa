"""The sum of independent lives: a portfolio in one scenario.

For a life within R of its mean, with variance v, the cumulant series of log E[exp(z (X - mean))] cut after
order m leaves at most 2.6 (v / R^2) (|z| R)^(m + 1) while |z| R <= 1/2. (On |z| R = 1 the logarithm is at most
1.27 v / R^2, and Cauchy's estimate does the rest.) Bands that are small enough go by that series, so they cost
nothing for each life. The other rows are summed one by one.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

from curtate_core.portfolio.blocks import Batch, Block
from curtate_core.portfolio.cumulants import BANDS, ROWS, SCALES
from curtate_core.support.arrays import Floats, Numbers, floats, powers
from curtate_core.support.errors import NotApplicable

SERIES_ORDER = 16
# About ten seconds of exponentials.
MOST_TERMS = 3e8
_WORTH_SPLITTING = 30_000
_FACTORIALS = floats([math.factorial(k) for k in range(SERIES_ORDER + 1)])


class Independent:
    def __init__(self, blocks: list[Block]) -> None:
        self.blocks = blocks
        self.mean = math.fsum(block.mean for block in blocks)
        self.support = math.fsum(block.low for block in blocks), math.fsum(block.high for block in blocks)

    @cached_property
    def band_table(self) -> Floats:
        return floats(sum(block.band_table(SERIES_ORDER) for block in self.blocks))

    def cumulants(self, order: int) -> Floats:
        return self._cumulants[:order].copy()

    @cached_property
    def _cumulants(self) -> Floats:
        table = self.band_table
        used = table[2] > 0
        # The highest may pass the largest float, for amounts that no one has.
        with np.errstate(over="ignore", invalid="ignore"):
            higher = (table[2:, used] * powers(SCALES[used], SERIES_ORDER)[2:]).sum(axis=1)
        return floats(np.append(self.mean, higher))

    def _small_bands(self, z: Numbers, tolerance: Floats) -> int:
        """How many bands, from the lowest, the series serves at all these z."""
        largest = float(np.abs(z).max()) or 1e-200
        reach = SCALES[: np.searchsorted(SCALES, 0.5 / largest, side="right")] * largest
        left = np.cumsum(2.6 * self.band_table[2, : len(reach)] * reach ** (SERIES_ORDER + 1))
        allowed = (tolerance / np.maximum((np.abs(z) / largest) ** (SERIES_ORDER + 1), 1e-200)).min()
        return int(np.searchsorted(left, allowed, side="right"))

    def log_mgf(self, z: Numbers, tolerance: Floats) -> Numbers:
        table, largest = self.band_table, float(np.abs(z).max(initial=0))
        if not largest:
            return np.zeros(len(z), dtype=z.dtype)
        small = self._small_bands(z, tolerance)
        inner = np.abs(z) <= largest / 2
        if inner.any() and table[ROWS, small:].sum() * inner.sum() > _WORTH_SPLITTING:
            spared = table[ROWS, small : self._small_bands(z[inner], tolerance[inner])].sum()
            if spared * inner.sum() > _WORTH_SPLITTING:
                # Nearer 0 the series serves many more lives.
                total = np.empty_like(z)
                total[~inner], total[inner] = (
                    self.log_mgf(z[side], tolerance[side]) for side in (~inner, inner)
                )
                return total
        series = (table[:, :small] * powers(SCALES[:small] * largest, SERIES_ORDER)).sum(axis=1) / _FACTORIALS
        total = series[2:] @ powers(z / largest, SERIES_ORDER)[2:]
        large = [(block, rows) for block in self.blocks if len(rows := block.rows_from(small, BANDS))]
        if large and len(z) * sum(block.terms(rows, largest) for block, rows in large) > MOST_TERMS:
            raise NotApplicable(
                "its generating function would have to be summed over too many lives one by one"
            )
        for block, rows in large:
            total = total + block.log_mgf(rows, z)
        return np.asarray(total)

    def outcomes(self, resolution: float | None, limit: float) -> Iterator[Batch]:
        if resolution is None and any(block.is_continuous for block in self.blocks):
            raise NotApplicable("some payments are continuous, so their values cannot be listed")
        resolution, listed = resolution or math.inf, 0.0
        for block in self.blocks:
            for rows, counts in block.pieces(resolution):
                if (listed := listed + block.size(rows, resolution, part=False)) > limit:
                    raise NotApplicable(f"the lives have more than {limit:,.0f} outcomes between them")
                (batch,) = block.listing(rows, resolution, part=False)
                yield attrs.evolve(batch, counts=counts)

    @cached_property
    def draws(self) -> float:
        return sum(block.draws() for block in self.blocks)

    def simulate(self, trials: int, seed: np.random.SeedSequence) -> Floats:
        rng = np.random.Generator(np.random.SFC64(seed))
        return floats(sum(block.simulate(rng, trials) for block in self.blocks))
