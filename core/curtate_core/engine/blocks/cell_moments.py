"""The moments of a source's cells, worked out in chunks on all cores and only when they are wanted."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from curtate_core.engine.blocks.source import Source
from curtate_core.engine.numerics.cumulants import SERIES_ORDER
from curtate_core.engine.numerics.moments import HIGH, HIGHEST_ORDER, LOW, MEAN
from curtate_core.support.arrays import Floats, Ints, Numbers, chunks_by_cost
from curtate_core.support.threads import on_threads

Result = TypeVar("Result")

# The points projected at a time. Fewer would stay in a nearer cache, but leave the threads waiting on Python.
POINTS_A_CHUNK = 300_000
# These only tune speed. A person's sum of money, as a share of the root of the sum of all squares, says how many
# moments `exact` will want. With few cells, one more call would cost more than the moments that it spares.
FIRST_ORDER, _FEW_CELLS = 7, 100
_SHARE_FOR_SERIES, _SHARE_FOR_HIGHEST = 0.004, 0.02


def in_chunks(job: Callable[[slice], Result], points: Numbers, most: float = POINTS_A_CHUNK) -> list[Result]:
    """The chunks do not depend on the number of threads, so neither does a sum of their results."""
    return on_threads(job, chunks_by_cost(points, most))


def radius_of(summaries: Floats) -> Floats:
    """The distance from each cell's mean to the further end of its range."""
    return np.maximum(summaries[:, HIGH] - summaries[:, MEAN], summaries[:, MEAN] - summaries[:, LOW])


def moments_in_chunks(source: Source, cells: Ints, order: int) -> tuple[Floats, Floats]:
    summaries, moments = np.empty((len(cells), 3)), np.empty((len(cells), order + 1))

    def fill(chunk: slice) -> None:
        summaries[chunk], moments[chunk] = source.moments(cells[chunk], order)

    in_chunks(fill, source.moments_cost(cells, order))
    return summaries, moments


def means_and_variances(source: Source, cells: Ints) -> Floats:
    """With shape (2, cells)."""
    summaries, moments = moments_in_chunks(source, cells, 2)
    return np.stack((summaries[:, MEAN], np.maximum(moments[:, 2], 0) * radius_of(summaries) ** 2))


class _Kept:
    """Moments up to one order, for some of a block's cells."""

    def __init__(self, places: Ints, moments: Floats) -> None:
        # One tuple, so that another thread never sees places that do not match the moments.
        self._kept = places, moments

    def at(self, places: Ints, work_out: Callable[[Ints], Floats]) -> tuple[Floats, Ints]:
        known, kept = self._kept
        missing = places[np.append(known, -1)[np.searchsorted(known, places)] != places]
        if len(missing := np.unique(missing)):
            order = np.argsort(known := np.append(known, missing))
            known, kept = self._kept = known[order], np.concatenate((kept, work_out(missing)))[order]
        return kept, np.searchsorted(known, places)


def likely_orders(sizes: Floats, squares: float) -> Ints:
    """The order that each cell will probably be asked for, from its largest sum of money and the sum of all their
    squares. A wrong guess costs only time."""
    share = sizes / (np.sqrt(squares) or 1)
    least = HIGHEST_ORDER if len(sizes) <= _FEW_CELLS else FIRST_ORDER
    return np.where(
        share > _SHARE_FOR_HIGHEST, HIGHEST_ORDER, np.where(share > _SHARE_FOR_SERIES, SERIES_ORDER, least)
    )


class CellMoments:
    """It fills in the `summaries` and `first` moments of all the `cells`, and keeps the higher moments of some.

    Each cell is projected once for the order that it is expected to need, and again only if it needs more.
    """

    def __init__(self, source: Source, cells: Ints, orders: Ints, summaries: Floats, first: Floats) -> None:
        self._source, self._cells = source, cells
        places = {order: np.flatnonzero(orders >= order) for order in (SERIES_ORDER, HIGHEST_ORDER)}
        higher = {order: np.empty((len(own), order + 1)) for order, own in places.items()}

        def fill(chunk: slice) -> None:
            summaries[chunk], moments = source.moments(cells[chunk], orders[chunk])
            first[chunk] = moments[:, : first.shape[1]]
            for order, own in places.items():
                if moments.shape[1] > order:
                    rows = slice(*np.searchsorted(own, (chunk.start, chunk.stop)))
                    higher[order][rows] = moments[own[rows] - chunk.start, : order + 1]

        in_chunks(fill, source.moments_cost(cells, orders))
        self._kept = {order: _Kept(places[order], higher[order]) for order in places}

    def at(self, places: Ints, order: int) -> tuple[Floats, Ints]:
        """A table of moments up to SERIES_ORDER or HIGHEST_ORDER, and the row in it of each of these cells."""
        return self._kept[order].at(
            places, lambda new: moments_in_chunks(self._source, self._cells[new], order)[1]
        )
