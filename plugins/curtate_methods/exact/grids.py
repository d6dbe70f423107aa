"""The routes of `exact` that start from a list of each life's outcomes, and the likely totals that they keep exact."""

import math
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from functools import partial
from itertools import tee
from typing import NamedTuple

import numpy as np

from curtate_core import Batch, Floats, Ints, NotApplicable, Numbers, Outcomes, Portfolio
from curtate_methods.shared import lattice
from curtate_methods.shared.bounded import Bounded, Window
from curtate_methods.shared.lattice import LOG_ODDS, MOST_POINTS, Atoms, Centred, from_likeliest, rounded

# The likeliest totals, found without rounding.
#
# Rounding to a grid moves each total a little. That hardly matters to a reserve. But if one total is likely, such as
# a single claim of 100,000, it may cross the very sum that is asked about, and take all its probability along.
#
# So the lives are also convolved as short lists of exact values, in pairs, and then pairs of pairs. Each list keeps
# only its likeliest entries, and each entry remembers its place on the grid. What is left at the end is some of the
# ways in which the lives can turn out, each counted once. Their probability is moved from the grid to their exact
# totals. Whatever is dropped stays on the grid, under its bound, so no choice made here can make a result wrong.

# These only trade time against the probability that is placed exactly. The lists of one round share so many entries.
_ENTRIES, _FEWEST_ENTRIES = 2**13, 4
_NEGLIGIBLE = 1e-10
# Sums that differ by this share are one total, added up in another order.
_SAME_TOTAL = 2e-15


class _Lists(NamedTuple):
    """Each has the shape (lists, entries). A list starts with its likeliest entry, and is padded with chances of 0."""

    values: Floats
    steps: Ints
    chances: Floats

    def rows(self, chosen: Numbers | slice) -> "_Lists":
        return _Lists(self.values[chosen], self.steps[chosen], self.chances[chosen])

    def columns(self, order: Numbers) -> "_Lists":
        return _Lists._make(np.take_along_axis(own, order, axis=1) for own in self)

    def likeliest(self, most: int) -> "_Lists":
        width = max(int((self.chances > _NEGLIGIBLE).sum(axis=1).max()), 1)
        return self.columns(np.argsort(-self.chances, axis=1, kind="stable")[:, : min(most, width)])


def _share(lists: int) -> int:
    return max(_ENTRIES // lists, _FEWEST_ENTRIES)


def _stacked(parts: Sequence[_Lists]) -> _Lists:
    width = max(part.values.shape[1] for part in parts)
    padded = ([np.pad(own, ((0, 0), (0, width - own.shape[1]))) for own in part] for part in parts)
    return _Lists(*map(np.concatenate, zip(*padded, strict=True)))


def _merged(lists: _Lists) -> _Lists:
    """Equal entries add their chances to the first of them."""
    values, steps, chances = lists.columns(np.lexsort((lists.values, lists.steps)))
    is_new = np.ones(values.shape, dtype=bool)
    is_new[:, 1:] = (np.diff(steps) != 0) | (np.diff(values) > _SAME_TOTAL * np.abs(values[:, 1:]))
    summed = np.zeros(values.shape)
    summed[is_new] = np.add.reduceat(chances.ravel(), np.flatnonzero(is_new))
    return _Lists(values, steps, summed)


def _convolved(first: _Lists, second: _Lists, most: int) -> _Lists:
    """Row by row. The `most` likeliest pairs of the i-th and j-th entries, counted from 1, all have i j <= most."""
    partners = np.minimum(most // np.arange(1, first.values.shape[1] + 1), second.values.shape[1])
    i = np.repeat(np.arange(len(partners)), partners)
    j = np.arange(len(i)) - np.repeat(np.cumsum(partners) - partners, partners)
    values, steps = first.values[:, i] + second.values[:, j], first.steps[:, i] + second.steps[:, j]
    return _merged(_Lists(values, steps, first.chances[:, i] * second.chances[:, j])).likeliest(most)


def _powers(lists: _Lists, counts: Ints) -> _Lists:
    """Each row convolved with itself to make the total of so many lives, by repeated squaring."""
    most, is_odd = _share(len(counts)), (counts % 2 == 1)[:, None]
    # An even count takes no factor of this size, which is the list with a total of 0 for certain.
    certain = np.arange(lists.chances.shape[1]) == 0
    factors = _Lists(lists.values * is_odd, lists.steps * is_odd, np.where(is_odd, lists.chances, certain))
    if counts.max() == 1:
        return factors
    return _convolved(factors, _powers(_convolved(lists, lists, most), counts // 2), most)


def _total(lists: _Lists) -> _Lists:
    """The one list for the sum of them all. Those with the same sums meet first, since their totals merge into few."""
    lists = lists.rows(np.argsort(np.abs(lists.values).max(axis=1), kind="stable"))
    while pairs := len(lists.values) // 2:
        first, second = (lists.rows(slice(start, 2 * pairs, 2)) for start in (0, 1))
        lists = _stacked([_convolved(first, second, _share(pairs)), lists.rows(slice(2 * pairs, None))])
    return lists


def likeliest_totals(centred: Sequence[Centred], unit: float, *, are_several: bool) -> Atoms:
    """Of the lives that `rounded` puts on a grid of this `unit`.

    Unless there `are_several` likely totals, only that of each life's likeliest outcome is found, which is quick.
    """
    counts = np.concatenate([batch.counts for _, _, batch in centred]).astype(np.int64)
    parts = []
    for _, offsets, batch in centred:
        # A value that stands for a range is not exact.
        chances = batch.probabilities * (True if batch.blur is None else batch.blur == 0)
        own = _Lists(offsets, np.rint(offsets / unit).astype(np.int64), chances)
        parts.append(own.likeliest(_share(len(counts)) if are_several else 1))
    lists, is_one = _stacked(parts), counts == 1
    # Rows with counts make long lists, so they are summed apart and the others are not padded to their length.
    totals = [_total(_powers(lists.rows(rows), counts[rows])) for rows in (is_one, ~is_one) if rows.any()]
    values, steps, chances = _total(_stacked(totals))
    origin = math.fsum(float(batch.counts @ base) for base, _, batch in centred)
    return Atoms(origin + values[0], steps[0], chances[0])


# The routes that start from a list of each life's outcomes.
#
# Route 1 enumerates every combination of them, while they are few. Route 2 convolves them on a lattice, if they are
# all multiples of one unit. Route 4 rounds them to a fine grid first, and bounds the rounding error.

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
