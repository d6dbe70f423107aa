"""Checks that what a method returned is a distribution, so that nonsense never passes for a result.

Every fit gets the quick check. The conformance kit runs the same one further into the tails, and more strictly.
"""

from typing import NamedTuple

import numpy as np

from curtate_core.distributions.fitted import Fitted, probed_in
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.errors import MethodFailed

# How far rounding may take a cdf outside 0 to 1, or make it fall.
_ROUNDING = 1e-9
_KEEP_FLAT = "Keep it flat where the formula is not monotone"


class Strictness(NamedTuple):
    """Where a distribution is checked, and how closely its cdf must agree with its sf and its ppf.

    It is checked at the reserves for `levels`, at `points` totals between them, and `stds_beyond` the outer two.
    """

    levels: Floats
    points: int
    stds_beyond: Floats
    sf_tolerance: float
    ppf_tolerance: float


# The far tails can be slow, and are checked as they are asked for. The tolerances fail no sound method.
_QUICK = Strictness(floats([0.002, 0.1, 0.5, 0.9, 0.998]), 25, floats([]), 1e-6, 1e-3)


def require_sound(
    fitted: Fitted, strictness: Strictness = _QUICK, *, with_quantiles: bool = True, scale: float = 0.0
) -> None:
    """Raise MethodFailed, with the remedy, at the first fault. `scale` is the std that `stds_beyond` counts."""
    levels, mean, std = strictness.levels, fitted.mean(), fitted.std()
    if not np.isfinite(mean) or np.isnan(std):
        raise MethodFailed(f"its mean is {mean:g} and its std is {std:g}")
    reserves = fitted.ppf(levels) if with_quantiles else floats([mean - std, mean + std])
    if (falls := np.diff(reserves) < 0).any():
        raise MethodFailed(f"its ppf falls after the level {levels[falls.argmax()]:g}. {_KEEP_FLAT}")
    if not np.isfinite(reserves).all():
        return
    low, high, beyond = reserves[0], reserves[-1], scale * strictness.stds_beyond
    between = np.linspace(low, high, strictness.points)
    totals = np.unique(np.concatenate((low - beyond, reserves, between, high + beyond)))
    # One std from the mean of a lumpy total can be far in a tail, which would cost as much again as the fit.
    checked = fitted if with_quantiles else Fitted(probed_in(fitted).body.distribution)
    below, above = checked.cdf(totals), checked.sf(totals)
    if (wrong := np.abs(below - 0.5) > 0.5 + _ROUNDING).any():
        raise MethodFailed(f"its cdf at {totals[wrong][0]:g} is {below[wrong][0]:g}. Keep it from 0 to 1")
    if (falls := np.diff(below) < -_ROUNDING).any():
        raise MethodFailed(f"its cdf falls after {totals[falls.argmax()]:g}. {_KEEP_FLAT}")
    if (wrong := np.abs(below + above - 1) > strictness.sf_tolerance).any():
        raise MethodFailed(
            f"its cdf and sf at {totals[wrong][0]:g} sum to {(below + above)[wrong][0]:g}. "
            "Make cdf P(total <= x) and sf P(total > x)"
        )
    if with_quantiles:
        # To either side of an atom, whatever the size of the totals.
        nudge = 1e-6 * (scale or high - low) + 1e-12 * np.abs(reserves) + 1e-300
        before, after = fitted.cdf(np.stack((reserves - nudge, reserves + nudge)))
        if (wrong := np.maximum(before - levels, levels - after) > strictness.ppf_tolerance).any():
            raise MethodFailed(
                f"its ppf and its cdf disagree: ppf({levels[wrong][0]:g}) is {reserves[wrong][0]:g}, where the cdf "
                f"is {after[wrong][0]:.7g}. Make ppf(level) the smallest x with cdf(x) >= level"
            )
