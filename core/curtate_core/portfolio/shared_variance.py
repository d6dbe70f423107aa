"""The variance that all lives share, by its source."""

from typing import NamedTuple

import numpy as np

from curtate_core.support.arrays import Floats


class SharedVariance(NamedTuple):
    """That between the user's scenarios, and that which the uncertain level and the trend add within them."""

    scenarios: float
    level: float = 0.0
    trend: float = 0.0


def variance_of(values: Floats, weights: Floats) -> float:
    # From the first value, so that equal values give exactly 0.
    moves = values - values[0]
    return float(np.average((moves - np.average(moves, weights=weights)) ** 2, weights=weights))
