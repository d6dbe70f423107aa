"""Cells whose value depends on one time of death: a list of outcomes, or a continuous range."""

from collections.abc import Sequence
from functools import lru_cache
from threading import get_ident

import numpy as np

from curtate_core.benefits.scheduled import Span
from curtate_core.cells.cell import Cell, Listing
from curtate_core.cells.exponentials import Comb, log_mean_exp, logarithm
from curtate_core.cells.lifetime import NODES, Lifetime, pick, steps_within
from curtate_core.support.arrays import Floats, Ints, Numbers, chunks, floats, powers


@lru_cache(maxsize=16)
def _scratch(thread: int, size: int) -> tuple[Ints, Floats]:
    """Kept between draws: under the allocator settings of a Dask worker, new arrays cost more than the draws."""
    return np.empty(size, dtype=np.int64), np.empty(size)


class ListedCell(Cell):
    def __init__(self, values: Floats, probabilities: Floats) -> None:
        if np.count_nonzero(probabilities) < len(probabilities):
            values, probabilities = values[probabilities > 0], probabilities[probabilities > 0]
        self.values, self.probabilities = values, probabilities
        self.low, self.high = float(values[values.argmin()]), float(values[values.argmax()])
        # From the likeliest value, so that a certain amount has exactly that mean and no variance.
        likeliest = values[probabilities.argmax()]
        self.mean = float(likeliest + probabilities @ (values - likeliest))
        self.radius = max(self.high - self.mean, self.mean - self.low)

    def _moments(self, order: int) -> Floats:
        return floats(powers((self.values - self.mean) / self.radius, order) @ self.probabilities)

    def terms(self, largest: float) -> int:
        return len(self.values)

    def log_mgf(self, z: Numbers, comb: Comb | None = None) -> Numbers:
        spread = self.values - self.mean
        if comb:
            sums: Numbers = np.zeros((comb.coarse[-1] + 1, comb.width), dtype=np.complex128)
            for part in chunks(len(spread), 2**17 / comb.width):
                coarse, fine = comb.factors(spread[part])
                sums += (coarse * self.probabilities[part]) @ fine.T
            return logarithm(sums[comb.coarse, comb.fine])
        parts = chunks(len(z), 2**18 / len(spread))
        return np.concatenate([log_mean_exp(z[part, None] * spread, self.probabilities) for part in parts])

    def size(self, resolution: float, *, part: bool = False) -> int:
        return len(self.values)

    def listing(self, resolution: float, *, part: bool = False) -> Listing:
        return Listing(self.values, self.probabilities)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self.values[pick(self.probabilities, rng, shape)]

    def weighted_draws(self, rng: np.random.Generator, amounts: Floats, trials: int) -> Floats:
        """By a few random bits a draw, with no bias.

        An outcome fills the whole slots of a table that its probability covers. A draw that lands in one of the
        few slots left over is made again, at full precision, from the remainders of the probabilities.
        """
        if len(amounts) * trials < 5000:
            return super().weighted_draws(rng, amounts, trials)
        # The smaller table stays in the processor's cache, but leaves more draws to be made again.
        bits = 14 if len(self.values) <= 100 else 16
        remainders, whole = np.modf(self.probabilities * 2**bits)
        table = np.append(np.repeat(self.values, whole.astype(np.int64)), 0)
        totals, again, together = np.zeros(trials), [], max(2**15 // trials, 1)
        all_places, all_values = _scratch(get_ident(), together * trials)
        for part in chunks(len(amounts), together):
            size = (part.stop - part.start) * trials
            slots = rng.bit_generator.random_raw((size + 3) // 4).view(np.uint16)[:size]
            slots >>= 16 - bits
            places, values = all_places[:size], all_values[:size]
            places[:] = slots
            totals += amounts[part] @ table.take(places, mode="clip", out=values).reshape(-1, trials)
            again.append((slots > len(table) - 2).nonzero()[0] + part.start * trials)
        life, trial = np.divmod(np.concatenate(again), trials)
        redrawn = amounts[life] * self.values[pick(remainders, rng, life.shape)]
        return floats(totals + np.bincount(trial, redrawn, trials))


def moments_of(cells: Sequence[Cell], order: int) -> Floats:
    """Each cell's `moments`, one row for each. Short lists are summed together, which is several times quicker."""
    short = [
        cell
        for cell in cells
        if isinstance(cell, ListedCell)
        and len(cell._known_moments) <= order
        and cell.radius
        and len(cell.values) < 1000
    ]
    for part in chunks(len(short), 32):
        sizes = np.array([len(cell.values) for cell in short[part]])
        means, radii = np.repeat(floats([(cell.mean, cell.radius) for cell in short[part]]).T, sizes, axis=1)
        spread = (np.concatenate([cell.values for cell in short[part]]) - means) / radii
        term, starts = np.concatenate([cell.probabilities for cell in short[part]]), np.cumsum(sizes) - sizes
        sums = np.empty((order + 1, len(sizes)))
        for row in sums:
            np.add.reduceat(term, starts, out=row)
            term *= spread
        for cell, moments in zip(short[part], sums.T, strict=True):
            cell._known_moments = moments
    return floats([cell.moments(order) for cell in cells])


class ContinuousCell(Cell):
    is_continuous = True
    draw_cost = 60.0

    def __init__(self, lifetime: Lifetime, span: Span) -> None:
        self.lifetime, self.span = lifetime, span
        self._change = span[1] - span[0]
        self.mean = self._by_quadrature(1).mean
        possible = np.diff(lifetime.survival(lifetime.edges)) < 0
        ends = np.concatenate([values[possible] for values in span])
        self.low, self.high = float(ends.min()), float(ends.max())
        self.radius = max(self.high - self.mean, self.mean - self.low)

    def _by_quadrature(self, steps: int) -> ListedCell:
        deaths = self.lifetime.nodes(steps)
        return ListedCell(deaths.at(self.span), deaths.probabilities)

    def _moments(self, order: int) -> Floats:
        nodes = self._by_quadrature(1)
        return floats(powers((nodes.values - self.mean) / self.radius, order) @ nodes.probabilities)

    def smoothness(self) -> tuple[float, float]:
        deaths = self.lifetime.slices(np.ones(len(self._change), dtype=np.int64))
        return float(deaths.probabilities @ (self._change == 0)), self.lifetime.variation(self.span)

    def steps(self, largest: float) -> int:
        # The rule is good to rounding while the exponent changes by at most 1 within a step.
        return 1 + int(largest * np.abs(self._change).max())

    def terms(self, largest: float) -> int:
        return len(self._change) * self.steps(largest) * NODES

    def log_mgf(self, z: Numbers, comb: Comb | None = None) -> Numbers:
        nodes = self._by_quadrature(self.steps(np.abs(z).max()))
        return nodes.log_mgf(z, comb) + z * (nodes.mean - self.mean)

    def size(self, resolution: float, *, part: bool = False) -> int:
        return int(steps_within(self._change, resolution).sum())

    def listing(self, resolution: float, *, part: bool = False) -> Listing:
        steps = steps_within(self._change, resolution)
        deaths = self.lifetime.slices(steps)
        return Listing(
            deaths.at(self.span), deaths.probabilities, (abs(self._change) / steps / 2)[deaths.piece]
        )

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self.lifetime.draw(rng, shape).at(self.span)
