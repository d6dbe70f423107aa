"""Cells with payments that are continuous, or made at the moment of death."""

import math
from collections.abc import Iterator

import numpy as np

from curtate_core.engine.blocks.source import Periodic, distinct
from curtate_core.engine.numerics.draws import random_totals
from curtate_core.engine.numerics.listing import Blur, Listing, listing_of, size_of
from curtate_core.engine.numerics.moments import HIGH, LOW, MEAN, moments_of, radius_of
from curtate_core.engine.numerics.projected import Multiples, OneCell, Projected
from curtate_core.engine.numerics.transforms import log_mgfs
from curtate_core.engine.projection.horizon import Survivors
from curtate_core.engine.projection.pieces import Pieces
from curtate_core.engine.projection.quadrature import ENDS, GAUSS, MIDDLES, NODES, Rule, Slices, points_of
from curtate_core.engine.projection.smoothness import smoothness_of
from curtate_core.support.arrays import (
    Complexes,
    Floats,
    Ints,
    Numbers,
    chunks_by_cost,
    floats,
    ratio,
    starts_of,
)

# The error bound rests on these. Gauss's rule is good to rounding while an exponent changes by at most this within
# a slice.
_EXPONENT_A_SLICE = 1.0
# What rounding adds to the bound on a characteristic function.
_ROUNDING = 1e-9
# A spouse's death in another slice adds at most half as much again to its discretisation error.
_BLUR_WITH_SPOUSE = 1.5
# Random deaths fall on nodes, in slices that are this fine beside the spread of the total that is drawn.
_SLICES_FOR_DRAWS = 4000

# These only tune speed.
_SLICES_AT_ONCE = 2**16
# A listing of more slices than this is sized by a formula, as making them to count them would take too long.
_MOST_SLICES_COUNTED = 1e5
# That formula, for a couple: two outcomes for each slice, and a grid that is up to four times as fine.
_OUTCOMES_A_SLICE = 6


def _at_nodes(pieces: Pieces) -> tuple[Projected, Floats]:
    return points_of(Slices(pieces), GAUSS), pieces.piece_times[:, 0]


class _Pieces(Pieces):
    """At a horizon, no value moves in the later pieces, and their points give way to those of the `survivors`."""

    survivors: Survivors | None = None

    def __init__(self, source: "Continuous", chosen: Ints) -> None:
        super().__init__(source.cells, chosen, source.conditions)
        if source.conditions.horizon < math.inf:
            self.survivors = Survivors.of(*_at_nodes(self), source.cells.lives, chosen, source.conditions)
            is_before = np.arange(len(self.cell)) < (self.first[:-1] + self.survivors.cuts)[self.cell]
            self.base_change *= is_before
            self.paid_change *= is_before[self.entry_piece]

    def counts(self, slices_a_unit: Floats) -> Floats:
        """Into how many slices each piece is cut, if each cell needs so many for each unit that its value moves."""
        return floats(np.maximum(np.ceil(self.movement * slices_a_unit[self.cell]), 1))

    def points(self, rule: Rule, counts: Floats | int = 1) -> Projected:
        """At the rule's nodes, with each piece in so many slices."""
        slices = Slices(self, counts)
        points = points_of(slices, rule)
        if self.survivors is None:
            return points
        before = slices.piece_start[self.first[:-1] + self.survivors.cuts] - slices.first[:-1]
        return self.survivors.after(points, len(rule.nodes) * before)


def _largest(values: Floats, places: Ints) -> Floats:
    """For each distinct cell, the largest size of the values of its entries."""
    largest = np.zeros(places[-1] + 1)
    np.maximum.at(largest, places, np.abs(values))
    return largest


