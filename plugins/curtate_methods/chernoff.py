"""Chernoff's (1952) bound: the reserve is at most mean + (K(s) - log(1 - p)) / s for every s > 0.

K is the log of the mgf about the mean, and the best s on a ladder is taken. The bound always holds. For a large
book it is 3.26 stds at 99.5%, where the truth is 2.58.
"""

from typing import ClassVar

import attrs
import numpy as np

from curtate_core import Portfolio
from curtate_methods.shared.arrays import Floats
from curtate_methods.shared.scores import Moments
from curtate_methods.shared.tails import upper_ladder


class ChernoffCurve(Moments):
    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        # A few lives soon reach their greatest total, and only steep slopes follow them there.
        self._ladder = upper_ladder(portfolio, per_doubling=8, top=64 if portfolio.lives <= 100 else 8)
        self._greatest = portfolio.support()[1]

    def cdf(self, x: Floats) -> Floats:
        return 1 - self.sf(x)

    def sf(self, x: Floats) -> Floats:
        exponents = self._ladder.log_mgf - self._ladder.slopes * (x[..., None] - self._mean)
        return np.asarray(np.exp(np.minimum(exponents.min(axis=-1), 0)) * (x < self._greatest))

    def ppf(self, level: Floats) -> Floats:
        return np.asarray(
            np.minimum(self._mean + self._ladder.distances(1 - level).min(axis=-1), self._greatest)
        )


@attrs.frozen
class Chernoff:
    name: ClassVar[str] = "chernoff"
    summary: ClassVar[str] = "Guaranteed upper bound from the moment generating function."
    is_thread_safe: ClassVar[bool] = True
    is_bound: ClassVar[bool] = True

    def fit(self, portfolio: Portfolio) -> ChernoffCurve:
        return ChernoffCurve(portfolio)
