"""Pearson's type III: a gamma curve, shifted and scaled to the mean, the variance and the skewness g.

Its shape is 4 / g^2, and it is mirrored for a negative g. Bowers (1967) credits its use for annuities to Taylor
(1952). It has one hump and one bounded side, so it fails for lumpy totals.
"""

from typing import Any, ClassVar

import attrs
import numpy as np

from curtate_core import Portfolio
from curtate_methods.normal_power import normal_power
from curtate_methods.shared.arrays import Floats
from curtate_methods.shared.scores import Moments, ScoreCurve, shape_of

# Below this the incomplete gamma function loses digits, and normal power is the same curve to a millionth of a std.
_LEAST_SKEW = 2e-3


class GammaCurve(Moments):
    def __init__(self, portfolio: Portfolio, skew: float) -> None:
        super().__init__(portfolio)
        self._shape, self._scale = 4 / skew**2, self._std * skew / 2

    def _gamma(self, x: Floats) -> Floats:
        return np.maximum(self._shape + (x - self._mean) / self._scale, 0)

    def _tail(self, shape: float, x: Floats, *, upper: bool) -> Any:
        from scipy.special import gammainc, gammaincc

        return (gammaincc if upper == (self._scale > 0) else gammainc)(shape, self._gamma(x))

    def cdf(self, x: Floats) -> Any:
        return self._tail(self._shape, x, upper=False)

    def sf(self, x: Floats) -> Any:
        return self._tail(self._shape, x, upper=True)

    def pdf(self, x: Floats) -> Any:
        from scipy.stats import gamma

        # At its bounded end a very skewed curve's density is infinite, so that one point counts as outside.
        at = self._gamma(x)
        return np.where(
            (at > 0) & (at < np.inf), gamma.pdf(np.clip(at, 1e-300, 1e300), self._shape), 0
        ) / abs(self._scale)

    def ppf(self, level: Floats) -> Any:
        from scipy.special import gammainccinv, gammaincinv

        gamma = (gammaincinv if self._scale > 0 else gammainccinv)(self._shape, level)
        return self._mean + self._scale * (gamma - self._shape)

    def stop_loss(self, retention: Floats) -> Any:
        above = self.sf(retention)
        spread = self._scale * self._shape * (self._tail(self._shape + 1, retention, upper=True) - above)
        return np.maximum(spread + (self._mean - retention) * above, 0)


@attrs.frozen
class Pearson3:
    name: ClassVar[str] = "pearson3"
    summary: ClassVar[str] = "Shifted gamma curve with the same mean, variance and skewness."
    is_thread_safe: ClassVar[bool] = True

    def fit(self, portfolio: Portfolio) -> GammaCurve | ScoreCurve:
        (skew,) = shape_of(portfolio, 1)
        return GammaCurve(portfolio, skew) if abs(skew) >= _LEAST_SKEW else normal_power(portfolio)
