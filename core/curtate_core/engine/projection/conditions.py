"""One scenario, in the form that kernels read; and the payments that are expected in it."""

import math
from typing import Any, NamedTuple

import numpy as np

from curtate_core.assumptions.inflation import NO_INDICES, Inflation
from curtate_core.assumptions.interest import YieldCurve, segments_of
from curtate_core.support.arrays import Floats, Ints

# The columns of a curve's segments.
FROM, LEVEL, FORCE = 0, 1, 2
# In place of a leg: the entry is no payment, but the number of persons in force at the start of a period.
IN_FORCE = -1


class Conditions(NamedTuple):
    """`multiplier` is on every death rate, and `lapse_multiplier` on every yearly rate of lapse.

    `odds[age, year]` then multiplies q / (1 - q) for a life that meets that whole age so many years from now. Its
    last row and column repeat, and it is empty where there is no trend.

    `inflation` has every index. With None, linked legs pay what they would if their indices stood still.
    `extra_deaths` is added to the chance of death in the next 12 months, evenly over them.
    """

    interest: YieldCurve
    segments: Floats
    multiplier: float
    odds: Floats
    lapse_multiplier: float = 1.0
    expense_multiplier: float = 1.0
    inflation: Inflation | None = NO_INDICES
    # In whole years: each person is valued at its expected value, given what is known by then.
    horizon: float = math.inf
    extra_deaths: float = 0.0
    # For active members: a factor on each chance of withdrawal, and what is added to each yearly rise in pay.
    withdrawal_multiplier: float = 1.0
    salary_shift: float = 0.0

    @classmethod
    def of(
        cls, interest: YieldCurve, multiplier: float = 1.0, odds: Floats | None = None, **others: Any
    ) -> "Conditions":
        """`others` are the fields that have a default."""
        odds = np.zeros((0, 0)) if odds is None else np.array(odds, dtype=np.float64, order="C")
        return cls(interest, segments_of(interest), float(multiplier), odds, **others)


class Payments(NamedTuple):
    """Expected payments, undiscounted, with an entry for each. Several may have the same time, leg and group.

    `leg` is a row of a table of legs, or IN_FORCE. Money that comes in is negative.
    """

    time: Floats
    amount: Floats
    leg: Ints
    group: Ints
