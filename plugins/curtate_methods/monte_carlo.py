"""Simulation: draw every life's outcome in each trial, and read the reserve from the sorted totals.

The stated error is the distance to the further end of a 99% order-statistic interval, so one run in a hundred
may be further out. It shrinks as the square root of the trials, and the work grows as trials x lives.
"""

import math

import attrs
import numpy as np

from curtate_core import Floats, NotApplicable, Outcomes, Portfolio
from curtate_methods.shared.messages import message
from curtate_methods.shared.options import between

# The chance, on each side, that the interval misses the true cdf.
_MISSED = 0.005
# Trials that were not asked for are made only if they take about this many draws, which is a second or three.
_DEFAULTS = ((100_000, 2e8), (10_000, 1e9))


class Sample(Outcomes):
    def __init__(self, totals: Floats) -> None:
        values, times = np.unique(totals, return_counts=True)
        super().__init__(values, times / len(totals))
        self._trials = len(totals)
        self.details = {"trials": len(totals)}

    def cdf_bounds(self, x: Floats) -> tuple[Floats, Floats]:
        """Clopper and Pearson's interval for the cdf, whose inverse is the order-statistic interval."""
        from scipy.special import betaincinv

        n = self._trials
        below, which = np.unique(np.rint(self.cdf(x) * n), return_inverse=True)
        lower = np.where(below > 0, betaincinv(np.maximum(below, 1), n - below + 1, _MISSED), 0)
        upper = np.where(below < n, betaincinv(below + 1, np.maximum(n - below, 1), 1 - _MISSED), 1)
        return lower[which], upper[which]

    def warnings_at(self, level: float) -> tuple[str, ...]:
        if (beyond := min(level, 1 - level)) * self._trials >= 10:
            return ()
        return (message("few_trials", trials=math.ceil(round(100 / beyond))),)


@attrs.frozen
class MonteCarlo:
    name = "monte-carlo"
    summary = "Simulation, with its sampling error; by default 100,000 trials, or 10,000 if large."
    is_thread_safe = True

    trials: int | None = attrs.field(default=None, validator=between(2, 50_000_000, whole=True))
    seed: int = attrs.field(default=0, validator=between(0, 2**63, whole=True))

    def fit(self, portfolio: Portfolio) -> Sample:
        if self.trials is not None:
            return Sample(portfolio.simulate(self.trials, seed=self.seed))
        for trials, limit in _DEFAULTS:
            try:
                return Sample(portfolio.simulate(trials, seed=self.seed, limit=limit))
            except NotApplicable as error:
                reason = error
        raise NotApplicable(f"{reason}; to run it anyway, ask for monte-carlo:trials=10000")
