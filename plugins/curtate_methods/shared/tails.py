"""Chernoff's inequality: P(total - mean > x) <= exp(K(s) - s x) for every s > 0, with K the log of the mgf.

Any s gives a true bound, so trying only a grid of slopes s costs a little tightness and no safety.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from curtate_core import Floats, Portfolio

# The probability that a window leaves out on each side.
OUTSIDE = 1e-14
# These only tune speed and tightness. A far tail is tilted so that this probability falls in the middle.
_TAIL_CENTRE = 1e-10
# K is asked for only to within this, which is then added to it.
_MGF_TOLERANCE = 1e-6
# The best slope for a total that is near normal is among this many of the steepest.
_STEEPEST_SLOPES = 3


class ChernoffBounds(NamedTuple):
    """For one tail: slopes s of one sign, and upper bounds on K(s)."""

    slopes: Floats
    log_mgf: Floats

    def distances(self, probability: Floats | float) -> Floats:
        """For each slope, along a new last axis, a distance from the mean that is passed at most this often."""
        return np.asarray((self.log_mgf - np.log(probability)[..., None]) / np.abs(self.slopes))

    def best_slope(self, probability: float) -> float:
        return float(self.slopes[self.distances(probability).argmin()])


def _slopes(portfolio: Portfolio, per_doubling: int, top: float) -> Floats:
    """From `top` / std down, in geometric steps, until the slope times the range of the total is about 1."""
    std, (low, high) = portfolio.std(), portfolio.support()
    doublings = min(max(math.log2(top * (high - low) / std), 6), 16)
    return top / std * 2.0 ** -np.arange(0, doublings, 1 / per_doubling)


def _log_mgf_bound(portfolio: Portfolio, slopes: Floats) -> Floats:
    return np.asarray(portfolio.log_mgf(slopes, tolerance=_MGF_TOLERANCE) + _MGF_TOLERANCE)


def upper_tail_bounds(portfolio: Portfolio, per_doubling: int, top: float) -> ChernoffBounds:
    slopes = _slopes(portfolio, per_doubling, top)
    return ChernoffBounds(slopes, _log_mgf_bound(portfolio, slopes))


def _tail_bounds(portfolio: Portfolio) -> Iterator[ChernoffBounds]:
    """For the lower tail and the upper. A distance has one minimum in s, so gentler slopes are often needless."""
    slopes = np.outer([-1, 1], _slopes(portfolio, per_doubling=2, top=8))
    for side, steepest in zip(slopes, _log_mgf_bound(portfolio, slopes[:, :_STEEPEST_SLOPES]), strict=True):
        bounds = ChernoffBounds(side[:_STEEPEST_SLOPES], steepest)
        if bounds.best_slope(_TAIL_CENTRE) == bounds.slopes[-1]:
            gentler = _log_mgf_bound(portfolio, side[_STEEPEST_SLOPES:])
            bounds = ChernoffBounds(side, np.append(steepest, gentler))
        yield bounds


class Window(NamedTuple):
    """Totals outside `low` to `high` have a probability of at most OUTSIDE on each side."""

    low: float
    high: float
    lower: ChernoffBounds
    upper: ChernoffBounds

    @property
    def width(self) -> float:
        return self.high - self.low

    def tilt(self, sign: int) -> float:
        """The slope that centres the total on its upper (+1) or lower (-1) far tail."""
        return (self.upper if sign > 0 else self.lower).best_slope(_TAIL_CENTRE)


def window_of(portfolio: Portfolio) -> Window:
    lower, upper = _tail_bounds(portfolio)
    (low, high), mean = portfolio.support(), portfolio.mean()
    below, above = (float(bounds.distances(OUTSIDE).min()) for bounds in (lower, upper))
    return Window(max(low, mean - below), min(high, mean + above), lower, upper)
