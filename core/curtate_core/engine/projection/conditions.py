"""One scenario, in the form that kernels read."""

from typing import NamedTuple

import numpy as np

from curtate_core.assumptions.interest import YieldCurve, segments_of
from curtate_core.support.arrays import Floats

# The columns of a curve's segments.
FROM, LEVEL, FORCE = 0, 1, 2


class Conditions(NamedTuple):
    """`multiplier` is on every death rate, and `lapse_multiplier` on every yearly rate of lapse.

    `odds[age, year]` then multiplies q / (1 - q) for a life that meets that whole age so many years from now. Its
    last row and column repeat, and it is empty where there is no trend.
    """

    interest: YieldCurve
    segments: Floats
    multiplier: float
    odds: Floats
    lapse_multiplier: float = 1.0

    @classmethod
    def of(
        cls,
        interest: YieldCurve,
        multiplier: float = 1.0,
        odds: Floats | None = None,
        *,
        lapse_multiplier: float = 1.0,
    ) -> "Conditions":
        odds = np.zeros((0, 0)) if odds is None else np.array(odds, dtype=np.float64, order="C")
        return cls(interest, segments_of(interest), float(multiplier), odds, float(lapse_multiplier))
