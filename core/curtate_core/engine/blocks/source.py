"""Sources: the cells of one shape in one scenario, and what a block can ask about them.

A source has only to say what its cells are worth, as a `Projected`. Moments, transforms, bounds, listings and draws
all follow from that, by the kernels in `numerics`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from curtate_core.engine.numerics.draws import random_totals
from curtate_core.engine.numerics.listing import Listing, likeliest_outcomes, listing_of, size_of
from curtate_core.engine.numerics.modulus_bounds import modulus_bounds
from curtate_core.engine.numerics.moments import MEAN, moments_of, radius_of
from curtate_core.engine.numerics.projected import Multiples, Projected
from curtate_core.engine.numerics.transforms import log_mgfs
from curtate_core.engine.projection.cells import Cells
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.projection.horizon import Survivors, yearly_variances
from curtate_core.engine.projection.values_by_death import project
from curtate_core.support.arrays import Complexes, Floats, Ints, Numbers, chunks_by_cost, floats, is_new
from curtate_core.support.threads import Result, on_threads

# These only tune speed. The points projected at a time: fewer would stay in a nearer cache, but leave the threads
# waiting on Python.
POINTS_A_CHUNK = 300_000
# However near the horizon, a cell is still projected over its whole run-off.
_LEAST_WORK = 0.1


def distinct(which: Ints) -> tuple[Ints, Ints]:
    """The distinct cells of a rising array, and the position of each entry among them."""
    is_first = is_new(which)
    return which[is_first], np.cumsum(is_first) - 1


def in_chunks(job: Callable[[slice], Result], points: Numbers, most: float = POINTS_A_CHUNK) -> list[Result]:
    """On all cores. The chunks do not depend on the number of threads, so neither does a sum of their results."""
    return on_threads(job, chunks_by_cost(points, most))


class Source(ABC):
    """`which` is a rising array of cells, which may repeat, and `scales[i]` multiplies the value of cell `which[i]`.

    The caller keeps `which` short, as `chunks` does, and may call from several threads at once.
    """

    is_continuous = False
    # Whether some death has several branches, which needs the slower kernels.
    is_multi_branch = False

    @abstractmethod
    def projected(self, chosen: Ints) -> Projected:
        """These cells, which do not repeat. Projecting them afresh for each question is quicker than keeping them."""

    @abstractmethod
    def points(self, which: Ints) -> Numbers:
        """Roughly how many numbers describe each cell. It sizes the chunks of work."""

    def branches(self, which: Ints) -> Ints:
        """At most how many branches each cell has."""
        return np.zeros(len(which), np.int64)

    def blurs(self, which: Ints) -> Floats:
        """Each cell's discretisation error: how far its projected values can be from the true ones."""
        return np.zeros(len(which))

    def _with_places(self, which: Ints) -> tuple[Projected, Ints]:
        chosen, places = distinct(which)
        return self.projected(chosen), places

    def _multiples(self, which: Ints, scales: Floats) -> Multiples:
        return Multiples(*self._with_places(which), scales)

    def chunks(self, which: Ints) -> list[slice]:
        """Slices of `which` that are short enough to ask about."""
        return chunks_by_cost(self.points(which), POINTS_A_CHUNK)

    def moments_cost(self, which: Ints, order: int | Ints) -> Numbers:
        """The work of each cell's `moments`, in points."""
        return self.points(which)

    def moments(self, which: Ints, order: int | Ints) -> tuple[Floats, Floats]:
        """As `numerics.moments.moments_of`, for cells that do not repeat."""
        return moments_of(self.projected(which), order, is_multi_branch=self.is_multi_branch)

    def moments_in_chunks(self, which: Ints, order: int) -> tuple[Floats, Floats]:
        """As `moments`, for any number of cells."""
        summaries, moments = np.empty((len(which), 3)), np.empty((len(which), order + 1))

        def fill(chunk: slice) -> None:
            summaries[chunk], moments[chunk] = self.moments(which[chunk], order)

        in_chunks(fill, self.moments_cost(which, order))
        return summaries, moments

    def means_and_variances(self, which: Ints) -> Floats:
        """For any number of cells, with shape (2, cells)."""
        summaries, moments = self.moments_in_chunks(which, 2)
        return np.stack((summaries[:, MEAN], np.maximum(moments[:, 2], 0) * radius_of(summaries) ** 2))

    def mgf_cost(self, which: Ints, slopes: Floats) -> Floats:
        """The exponentials that `log_mgfs` takes for each cell and z, if |z| x scale is at most its slope."""
        return floats(self.points(which))

    def log_mgfs(self, which: Ints, scales: Floats, z: Numbers) -> Complexes:
        """log E[exp(z scale (value - mean))], with shape (cells, z)."""
        return log_mgfs(self._multiples(which, scales), z)

    def modulus_bounds(self, which: Ints, scales: Floats, lows: Floats, highs: Floats) -> Floats:
        """A bound on |E exp(i t scale value)| for t in each rising range, with shape (cells, ranges)."""
        return modulus_bounds(
            self._multiples(which, scales), lows, highs, is_multi_branch=self.is_multi_branch
        )

    def outcome_counts(self, which: Ints, resolutions: Floats, *, partial: bool) -> Floats:
        """About how long each of `listings` is, known before it is made."""
        projected, places = self._with_places(which)
        sizes = floats(projected.points[places])
        if not partial:
            for row in np.flatnonzero(self.branches(which)).tolist():
                sizes[row] = size_of(projected.cell(places[row]), resolutions[row])
        return sizes

    def listings(self, which: Ints, resolutions: Floats, *, partial: bool) -> Iterator[Listing]:
        """Each cell's outcomes. Where they are put on a grid, it is no coarser than the cell's resolution.

        A `partial` listing leaves out most of the outcomes in which a branch's event happens.
        """
        projected, places = self._with_places(which)
        for place, resolution in zip(places.tolist(), resolutions.tolist(), strict=True):
            yield listing_of(projected.cell(place), resolution, partial=partial)

    def side_by_side(self, which: Ints) -> tuple[Floats, Floats] | None:
        """Partial listings as values and probabilities with a row for each cell, where that is the quicker way."""
        return None

    def draw_cost(self, which: Ints) -> Floats:
        """The work of drawing each cell once, in draws from a short list."""
        return floats(1 + self.branches(which))

    def simulate(self, which: Ints, scales: Floats, counts: Floats, seed: Numbers, trials: int) -> Floats:
        """For each trial, the sum over `counts[i]` independent persons of each cell. `seed` is one uint64."""
        return random_totals(self._multiples(which, scales), counts, seed, trials)


