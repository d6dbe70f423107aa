"""Cantelli's inequality: P(total > mean + z std) <= 1 / (1 + z^2).

So the reserve at level p is at most mean + std sqrt(p / (1 - p)).
It holds for every distribution with this mean and variance, and is very wide for most: 14 stds at 99.5%.
Bowers (1967) cites Fretwell and Hickman (1964) for such bounds on annuity costs.
"""

import math
from typing import ClassVar

import attrs
import numpy as np

from curtate_core import Portfolio
from curtate_methods.shared.arrays import Floats
from curtate_methods.shared.scores import Moments


class CantelliCurve(Moments):
    def _score(self, x: Floats) -> Floats:
        return np.clip((x - self._mean) / self._std, 0, 1e100)

    def cdf(self, x: Floats) -> Floats:
        return 1 - self.sf(x)

    def sf(self, x: Floats) -> Floats:
        return 1 / (1 + self._score(x) ** 2)

    def ppf(self, level: Floats) -> Floats:
        return np.asarray(self._mean + self._std * np.sqrt(level / (1 - level)))

    def stop_loss(self, retention: Floats) -> Floats:
        above = self._std * (math.pi / 2 - np.arctan(self._score(retention)))
        return np.asarray(above + np.maximum(self._mean - retention, 0))


@attrs.frozen
class Cantelli:
    name: ClassVar[str] = "cantelli"
    summary: ClassVar[str] = "Guaranteed upper bound from the mean and variance alone."
    is_thread_safe: ClassVar[bool] = True
    is_bound: ClassVar[bool] = True

    def fit(self, portfolio: Portfolio) -> CantelliCurve:
        return CantelliCurve(portfolio)
