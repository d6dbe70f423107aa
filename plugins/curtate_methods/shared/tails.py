"""Chernoff's inequality: P(total - mean > x) <= exp(K(s) - s x) for every s > 0, with K the log of the mgf.

Any s gives a true bound, so a ladder of them loses a little sharpness and no safety.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from curtate_core import Portfolio
from curtate_methods.shared.arrays import Floats

# The probability that a window leaves out on each side.
OUTSIDE = 1e-14
# These only tune speed and sharpness. A far tail is tilted so that this probability falls in the middle.
_TAIL_CENTRE = 1e-10
# K is asked for only to within this, which is then added to it.
_LOOSENESS = 1e-6
# The best slope for a total that is near normal is among this many of the steepest.
_FIRST_RUNGS = 3


class Ladder(NamedTuple):
    """Slopes s of one sign, and upper bounds on K(s)."""

    slopes: Floats
    log_mgf: Floats

    def distances(self, probability: Floats | float) -> Floats:
        """For each slope, along a new last axis, a distance from the mean that is passed at most this often."""
        return np.asarray((self.log_mgf - np.log(probability)[..., None]) / np.abs(self.slopes))

    def best_slope(self, probability: float) -> float:
        return float(self.slopes[self.distances(probability).argmin()])


def _slopes(portfolio: Portfolio, per_doubling: int, top: float) -> Floats:
    """From `top` / std down to where the whole range is too short."""
    std, (low, high) = portfolio.std(), portfolio.support()
    doublings = min(max(math.log2(top * (high - low) / std), 6), 16)
    return top / std * 2.0 ** -np.arange(0, doublings, 1 / per_doubling)


def _log_mgf_bound(portfolio: Portfolio, slopes: Floats) -> Floats:
    return np.asarray(portfolio.log_mgf(slopes, tolerance=_LOOSENESS) + _LOOSENESS)


def upper_ladder(portfolio: Portfolio, per_doubling: int, top: float) -> Ladder:
    slopes = _slopes(portfolio, per_doubling, top)
    return Ladder(slopes, _log_mgf_bound(portfolio, slopes))


def _short_ladders(portfolio: Portfolio) -> Iterator[Ladder]:
    """For the lower tail and the upper. A distance has one minimum in s, so gentler slopes are often needless."""
    slopes = np.outer([-1, 1], _slopes(portfolio, per_doubling=2, top=8))
    for side, steepest in zip(slopes, _log_mgf_bound(portfolio, slopes[:, :_FIRST_RUNGS]), strict=True):
        ladder = Ladder(side[:_FIRST_RUNGS], steepest)
        if ladder.best_slope(_TAIL_CENTRE) == ladder.slopes[-1]:
            ladder = Ladder(side, np.append(steepest, _log_mgf_bound(portfolio, side[_FIRST_RUNGS:])))
        yield ladder


class Window(NamedTuple):
    """Totals outside `low` to `high` have a probability of at most OUTSIDE on each side."""

    low: float
    high: float
    lower: Ladder
    upper: Ladder

    @property
    def width(self) -> float:
        return self.high - self.low

    def tilt(self, sign: int) -> float:
        """The slope that centres the total on its upper (+1) or lower (-1) far tail."""
        return (self.upper if sign > 0 else self.lower).best_slope(_TAIL_CENTRE)


def window_of(portfolio: Portfolio) -> Window:
    lower, upper = _short_ladders(portfolio)
    (low, high), mean = portfolio.support(), portfolio.mean()
    below, above = (float(ladder.distances(OUTSIDE).min()) for ladder in (lower, upper))
    return Window(max(low, mean - below), min(high, mean + above), lower, upper)
