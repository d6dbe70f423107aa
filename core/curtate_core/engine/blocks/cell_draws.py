"""Random totals of persons who are multiples of cells."""

import numpy as np

from curtate_core.engine.blocks.buckets import Buckets
from curtate_core.engine.blocks.cell_moments import POINTS_A_CHUNK
from curtate_core.engine.blocks.source import Source
from curtate_core.support.arrays import Floats, chunks, chunks_by_cost, floats
from curtate_core.support.threads import on_threads

# The work of one outcome in a multinomial draw, in draws from a short list.
_MULTINOMIAL_COST = 30.0
# Fixed, so that the totals do not depend on the number of threads.
_MOST_JOBS, _LEAST_DRAWS_A_JOB = 64, 2e6


class Drawer:
    """A *crowd* is a holding whose count is so large that it is quicker to draw how many have each outcome."""

    def __init__(self, buckets: Buckets, source: Source) -> None:
        self._source, self._scale, self._count = source, buckets.scale, np.array(buckets.count)
        self._which = buckets.cells[buckets.cell_of(np.arange(len(buckets.scale)))]
        self._costs = self._count * source.draw_cost(self._which)
        as_crowd = np.full(len(self._which), np.inf)
        large = np.flatnonzero((self._costs > 10 * _MULTINOMIAL_COST) & (not source.is_continuous))
        for chunk in chunks_by_cost(source.points(self._which[large]), POINTS_A_CHUNK):
            some = large[chunk]
            as_crowd[some] = _MULTINOMIAL_COST * source.outcome_counts(
                self._which[some], np.full(len(some), np.inf), partial=False
            )
        self.cost = float(np.minimum(self._costs, as_crowd).sum())
        self._crowds = np.flatnonzero(as_crowd < self._costs)
        self._crowd_counts = self._count[self._crowds].astype(np.int64)
        self._count[self._crowds] = self._costs[self._crowds] = 0

    def _one_by_one(self, held: slice, seed: np.uint64, trials: int) -> Floats:
        which, scale, count = self._which[held], self._scale[held], self._count[held]
        # A cell is projected once for all the holdings of it that follow each other.
        points = self._source.points(which) * np.append(True, which[1:] != which[:-1])
        found = chunks_by_cost(points, POINTS_A_CHUNK)
        seeds = np.random.SeedSequence(int(seed)).generate_state(len(found), np.uint64)
        draw = self._source.random_totals
        return floats(
            sum(draw(which[at], scale[at], count[at], seeds[i : i + 1], trials) for i, at in enumerate(found))
        )

    def totals(self, rng: np.random.Generator, trials: int) -> Floats:
        jobs = chunks_by_cost(self._costs, max(self._costs.sum() / _MOST_JOBS, _LEAST_DRAWS_A_JOB / trials))
        seeded = zip(jobs, rng.bit_generator.random_raw(len(jobs)), strict=True)
        totals = floats(sum(on_threads(lambda job: self._one_by_one(*job, trials), seeded)))
        for crowd, count in zip(self._crowds, self._crowd_counts, strict=True):
            (listing,) = self._source.listings(self._which[[crowd]], floats([np.inf]), partial=False)
            chances = listing.probabilities / listing.probabilities.sum()
            for some in chunks(trials, 2**18 / len(chances)):
                totals[some] += self._scale[crowd] * (
                    rng.multinomial(count, chances, some.stop - some.start) @ listing.values
                )
        return totals
