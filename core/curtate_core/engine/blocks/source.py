"""Sources: the cells of one shape in one scenario, and what a block can ask about them.

A source has only to say what its cells are worth, as a `Projected`. Moments, transforms, bounds, listings and draws
all follow from that, by the kernels in `numerics`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from curtate_core.engine.numerics.draws import random_totals
from curtate_core.engine.numerics.listing import Listing, likeliest_outcomes, listing_of, size_of
from curtate_core.engine.numerics.modulus_bounds import modulus_bounds
from curtate_core.engine.numerics.moments import moments_of
from curtate_core.engine.numerics.projected import Projected
from curtate_core.engine.numerics.transforms import log_mgfs
from curtate_core.engine.projection.cells import Cells
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.projection.horizon import Survivors
from curtate_core.engine.projection.values_by_death import project
from curtate_core.support.arrays import Complexes, Floats, Ints, Numbers, floats

# This only tunes speed. However near the horizon, a cell is still projected over its whole run-off.
_LEAST_SHARE_OF_WORK = 0.1


def distinct(which: Ints) -> tuple[Ints, Ints]:
    """The distinct cells of a rising array, and the position of each entry among them."""
    is_new = np.append(True, which[1:] != which[:-1])
    return which[is_new], np.cumsum(is_new) - 1


class Source(ABC):
    """`which` is a rising array of cells, which may repeat, and `scales[i]` multiplies the value of cell `which[i]`.

    The caller keeps `which` short, and may call from several threads at once.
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

    def moments_cost(self, which: Ints, order: int | Ints) -> Numbers:
        """The work of each cell's `moments`, in points."""
        return self.points(which)

    def moments(self, which: Ints, order: int | Ints) -> tuple[Floats, Floats]:
        """As `numerics.moments.moments_of`, for cells that do not repeat."""
        return moments_of(self.projected(which), order, is_multi_branch=self.is_multi_branch)

    def mgf_cost(self, which: Ints, slopes: Floats) -> Floats:
        """The exponentials that `log_mgfs` takes for each cell and z, if |z| x scale is at most its slope."""
        return floats(self.points(which))

    def log_mgfs(self, which: Ints, scales: Floats, z: Numbers) -> Complexes:
        """log E[exp(z scale (value - mean))], with shape (cells, z)."""
        return log_mgfs(*self._with_places(which), scales, z)

    def modulus_bounds(self, which: Ints, scales: Floats, lows: Floats, highs: Floats) -> Floats:
        """A bound on |E exp(i t scale value)| for t in each rising range, with shape (cells, ranges)."""
        return modulus_bounds(
            *self._with_places(which), scales, lows, highs, is_multi_branch=self.is_multi_branch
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

    def random_totals(
        self, which: Ints, scales: Floats, counts: Floats, seed: Numbers, trials: int
    ) -> Floats:
        """For each trial, the sum over `counts[i]` independent persons of each cell. `seed` is one uint64."""
        return random_totals(*self._with_places(which), scales, counts, seed=seed, trials=trials)


class Periodic(Source):
    """Cells whose payments all fall on dates, so that their outcomes are a finite list."""

    def __init__(self, cells: Cells, conditions: Conditions, is_multi_branch: bool) -> None:
        self.cells, self.conditions, self.is_multi_branch = (
            cells.under(conditions),
            conditions,
            is_multi_branch,
        )

    def by_year(self, chosen: Ints) -> tuple[Projected, Floats]:
        """These cells over the whole run-off, cut at each anniversary of today; and when each piece starts."""
        whole, times = project(self.cells, chosen, self.conditions, by_year=True)
        return whole, times[:, 0]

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

    def outcome_counts(self, which: Ints, resolutions: Floats, *, partial: bool) -> Floats:
        if partial and self.conditions.horizon < math.inf:
            return floats(
                self.cells.most_points[which]
                * np.minimum(self.conditions.horizon / self.cells.most_years[which], 1)
            )
        return super().outcome_counts(which, resolutions, partial=partial)

    def mgf_cost(self, which: Ints, slopes: Floats) -> Floats:
        before_horizon = np.clip(
            self.conditions.horizon / self.cells.most_years[which], _LEAST_SHARE_OF_WORK, 1
        )
        return floats(self.points(which) * before_horizon)

    def points(self, which: Ints) -> Numbers:
        return np.asarray(self.cells.most_points[which] * (1 + self.branches(which)))

    def branches(self, which: Ints) -> Ints:
        return self.cells.most_branches[which]
