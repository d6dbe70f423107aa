"""Upper bounds on the reserve, which hold for every book.

Each is returned as the distribution whose tail is the bound itself.
"""

import math

import attrs
import numpy as np

from curtate_core import Floats, Portfolio
from curtate_methods.shared.bounded import upper_tail_bounds
from curtate_methods.shared.options import OfMoments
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
class Cantelli(OfMoments):
    """Cantelli's inequality: P(total > mean + z std) <= 1 / (1 + z^2).

    So the reserve at level p is at most mean + std sqrt(p / (1 - p)).
    It holds for every distribution with this mean and variance, and is very wide for most: 14 stds at 99.5%.
    Bowers (1967) cites Fretwell and Hickman (1964) for such bounds on annuity costs.
    """

    name = "cantelli"
    summary = "Guaranteed upper bound from the mean and variance alone."
    is_bound = True

    def fit(self, portfolio: Portfolio) -> CantelliCurve:
        return CantelliCurve(portfolio)


class ChernoffCurve(Moments):
    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        # A few lives soon reach their greatest total, and only steep slopes follow them there.
        self._bounds = upper_tail_bounds(portfolio, per_doubling=8, top=64 if portfolio.lives <= 100 else 8)
        self._greatest = portfolio.support()[1]

    def cdf(self, x: Floats) -> Floats:
        return 1 - self.sf(x)

    def sf(self, x: Floats) -> Floats:
        exponents = self._bounds.log_mgf - self._bounds.slopes * (x[..., None] - self._mean)
        return np.asarray(np.exp(np.minimum(exponents.min(axis=-1), 0)) * (x < self._greatest))

    def ppf(self, level: Floats) -> Floats:
        distances = self._bounds.distances(1 - level).min(axis=-1)
        return np.asarray(np.minimum(self._mean + distances, self._greatest))


@attrs.frozen
class Chernoff:
    """Chernoff's (1952) bound: the reserve is at most mean + (K(s) - log(1 - p)) / s for every s > 0.

    K is the log of the mgf about the mean, and the best s on a grid is taken. The bound always holds. For a large
    book it is 3.26 stds at 99.5%, where the truth is 2.58.
    """

    name = "chernoff"
    summary = "Guaranteed upper bound from the moment generating function."
    is_thread_safe = True
    is_bound = True

    def fit(self, portfolio: Portfolio) -> ChernoffCurve:
        return ChernoffCurve(portfolio)
