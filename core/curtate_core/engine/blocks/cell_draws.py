"""Random totals of persons who are multiples of cells."""

import numpy as np

from curtate_core.engine.blocks.block import MULTINOMIAL_COST, add_multinomial
from curtate_core.engine.blocks.buckets import Buckets
from curtate_core.engine.blocks.source import POINTS_A_CHUNK, Source
from curtate_core.support.arrays import Floats, chunks_by_cost, floats, is_new
from curtate_core.support.parallel import on_threads

# Few cells have fewer outcomes than this, so a person who costs less to draw is always drawn life by life.
_FEWEST_OUTCOMES = 10
# Fixed, so that the totals do not depend on the number of threads.
_MOST_JOBS, _LEAST_DRAWS_A_JOB = 64, 2e6


class Drawer:
    """Draws each life in turn. For a person with a large count, one multinomial draw of all its lives is quicker."""

    def __init__(self, buckets: Buckets, source: Source) -> None:
        self._source, self._scale, self._count = source, buckets.scale, np.array(buckets.count)
        self._which = buckets.cells[buckets.person_cell]
        self._costs = self._count * source.draw_cost(self._which)
        as_multinomial = np.full(len(self._which), np.inf)
        is_large = self._costs > _FEWEST_OUTCOMES * MULTINOMIAL_COST
        large = np.flatnonzero(is_large & (not source.is_continuous))
        for some in (large[chunk] for chunk in source.chunks(self._which[large])):
            outcomes = source.outcome_counts(self._which[some], np.full(len(some), np.inf), partial=False)
            as_multinomial[some] = MULTINOMIAL_COST * outcomes
        self.cost = float(np.minimum(self._costs, as_multinomial).sum())
        self._multinomial = np.flatnonzero(as_multinomial < self._costs)
        self._multinomial_counts = self._count[self._multinomial].astype(np.int64)
        self._count[self._multinomial] = self._costs[self._multinomial] = 0

    def _one_by_one(self, persons: slice, seed: np.uint64, trials: int) -> Floats:
        which, scale, count = self._which[persons], self._scale[persons], self._count[persons]
        # A cell is projected once for all the persons of it that follow each other.
        in_turn = chunks_by_cost(self._source.points(which) * is_new(which), POINTS_A_CHUNK)
        seeds = np.random.SeedSequence(int(seed)).generate_state(len(in_turn), np.uint64)
        totals = np.zeros(trials)
        for chunk, own_seed in zip(in_turn, seeds[:, None], strict=True):
            totals += self._source.simulate(which[chunk], scale[chunk], count[chunk], own_seed, trials)
        return totals

    def totals(self, rng: np.random.Generator, trials: int) -> Floats:
        jobs = chunks_by_cost(self._costs, max(self._costs.sum() / _MOST_JOBS, _LEAST_DRAWS_A_JOB / trials))
        seeded = zip(jobs, rng.bit_generator.random_raw(len(jobs)), strict=True)
        totals = floats(sum(on_threads(lambda job: self._one_by_one(*job, trials), seeded)))
        for person, count in zip(self._multinomial, self._multinomial_counts, strict=True):
            (listing,) = self._source.listings(self._which[[person]], floats([np.inf]), partial=False)
            chances = listing.probabilities / listing.probabilities.sum()
            add_multinomial(totals, rng, count, self._scale[person] * listing.values, chances)
        return totals
