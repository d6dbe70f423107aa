"""The routes that start from a list of each life's outcomes.

Route 1 enumerates every combination of them, while they are few. Route 2 convolves them on a lattice, if they are
all multiples of one unit. Route 4 rounds them to a fine grid first, and bounds the rounding error.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from functools import partial
from itertools import tee

import numpy as np

from curtate_core import Batch, NotApplicable, Outcomes, Portfolio
from curtate_methods.exact.atoms import likeliest_totals
from curtate_methods.shared import lattice
from curtate_methods.shared.bounded import Bounded
from curtate_methods.shared.lattice import LOG_ODDS, MOST_POINTS, from_likeliest, rounded
from curtate_methods.shared.tails import Window

_MOST_OUTCOMES = 3.1e7


def _batches(portfolio: Portfolio, resolution: float | None) -> Iterator[Batch | NotApplicable]:
    """A refusal is yielded. An iterator that had raised would look finished, as if there were no more lives."""
    try:
        yield from portfolio.outcomes(resolution=resolution, limit=_MOST_OUTCOMES)
    except NotApplicable as refusal:
        yield refusal


class Listing:
    """`portfolio.outcomes()`, which can be read again. No batch is made until a route gets that far."""

    def __init__(self, portfolio: Portfolio, resolution: float | None = None) -> None:
        (self._unread,) = tee(_batches(portfolio, resolution), 1)

    def __iter__(self) -> Iterator[Batch]:
        for batch in copy(self._unread):
            if isinstance(batch, NotApplicable):
                raise batch
            yield batch

    def can_be_read(self) -> bool:
        try:
            return any(True for _ in self)
        except NotApplicable:
            return False

    def has_atom_above(self, least: float) -> bool:
        """Whether the lives' likeliest exact outcomes have at least this probability of all coming about."""
        chance = 1.0
        try:
            for batch in self:
                is_exact = True if batch.blur is None else batch.blur == 0
                chance *= np.prod(batch.probabilities.max(axis=1, where=is_exact, initial=0) ** batch.counts)
                if chance < least:
                    return False
        except NotApplicable:
            return False
        return True


_MOST_COMBINATIONS = 2**20
# One couple has this many outcomes at most when paid weekly, and they cost nothing to combine.
_MOST_OF_ONE_LIFE = 5e6


def by_enumeration(portfolio: Portfolio, batches: Iterable[Batch]) -> Bounded:
    uncertain: list[tuple[Batch, int]] = []
    certain, log_size, listed = 0.0, 0.0, 0
    for batch in batches:
        if batch.blur is not None:
            raise NotApplicable("some outcomes are listed in ranges")
        possible = batch.probabilities > 0
        low = batch.values.min(axis=1, where=possible, initial=np.inf)
        fixed = batch.values.max(axis=1, where=possible, initial=-np.inf) == low
        certain += float(batch.counts[fixed] @ low[fixed])
        log_size += float(batch.counts[~fixed] @ np.log(np.count_nonzero(possible, axis=1)[~fixed]))
        listed += batch.values.size
        are_several = len(uncertain) + batch.counts[~fixed].sum() > 1
        if listed > _MOST_OF_ONE_LIFE or (are_several and log_size > math.log(_MOST_COMBINATIONS) + 1e-9):
            raise NotApplicable("there are too many combinations of outcomes")
        for row in np.flatnonzero(~fixed):
            uncertain += [(batch, int(row))] * int(batch.counts[row])
    total = Outcomes([certain], [1])
    for life in (Outcomes(batch.values[row], batch.probabilities[row]) for batch, row in uncertain):
        sums = np.add.outer(total.values, life.values).ravel()
        total = Outcomes(sums, np.outer(total.probabilities, life.probabilities).ravel())
    return Bounded(portfolio, total, details={"route": "enumeration"})


# For guessing the rounding bound: slopes per step, and a margin that usually spares a second rounding.
_SLOPES = 4.0 * 2.0 ** -np.arange(0, 8, 0.5)
_MARGIN = 1.08


def by_lattice(portfolio: Portfolio, batches: Iterable[Batch], window: Window, allowed: float) -> Bounded:
    least = window.width / (MOST_POINTS / 2)
    unit, centred = lattice.Unit(least), []
    for batch in batches:
        centred.append(from_likeliest(batch))
        unit.add(centred[-1].offsets, float(np.abs(batch.values).max()))
    lives = rounded(centred, unit.value or least)
    if lives.error > allowed or any(batch.blur is not None for _, _, batch in centred):
        raise NotApplicable("the outcomes are only near a lattice")
    return lattice.distribution_of(portfolio, lives, window, 3, "lattice")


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
    for _ in range(5):
        lives = rounded(centred, max(step, finest), sharp=True).centred()
        if lives.error <= allowed or lives.unit <= finest:
            break
        step = 0.93 * lives.unit * max(allowed / lives.error, 0.5)
    find_atoms = partial(likeliest_totals, centred, lives.unit)
    return lattice.distribution_of(portfolio, lives, window, 15, "fine grid", find_atoms)
