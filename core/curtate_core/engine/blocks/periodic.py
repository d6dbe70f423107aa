"""Cells whose payments all fall on dates, so that their outcomes are a finite list."""

from collections.abc import Iterator

import attrs
import numpy as np

from curtate_core.engine.numerics.cancellation import modulus_bounds
from curtate_core.engine.numerics.draws import random_totals
from curtate_core.engine.numerics.listing import Listing, listing_of, size_of
from curtate_core.engine.numerics.moments import moments_of
from curtate_core.engine.numerics.projected import Projected
from curtate_core.engine.numerics.spread_given_death import bounds_by_spread
from curtate_core.engine.numerics.transforms import log_mgfs
from curtate_core.engine.projection.cells import Cells
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.projection.values_by_death import project
from curtate_core.support.arrays import Complexes, Floats, Ints, Numbers, floats


def distinct(which: Ints) -> tuple[Ints, Ints]:
    """The distinct cells of a rising array, and the position of each entry among them."""
    is_new = np.append(True, which[1:] != which[:-1])
    return which[is_new], np.cumsum(is_new) - 1


@attrs.frozen(eq=False)
class Periodic:
    """A `Source`. It projects the cells afresh for each question, which is quicker than keeping them."""

    cells: Cells
    conditions: Conditions
    is_tangled: bool
    is_continuous = False

    def _projected(self, which: Ints) -> tuple[Projected, Ints]:
        chosen, places = distinct(which)
        return project(self.cells, chosen, self.conditions)[0], places

    def points(self, which: Ints) -> Numbers:
        return np.asarray(self.cells.most_points[which] * (1 + self.cells.most_branches[which]))

    def moments(self, which: Ints, order: int | Ints) -> tuple[Floats, Floats]:
        return moments_of(project(self.cells, which, self.conditions)[0], order, is_tangled=self.is_tangled)

    def mgf_cost(self, which: Ints, slopes: Floats) -> Floats:
        return floats(self.points(which))

    def log_mgfs(self, which: Ints, scales: Floats, z: Numbers) -> Complexes:
        return log_mgfs(*self._projected(which), scales, z, is_tangled=self.is_tangled)

    def modulus_bounds(self, which: Ints, scales: Floats, lows: Floats, highs: Floats) -> Floats:
        projected, places = self._projected(which)
        bounds = modulus_bounds(projected, places, scales, lows, highs)
        if self.is_tangled:
            # Cancellation looks at one branch at a time, which leaves a tangled cell too many frequencies.
            np.minimum(bounds, bounds_by_spread(projected, places, scales, lows, highs), out=bounds)
        return bounds

    def outcome_counts(self, which: Ints, resolutions: Floats, *, partial: bool) -> Floats:
        projected, places = self._projected(which)
        sizes = floats(projected.points[places])
        if not partial:
            for row in np.flatnonzero(self.cells.most_branches[which]).tolist():
                sizes[row] = size_of(projected.cell(places[row]), resolutions[row])
        return sizes

    def listings(self, which: Ints, resolutions: Floats, *, partial: bool) -> Iterator[Listing]:
        projected, places = self._projected(which)
        for place, resolution in zip(places.tolist(), resolutions.tolist(), strict=True):
            yield listing_of(projected.cell(place), resolution, partial=partial)

    def draw_cost(self, which: Ints) -> Floats:
        return floats(1 + self.cells.most_branches[which])

    def random_totals(
        self, which: Ints, scales: Floats, counts: Floats, seed: Numbers, trials: int
    ) -> Floats:
        return random_totals(*self._projected(which), scales, counts, seed=seed, trials=trials)
