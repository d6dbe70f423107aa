"""Route 1: every combination of the lives' outcomes, while they are few."""

import math

import numpy as np

from curtate_core import NotApplicable, Outcomes, Portfolio
from curtate_methods.shared.bounded import Bounded

_MOST_COMBINATIONS = 2**20
# One couple has this many outcomes at most when paid weekly, and they cost nothing to combine.
_MOST_OF_ONE_LIFE = 5e6


def by_enumeration(portfolio: Portfolio) -> Bounded:
    uncertain: list[Outcomes] = []
    certain, log_size = 0.0, 0.0
    for batch in portfolio.outcomes(limit=_MOST_OF_ONE_LIFE):
        if batch.blur is not None:
            raise NotApplicable("some outcomes are listed in ranges")
        possible = batch.probabilities > 0
        low = np.where(possible, batch.values, np.inf).min(axis=1)
        fixed = np.where(possible, batch.values, -np.inf).max(axis=1) == low
        certain += float(batch.counts[fixed] @ low[fixed])
        log_size += float(batch.counts[~fixed] @ np.log(possible[~fixed].sum(axis=1)))
        if log_size > math.log(_MOST_COMBINATIONS) + 1e-9 and len(uncertain) + batch.counts[~fixed].sum() > 1:
            raise NotApplicable("there are too many combinations of outcomes")
        for row in np.flatnonzero(~fixed):
            uncertain += [Outcomes(batch.values[row], batch.probabilities[row])] * int(batch.counts[row])
    total = Outcomes([certain], [1])
    for life in uncertain:
        sums = np.add.outer(total.values, life.values).ravel()
        total = Outcomes(sums, np.outer(total.probabilities, life.probabilities).ravel())
    return Bounded(portfolio, total, details={"route": "enumeration"})
