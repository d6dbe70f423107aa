"""Persons who are multiples of cells, sorted once so that every scenario needs only their power sums."""

from typing import Any

import numpy as np

from curtate_core.engine.numerics.compiling import kernel
from curtate_core.engine.numerics.cumulants import BANDS, BINOMIALS, SCALES, SERIES_ORDER, SQUARED_VARIANCES
from curtate_core.engine.projection.cells import Persons
from curtate_core.support.arrays import Floats, Ints, Numbers, floats, run_starts, starts_of

# Scales further below the largest than this many classes share one bucket.
_SIZE_CLASSES = 64
# Below the class of any float.
_CLASS_OF_NOTHING = -(2**20)


def _size_classes(scales: Floats) -> Ints:
    """Scales in a class are within a factor of 1.5."""
    mantissa, exponent = np.frexp(scales)
    size_class = np.where(scales > 0, 2 * exponent + (mantissa >= 0.75), _CLASS_OF_NOTHING)
    lowest = size_class.max() - _SIZE_CLASSES + 1
    return np.asarray(np.maximum(size_class - lowest, 0))


@kernel
def _add_cumulants(moments: Floats, buckets: tuple[Numbers, ...], power_sums: Floats, table: Floats) -> None:
    """As `Buckets.band_table`, transposed. The last row of the `table` is scratch for one cell's cumulants."""
    cell, radius, band, lives, sums_at = buckets
    known, cumulants = min(moments.shape[1] - 1, SERIES_ORDER), table[BANDS]
    for bucket in range(len(cell)):
        if bucket == 0 or cell[bucket] != cell[bucket - 1]:
            own = moments[cell[bucket]]
            for order in range(2, SERIES_ORDER + 1):
                cumulant = own[order] if order <= known else 0.0
                for lower in range(2, min(order - 2, known) + 1):
                    cumulant -= BINOMIALS[order - 1, lower] * own[lower] * cumulants[order - lower]
                cumulants[order] = cumulant
        size, sums = radius[bucket] / SCALES[band[bucket]], table[band[bucket]]
        power = size
        for order in range(2, SERIES_ORDER + 1):
            power *= size
            weight = power * (lives[bucket] if sums_at[bucket] < 0 else power_sums[sums_at[bucket], order])
            sums[order] += weight * cumulants[order]
            if order == 4:
                sums[SQUARED_VARIANCES] += weight * cumulants[2] * cumulants[2]


class Buckets:
    """Persons in order of their cells. A bucket is those of one cell whose scales are alike.

    `cells` are the cells that have persons, rising, and every other array numbers them from 0. For each person there
    is its `scale`, `count` and first census row. For each bucket there is its `cell`, its `top` scale, its `lives`,
    and the `start` of its persons. Each cell's buckets start at `bucket_start`.

    A bucket of several persons has the row `sums_at` of `power_sums`, whose column k is the sum of
    count x (scale / top)^k. For the others `sums_at` is -1.
    """

    def __init__(self, persons: Persons) -> None:
        is_used = np.bincount(persons.cell) > 0
        self.cells = np.flatnonzero(is_used)
        key = (np.cumsum(is_used) - 1)[persons.cell]
        classes = 1 if len(self.cells) == len(key) else _SIZE_CLASSES
        if classes == 1:
            # Each cell has one person, so the order is the inverse of the keys and needs no sort.
            order = np.empty_like(key)
            order[key] = np.arange(len(key))
        else:
            key = key * classes + _size_classes(persons.scale)
            # NumPy sorts 16-bit keys in linear time.
            key = key.astype(np.uint16) if len(self.cells) * classes <= 2**16 else key
            order = np.argsort(key, kind="stable")
        key, self.scale, self.rows = key[order], persons.scale[order], persons.rows[order]
        # Most books have no counts, and then one number stands for them all.
        self._counts = persons.counts[:1].copy() if persons.counts.max() == 1 else persons.counts[order]
        self.start: Ints = np.append(run_starts(key), len(key))
        self.cell: Ints = key[self.start[:-1]].astype(np.int64) // classes
        self.bucket_start = starts_of(np.bincount(self.cell))
        self.top = self._by_bucket(np.maximum, self.scale)
        self.lives = np.array(self._by_bucket(np.add, self.count))
        self.cell_scale = floats(np.bincount(self.cell, self._by_bucket(np.add, self.scale * self.count)))
        self.sums_at, self.power_sums = self._power_sums()

    def __getstate__(self) -> dict[str, Any]:
        # A worker never asks which census row is which.
        return {key: value for key, value in vars(self).items() if key != "rows"}

    @property
    def count(self) -> Floats:
        return np.broadcast_to(self._counts, self.scale.shape)

    def _by_bucket(self, combine: np.ufunc, values: Floats) -> Floats:
        return values if len(values) == len(self.cell) else floats(combine.reduceat(values, self.start[:-1]))

    def _power_sums(self) -> tuple[Ints, Floats]:
        sizes = np.diff(self.start)
        is_shared = sizes > 1
        sums = np.empty((np.count_nonzero(is_shared), SERIES_ORDER + 1))
        if len(sums):
            among, sizes = np.repeat(is_shared, sizes), sizes[is_shared]
            tops, starts = np.where(self.top > 0, self.top, 1)[is_shared], starts_of(sizes)[:-1]
            share, term = self.scale[among] / np.repeat(tops, sizes), self.count[among]
            for power in range(SERIES_ORDER + 1):
                sums[:, power] = np.add.reduceat(term, starts)
                term *= share
        return np.where(is_shared, np.cumsum(is_shared) - 1, -1), sums

    def band_table(
        self, chosen: Ints | slice, moments: Floats, rows: Ints, radius: Floats, band: Ints
    ) -> Floats:
        """The band table of the `chosen` buckets, but for its PERSON_COUNT. Moments past those given count as 0.

        Their cells have these `rows` of the `moments`. Every bucket has the `radius` and `band` of its largest person.
        """
        table = np.zeros((BANDS + 1, SERIES_ORDER + 1))
        columns = (own[chosen] for own in (radius, band, self.lives, self.sums_at))
        _add_cumulants(moments, (rows, *columns), self.power_sums, table)
        return table[:BANDS].T

    def cell_of(self, persons: Ints) -> Ints:
        if len(self.scale) == len(self.cells):
            return persons
        return self.cell[np.searchsorted(self.start, persons, side="right") - 1]

    @property
    def person_cell(self) -> Ints:
        """The cell of every person."""
        return self.cell.repeat(np.diff(self.start))

    def merged(self, persons: Ints) -> tuple[Ints, Floats, Floats]:
        """The distinct cells and scales of these persons, by cell; and the number of lives with each."""
        cell, scale, count = self.cell_of(persons), self.scale[persons], self.count[persons]
        if (cell[1:] > cell[:-1]).all():
            return cell, scale, count
        order = np.lexsort((scale, cell))
        cell, scale = cell[order], scale[order]
        starts = run_starts(cell, scale)
        return cell[starts], scale[starts], np.add.reduceat(count[order], starts)
