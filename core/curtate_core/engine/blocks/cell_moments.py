"""The moments of a source's cells, worked out in chunks on all cores and only when they are wanted."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from curtate_core.engine.blocks.source import Source
from curtate_core.engine.numerics.moments import HIGH, LOW, MEAN
from curtate_core.support.arrays import Floats, Ints, Numbers, chunks_by_cost
from curtate_core.support.threads import on_threads

Result = TypeVar("Result")

# The points projected at a time. Fewer would stay in a nearer cache, but leave the threads waiting on Python.
POINTS_A_CHUNK = 300_000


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

    in_chunks(fill, source.points(cells))
    return summaries, moments


def means_and_variances(source: Source, cells: Ints) -> Floats:
    """With shape (2, cells)."""
    summaries, moments = moments_in_chunks(source, cells, 2)
    return np.stack((summaries[:, MEAN], np.maximum(moments[:, 2], 0) * radius_of(summaries) ** 2))


class KeptMoments:
    """Moments up to one order, for those of `cells` that have been asked about."""

    def __init__(self, source: Source, cells: Ints, order: int) -> None:
        self._source, self._cells, self._order = source, cells, order
        # One tuple, so that another thread never sees rows that do not match the moments.
        self._kept: tuple[Ints, Floats] = np.zeros(0, np.int64), np.zeros((0, order + 1))

    def keep(self, places: Ints, moments: Floats) -> None:
        """Note the moments of the cells at these rising places."""
        known, kept = self._kept
        if len(known):
            known, first = np.unique(np.append(known, places), return_index=True)
            places, moments = known, np.concatenate((kept, moments))[first]
        self._kept = places, moments

    def at(self, places: Ints) -> tuple[Floats, Ints]:
        """A table of moments, and the row in it of the cell at each of these places."""
        while True:
            known, kept = self._kept
            rows = np.searchsorted(known, places)
            missing = places[np.append(known, -1)[rows] != places]
            if not len(missing):
                return kept, rows
            missing = np.unique(missing)
            self.keep(missing, moments_in_chunks(self._source, self._cells[missing], self._order)[1])
