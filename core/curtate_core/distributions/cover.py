"""What a distribution says of a sum that is held against it, and of stop-loss cover above a retention."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from curtate_core.distributions.fitted import Fitted, probed_in
from curtate_core.support.arrays import Floats, floats

# The mean shortfall is a ratio, which is noise where the chance of a shortfall is below this.
_LEAST_CHANCE = 1e-12
_TAIL_LEVELS = 10.0 ** -np.arange(2, 11)
_LEVELS = np.concatenate((_TAIL_LEVELS, np.arange(1, 32) / 32, 1 - _TAIL_LEVELS))
# Cuts of the integral: evenly spaced among the likely totals, and ever wider above them.
_EVEN_CUTS, _REMOTE_CUTS = 500, 400
# For a premium's error, the tail is cut at these shares of its probability, and into so many equal ranges of totals.
# It is followed until this share of it is left, but not past this probability.
_TAIL_CUTS, _TAIL_POINTS = floats([0, 0.04, 0.1, 0.2, 0.4, 0.6, 0.8, 1]), 32
_LAST_SHARE, _FURTHEST_TAIL = 1e-3, 1e-9


def _quiet(cost: Fitted) -> Fitted:
    """Wrapped anew, so that a method's warnings about remote levels do not reach a user who never asked for them."""
    probed = probed_in(cost)
    return Fitted(probed.distribution, probed.support, probed.blur)


