"""The compound Poisson approximation, by Panjer's (1981) recursion.

Each life's one chance q of a claim becomes a Poisson number of claims with mean q. The mean is kept and the
variance is too large. A life and its stand-in differ with probability q (1 - exp(-q)), so the cdf is out by at
most the sum of those. It needs claims that are unlikely. Sums are rounded to multiples of `step`, or of one that
it chooses if they have no common unit.
"""

import math
from typing import ClassVar

import attrs
import numpy as np

from curtate_core import Portfolio
from curtate_methods.shared.bounded import Bounded
from curtate_methods.shared.options import step_field
from curtate_methods.shared.recursion import Recursion


@attrs.frozen
class Panjer:
    name: ClassVar[str] = "panjer"
    summary: ClassVar[str] = "Compound Poisson approximation for one-year risks, by Panjer's recursion."
    is_thread_safe: ClassVar[bool] = True

    step: float | None = step_field()

    def fit(self, portfolio: Portfolio) -> Bounded:
        recursion, expected, distance = Recursion(portfolio, self.step, math.inf), 0.0, 0.0
        for claims in recursion.claims:
            recursion.add(claims.steps.ravel(), (claims.chances * claims.counts).ravel())
            expected += float(claims.counts @ claims.chance)
            distance -= float(claims.counts @ (claims.chance * np.expm1(-claims.chance)))
        return recursion.solve(-expected, distance, {"expected_claims": expected})
