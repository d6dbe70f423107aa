"""A quick check that what a method returned is a distribution, so that nonsense never passes for a result."""

import numpy as np

from curtate_core.distributions.fitted import Fitted
from curtate_core.support.arrays import floats
from curtate_core.support.errors import MethodFailed

_LEVELS = floats([0.002, 0.1, 0.5, 0.9, 0.998])
_TOTALS_BETWEEN = 25
# What a cdf may be out by: through rounding, beside the sf, and beside the ppf. They are loose, to fail no sound
# method. `curtate.testing` is stricter.
_ROUNDING, _BESIDE_SF, _BESIDE_PPF = 1e-9, 1e-6, 1e-3


def require_sound(fitted: Fitted, *, with_quantiles: bool = True) -> None:
    """Probe the body of a distribution. The far tails can be slow, and are checked as they are asked for."""
    mean, std = fitted.mean(), fitted.std()
    if not np.isfinite(mean) or np.isnan(std):
        raise MethodFailed(f"its mean is {mean:g} and its std is {std:g}")
    reserves = fitted.ppf(_LEVELS) if with_quantiles else floats([mean - std, mean + std])
    if (np.diff(reserves) < 0).any():
        raise MethodFailed("its ppf falls as the level rises")
    if not np.isfinite(reserves).all():
        return
    totals = np.union1d(reserves, np.linspace(reserves[0], reserves[-1], _TOTALS_BETWEEN))
    below, above = fitted.cdf(totals), fitted.sf(totals)
    if (falls := np.diff(below) < -_ROUNDING).any():
        raise MethodFailed(f"its cdf falls after {totals[falls.argmax()]:g}")
    if (outside := np.abs(below - 0.5) > 0.5 + _ROUNDING).any():
        raise MethodFailed(
            f"its cdf at {totals[outside][0]:g} is {below[outside][0]:g}, which is no probability"
        )
    if (apart := np.abs(below + above - 1) > _BESIDE_SF).any():
        raise MethodFailed(f"its cdf and sf at {totals[apart][0]:g} do not sum to 1")
    if with_quantiles:
        # To either side of an atom, whatever the size of the totals.
        nudge = 1e-6 * (reserves[-1] - reserves[0]) + 1e-12 * np.abs(reserves) + 1e-300
        before, after = fitted.cdf(np.stack((reserves - nudge, reserves + nudge)))
        if (wrong := (before > _LEVELS + _BESIDE_PPF) | (after < _LEVELS - _BESIDE_PPF)).any():
            raise MethodFailed(f"its ppf and its cdf disagree at the level {_LEVELS[wrong][0]:g}")