def probability_bounds(cost: Fitted, sums: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest that the true cdf can be at each sum, or nan if the method has no bound."""
    low, high = cost.cdf_bounds(sums) or np.full((2, len(sums)), np.nan)
    return low, high


def premium_error(cost: Fitted, retentions: Floats) -> Floats:
    """How far each stop-loss premium can be from the truth, with or without a limit, or nan if there is no bound.

    It is the area between the cdf and its further bound, above the retention. That is estimated by the midpoint rule
    in both directions, since each can miss a thin part of it, and the larger is taken. Along the totals, the rule
    sees an error in probability. Along the levels, it sees an error in money. Where likely totals are exact, it may
    meet only those, and the bound on the rounding of the others is taken instead.
    """
    if np.isnan(tails := 1 - probability_bounds(cost, retentions)[0]).any():
        return tails
    cost, rounding = _quiet(cost), cost.details.get("rounding_error")
    chances = np.maximum(np.outer(tails, (_TAIL_CUTS[1:] + _TAIL_CUTS[:-1]) / 2), _FURTHEST_TAIL)
    in_money = np.maximum(cost.error(1 - chances), rounding if isinstance(rounding, float) else 0)
    ranges = np.maximum(cost.ppf(1 - np.maximum(tails * _LAST_SHARE, _FURTHEST_TAIL)) - retentions, 0)
    totals = retentions[:, None] + np.outer(ranges, (np.arange(_TAIL_POINTS) + 0.5) / _TAIL_POINTS)
    in_probability = np.abs(floats(probability_bounds(cost, totals)) - cost.cdf(totals)).max(axis=0)
    return floats(np.maximum(tails * (in_money @ np.diff(_TAIL_CUTS)), ranges * in_probability.mean(axis=1)))


def fund_figures(cost: Fitted, sums: Floats) -> dict[str, Floats]:
    """The probability that each sum covers the total, and the mean shortfall E[total - sum | total > sum].

    Each comes with its error, which is nan if the method has no bound. A shortfall that is too rare to tell is nan.
    """
    low, high = probability_bounds(cost, sums)
    chances, premiums, errors = cost.sf(sums), cost.stop_loss(sums), premium_error(cost, sums)
    shortfalls = premiums / np.where(chances > _LEAST_CHANCE, chances, np.nan)
    least = np.maximum(premiums - errors, 0) / np.maximum(1 - low, _LEAST_CHANCE)
    most = np.minimum((premiums + errors) / np.maximum(1 - high, 1e-200), probed_in(cost).support[1] - sums)
    return {
        "probability": np.clip(cost.cdf(sums), 0, 1),
        "probability_low": low,
        "probability_high": high,
        "shortfall": shortfalls,
        "shortfall_error": np.maximum(most - shortfalls, shortfalls - least),
    }


def layer_std(cost: Fitted, retention: float, limit: float | None, *, std: float, greatest: float) -> float:
    """The std of the claim on a layer. `std` and the `greatest` possible total are the portfolio's.

    E[claim^2] is twice the area under the premium for what is left of the layer. That has no jumps, so Simpson's
    rule serves.
    """
    # The premium has a kink at each atom, and every likely one is among these.
    likely = _quiet(cost).ppf(_LEVELS)
    low, high, top = likely.min(), likely.max(), retention + (np.inf if limit is None else limit)
    remote = high + np.geomspace(1e-3, max((greatest - high) / (std or 1), 1), _REMOTE_CUTS) * std
    # Below the least likely total the layer is certainly full, and adds nothing to the spread.
    start, end = min(max(retention, low - std), top), min(top, max(remote[-1], retention))
    cuts = np.concatenate(([start], likely, np.linspace(low, high, _EVEN_CUTS), remote))
    cuts = np.unique(np.clip(cuts, start, end))
    beyond = 0 if limit is None else cost.stop_loss(top)
    at_cuts, between = cost.stop_loss(cuts) - beyond, cost.stop_loss((cuts[:-1] + cuts[1:]) / 2) - beyond
    area = np.diff(cuts) @ (at_cuts[:-1] + 4 * between + at_cuts[1:]) / 6
    return float(np.sqrt(max(2 * area - at_cuts[0] ** 2, 0)))


class Retained:
    """The distribution of the total less what a stop-loss cover pays: all above `retention`, up to any `limit`.

    What is kept never falls as the total rises. So each of its quantiles is what is kept of the total's, and it is
    at most x just when the total is at most `_gross(x)`. Every bound on the total's cdf carries over.
    """

    def __init__(self, cost: Fitted, retention: float, limit: float | None) -> None:
        self._cost, self._retention, self._limit = cost, retention, limit
        probed = probed_in(cost)
        self._top = retention + (math.inf if limit is None else limit)
        self.support = float(self._kept(probed.support[0])), float(self._kept(probed.support[1]))
        self.cdf_bounds = self._bounds if probed.cdf_bounds else None
        self.tolerance = probed.tolerance
        self.warnings, self.warnings_at = probed.warnings, probed.warnings_at
        self._above_retention = cost.stop_loss(retention)
        self._premium = self._above_retention - self._beyond_cover(floats(retention))
        self.details = probed.details | {"expected_recovery": max(float(self._premium), 0)}

    @cached_property
    def body(self) -> "Retained":
        return Retained(Fitted(probed_in(self._cost).body.distribution), self._retention, self._limit)

    def _kept(self, total: Any) -> Any:
        above = 0 if self._limit is None else np.maximum(total - self._top, 0)
        return np.minimum(total, self._retention) + above

    def _gross(self, x: Floats) -> Floats:
        """Without a limit, this stops at the retention, and `_is_capped` says where nothing larger can be kept."""
        return np.where(x < self._retention, x, self._retention if self._limit is None else x + self._limit)

    def _is_capped(self, x: Floats) -> Any:
        return (x >= self._retention) & (self._limit is None)

    def _beyond_cover(self, x: Floats) -> Any:
        """The premium for what is kept above x, from the retention on."""
        return 0 if self._limit is None else self._cost.stop_loss(np.maximum(x + self._limit, self._top))

    def cdf(self, x: Floats) -> Floats:
        return np.where(self._is_capped(x), 1, self._cost.cdf(self._gross(x)))

    def sf(self, x: Floats) -> Floats:
        return np.where(self._is_capped(x), 0, self._cost.sf(self._gross(x)))

    def _bounds(self, x: Floats) -> Floats:
        return np.where(self._is_capped(x), 1, probability_bounds(self._cost, self._gross(x)))

    def ppf(self, level: Floats) -> Any:
        return self._kept(self._cost.ppf(level))

    def stop_loss(self, retention: Floats) -> Floats:
        below = self._cost.stop_loss(np.minimum(retention, self._retention)) - self._above_retention
        return floats(np.maximum(below, 0) + self._beyond_cover(retention))

    def mean(self) -> float:
        return float(self._cost.mean() - self._premium)

    @cached_property
    def _variance(self) -> float:
        """The total's, less the cover's and twice its covariances with the layers below and above it."""
        cost, claim, std = self._cost, self._premium, self._cost.std()
        greatest = min(probed_in(cost).support[1], cost.mean() + 1e3 * std)
        own = layer_std(cost, self._retention, self._limit, std=std, greatest=greatest)
        below = (self._retention - cost.mean() + self._above_retention) * claim
        above = ((self._limit or 0) - claim) * self._beyond_cover(floats(self._retention))
        return float(std**2 - own**2 - 2 * (below + above))

    def std(self) -> float:
        return math.sqrt(max(self._variance, 0))


def net_of_cover(cost: Fitted, retention: float | None, limit: float | None) -> Fitted:
    """The same, if there is no retention."""
    if retention is None:
        return cost
    kept = Retained(cost, retention, limit)
    return Fitted(kept, kept.support)
