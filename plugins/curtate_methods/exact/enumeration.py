"""Route 1: every combination of the lives' outcomes, while they are few."""

import math
from collections.abc import Iterable

import numpy as np

from curtate_core import Batch, NotApplicable, Outcomes, Portfolio
from curtate_methods.shared.bounded import Bounded

_MOST_COMBINATIONS = 2**20
# One couple has this many outcomes at most when paid weekly, and they cost nothing to combine.
_MOST_OF_ONE_LIFE = 5e6


def by_enumeration(portfolio: Portfolio, batches: Iterable[Batch]) -> Bounded:
    uncertain: list[tuple[Batch, int]] = []
    certain, log_size, listed = 0.0, 0.0, 0
    for batch in batches:
        if batch.blur is not None:
            raise NotApplicable("some outcomes are listed in ranges")
        possible = batch.probabilities > 0
        low = batch.values.min(axis=1, where=possible, initial=np.inf)
        fixed = batch.values.max(axis=1, where=possible, initial=-np.inf) == low
        certain += float(batch.counts[fixed] @ low[fixed])
        log_size += float(batch.counts[~fixed] @ np.log(np.count_nonzero(possible, axis=1)[~fixed]))
        listed += batch.values.size
        are_several = len(uncertain) + batch.counts[~fixed].sum() > 1
        if listed > _MOST_OF_ONE_LIFE or (are_several and log_size > math.log(_MOST_COMBINATIONS) + 1e-9):
            raise NotApplicable("there are too many combinations of outcomes")
        for row in np.flatnonzero(~fixed):
            uncertain += [(batch, int(row))] * int(batch.counts[row])
    total = Outcomes([certain], [1])
    for life in (Outcomes(batch.values[row], batch.probabilities[row]) for batch, row in uncertain):
        sums = np.add.outer(total.values, life.values).ravel()
        total = Outcomes(sums, np.outer(total.probabilities, life.probabilities).ravel())
    return Bounded(portfolio, total, details={"route": "enumeration"})
