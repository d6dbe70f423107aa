"""Cells with payments that are continuous, or made at the moment of death."""

from collections.abc import Iterator

import numpy as np

from curtate_core.engine.blocks.cell_moments import radius_of
from curtate_core.engine.blocks.source import Periodic, distinct
from curtate_core.engine.numerics.draws import random_totals
from curtate_core.engine.numerics.listing import Blur, Listing, listing_of, size_of
from curtate_core.engine.numerics.moments import HIGH, LOW, MEAN, moments_of
from curtate_core.engine.numerics.projected import OneCell, Projected
from curtate_core.engine.numerics.transforms import log_mgfs
from curtate_core.engine.projection.pieces import Pieces
from curtate_core.engine.projection.quadrature import ENDS, GAUSS, MIDDLES, NODES, Rule, Slices, points_of
from curtate_core.engine.projection.smoothness import smoothness_of
from curtate_core.support.arrays import Complexes, Floats, Ints, Numbers, chunks_by_cost, floats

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


def _counts(pieces: Pieces, slices_a_unit: Floats) -> Floats:
    """Into how many slices each piece is cut, if each cell needs so many for each unit that its value moves."""
    return floats(np.maximum(np.ceil(pieces.movement * slices_a_unit[pieces.cell]), 1))


def _points(pieces: Pieces, rule: Rule, slices_a_unit: Floats) -> Projected:
    return points_of(Slices(pieces, _counts(pieces, slices_a_unit).astype(np.int64)), rule)


def _largest(values: Floats, places: Ints) -> Floats:
    """For each distinct cell, the largest size of the values of its entries."""
    largest = np.zeros(places[-1] + 1)
    np.maximum.at(largest, places, np.abs(values))
    return largest


class Continuous(Periodic):
    """It replaces each cell by points that are fine enough for the question asked."""

    is_continuous = True

    def _pieces(self, which: Ints) -> tuple[Pieces, Ints]:
        chosen, places = distinct(which)
        return Pieces(self.cells, chosen, self.conditions), places

    def projected(self, chosen: Ints) -> Projected:
        return _points(Pieces(self.cells, chosen, self.conditions), GAUSS, np.zeros(len(chosen)))

    def points(self, which: Ints) -> Numbers:
        return NODES * super().points(which)

    def moments(self, which: Ints, order: int | Ints) -> tuple[Floats, Floats]:
        pieces, whole = Pieces(self.cells, which, self.conditions), np.zeros(len(which))
        at_nodes, moments = moments_of(
            _points(pieces, GAUSS, whole), order, is_multi_branch=self.is_multi_branch
        )
        # The nodes lie inside their pieces, and the true extremes at the ends.
        summaries = moments_of(_points(pieces, ENDS, whole), 1, is_multi_branch=self.is_multi_branch)[0]
        summaries[:, MEAN] = np.clip(at_nodes[:, MEAN], summaries[:, LOW], summaries[:, HIGH])
        radius = radius_of(summaries)
        ratio = np.divide(radius_of(at_nodes), radius, out=np.zeros(len(which)), where=radius > 0)
        return summaries, moments * ratio[:, None] ** np.arange(moments.shape[1])

    def mgf_cost(self, which: Ints, slopes: Floats) -> Floats:
        pieces, places = self._pieces(which)
        slices = pieces.by_cell(_counts(pieces, _largest(slopes, places) / _EXPONENT_A_SLICE))
        return floats(NODES * slices[places] * (1 + self.branches(which)))

    def log_mgfs(self, which: Ints, scales: Floats, z: Numbers) -> Complexes:
        pieces, places = self._pieces(which)
        slopes = _largest(scales, places) * np.abs(z).max(initial=0)
        nodes = _points(pieces, GAUSS, slopes / _EXPONENT_A_SLICE)
        return log_mgfs(nodes, places, scales, z)

    def modulus_bounds(self, which: Ints, scales: Floats, lows: Floats, highs: Floats) -> Floats:
        pieces, places = self._pieces(which)
        atoms, variation = (own[places, None] for own in smoothness_of(pieces))
        slopes = np.abs(scales)[:, None] * lows
        smooth = np.divide(variation, slopes, out=np.ones(slopes.shape), where=slopes > 0)
        return floats(np.minimum(atoms + smooth + _ROUNDING, 1))

    def _slice_counts(self, which: Ints, resolutions: Floats) -> Floats:
        pieces = Pieces(self.cells, which, self.conditions)
        return pieces.by_cell(_counts(pieces, 1 / resolutions))

    def _sliced(self, which: Ints, resolutions: Floats) -> Iterator[tuple[OneCell, float, Blur]]:
        """Each cell with a point in the middle of each slice, its resolution, and what the slicing hides."""
        for chunk in chunks_by_cost(self._slice_counts(which, resolutions), _SLICES_AT_ONCE):
            pieces = Pieces(self.cells, which[chunk], self.conditions)
            counts = _counts(pieces, 1 / resolutions[chunk])
            slices = Slices(pieces, counts.astype(np.int64))
            middles, blur = points_of(slices, MIDDLES), (pieces.movement / counts / 2)[slices.piece]
            for place, resolution in enumerate(resolutions[chunk].tolist()):
                own = blur[slices.first[place] : slices.first[place + 1]]
                yield middles.cell(place), resolution, Blur(own, _BLUR_WITH_SPOUSE * float(own.max()))

    def outcome_counts(self, which: Ints, resolutions: Floats, *, partial: bool) -> Floats:
        sizes = self._slice_counts(which, resolutions)
        has_events = (self.branches(which) > 0) & (not partial)
        counted = np.flatnonzero(has_events & (sizes <= _MOST_SLICES_COUNTED))
        sizes[has_events] *= _OUTCOMES_A_SLICE
        if len(counted):
            sizes[counted] = [
                size_of(*sliced) for sliced in self._sliced(which[counted], resolutions[counted])
            ]
        return sizes

    def listings(self, which: Ints, resolutions: Floats, *, partial: bool) -> Iterator[Listing]:
        return (listing_of(*sliced, partial=partial) for sliced in self._sliced(which, resolutions))

    def draw_cost(self, which: Ints) -> Floats:
        return 2 * super().draw_cost(which)

    def random_totals(
        self, which: Ints, scales: Floats, counts: Floats, seed: Numbers, trials: int
    ) -> Floats:
        pieces, places = self._pieces(which)
        ranges = scales * pieces.by_cell(pieces.movement)[places]
        spread = float(np.sqrt(counts @ ranges**2)) or 1.0
        nodes = _points(pieces, GAUSS, _largest(scales, places) * _SLICES_FOR_DRAWS / spread)
        return random_totals(nodes, places, scales, counts, seed=seed, trials=trials)
