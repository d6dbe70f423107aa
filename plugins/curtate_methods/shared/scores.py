"""A distribution given by the total that belongs to each normal score."""

import math
from typing import Any

import numpy as np

from curtate_core import Floats, Portfolio
from curtate_methods.shared.messages import message

SCORES = np.linspace(-9, 9, 18001)


def normal_cdf(z: Any) -> Any:
    from scipy.special import ndtr

    return ndtr(z)


def normal_score(level: Any) -> Any:
    from scipy.special import ndtri

    return ndtri(level)


def normal_density(z: Any) -> Any:
    return np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)


def normal_excess(z: Any) -> Any:
    """E[(Z - z)+] for a standard normal Z."""
    return normal_density(z) - z * normal_cdf(-z)


class Moments:
    """The mean and std that an approximation was given, which need not be quite those of its own curve."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._mean, self._std = portfolio.mean(), portfolio.std()

    def mean(self) -> float:
        return self._mean

    def std(self) -> float:
        return self._std


class ScoreCurve(Moments):
    """Straight lines between rising `scores` and their `totals`, which are in stds from the mean and never fall."""

    def __init__(self, portfolio: Portfolio, scores: Floats, totals: Floats) -> None:
        super().__init__(portfolio)
        self._scores, self._totals = scores, self._mean + self._std * totals

    def _score(self, x: Floats) -> Floats:
        # Where the totals stand still, the cdf takes the last of their scores.
        after = np.searchsorted(self._totals, x, side="right")
        at = np.clip(after, 1, len(self._totals) - 1)
        rise = self._totals[at] - self._totals[at - 1]
        share = np.clip((x - self._totals[at - 1]) / np.where(rise > 0, rise, 1), 0, 1)
        inside = self._scores[at - 1] + share * (self._scores[at] - self._scores[at - 1])
        return np.where(after == 0, -40, np.where(after == len(self._totals), 40, inside))

    def cdf(self, x: Floats) -> Any:
        return normal_cdf(self._score(x))

    def sf(self, x: Floats) -> Any:
        return normal_cdf(-self._score(x))

    def pdf(self, x: Floats) -> Floats:
        at = np.clip(np.searchsorted(self._totals, x, side="right"), 1, len(self._totals) - 1)
        rise, gain = np.diff(self._totals)[at - 1], np.diff(self._scores)[at - 1]
        return np.asarray(normal_density(self._score(x)) * gain / np.where(rise > 0, rise, np.inf))

    def ppf(self, level: Floats) -> Floats:
        return np.asarray(np.interp(normal_score(level), self._scores, self._totals))

    def stop_loss(self, retention: Floats) -> Floats:
        excess, slopes = normal_excess(self._scores), np.diff(self._totals) / np.diff(self._scores)
        above = np.append(np.cumsum((slopes * -np.diff(excess))[::-1])[::-1], 0)
        z = np.clip(self._score(retention), self._scores[0], self._scores[-1])
        piece = np.clip(np.searchsorted(self._scores, z, side="right"), 1, len(slopes))
        inside = above[piece] + slopes[piece - 1] * (normal_excess(z) - excess[piece])
        return np.asarray(np.maximum(inside, 0) + np.maximum(self._totals[0] - retention, 0))


class PolynomialCurve(ScoreCurve):
    """A quantile formula in the normal score. Where it is not monotone, it is kept flat."""

    def __init__(self, portfolio: Portfolio, formula: Floats) -> None:
        middle = len(SCORES) // 2
        lower = np.minimum.accumulate(formula[middle::-1])[:0:-1]
        super().__init__(portfolio, SCORES, np.append(lower, np.maximum.accumulate(formula[middle:])))
        self._falling = SCORES[1:][np.diff(formula) <= 0]

    def warnings_at(self, level: float) -> tuple[str, ...]:
        reach = max(abs(float(normal_score(level))), 1)
        if not len(falling := self._falling[np.abs(self._falling) <= reach]):
            return ()
        low, high = 100 * normal_cdf(falling[[0, -1]])
        return (message("too_skewed", low=low, high=high),)


def shape_of(portfolio: Portfolio, count: int) -> list[float]:
    """The cumulants from the third on, of the total in units of its std: Bowers's gamma 1, 2, 3."""
    higher, std = portfolio.cumulants(count + 2)[2:], portfolio.std()
    return [float(value / std**order) for order, value in enumerate(higher, start=3)]
