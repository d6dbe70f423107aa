"""From rounded lives to the distribution of their total, with its far tails.

A far tail is computed directly by tilting: each life's probabilities are multiplied by exp(s x) and scaled to
sum to 1, which moves that tail to the middle of the window, where the FFT is sharp. Multiplying the result by
exp(K(s) - s x) brings it back.
"""

import math
from functools import partial

import numpy as np

from curtate_core import NotApplicable, Outcomes, Portfolio
from curtate_methods.shared.arrays import Floats, quick_length
from curtate_methods.shared.bounded import Bounded, on_points
from curtate_methods.shared.convolution import convolve
from curtate_methods.shared.lattice import Lives, Rounded
from curtate_methods.shared.tails import OUTSIDE, Window

MOST_POINTS = 2**23
# A larger bound on the cdf would say too little about a level such as 99.5%.
_MOST_SLACK = 1e-4
# The tilted masses replace the plain ones where bringing them back shrinks their rounding by this factor.
_SHARPER = 1e-3


def _tilted(groups: list[Lives], slope: float) -> tuple[list[Lives], float]:
    """The lives tilted by `slope` a step, and K(slope)."""
    tilted, log_mgf = [], 0.0
    for steps, chances, counts in groups:
        exponents = np.where(chances > 0, slope * steps, -np.inf)
        top = exponents.max(axis=1, keepdims=True)
        weights = chances * np.exp(exponents - top)
        total = weights.sum(axis=1, keepdims=True)
        tilted.append(Lives(steps, weights / total, counts))
        log_mgf += float(counts @ (top + np.log(total))[:, 0])
    return tilted, log_mgf


def _far(
    lives: Rounded, window: Window, first: int, body: Floats, support: tuple[float, float], sign: int
) -> Outcomes | None:
    """The masses `body`, which start at the step `first`, with the lower (-1) or upper (+1) tail made sharp."""
    slope = window.tilt(sign) * lives.unit
    groups, log_mgf = _tilted(lives.lives, slope)
    # The tilted total reaches further out than the window, but not by the window's own width.
    start, size = first - len(body) * (sign < 0), 2 * len(body)
    try:
        tilted, _ = convolve(groups, start, size, seconds=30)
    except NotApplicable:
        return None
    steps = np.arange(start, start + size)
    back = log_mgf - slope * steps
    masses = np.zeros(size)
    masses[first - start : first - start + len(body)] = body
    sharper = back < math.log(_SHARPER)
    masses[sharper] = tilted[sharper] * np.exp(back[sharper])
    return on_points(lives.origin + lives.unit * steps, masses, support)


def distribution_of(
    portfolio: Portfolio, lives: Rounded, window: Window, seconds: float, route: str
) -> Bounded:
    """It raises NotApplicable rather than take much more than `seconds`. `route` is for the result's details."""
    # The sum of the steps is the total less the rounding error, so its window is wider by that error.
    first = math.floor((window.low - lives.most - lives.origin) / lives.unit) - 1
    points = (window.high - lives.least - lives.origin) / lives.unit - first + 2
    if points > 1.1 * MOST_POINTS:
        raise NotApplicable(
            f"a step of {lives.unit:.3g} needs {points:,.0f} points, and the limit is {MOST_POINTS:,}"
        )
    masses, slack = convolve(lives.lives, first, quick_length(points), seconds)
    if slack > _MOST_SLACK:
        raise NotApplicable("there are too many lives for the precision of a convolution")
    totals, support = lives.origin + lives.unit * np.arange(first, first + len(masses)), portfolio.support()
    return Bounded(
        portfolio,
        on_points(totals, masses, support),
        shift=lives.error,
        slack=2 * slack + 6 * OUTSIDE,
        details={"route": route, "step": lives.unit},
        far=partial(_far, lives, window, first, masses, support),
    )