class Periodic(Source):
    """Cells whose payments all fall on dates, so that their outcomes are a finite list."""

    def __init__(self, cells: Cells, conditions: Conditions, is_multi_branch: bool) -> None:
        self.cells, self.conditions = cells.under(conditions), conditions
        self.is_multi_branch = is_multi_branch

    def by_year(self, chosen: Ints) -> tuple[Projected, Floats]:
        """These cells over the whole run-off, cut at each anniversary of today; and when each piece starts."""
        whole, times = project(self.cells, chosen, self.conditions, by_year=True)
        return whole, times[:, 0]

    def yearly_variances(self, which: Ints, weights: Floats, years: int) -> Floats:
        """As `horizon.yearly_variances`, for any number of cells that do not repeat."""

        def of_chunk(chunk: slice) -> Floats:
            cells = which[chunk]
            return yearly_variances(*self.by_year(cells), self.cells.lives, cells, weights[chunk], years)

        return sum(in_chunks(of_chunk, self.points(which)), np.zeros(years))

    def projected(self, chosen: Ints) -> Projected:
        if self.conditions.horizon == math.inf:
            return project(self.cells, chosen, self.conditions)[0]
        whole, times = self.by_year(chosen)
        survivors = Survivors.of(whole, times, self.cells.lives, chosen, self.conditions)
        return survivors.after(whole, survivors.cuts)

    def side_by_side(self, which: Ints) -> tuple[Floats, Floats] | None:
        if self.is_continuous or self.conditions.horizon == math.inf:
            return None
        projected, places = self._with_places(which)
        values, chances = likeliest_outcomes(projected)
        return values[places], chances[places]

    def _share_before_horizon(self, which: Ints) -> Floats:
        return floats(np.minimum(self.conditions.horizon / self.cells.most_years[which], 1))

    def outcome_counts(self, which: Ints, resolutions: Floats, *, partial: bool) -> Floats:
        if partial and self.conditions.horizon < math.inf:
            return floats(self.cells.most_points[which] * self._share_before_horizon(which))
        return super().outcome_counts(which, resolutions, partial=partial)

    def mgf_cost(self, which: Ints, slopes: Floats) -> Floats:
        return floats(self.points(which) * np.maximum(self._share_before_horizon(which), _LEAST_WORK))

    def points(self, which: Ints) -> Numbers:
        return np.asarray(self.cells.most_points[which] * (1 + self.branches(which)))

    def branches(self, which: Ints) -> Ints:
        return self.cells.most_branches[which]
