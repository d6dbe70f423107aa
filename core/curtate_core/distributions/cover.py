"""What a distribution says of a sum that is held against it, and of stop-loss cover above a retention."""

import numpy as np

from curtate_core.distributions.fitted import Fitted, probed_in
from curtate_core.support.arrays import Floats, floats

# The mean shortfall is a ratio, which is noise where the chance of a shortfall is below this.
_LEAST_CHANCE = 1e-12
_TAIL_LEVELS = 10.0 ** -np.arange(2, 11)
_LEVELS = np.concatenate((_TAIL_LEVELS, np.arange(1, 32) / 32, 1 - _TAIL_LEVELS))
# Cuts of the integral: evenly spaced among the likely totals, and ever wider above them.
_EVEN_CUTS, _REMOTE_CUTS = 500, 400


def probability_error(cost: Fitted, sums: Floats) -> Floats:
    """How far the cdf at each sum can be from the truth, or nan if the method has no bound."""
    if (bounds := cost.cdf_bounds(sums)) is None:
        return np.full(len(sums), np.nan)
    return floats(np.abs(np.stack(bounds) - cost.cdf(sums)).max(axis=0))


def mean_shortfall(cost: Fitted, sums: Floats) -> Floats:
    """E[total - sum | total > sum] for each sum, or nan where that is too rare to tell."""
    chances = cost.sf(sums)
    return np.where(
        chances > _LEAST_CHANCE, cost.stop_loss(sums) / np.maximum(chances, _LEAST_CHANCE), np.nan
    )


def layer_std(cost: Fitted, retention: float, limit: float | None, *, std: float, greatest: float) -> float:
    """The std of the claim on a layer. `std` and the `greatest` possible total are the portfolio's.

    E[claim^2] is twice the area under the premium for what is left of the layer. That has no jumps, so Simpson's
    rule serves.
    """
    # The premium has a kink at each atom, and every likely one is among these. Wrapped anew, so that the method's
    # warnings about such remote levels do not reach a user who never asked for them.
    likely = Fitted(probed_in(cost).distribution).ppf(_LEVELS)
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
