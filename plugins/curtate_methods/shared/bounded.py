"""Bounds on a computed distribution: how far its tails can reach, and how far it can be from the true one."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from curtate_core import Floats, Numbers, Portfolio
from curtate_methods.shared.messages import message
from curtate_methods.shared.scores import Moments

# Chernoff's inequality: P(total - mean > x) <= exp(K(s) - s x) for every s > 0, with K the log of the mgf.
#
# Any s gives a true bound, so trying only a grid of slopes s costs a little tightness and no safety.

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


# A computed distribution together with its distance from the true one.

EPSILON = float(np.finfo(np.float64).eps)

# Below this, an absolute error near 1e-15 starts to cost a probability its digits. Very many lives raise it.
_FAR_TAIL = 1e-7
# A tail with more than this probability is never computed a second time.
_WIDEST_FAR_TAIL = 1e-4


class Tails(Protocol):
    def cdf(self, x: Floats, /) -> Any: ...
    def sf(self, x: Floats, /) -> Any: ...
    def ppf(self, level: Floats, /) -> Any: ...
    def stop_loss(self, retention: Floats, /) -> Any: ...


class Bounded(Moments):
    """A `body` with its error in money, `shift`, and its error in probability, `slack`.

    The true cdf at x lies from cdf(x - `shift`) - `slack` to cdf(x + `shift`) + `slack`.

    `far(sign)` may give a distribution that is more accurate in the lower (-1) or the upper (+1) tail. It is made only
    when a question reaches that far. `exact_part(x)` may give the part of the body's cdf that the shift does not
    apply to, because its totals were not rounded.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        body: Tails,
        *,
        shift: float = 0.0,
        slack: float = 0.0,
        details: Mapping[str, Any],
        far: Callable[[int], Tails | None] | None = None,
        exact_part: Callable[[Floats], Floats] | None = None,
    ) -> None:
        self.body, self.shift, self.slack, self.details = body, shift, slack, dict(details)
        super().__init__(portfolio)
        self._support = portfolio.support()
        self._make_far, self._exact_part = far, exact_part
        self._far: dict[int, Tails | None] = {}
        self.tolerance: float | None = None
        self.warnings: tuple[str, ...] = ()

    def _with_far_tail(self, question: str, x: Floats, answer: Any, sign: int, chance: Numbers) -> Floats:
        """The body's `answer` at each x, but the far tail's own where the tail's `chance` is very small."""
        values = np.array(answer, dtype=np.float64)
        far = chance < min(max(_FAR_TAIL, 100 * self.slack), _WIDEST_FAR_TAIL)
        if self._make_far is not None and far.any():
            if sign not in self._far:
                self._far[sign] = self._make_far(sign)
            if (tail := self._far[sign]) is not None:
                values[far] = getattr(tail, question)(x[far])
        return values

    def _inside(self, x: Floats) -> Numbers:
        return (x >= self._support[0]) & (x < self._support[1])

    def cdf(self, x: Floats) -> Floats:
        below = self.body.cdf(x)
        return self._with_far_tail("cdf", x, below, -1, np.where(self._inside(x), below, 1))

    def sf(self, x: Floats) -> Floats:
        above = self.body.sf(x)
        return self._with_far_tail("sf", x, above, 1, np.where(self._inside(x), above, 1))

    def ppf(self, level: Floats) -> Floats:
        reserves = self._with_far_tail("ppf", level, self.body.ppf(level), 1, 1 - level)
        return self._with_far_tail("ppf", level, reserves, -1, level)

    def stop_loss(self, retention: Floats) -> Floats:
        chance = np.where(self._inside(retention), self.body.sf(retention), 1)
        return self._with_far_tail("stop_loss", retention, self.body.stop_loss(retention), 1, chance)

    def cdf_bounds(self, x: Floats) -> tuple[Floats, Floats]:
        ends = np.stack((x - self.shift, x + self.shift))
        unmoved = self._exact_part(x) - self._exact_part(ends) if self._exact_part else 0
        lower, upper = self.body.cdf(ends) + unmoved
        return lower - self.slack, upper + self.slack

    def warnings_at(self, level: float) -> tuple[str, ...]:
        if self.slack < min(level, 1 - level):
            return ()
        return (message("no_useful_bound", slack=100 * min(self.slack, 1)),)
