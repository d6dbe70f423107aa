"""The outcomes of persons who are multiples of cells, in money."""

from collections.abc import Iterator

import numpy as np

from curtate_core.engine.blocks.block import Batch
from curtate_core.engine.blocks.buckets import Buckets
from curtate_core.engine.blocks.cell_moments import POINTS_A_CHUNK
from curtate_core.engine.blocks.source import Listing, Source
from curtate_core.support.arrays import Floats, Ints, chunks, chunks_by_cost, runs

_OUTCOMES_A_BATCH = 2**18
# A method that turns a portfolio down usually does so on its first few lives, so they come one by one.
_FIRST_FEW, _MOST_CELLS = 5, 256


def _resolutions(resolution: float, scale: Floats) -> Floats:
    """For one unit of each cell, so that no life is sliced finer than its own amount needs."""
    return resolution / np.where(scale > 0, scale, 1.0)


def _batch(listing: Listing, scale: Floats, count: Floats) -> Batch:
    values, chances, blur = listing
    column = scale[:, None]
    chances = chances[None].repeat(len(scale), axis=0)
    return Batch(column * values, chances, np.array(count), None if blur is None else column * blur)


def _listed(
    source: Source, which: Ints, scale: Floats, count: Floats, resolution: float, *, partial: bool
) -> Iterator[float | Batch]:
    """Sizes and batches in turn. A periodic cell is listed once for all of its scales."""
    is_new = np.append(True, (which[1:] != which[:-1]) | source.is_continuous)
    starts = np.append(np.flatnonzero(is_new), len(which))
    which, resolutions = which[is_new], _resolutions(resolution, np.maximum.reduceat(scale, starts[:-1]))
    for chunk in chunks_by_cost(source.points(which), POINTS_A_CHUNK):
        listings = source.listings(which[chunk], resolutions[chunk], partial=partial)
        expected = source.outcome_counts(which[chunk], resolutions[chunk], partial=partial).tolist()
        for start, end, size in zip(starts[chunk], starts[chunk.start + 1 :], expected, strict=False):
            listing = None
            for some in chunks(end - start, _OUTCOMES_A_BATCH / max(size, 1)):
                yield size * (some.stop - some.start)
                listing = listing or next(listings)
                yield _batch(listing, scale[start:end][some], count[start:end][some])


def outcome_counts(
    buckets: Buckets, source: Source, held: Ints, resolution: float, *, partial: bool
) -> Floats:
    order = np.argsort(held)
    which, resolutions = (
        buckets.cells[buckets.cell_of(held[order])],
        _resolutions(resolution, buckets.scale[held[order]]),
    )
    found = np.empty(len(held))
    for chunk in chunks_by_cost(source.points(which), POINTS_A_CHUNK):
        found[order[chunk]] = source.outcome_counts(which[chunk], resolutions[chunk], partial=partial)
    return found


def some_batches(
    buckets: Buckets, source: Source, held: Ints, resolution: float, *, partial: bool
) -> Iterator[Batch]:
    cell, scale, count = buckets.merged(held)
    listed = _listed(source, buckets.cells[cell], scale, count, resolution, partial=partial)
    return (batch for batch in listed if isinstance(batch, Batch))


def _holdings_in_turn(buckets: Buckets, source: Source) -> Iterator[Ints]:
    """Every holding once, from the cells that have few points to those that have many."""
    order = np.argsort(np.log2(source.points(buckets.cells)).astype(np.uint8), kind="stable")
    done, together = 0, _FIRST_FEW
    while done < len(order):
        cells = np.sort(order[done : done + together])
        starts, ends = (buckets.start[buckets.bucket_start[edge]] for edge in (cells, cells + 1))
        held = runs(starts, ends - starts)
        if not done and len(held) > 10 * _FIRST_FEW:
            yield from held[: -_FIRST_FEW - 1 : -1, None]
            held = held[:-_FIRST_FEW]
        yield held
        done, together = done + together, min(4 * together, _MOST_CELLS)


def all_batches(buckets: Buckets, source: Source, resolution: float) -> Iterator[float | Batch]:
    for held in _holdings_in_turn(buckets, source):
        cell, scale, count = buckets.merged(held)
        yield from _listed(source, buckets.cells[cell], scale, count, resolution, partial=False)
