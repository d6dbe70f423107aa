"""The likeliest totals, found without rounding.

Rounding to a grid moves each total a little. That hardly matters to a reserve. But if one total is likely, such as
a single claim of 100,000, it may cross the very sum that is asked about, and take all its probability along.

So the lives are also convolved as short lists of exact values, in pairs, and then pairs of pairs. Each list keeps
only its likeliest entries, and each entry remembers its place on the grid. What is left at the end is some of the
ways in which the lives can turn out, each counted once. Their probability is moved from the grid to their exact
totals. Whatever is dropped stays on the grid, under its bound, so no choice made here can make a result wrong.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from curtate_core import Floats, Ints, Numbers
from curtate_methods.shared.lattice import Atoms, Centred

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
