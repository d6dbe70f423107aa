"""The block of persons who are multiples of cells.

It does no more for a person than a question needs. In a large book every cell gets its first few moments, which
serve all but the larger persons. Those get 16, then 31, and the very largest are summed outcome by outcome.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from curtate_core.engine.blocks import cell_draws
from curtate_core.engine.blocks.block import Batch
from curtate_core.engine.blocks.buckets import Buckets
from curtate_core.engine.blocks.cell_moments import CellMoments
from curtate_core.engine.blocks.source import Source, in_chunks
from curtate_core.engine.numerics import cumulants
from curtate_core.engine.numerics.cumulants import BANDS, HIGHEST_ORDER, PERSON_COUNT, SERIES_ORDER
from curtate_core.engine.numerics.moments import radius_of
from curtate_core.support.arrays import Floats, Ints, Numbers, chunks, floats, is_new, powers, runs

# The error bound rests on these. While |z| x radius is at most the reach, the exponential series leaves under
# 1e-16 at the highest order, and at most the short reach, at SERIES_ORDER. A multi-branch cell's high moments are
# differences of larger numbers, and keep their digits only for a shorter reach.
_REACH, _SHORT_REACH, _MULTI_BRANCH_REACH = 4.0, 0.8, 1.0
# Within these, the series and the rounding of its terms leave less than this error.
_ROUGH_REACH, _MULTI_BRANCH_ROUGH_REACH, _ROUGH_ERROR = 8.0, 3.0, 1e-3

# These only tune speed.
_TERMS_A_CHUNK, _MOST_BY_MOMENTS = 4e6, 1000
# One z by a person's moments, in a kernel's exponentials.
_SERIES_COST = 30.0
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
_OUTCOMES_A_BATCH = 2**18
# A method that turns a portfolio down usually does so on its first few lives, so they are listed one by one.
_FIRST_FEW, _MOST_CELLS = 5, 256


def _resolutions(resolution: float, scale: Floats) -> Floats:
    """For one unit of each cell, so that no life is sliced finer than its own amount needs."""
    return resolution / np.where(scale > 0, scale, 1.0)


class CellBlock:
    """A `Block`. `orders` are the moments that each cell is expected to need."""

    def __init__(self, buckets: Buckets, source: Source, orders: Ints) -> None:
        self._buckets, self._source, self.is_continuous = buckets, source, source.is_continuous
        self.blur = float(buckets.cell_scale @ source.blurs(buckets.cells))
        self.known_order = min(int(orders.min()), SERIES_ORDER)
        summaries, moments = np.empty((len(orders), 3)), np.empty((len(orders), self.known_order + 1))
        self._moments = CellMoments(source, buckets.cells, orders, summaries, moments)
        self.mean, self.low, self.high = (buckets.cell_scale @ summaries).tolist()
        self._means, self._radius = summaries[:, 0].copy(), radius_of(summaries)
        self._variances = np.maximum(moments[:, 2], 0) * self._radius**2
        self._bucket_radius = buckets.top * self._radius[buckets.cell]
        self._band = cumulants.band_of(self._bucket_radius)
        self.table = buckets.band_table(slice(None), moments, buckets.cell, self._bucket_radius, self._band)
        uncertain = np.diff(buckets.start) * (self._bucket_radius > 0)
        self.table[PERSON_COUNT] = np.bincount(self._band, uncertain, BANDS)

    def _buckets_in(self, band: int, below: int) -> Ints:
        return np.flatnonzero((self._band >= band) & (self._band < below) & (self._bucket_radius > 0))

    def full_table(self, band: int, below: int) -> Floats:
        if self.known_order == SERIES_ORDER or not self.table[PERSON_COUNT, band:below].any():
            return self.table[:, band:below]
        chosen = self._buckets_in(band, below)
        moments = self._moments.at(self._buckets.cell[chosen], SERIES_ORDER)
        return self._buckets.band_table(chosen, *moments, self._bucket_radius, self._band)[:, band:below]

    def persons_in(self, band: int, below: int) -> Ints:
        chosen, start = self._buckets_in(band, below), self._buckets.start
        return runs(start[chosen], start[chosen + 1] - start[chosen])

    def _reach(self, persons: Ints, largest: float) -> Floats:
        """Each person's radius times the largest size of z."""
        return floats(self._buckets.scale[persons] * self._radius[self._buckets.cell_of(persons)] * largest)

    def _split(self, persons: Ints, largest: float) -> tuple[Ints, tuple[Ints, Floats, Floats], Floats]:
        """The persons who are small enough for the moment series; the others, merged; and the terms of each."""
        most = _MULTI_BRANCH_REACH if self._source.is_multi_branch else _REACH
        is_near = self._reach(persons, largest) <= most
        cell, scale, count = self._buckets.merged(persons[~is_near])
        which = self._buckets.cells[cell]
        terms = self._source.mgf_cost(which, scale * largest) if len(which) else np.zeros(0)
        return persons[is_near], (which, scale, count), terms

    def mgf_cost(self, persons: Ints, largest: float) -> float:
        near, _, terms = self._split(persons, largest)
        return _SERIES_COST * len(near) + float(terms.sum())

    def log_mgf(self, persons: Ints, z: Numbers) -> Numbers:
        largest = float(np.abs(z).max())
        near, (which, scale, count), terms = self._split(persons, largest)

        def by_outcomes(chunk: slice) -> Numbers:
            return count[chunk] @ self._source.log_mgfs(which[chunk], scale[chunk], z)

        # Projecting a cell costs as much as some ten z.
        found = in_chunks(by_outcomes, terms * (len(z) + 10), _TERMS_A_CHUNK)
        total = sum(found, self._by_moments(near, z, largest))
        return np.asarray(total if np.iscomplexobj(z) else total.real)

    def _series(self, cell: Ints, reach: Floats, z: Numbers, order: int) -> Iterator[tuple[slice, Numbers]]:
        """E[exp(z x reach x (value - mean) / radius)] - 1 by its series, with shape (cells, z), in chunks."""
        moments, rows = self._moments.at(cell, order)
        z_powers = (powers(z, order) / cumulants.FACTORIALS[: order + 1, None])[2:]
        for chunk in chunks(len(cell), 2**15 / len(z)):
            terms = (moments[rows[chunk]] * powers(reach[chunk], order).T)[:, 2:]
            yield chunk, (terms @ z_powers.view(np.float64)).view(z.dtype)

    def _by_moments(self, persons: Ints, z: Numbers, largest: float) -> Numbers:
        total, cell = np.zeros(len(z), dtype=z.dtype), self._buckets.cell_of(persons)
        reach, count = self._reach(persons, largest), self._buckets.count[persons]
        for order, among in ((SERIES_ORDER, reach <= _SHORT_REACH), (HIGHEST_ORDER, reach > _SHORT_REACH)):
            if among.any():
                for chunk, sums in self._series(cell[among], reach[among], z / largest, order):
                    total += count[among][chunk] @ cumulants.log_one_plus(sums)
        return total

    def _sizes_by_moments(self, cell: Ints, scale: Floats, lows: Floats, highs: Floats) -> Floats:
        """Bounds on |E exp(i t X)| with shape (cells, ranges): the series at the middle of a range, and the most
        that it can change from there, which is the std for each unit of t."""
        sizes, radius = np.ones((len(cell), len(lows))), scale * self._radius[cell]
        most = _MULTI_BRANCH_ROUGH_REACH if self._source.is_multi_branch else _ROUGH_REACH
        reached = np.flatnonzero((radius > 0) & (radius * highs[0] <= most))
        if not len(reached):
            return sizes
        # In units of the first range, no power overflows within this factor of it.
        ranges = int(np.searchsorted(highs, min(most / radius[reached].min(), 1e4 * highs[0]), side="right"))
        middles, halves = (highs + lows)[:ranges] / 2, (highs - lows)[:ranges] / 2
        stds, z = scale * np.sqrt(self._variances[cell]), 1j * middles / highs[0]
        for chunk, sums in self._series(cell[reached], radius[reached] * highs[0], z, HIGHEST_ORDER):
            own = reached[chunk, None]
            bound = np.abs(1 + sums) + stds[own] * halves + _ROUGH_ERROR
            sizes[reached[chunk], :ranges] = np.where(radius[own] * middles <= most, bound, 1)
        return sizes

    def log_modulus_bound(self, places: range, lows: Floats, highs: Floats) -> Floats | None:
        size = len(self._buckets.scale)
        if places.start >= size:
            return None
        stride = round(size / _GOLDEN_RATIO)
        while math.gcd(stride, size) > 1:
            stride += 1
        persons = np.sort(np.arange(places.start, min(places.stop, size)) * stride % size)
        cell, scale, count = self._buckets.merged(persons)
        which = self._buckets.cells[cell]
        # In a large book the variances alone settle the frequencies that a series can reach.
        is_few = len(cell) <= _MOST_BY_MOMENTS
        by_moments = self._sizes_by_moments(cell, scale, lows, highs) if is_few else None

        def bound(chunk: slice) -> Floats:
            sizes = self._source.modulus_bounds(which[chunk], scale[chunk], lows, highs)
            sizes = sizes if by_moments is None else np.minimum(sizes, by_moments[chunk])
            return floats(count[chunk] @ np.log(np.maximum(sizes, 1e-300)))

        return floats(sum(in_chunks(bound, self._source.points(which) + len(lows))))

    def outcome_counts(self, persons: Ints, resolution: float, *, partial: bool) -> Floats:
        order, buckets, source = np.argsort(persons), self._buckets, self._source
        which = buckets.cells[buckets.cell_of(persons[order])]
        resolutions, found = _resolutions(resolution, buckets.scale[persons[order]]), np.empty(len(persons))
        for chunk in source.chunks(which):
            found[order[chunk]] = source.outcome_counts(which[chunk], resolutions[chunk], partial=partial)
        return found

    def batches(self, persons: Ints, resolution: float, *, partial: bool) -> Iterator[float | Batch]:
        source, (cell, scale, count) = self._source, self._buckets.merged(persons)
        # A periodic cell is listed once for all of its scales.
        first = np.flatnonzero(is_new(cell) | source.is_continuous)
        which, ends = self._buckets.cells[cell[first]], np.append(first[1:], len(cell))
        resolutions = _resolutions(resolution, np.maximum.reduceat(scale, first))
        for chunk in source.chunks(which):
            rows = slice(first[chunk.start], ends[chunk.stop - 1])
            if partial and (together := source.side_by_side(self._buckets.cells[cell[rows]])):
                yield float(together[0].size)
                yield Batch(scale[rows, None] * together[0], together[1], count[rows])
                continue
            listings = source.listings(which[chunk], resolutions[chunk], partial=partial)
            sizes = source.outcome_counts(which[chunk], resolutions[chunk], partial=partial).tolist()
            for start, end, size in zip(first[chunk], ends[chunk], sizes, strict=True):
                listing = None
                for some in chunks(end - start, _OUTCOMES_A_BATCH / max(size, 1)):
                    yield size * (some.stop - some.start)
                    values, chances, blur = listing = listing or next(listings)
                    column, lives = scale[start:end][some, None], np.array(count[start:end][some])
                    repeated = chances[None].repeat(len(column), axis=0)
                    yield Batch(column * values, repeated, lives, None if blur is None else column * blur)

    def listing_order(self) -> Iterator[Ints]:
        buckets = self._buckets
        order = np.argsort(np.log2(self._source.points(buckets.cells)).astype(np.uint8), kind="stable")
        done, together = 0, _FIRST_FEW
        while done < len(order):
            cells = np.sort(order[done : done + together])
            starts, ends = (buckets.start[buckets.bucket_start[edge]] for edge in (cells, cells + 1))
            persons = runs(starts, ends - starts)
            if not done and len(persons) > 10 * _FIRST_FEW:
                yield from persons[: -_FIRST_FEW - 1 : -1, None]
                persons = persons[:-_FIRST_FEW]
            yield persons
            done, together = done + together, min(4 * together, _MOST_CELLS)

    def cell_moments(self) -> tuple[Floats, Floats]:
        return self._means, self._variances

    @cached_property
    def _drawer(self) -> cell_draws.Drawer:
        return cell_draws.Drawer(self._buckets, self._source)

    def draw_cost(self) -> float:
        return self._drawer.cost

    def simulate(self, rng: np.random.Generator, trials: int) -> Floats:
        return self._drawer.totals(rng, trials)
