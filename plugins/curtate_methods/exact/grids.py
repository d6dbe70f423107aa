"""Route 2, a true lattice, and route 4, a fine grid that the outcomes are rounded to."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from curtate_core import Batch, NotApplicable, Portfolio
from curtate_methods.exact.listing import Listing
from curtate_methods.shared.bounded import Bounded
from curtate_methods.shared.lattice import LOG_ODDS, from_likeliest, rounded, with_unit
from curtate_methods.shared.lattice_distribution import MOST_POINTS, distribution_of
from curtate_methods.shared.tails import Window

# For guessing the rounding bound: slopes per step, and a margin that usually spares a second rounding.
_SLOPES = 4.0 * 2.0 ** -np.arange(0, 8, 0.5)
_MARGIN = 1.08


def by_lattice(portfolio: Portfolio, batches: Iterable[Batch], window: Window, allowed: float) -> Bounded:
    centred, unit = with_unit(batches, least=window.width / (MOST_POINTS / 2))
    lives = rounded(centred, unit)
    if lives.error > allowed or any(batch.blur is not None for _, _, batch in centred):
        raise NotApplicable("the outcomes are only near a lattice")
    return distribution_of(portfolio, lives, window, 3, "lattice")


def _coarse(portfolio: Portfolio) -> float:
    return portfolio.std() / 10


def coarse_listing(portfolio: Portfolio) -> Listing:
    """Enough to choose a fine grid's step by, and to fill the grid if no payment is continuous."""
    return Listing(portfolio, _coarse(portfolio))


def _expected_error(batches: Sequence[Batch], resolution: float) -> float:
    """About how many steps the rounding bound will be, if continuous lives are listed to one step.

    It takes rounding errors to be uniform. `batches` were listed at `resolution`. It only chooses the step.
    """
    counts = np.concatenate([batch.counts for batch in batches])
    # Only a life that misses its likeliest outcome is rounded.
    moving = np.concatenate([1 - batch.probabilities.max(axis=1) for batch in batches]).clip(0, 1)
    blurs = [0 if batch.blur is None else np.clip(batch.blur.max() / resolution, 0.5, 1) for batch in batches]
    blur = np.repeat(blurs, [len(batch.counts) for batch in batches])
    certain = float(counts @ (0.5 + blur))
    chernoff = min(
        (counts @ np.log1p(moving * (np.exp(s * blur) * math.sinh(s / 2) / (s / 2) - 1)) + LOG_ODDS) / s
        for s in _SLOPES
    )
    return min(certain, _MARGIN * float(chernoff))


def by_fine_grid(
    portfolio: Portfolio, window: Window, allowed: float, listing: Listing | None = None
) -> Bounded:
    """With a step that keeps the rounding error within `allowed`, or the finest that the limits permit."""
    try:
        batches = list(listing or coarse_listing(portfolio))
    except NotApplicable:
        # Too many to list one by one may be few enough in ranges.
        batches = list(coarse_listing(portfolio))
    step = allowed / _expected_error(batches, _coarse(portfolio))
    if any(batch.blur is not None for batch in batches):
        batches = list(Listing(portfolio, step))
    centred = [from_likeliest(batch) for batch in batches]
    finest = window.width / MOST_POINTS
    lives = rounded(centred, max(step, finest), sharp=True).centred()
    for _ in range(4):
        if lives.error <= allowed or lives.unit <= finest:
            break
        step = 0.93 * lives.unit * max(allowed / lives.error, 0.5)
        lives = rounded(centred, max(step, finest), sharp=True).centred()
    return distribution_of(portfolio, lives, window, 15, "fine grid")
