"""A shifted lognormal curve with the total's mean, variance and skewness g.

With Z standard normal, total = mean + std (exp(s Z - s^2 / 2) - 1) / e, where e^3 + 3 e = g and
s^2 = log(1 + e^2). For a negative g, as annuities have, e and s are negative and the curve is mirrored.
It has one hump, so it fails for a lumpy total.
"""

import math
from typing import Any, ClassVar

import attrs
import numpy as np

import curtate


class LognormalCurve:
    def __init__(self, mean: float, std: float, skewness: float) -> None:
        self._mean, self._std = mean, std
        # At no skewness the formulas are 0/0, and their limit is the normal curve.
        self._e = 2 * math.sinh(math.asinh(skewness / 2) / 3) if abs(skewness) > 1e-9 else 1e-9
        self._s = math.copysign(math.sqrt(math.log1p(self._e**2)), self._e)
        self.details = {"skewness": skewness}

    def _score(self, x: Any) -> Any:
        # Beyond the curve's one end the score is infinite.
        with np.errstate(divide="ignore"):
            logarithm = np.log1p(np.maximum(self._e * (x - self._mean) / self._std, -1))
        return logarithm / self._s + self._s / 2

    # Every command imports every plugin, so SciPy is imported only where it is used.
    def cdf(self, x: Any) -> Any:
        from scipy.special import ndtr

        return ndtr(self._score(x))

    def sf(self, x: Any) -> Any:
        from scipy.special import ndtr

        return ndtr(-self._score(x))

    def ppf(self, level: Any) -> Any:
        from scipy.special import ndtri

        return self._mean + self._std * np.expm1(self._s * ndtri(level) - self._s**2 / 2) / self._e

    def mean(self) -> float:
        return self._mean

    def std(self) -> float:
        return self._std


@attrs.frozen
class Lognormal:
    name: ClassVar[str] = "lognormal"
    summary: ClassVar[str] = "Shifted lognormal curve with the same mean, variance and skewness."

    largest_skewness: float = attrs.field(default=3.0, validator=attrs.validators.gt(0))

    def fit(self, portfolio: curtate.Portfolio) -> LognormalCurve:
        mean, variance, third = portfolio.cumulants(3).tolist()
        skewness = third / variance**1.5
        if abs(skewness) > self.largest_skewness:
            raise curtate.NotApplicable(
                f"the skewness of {skewness:.3g} is beyond largest_skewness={self.largest_skewness:g}"
            )
        return LognormalCurve(mean, math.sqrt(variance), skewness)
