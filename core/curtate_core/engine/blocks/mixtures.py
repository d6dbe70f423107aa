"""Persons who are weighted mixtures of other cells.

With the chance w, a person is worth shift + scale x (the value of a cell). So its moments about any point, its
generating function and a bound on its characteristic function are each the sum of its components', times their w.
"""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from curtate_core.engine.blocks.source import Source
from curtate_core.engine.numerics.cumulants import FACTORIALS, HIGHEST_ORDER
from curtate_core.engine.numerics.draws import random_totals
from curtate_core.engine.numerics.listing import Listing
from curtate_core.engine.numerics.moments import HIGH, LOW, MEAN, radius_of
from curtate_core.engine.numerics.projected import Multiples, Projected
from curtate_core.support.arrays import Floats, Ints, Numbers, chunks, floats, powers, ratio, run_starts

# A range this small beside the values is the rounding of floats.
_CERTAIN = 1e-13
# With more outcomes than the first, a person's go to a grid if the caller allows a resolution. With more than the
# second they go to a grid of so many ranges in any case.
_MANY_OUTCOMES, _MOST_OUTCOMES, _DEFAULT_RANGES = 2e5, 5e6, 2**18
# These only tune speed. The last is how many outcomes can be put on a grid in the time that a method takes over one.
_DRAW_COST, _DRAWS_AT_ONCE, _GRIDDED_AN_OUTCOME = 100.0, 2**22, 100
# A component with a smaller weight could lower a bound by too little to pay for its projection.
_WORTH_BOUNDING = 0.02


class Components(NamedTuple):
    """Those of some persons, one person after another. `person` counts from 0, and every `weight` is above 0."""

    person: Ints
    cell: Ints
    scale: Floats
    shift: Floats
    weight: Floats

    @property
    def starts(self) -> Ints:
        """Where each person's components start."""
        return run_starts(self.person)

    def take(self, chosen: Numbers) -> "Components":
        return Components._make(column[chosen] for column in self)

    def mean_of(self, values: Numbers) -> Numbers:
        """For each person, the weighted sum of an array with a row for each component."""
        return np.asarray(np.add.reduceat((values.T * self.weight).T, self.starts))


# Values, their probabilities and their errors.
_Listed = tuple[Floats, Floats, Floats]


class _Plan(NamedTuple):
    """How one person is listed. `size` is how many outcomes that counts as, and `step` is 0 for no grid."""

    parts: Components
    size: float
    low: float
    width: float
    step: float


