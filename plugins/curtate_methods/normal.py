"""The normal approximation: reserve = mean + z std.

It ignores skewness, so it is too low for claims and too high for annuities, the more so the fewer the lives.
"""

from typing import Any, ClassVar

import attrs

from curtate_core import Portfolio
from curtate_methods.shared.arrays import Floats
from curtate_methods.shared.scores import Moments, normal_cdf, normal_density, normal_excess, normal_score


class NormalCurve(Moments):
    def cdf(self, x: Floats) -> Any:
        return normal_cdf((x - self._mean) / self._std)

    def sf(self, x: Floats) -> Any:
        return normal_cdf((self._mean - x) / self._std)

    def pdf(self, x: Floats) -> Any:
        return normal_density((x - self._mean) / self._std) / self._std

    def ppf(self, level: Floats) -> Any:
        return self._mean + self._std * normal_score(level)

    def stop_loss(self, retention: Floats) -> Any:
        return self._std * normal_excess((retention - self._mean) / self._std)


@attrs.frozen
class Normal:
    name: ClassVar[str] = "normal"
    summary: ClassVar[str] = "Normal curve with the same mean and variance."
    is_thread_safe: ClassVar[bool] = True

    def fit(self, portfolio: Portfolio) -> NormalCurve:
        return NormalCurve(portfolio)
