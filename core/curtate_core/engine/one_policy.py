"""The distribution of one policy whose benefit lists its legs.

A continuous value that hangs on one death has a closed form (De Pril 1989, Tables 1-7).

The value s belongs to one time of death t in each piece where the value passes s. Then F(s) is a sum of survival
probabilities at those times, and f(s) of tpx mu(x + t) |dt/ds|. Pieces in which the value stands still are atoms.
"""

import math
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from curtate_core.contracts.book import Policies
from curtate_core.contracts.careers import Careers
from curtate_core.distributions.probed import areas_beyond
from curtate_core.distributions.search import quantiles
from curtate_core.engine.blocks.active_members import MembersBuilder
from curtate_core.engine.blocks.cell_builders import source_of
from curtate_core.engine.blocks.source import Source
from curtate_core.engine.numerics.listing import Listing
from curtate_core.engine.numerics.moments import radius_of
from curtate_core.engine.projection.cells import cells_of
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.projection.pieces import Pieces
from curtate_core.engine.projection.quadrature import GAUSS, TO_DENSITY, Slices
from curtate_core.support.arrays import Floats, Ints, chunks, floats

# Continuous payments are listed in ranges of this share of the whole range.
_RESOLUTION = 1 / 2000
_VALUES_AT_ONCE = 256
# Of Gauss's rule, between two cuts of a stop-loss premium's integral.
_NODES = 4
# Values that differ by less than this share of the largest differ by rounding alone.
_ROUNDING = 1e-13


class ClosedForm:
    """A Distribution: `scale` times the one cell of `pieces`, which has no branch.

    The `summary`, as `moments_of` gives it, and the `std` are the cell's own.
    """

    def __init__(self, pieces: Pieces, scale: float, summary: Floats, std: float) -> None:
        self._mean, low, high = map(float, scale * summary)
        self._pieces, self._std, self._support = pieces, scale * std, (low, high)
        start, change = scale * pieces.base, scale * pieces.base_change
        alive = Slices(pieces).alive(GAUSS.samples)
        is_atom = (change == 0) & (pieces.chances > 0)
        atoms, where = np.unique(start[is_atom], return_inverse=True)
        self.atoms = atoms, floats(np.bincount(where, pieces.chances[is_atom]))
        self._piece = np.flatnonzero((change != 0) & (pieces.chances > 0))
        self._start, self._change, self._alive = start[self._piece], change[self._piece], alive[self._piece]
        end, following = self._start + self._change, np.append(start[1:], np.inf)[self._piece]
        self._end = np.where(np.abs(end - following) <= _ROUNDING * max(high, -low), following, end)

    def _shares(self, x: Floats) -> Floats:
        """Shape (x, moving pieces)."""
        return floats((x[:, None] - self._start) / self._change)

    def _alive_at(self, piece: Ints, share: Floats) -> Floats:
        times = self._pieces.time_at(piece, self._pieces.fraction_at(piece, share))
        order, alive = np.argsort(times), np.empty(len(times))
        alive[order] = self._pieces.alive(np.array([0, len(times)]), times[order])
        return alive

    def _tail(self, x: Floats, *, upper: bool) -> Floats:
        found, before, after = [], self._alive[:, 0], self._alive[:, -1]
        for chunk in chunks(x.size, _VALUES_AT_ONCE):
            at = x.ravel()[chunk]
            share = self._shares(at)
            alive = np.where(share <= 0, before, after)
            row, column = np.nonzero((share > 0) & (share < 1))
            alive[row, column] = self._alive_at(self._piece[column], share[row, column])
            spread = np.where((self._change > 0) == upper, alive - after, before - alive).sum(axis=1)
            found.append(spread + ((self.atoms[0] > at[:, None]) == upper) @ self.atoms[1])
        return floats(np.clip(np.concatenate([np.zeros(0), *found]).reshape(x.shape), 0, 1))

    def cdf(self, x: Floats) -> Floats:
        return self._tail(x, upper=False)

    def sf(self, x: Floats) -> Floats:
        return self._tail(x, upper=True)

    def pdf(self, x: Floats) -> Floats:
        share = self._shares(x.ravel())
        # Where one piece runs into the next, the value at the join must belong to just one of them.
        at, sign = x.reshape(-1, 1), np.sign(self._change)
        row, column = np.nonzero((sign * (at - self._start) >= 0) & (sign * (at - self._end) < 0))
        # A mortality gives survival only, so its slope is that of a polynomial through the piece.
        to_series = legendre.legfit(2 * GAUSS.samples - 1, TO_DENSITY.T, len(GAUSS.samples) - 1)
        series = to_series @ (self._alive[column] - self._alive[column, :1]).T
        dying = legendre.legval(2 * share[row, column] - 1, series, tensor=False)
        density = np.maximum(dying, 0) / np.abs(self._change[column])
        return floats(np.bincount(row, density, x.size)).reshape(x.shape)

    def ppf(self, level: Floats) -> Floats:
        return quantiles(self.cdf, level, *self._support)

    def stop_loss(self, retention: Floats) -> Floats:
        ends = np.concatenate((self._start, self._end, self.atoms[0]))
        inside = np.clip(retention, ends.min(), ends.max())
        return floats(areas_beyond(self.sf, ends, inside, _NODES) + np.maximum(ends.min() - retention, 0))

    def mean(self) -> float:
        return self._mean

    def std(self) -> float:
        return self._std


class OnePolicy:
    """`closed_form` is None unless the value is continuous, uncertain, and hangs on one death."""

    def __init__(self, policies: Policies, conditions: Conditions) -> None:
        self._cell, self._scale, self._resolution = np.zeros(1, np.int64), 1.0, math.inf
        self.closed_form: ClosedForm | None = None
        self.is_continuous = False
        if policies.covers.in_service[0]:
            member = MembersBuilder(Careers(policies, None))
            self._source: Source = member.source(conditions)
            self.warnings = tuple(member.warnings)
            return
        cells, persons = cells_of(policies, None)
        self._scale, self.warnings = float(persons.scale[0]), tuple(cells.lives.warnings)
        self._source = source = source_of(cells, conditions)
        if source.is_continuous:
            summaries, moments = source.moments(self._cell, 2)
            _, low, high = summaries[0].tolist()
            self.is_continuous = self._scale * (high - low) > 0
            if self.is_continuous:
                self._resolution = _RESOLUTION * (high - low)
            if self.is_continuous and not cells.most_branches[0]:
                std = float(radius_of(summaries)[0]) * math.sqrt(moments[0, 2])
                pieces = Pieces(source.cells, self._cell, conditions)
                self.closed_form = ClosedForm(pieces, self._scale, summaries[0], std)

    @cached_property
    def listing(self) -> Listing:
        (unit,) = self._source.listings(self._cell, np.array([self._resolution]), partial=False)
        blur = None if unit.blur is None else self._scale * unit.blur
        return Listing(self._scale * unit.values, unit.probabilities, blur)