class Mixtures(Source):
    """A source whose cells are mixtures of the `size` cells of another, which must be periodic."""

    # What it keeps for each of those: the moments, the summary and the order.
    BYTES_A_CELL = 8 * (HIGHEST_ORDER + 5)

    def __init__(self, inner: Source, size: int) -> None:
        self._inner = inner
        # Many persons share a cell, so its moments are kept. Threads that race write the same numbers.
        self._known_order = np.zeros(size, np.int64)
        self._summaries, self._moments = np.empty((size, 3)), np.empty((size, HIGHEST_ORDER + 1))

    @abstractmethod
    def components(self, which: Ints) -> Components:
        """Those of each of these persons."""

    def projected(self, chosen: Ints) -> Projected:
        raise NotImplementedError("A mixture has no single projection, so it answers each question itself.")

    def _by_component(self, question: Callable[[Ints, Floats], Numbers], cell: Ints, each: Floats) -> Numbers:
        """`question(cell, each)` of the inner source: a few components at a time, in rising order of their cells."""
        order = np.argsort(cell, kind="stable")
        found = [question(cell[order[own]], each[order[own]]) for own in self._inner.chunks(cell[order])]
        return np.asarray(np.concatenate(found)[np.argsort(order)])

    def _work_out(self, cell: Ints, order: Ints) -> None:
        """Make sure that each of these cells has its moments up to its `order`."""
        is_missing = order > self._known_order[cell]
        cells, place = np.unique(cell[is_missing], return_inverse=True)
        orders = np.zeros(len(cells), np.int64)
        np.maximum.at(orders, place, order[is_missing])
        for chunk in self._inner.chunks(cells):
            own, wanted = cells[chunk], orders[chunk]
            self._summaries[own], moments = self._inner.moments(own, wanted)
            for highest in np.unique(wanted).tolist():
                among = wanted == highest
                self._moments[own[among], : highest + 1] = moments[among, : highest + 1]
            self._known_order[own] = wanted

    def summaries_of(self, parts: Components) -> Floats:
        """The MEAN, LOW and HIGH of each component."""
        self._work_out(parts.cell, np.full(len(parts.cell), 2))
        return floats(parts.shift[:, None] + parts.scale[:, None] * self._summaries[parts.cell])

    def moments(self, which: Ints, order: int | Ints) -> tuple[Floats, Floats]:
        parts, orders = self.components(which), np.broadcast_to(order, len(which))
        self._work_out(parts.cell, orders[parts.person])
        own, starts, highest = self.summaries_of(parts), parts.starts, int(orders.max())
        low, high = np.minimum.reduceat(own[:, LOW], starts), np.maximum.reduceat(own[:, HIGH], starts)
        mean = np.clip(parts.mean_of(own[:, MEAN]), low, high)
        summaries = np.where(high - low > _CERTAIN * np.abs(mean), (mean, low, high), mean).T
        unit, factorials = ratio(1, radius_of(summaries))[parts.person], FACTORIALS[: highest + 1, None]
        # By the binomial theorem, moment / k! is a convolution of the cell's moments / k! with the distance^k / k!.
        is_wanted = np.arange(highest + 1)[:, None] <= orders[parts.person]
        about_own_mean = np.where(is_wanted, self._moments[parts.cell, : highest + 1].T, 0)
        about_own_mean *= powers(radius_of(own) * unit, highest) / factorials
        distances = powers((own[:, MEAN] - mean[parts.person]) * unit, highest) / factorials
        terms = np.zeros_like(distances)
        for power, distance in enumerate(distances):
            terms[power:] += distance * about_own_mean[: highest + 1 - power]
        moments = parts.mean_of((terms * is_wanted).T) * factorials.T
        moments[:, :2] = 1, 0
        return floats(summaries), floats(moments)

    def mgf_cost(self, which: Ints, slopes: Floats) -> Floats:
        parts = self.components(which)
        return floats(np.bincount(parts.person, self._inner.mgf_cost(parts.cell, slopes[parts.person])))

    def log_mgfs(self, which: Ints, scales: Floats, z: Numbers) -> Numbers:
        parts = self.components(which)
        means, scale = self.summaries_of(parts)[:, MEAN], parts.scale * scales[parts.person]
        logs = self._by_component(functools.partial(self._inner.log_mgfs, z=z), parts.cell, scale)
        logs += np.outer((means - parts.mean_of(means)[parts.person]) * scales[parts.person], z)
        # The largest term is taken out, so that none overflows.
        largest = np.maximum.reduceat(logs.real, parts.starts)
        with np.errstate(divide="ignore"):
            return np.asarray(largest + np.log(parts.mean_of(np.exp(logs - largest[parts.person]))))

    def modulus_bounds(self, which: Ints, scales: Floats, lows: Floats, highs: Floats) -> Floats:
        parts = self.components(which)
        bounds, scale = np.ones((len(parts.cell), len(lows))), parts.scale * scales[parts.person]
        if (is_likely := parts.weight > _WORTH_BOUNDING).any():
            bound = functools.partial(self._inner.modulus_bounds, lows=lows, highs=highs)
            bounds[is_likely] = self._by_component(bound, parts.cell[is_likely], scale[is_likely])
        return floats(np.minimum(parts.mean_of(bounds), 1))

    def _plans(self, which: Ints, resolutions: Floats, *, partial: bool) -> Iterator[_Plan]:
        everyone = self.components(which)
        count = functools.partial(self._inner.outcome_counts, partial=partial)
        sizes = self._by_component(count, everyone.cell, np.full(len(everyone.cell), np.inf))
        for person, resolution in enumerate(resolutions.tolist()):
            parts, size = everyone.take(everyone.person == person), sizes[everyone.person == person].sum()
            summaries = self.summaries_of(parts)
            low, width = summaries[:, LOW].min(), np.ptp(summaries)
            if math.isinf(resolution):
                yield _Plan(parts, size, low, width, width / _DEFAULT_RANGES * (size > _MOST_OUTCOMES))
            elif partial or size <= _MANY_OUTCOMES or width > size * resolution / 2:
                yield _Plan(parts, size, low, width, 0.0)
            else:
                counted = 2 * width / resolution + size / _GRIDDED_AN_OUTCOME
                yield _Plan(parts, counted, low, width, resolution / 2)

    def outcome_counts(self, which: Ints, resolutions: Floats, *, partial: bool) -> Floats:
        return floats([plan.size for plan in self._plans(which, resolutions, partial=partial)])

    def _each_listing(self, parts: Components, resolution: float, *, partial: bool) -> Iterator[_Listed]:
        """Each component's values in the person's own units, their share of its probability, and their errors."""
        for cell, scale, shift, weight in zip(*parts[1:], strict=True):
            allowed = floats([resolution / scale if scale else np.inf])
            ((values, chances, blur),) = self._inner.listings(np.array([cell]), allowed, partial=partial)
            yield shift + scale * values, weight * chances, scale * (0 * values if blur is None else blur)

    def listings(self, which: Ints, resolutions: Floats, *, partial: bool) -> Iterator[Listing]:
        plans = self._plans(which, resolutions, partial=partial)
        for (parts, _, low, width, step), resolution in zip(plans, resolutions.tolist(), strict=True):
            found = self._each_listing(parts, resolution / 2, partial=partial)
            if not step:
                values, chances, blur = map(np.concatenate, zip(*found, strict=True))
                yield Listing(values, chances, blur if blur.any() else None)
                continue
            # The outcomes in each range become one, at their mean. Its error is how far they lie apart.
            (chances, sums), moved = np.zeros((2, int(width / step) + 2)), 0.0
            for values, own, blur in found:
                ranges = np.maximum((values - low) // step, 0).astype(np.int64)
                chances += np.bincount(ranges, own, len(chances))
                sums += np.bincount(ranges, own * values, len(chances))
                moved = max(moved, blur.max(initial=0))
            used = chances > 0
            yield Listing(sums[used] / chances[used], chances[used], np.full(used.sum(), step + moved))

    def draw_cost(self, which: Ints) -> Floats:
        return np.full(len(which), _DRAW_COST)

    def _draws(self, parts: Components, rng: np.random.Generator, size: int) -> Floats:
        """So many values of one person: how many fall to each component, then each one's, and then a shuffle."""
        sizes, one = rng.multinomial(size, parts.weight / parts.weight.sum()), np.ones(1)
        parts = parts.take(order := np.flatnonzero(sizes)[np.argsort(parts.cell[sizes > 0])])
        cells, places = np.unique(parts.cell, return_inverse=True)
        projected, seeds = self._inner.projected(cells), rng.bit_generator.random_raw(len(order))
        values = []
        for at, trials in enumerate(sizes[order].tolist()):
            component = Multiples(projected, places[[at]], parts.scale[[at]])
            values.append(parts.shift[at] + random_totals(component, one, seeds[[at]], trials))
        return rng.permutation(np.concatenate(values))

    def simulate(self, which: Ints, scales: Floats, counts: Floats, seed: Numbers, trials: int) -> Floats:
        rng, totals, everyone = np.random.default_rng(seed), np.zeros(trials), self.components(which)
        for person, (scale, count) in enumerate(zip(scales, counts, strict=True)):
            parts = everyone.take(everyone.person == person)
            for lives in chunks(int(count), _DRAWS_AT_ONCE / trials):
                draws = self._draws(parts, rng, (lives.stop - lives.start) * trials)
                totals += scale * draws.reshape(-1, trials).sum(axis=0)
        return totals
