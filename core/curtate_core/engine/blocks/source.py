"""Sources: the cells of one shape in one scenario, and what a block can ask about them.

A source has only to say what its cells are worth, as a `Projected`. Moments, transforms, bounds, listings and draws
all follow from that, by the kernels in `numerics`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from curtate_core.engine.numerics.draws import random_totals
from curtate_core.engine.numerics.listing import Blur, Listing, likeliest_outcomes, listing_of, size_of
from curtate_core.engine.numerics.modulus_bounds import modulus_bounds
from curtate_core.engine.numerics.moments import HIGH, LOW, MEAN, moments_of, radius_of
from curtate_core.engine.numerics.projected import Multiples, OneCell, Projected
from curtate_core.engine.numerics.transforms import log_mgfs
from curtate_core.engine.projection.cells import Cells
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.projection.horizon import Survivors, yearly_variances
from curtate_core.engine.projection.pieces import Pieces
from curtate_core.engine.projection.quadrature import ENDS, GAUSS, MIDDLES, NODES, Rule, Slices, points_of
from curtate_core.engine.projection.smoothness import smoothness_of
from curtate_core.engine.projection.values_by_death import project
from curtate_core.support.arrays import Floats, Ints, Numbers, chunks_by_cost, floats, ratio, starts_of
from curtate_core.support.parallel import Result, on_threads

# These only tune speed. The points projected at a time: fewer would stay in a nearer cache, but leave the threads
# waiting on Python.
POINTS_A_CHUNK = 300_000
# However near the horizon, a cell is still projected over its whole run-off.
_LEAST_WORK = 0.1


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
        chosen, places = np.unique(which, return_inverse=True)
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

    def log_mgfs(self, which: Ints, scales: Floats, z: Numbers) -> Numbers:
        """log E[exp(z scale (value - mean))], as complex numbers with shape (cells, z)."""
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


# Cells with payments that are continuous, or made at the moment of death.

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
        chosen, places = np.unique(which, return_inverse=True)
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

    def log_mgfs(self, which: Ints, scales: Floats, z: Numbers) -> Numbers:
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