class Continuous(Periodic):
    """It replaces each cell by points that are fine enough for the question asked."""

    is_continuous = True

    def _pieces(self, which: Ints) -> tuple[_Pieces, Ints]:
        chosen, places = distinct(which)
        return _Pieces(self, chosen), places

    def by_year(self, chosen: Ints) -> tuple[Projected, Floats]:
        return _at_nodes(Pieces(self.cells, chosen, self.conditions))

    def projected(self, chosen: Ints) -> Projected:
        return _Pieces(self, chosen).points(GAUSS)

    def points(self, which: Ints) -> Numbers:
        return NODES * super().points(which)

    def moments(self, which: Ints, order: int | Ints) -> tuple[Floats, Floats]:
        pieces = _Pieces(self, which)
        at_nodes, moments = moments_of(pieces.points(GAUSS), order, is_multi_branch=self.is_multi_branch)
        # The nodes lie inside their pieces, and the true extremes at the ends.
        summaries = moments_of(pieces.points(ENDS), 1, is_multi_branch=self.is_multi_branch)[0]
        summaries[:, MEAN] = np.clip(at_nodes[:, MEAN], summaries[:, LOW], summaries[:, HIGH])
        shrinkage = ratio(radius_of(at_nodes), radius_of(summaries))
        return summaries, moments * shrinkage[:, None] ** np.arange(moments.shape[1])

    def mgf_cost(self, which: Ints, slopes: Floats) -> Floats:
        pieces, places = self._pieces(which)
        slices = pieces.by_cell(pieces.counts(_largest(slopes, places) / _EXPONENT_A_SLICE))
        return floats(NODES * slices[places] * (1 + self.branches(which)))

    def log_mgfs(self, which: Ints, scales: Floats, z: Numbers) -> Complexes:
        pieces, places = self._pieces(which)
        slopes = _largest(scales, places) * np.abs(z).max(initial=0)
        nodes = pieces.points(GAUSS, pieces.counts(slopes / _EXPONENT_A_SLICE))
        return log_mgfs(Multiples(nodes, places, scales), z)

    def modulus_bounds(self, which: Ints, scales: Floats, lows: Floats, highs: Floats) -> Floats:
        pieces, places = self._pieces(which)
        atoms, variation = (own[places, None] for own in smoothness_of(pieces))
        smooth = ratio(variation, np.abs(scales)[:, None] * lows, 1)
        return floats(np.minimum(atoms + smooth + _ROUNDING, 1))

    def _slice_counts(self, which: Ints, resolutions: Floats) -> Floats:
        pieces = _Pieces(self, which)
        return pieces.by_cell(pieces.counts(1 / resolutions))

    def _sliced(self, which: Ints, resolutions: Floats) -> Iterator[tuple[OneCell, float, Blur]]:
        """Each cell with a point in the middle of each slice, its resolution, and what the slicing hides."""
        for chunk in chunks_by_cost(self._slice_counts(which, resolutions), _SLICES_AT_ONCE):
            pieces = _Pieces(self, which[chunk])
            counts = pieces.counts(1 / resolutions[chunk])
            middles, sizes = pieces.points(MIDDLES, counts), counts.astype(np.int64)
            blur, first = np.repeat(pieces.movement / counts / 2, sizes), starts_of(sizes)[pieces.first]
            for place, resolution in enumerate(resolutions[chunk].tolist()):
                cell = middles.cell(place)
                # The survivors' points have no error, like the slices that they replace.
                own = np.append(blur[first[place] : first[place + 1]], np.zeros(len(cell.base)))
                yield cell, resolution, Blur(own[: len(cell.base)], _BLUR_WITH_SPOUSE * float(own.max()))

    def outcome_counts(self, which: Ints, resolutions: Floats, *, partial: bool) -> Floats:
        sizes = self._slice_counts(which, resolutions)
        has_events = (self.branches(which) > 0) & (not partial)
        counted = np.flatnonzero(has_events & (sizes <= _MOST_SLICES_COUNTED))
        sizes[has_events] *= _OUTCOMES_A_SLICE
        if len(counted):
            sliced = self._sliced(which[counted], resolutions[counted])
            sizes[counted] = [size_of(*own) for own in sliced]
        return sizes

    def listings(self, which: Ints, resolutions: Floats, *, partial: bool) -> Iterator[Listing]:
        return (listing_of(*sliced, partial=partial) for sliced in self._sliced(which, resolutions))

    def draw_cost(self, which: Ints) -> Floats:
        return 2 * super().draw_cost(which)

    def simulate(self, which: Ints, scales: Floats, counts: Floats, seed: Numbers, trials: int) -> Floats:
        pieces, places = self._pieces(which)
        ranges = scales * pieces.by_cell(pieces.movement)[places]
        spread = float(np.sqrt(counts @ ranges**2)) or 1.0
        nodes = pieces.points(GAUSS, pieces.counts(_largest(scales, places) * _SLICES_FOR_DRAWS / spread))
        return random_totals(Multiples(nodes, places, scales), counts, seed, trials)
