"""Cells whose value depends on one time of death: a list of outcomes, or a continuous range."""

import math

import numpy as np

from curtate_core.arrays import Complexes, Floats, chunks, floats, powers
from curtate_core.benefits.scheduled import Span
from curtate_core.cells.cell import Cell, Listing, log_mean_exp
from curtate_core.cells.lifetime import NODES, Lifetime, pick, steps_within

_SLOTS = 1 << 16


class ListedCell(Cell):
    def __init__(self, values: Floats, probabilities: Floats) -> None:
        if not probabilities.all():
            values, probabilities = values[probabilities > 0], probabilities[probabilities > 0]
        self.values, self.probabilities = values, probabilities
        self.low, self.high = float(values.min()), float(values.max())
        # From the likeliest value, so that a certain amount has exactly that mean and no variance.
        likeliest = values[probabilities.argmax()]
        self.mean = float(likeliest + probabilities @ (values - likeliest))
        self.radius = max(self.high - self.mean, self.mean - self.low)

    def _moments(self, order: int) -> Floats:
        return floats(powers((self.values - self.mean) / self.radius, order) @ self.probabilities)

    def terms(self, largest: float) -> int:
        return len(self.values)

    def log_mgf(self, z: Complexes) -> Complexes:
        spread = self.values - self.mean
        parts = chunks(len(z), 2**18 / len(spread))
        return np.concatenate([log_mean_exp(z[part, None] * spread, self.probabilities) for part in parts])

    def size(self, resolution: float, *, part: bool = False) -> int:
        return len(self.values)

    def listing(self, resolution: float, *, part: bool = False) -> Listing:
        return Listing(self.values, self.probabilities)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self.values[pick(self.probabilities, rng, shape)]


class LookupTable:
    """Draws by 16 random bits each, with no bias.

    An outcome fills the whole slots that its probability covers. A draw that lands in one of the few slots left
    over is made again, at full precision, from the remainders of the probabilities.
    """

    def __init__(self, cell: ListedCell) -> None:
        self._values = cell.values
        self._remainders, whole = np.modf(cell.probabilities * _SLOTS)
        self._filled = int(whole.sum())
        self._table = np.repeat(cell.values, whole.astype(np.int64))

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        size = math.prod(shape)
        slots = rng.bit_generator.random_raw((size + 3) // 4).view(np.uint16)[:size]
        values = self._table.take(slots, mode="clip") if self._filled else np.empty(size)
        if self._filled < _SLOTS:
            again = np.flatnonzero(slots >= self._filled)
            values[again] = self._values[pick(self._remainders, rng, again.shape)]
        return floats(values).reshape(shape)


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

    def steps(self, largest: float) -> int:
        # The rule is good to rounding while the exponent changes by at most 1 within a step.
        return 1 + int(largest * np.abs(self._change).max())

    def terms(self, largest: float) -> int:
        return len(self._change) * self.steps(largest) * NODES

    def log_mgf(self, z: Complexes) -> Complexes:
        nodes = self._by_quadrature(self.steps(np.abs(z).max()))
        return nodes.log_mgf(z) + z * (nodes.mean - self.mean)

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
