"""Route 2, a true lattice, and route 4, a fine grid that the outcomes are rounded to."""

import math

from curtate_core import NotApplicable, Portfolio
from curtate_methods.shared.bounded import Bounded
from curtate_methods.shared.lattice import LOG_ODDS, from_likeliest, rounded, with_unit
from curtate_methods.shared.on_lattice import MOST_POINTS, distribution_of
from curtate_methods.shared.tails import Window


def by_lattice(portfolio: Portfolio, window: Window, allowed: float) -> Bounded:
    centred, unit = with_unit(portfolio.outcomes(limit=3.1e7), least=window.width / (MOST_POINTS / 2))
    lives = rounded(centred, unit)
    if lives.error > allowed or any(batch.blur is not None for _, _, batch in centred):
        raise NotApplicable("the outcomes are only near a lattice")
    return distribution_of(portfolio, lives, window, 3, "lattice")


def by_fine_grid(portfolio: Portfolio, window: Window, allowed: float) -> Bounded:
    """With a step that keeps the rounding error within `allowed`, or the finest that the limits permit."""
    coarse = portfolio.std() / 10
    centred = [from_likeliest(batch) for batch in portfolio.outcomes(resolution=coarse)]
    batches = [batch for _, _, batch in centred]
    # Only a life that misses its likeliest outcome is rounded.
    moving = sum(float(batch.counts @ (1 - batch.probabilities.max(axis=1))) for batch in batches)
    third = LOG_ODDS / 6
    steps = min(portfolio.lives / 2, third + math.sqrt(third**2 + moving * LOG_ODDS / 6))
    if blurred := sum(float(batch.counts.sum()) for batch in batches if batch.blur is not None):
        # A continuous life adds at most one step, so a few of them need not make the whole grid finer.
        steps += min(steps + moving / 2, blurred)
        centred = [from_likeliest(batch) for batch in portfolio.outcomes(resolution=allowed / steps)]
    finest = window.width / MOST_POINTS
    lives = rounded(centred, max(allowed / steps, finest)).centred()
    for _ in range(4):
        if lives.error <= allowed or lives.unit <= finest:
            break
        lives = rounded(centred, max(0.93 * lives.unit * max(allowed / lives.error, 0.5), finest)).centred()
    return distribution_of(portfolio, lives, window, 15, "fine grid")
