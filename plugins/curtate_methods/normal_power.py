"""The normal power approximation: reserve = mean + std (z + g (z^2 - 1) / 6), with g the skewness.

These are the first two terms of Bowers's (1967) equation (1), which he credits to Kauppi and Ojantakanen (1966).
The formula turns back at z = -3 / g, so it suits a skewness below about 1.
"""

from typing import ClassVar

import attrs

from curtate_core import Portfolio
from curtate_methods.shared.scores import SCORES, PolynomialCurve, shape_of


def normal_power(portfolio: Portfolio) -> PolynomialCurve:
    (skew,) = shape_of(portfolio, 1)
    return PolynomialCurve(portfolio, SCORES + skew / 6 * (SCORES**2 - 1))


@attrs.frozen
class NormalPower:
    name: ClassVar[str] = "normal-power"
    summary: ClassVar[str] = "Normal curve with one correction for skewness."
    is_thread_safe: ClassVar[bool] = True

    def fit(self, portfolio: Portfolio) -> PolynomialCurve:
        return normal_power(portfolio)
