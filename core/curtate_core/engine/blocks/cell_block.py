"""The block of rows that are multiples of cells."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from curtate_core.cells.cell import Cell
from curtate_core.cells.exponentials import comb_of, log_one_plus
from curtate_core.cells.single import ListedCell, moments_of
from curtate_core.portfolio import cumulants
from curtate_core.portfolio.blocks import Batch
from curtate_core.support.arrays import Floats, Ints, Numbers, chunks, floats, powers

if TYPE_CHECKING:
    from curtate_core.portfolio.holdings import Holdings

# While |z| x radius is at most 4, the exponential series to this order leaves under 1e-17.
REACH, ORDER = 4.0, 32
FACTORIALS = floats([math.factorial(k) for k in range(ORDER + 1)])


class CellBlock:
    def __init__(self, holdings: Holdings, cells: list[Cell]) -> None:
        self._held, self._cells = holdings, cells
        means, lows, highs, self._radius = floats([(c.mean, c.low, c.high, c.radius) for c in cells]).T
        self._means = means
        self.mean, self.low, self.high = (
            float(holdings.unit_amounts @ unit) for unit in (means, lows, highs)
        )
        self.is_continuous = any(cell.is_continuous for cell in cells)
        self._bucket_radius = holdings.bucket_top * self._radius[holdings.bucket_unit]
        self._band = cumulants.band_of(self._bucket_radius)

    def band_table(self, order: int) -> Floats:
        held = self._held
        unit = cumulants.from_moments(moments_of(self._cells, order).T)
        sums = held.power_sums(order)
        return cumulants.band_table(
            unit[:, held.bucket_unit], self._bucket_radius, self._band, sums, held.bucket_size
        )

    def rows_from(self, band: int, below: int) -> Ints:
        chosen = (self._band >= band) & (self._band < below) & (self._bucket_radius > 0)
        sizes = self._held.bucket_size[chosen]
        skipped = self._held.bucket_start[chosen] - np.cumsum(sizes) + sizes
        return np.asarray(np.repeat(skipped, sizes) + np.arange(sizes.sum()))

    def _units(self, rows: Ints) -> Ints:
        return np.searchsorted(self._held.unit_start, rows, side="right") - 1

    def _by_cell(self, rows: Ints) -> Iterator[tuple[Cell, Ints]]:
        if len(rows) == 1:
            yield self._cells[self._units(rows)[0]], rows
            return
        units, starts = np.unique(self._units(rows := np.sort(rows)), return_index=True)
        for unit, start, end in zip(units, starts, [*starts[1:], len(rows)], strict=False):
            yield self._cells[unit], rows[start:end]

    def _near(self, rows: Ints, largest: float) -> Numbers:
        return np.asarray(self._held.amounts[rows] * self._radius[self._units(rows)] * largest <= REACH)

    def _merged(self, rows: Ints) -> tuple[Ints, Floats]:
        """One row for each amount among the rows of a cell, and the number of lives with that amount."""
        if len(rows) == 1:
            return rows, self._held.counts[rows]
        _, first, which = np.unique(self._held.amounts[rows], return_index=True, return_inverse=True)
        return rows[first], floats(np.bincount(which, self._held.counts[rows]))

    def terms(self, rows: Ints, largest: float) -> float:
        near, amounts = self._near(rows, largest), self._held.amounts
        far = self._by_cell(rows[~near])
        return 3.0 * int(near.sum()) + sum(
            c.terms(largest * amounts[r].max()) * len(np.unique(amounts[r])) for c, r in far
        )

    def log_mgf(self, rows: Ints, z: Numbers) -> Numbers:
        largest = float(np.abs(z).max())
        near = self._near(rows, largest)
        total, comb = self._by_moments(rows[near], z, largest), comb_of(z)
        for cell, its_rows in self._by_cell(rows[~near]):
            distinct, counts = self._merged(its_rows)
            amounts = self._held.amounts[distinct]
            if comb and len(z) * cell.terms(0) > 1500:
                # A comb's rounding is multiplied by the count, and it has no guard against overflow.
                quick = (counts <= 32) & (abs(comb.start.real) * amounts * cell.radius < 100)
                for amount, count in zip(amounts[quick], counts[quick], strict=True):
                    total += count * cell.log_mgf(amount * z, comb.scaled(amount))
                amounts, counts = amounts[~quick], counts[~quick]
            for part in chunks(len(amounts), 2**16 / len(z)):
                scaled = amounts[part, None] * z
                total += counts[part] @ cell.log_mgf(scaled.ravel()).reshape(scaled.shape)
        return total

    def _by_moments(self, rows: Ints, z: Numbers, largest: float) -> Numbers:
        total = np.zeros(len(z), dtype=z.dtype)
        if not len(rows):
            return total
        units, which = np.unique(self._units(rows), return_inverse=True)
        series = moments_of([self._cells[unit] for unit in units], ORDER) / FACTORIALS
        reach = self._held.amounts[rows] * self._radius[units][which] * largest
        z_powers = powers(z / largest, ORDER)[2:]
        for part in chunks(len(rows), 2**15 / len(z)):
            terms = (series[which[part]] * powers(reach[part], ORDER).T)[:, 2:]
            sums = (terms @ z_powers.view(np.float64)).view(z.dtype)
            total += self._held.counts[rows[part]] @ log_one_plus(sums)
        return total

    def log_smoothness(self, t: Floats) -> Floats:
        held = self._held
        atoms, variation = floats([cell.smoothness() for cell in self._cells])[held.bucket_unit].T
        least = np.maximum(np.minimum.reduceat(held.amounts, held.bucket_start), 1e-100)
        lives = held.power_sums(0)[0]
        return floats([lives @ np.log(np.clip(atoms + variation / (least * one), 1e-300, 1)) for one in t])

    def _unit_resolution(self, rows: Ints, resolution: float) -> float:
        return resolution / ((self.is_continuous and float(self._held.amounts[rows].max())) or 1.0)

    def size(self, rows: Ints, resolution: float, *, part: bool) -> float:
        if not self.is_continuous and len(rows) > 1:
            units, lives = np.unique(self._units(rows), return_counts=True)
            return float(lives @ [self._cells[unit].size(resolution, part=part) for unit in units])
        sizes = (
            c.size(self._unit_resolution(r, resolution), part=part) * len(r) for c, r in self._by_cell(rows)
        )
        return float(sum(sizes))

    def listing(self, rows: Ints, resolution: float, *, part: bool) -> Iterator[Batch]:
        for cell, its_rows in self._by_cell(rows):
            values, chances, blur = cell.listing(self._unit_resolution(its_rows, resolution), part=part)
            amounts = self._held.amounts[its_rows, None]
            chances = chances[None].repeat(len(its_rows), axis=0)
            yield Batch(
                amounts * values,
                chances,
                self._held.counts[its_rows],
                None if blur is None else amounts * blur,
            )

    def pieces(self, resolution: float) -> Iterator[tuple[Ints, Floats]]:
        starts = self._held.unit_start
        for unit, cell in enumerate(self._cells):
            rows = np.arange(starts[unit], starts[unit + 1])
            if unit == 0 and len(rows) > 50:
                # A method that turns a portfolio down usually does so on its first few lives.
                for first in (rows[-1:], rows[-2:-1], rows[-3:-2], rows[-4:-3], rows[-5:-4]):
                    yield first, self._held.counts[first]
                rows = rows[:-5]
            rows, counts = self._merged(rows)
            # Continuous lives go one by one, so that each is sliced no finer than its own amount needs.
            for part in chunks(len(rows), 1 if cell.is_continuous else 2**18 / cell.size(resolution)):
                order = np.argsort(rows[part])
                yield rows[part][order], counts[part][order]

    def unit_moments(self) -> tuple[Floats, Floats]:
        return self._means, floats([max(cell.moments(2)[2], 0) for cell in self._cells]) * self._radius**2

    @cached_property
    def _to_draw(self) -> list[tuple[Cell, Floats, Ints]]:
        starts, held = self._held.unit_start, self._held
        spans = (slice(start, end) for start, end in pairwise(starts))
        return [
            (c, held.amounts[s], held.counts[s].astype(np.int64))
            for c, s in zip(self._cells, spans, strict=True)
        ]

    @staticmethod
    def _multinomial_cost(cell: Cell) -> float:
        return 30.0 * len(cell.values) if isinstance(cell, ListedCell) else math.inf

    def draws(self) -> float:
        # A cell with few lives is drawn without a lookup table, or pays for building one.
        costs = (
            np.minimum(n * c.draw_cost, self._multinomial_cost(c)).sum() + 20 for c, _, n in self._to_draw
        )
        return float(sum(costs))

    def simulate(self, rng: np.random.Generator, trials: int) -> Floats:
        totals = np.zeros(trials)
        for cell, amounts, counts in self._to_draw:
            many = counts > self._multinomial_cost(cell)
            if isinstance(cell, ListedCell):
                for amount, count in zip(amounts[many], counts[many], strict=True):
                    for part in chunks(trials, 2**18 / len(cell.values)):
                        deaths = rng.multinomial(count, cell.probabilities, size=part.stop - part.start)
                        totals[part] += amount * (deaths @ cell.values)
            amounts, ends = amounts[~many], np.cumsum(counts[~many])
            lives = int(ends[-1]) if len(ends) else 0
            # Few enough at a time that the draws to be made again take little memory.
            for part in chunks(lives, 2**24 / trials):
                each = amounts[np.searchsorted(ends, np.arange(part.start, part.stop), side="right")]
                totals += cell.weighted_draws(rng, each, trials)
        return totals
