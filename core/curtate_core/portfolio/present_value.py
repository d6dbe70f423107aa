"""The distribution of one policy's present value, in closed form (De Pril 1989, Tables 1-7).

For continuous payments, the value s belongs to one time of death t in each piece where the value passes s.
Then F(s) is a sum of survival probabilities at those times, and f(s) of tpx mu(x + t) |dt/ds|. Pieces in which
the value stands still are the atoms. Periodic payments have atoms only.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from curtate_core.cells.cell import Cell
from curtate_core.cells.single import ContinuousCell
from curtate_core.cells.valuer import listed
from curtate_core.distributions.fitted import Fitted
from curtate_core.distributions.outcomes import Outcomes
from curtate_core.distributions.search import quantiles
from curtate_core.support.arrays import Floats, chunks, floats
from curtate_core.support.errors import NotApplicable


class _Continuous:
    def __init__(self, cell: ContinuousCell, scale: float) -> None:
        self._cell, self._scale, self._lifetime = cell, scale, cell.lifetime
        start, end = (scale * values for values in cell.span)
        alive = self._lifetime.survival(self._lifetime.edges)
        deaths, moving = np.maximum(-np.diff(alive), 0), start != end
        atoms, where = np.unique(start[~moving & (deaths > 0)], return_inverse=True)
        self.atoms = atoms, floats(np.bincount(where, deaths[~moving & (deaths > 0)]))
        self._piece = np.flatnonzero(moving)
        self._start, self._change = start[moving], (end - start)[moving]
        self._before, self._after = alive[:-1][moving], alive[1:][moving]

    def _shares(self, x: Floats) -> Floats:
        return floats((x[..., None] - self._start) / self._change)

    def _tail(self, x: Floats, *, upper: bool) -> Floats:
        found = []
        for part in chunks(x.size, 256):
            at = x.ravel()[part]
            share = self._shares(at)
            alive = np.where(share <= 0, self._before, self._after)
            row, column = np.nonzero((share > 0) & (share < 1))
            piece = self._piece[column]
            alive[row, column] = self._lifetime.alive(
                piece, self._lifetime.part_at(piece, share[row, column])
            )
            spread = np.where((self._change > 0) == upper, alive - self._after, self._before - alive).sum(
                axis=1
            )
            found.append(spread + ((self.atoms[0] > at[:, None]) == upper) @ self.atoms[1])
        return floats(np.clip(np.concatenate([np.zeros(0), *found]).reshape(x.shape), 0, 1))

    def cdf(self, x: Floats) -> Floats:
        return self._tail(x, upper=False)

    def sf(self, x: Floats) -> Floats:
        return self._tail(x, upper=True)

    def pdf(self, x: Floats) -> Floats:
        share = self._shares(x.ravel())
        row, column = np.nonzero((share >= 0) & (share < 1))
        piece, share = self._piece[column], share[row, column]
        part, decay = self._lifetime.part_at(piece, share), self._lifetime.decay[piece]
        # A mortality gives survival only, so its slope is that of a polynomial through the piece.
        nodes = np.cos(np.pi * np.arange(8) / 7)
        alive = self._lifetime.alive(piece, (nodes[:, None] + 1) / 2)
        slope = np.polynomial.chebyshev.chebder(np.polynomial.chebyshev.chebfit(nodes, alive - alive[0], 7))
        dying = -2 * np.polynomial.chebyshev.chebval(2 * part - 1, slope, tensor=False)
        speed = np.abs(self._change[column]) * decay * np.exp(-decay * part) / -np.expm1(-decay)
        return floats(np.bincount(row, np.maximum(dying, 0) / speed, x.size)).reshape(x.shape)

    def ppf(self, level: Floats) -> Floats:
        return quantiles(self.cdf, level, self._scale * self._cell.low, self._scale * self._cell.high)

    def stop_loss(self, retention: Floats) -> Floats:
        ends = np.concatenate((self._start, self._start + self._change, self.atoms[0]))
        inside = np.clip(retention, ends.min(), ends.max())
        cuts, (nodes, weights) = np.unique(np.append(ends, inside)), np.polynomial.legendre.leggauss(4)
        half = np.diff(cuts) / 2
        layers = half * (self.sf((cuts[:-1] + half)[:, None] + half[:, None] * nodes) @ weights)
        above = np.append(np.cumsum(layers[::-1])[::-1], 0)[np.searchsorted(cuts, inside)]
        return floats(above + np.maximum(ends.min() - retention, 0))

    def mean(self) -> float:
        return self._scale * self._cell.mean

    def std(self) -> float:
        return float(self._scale * self._cell.radius * np.sqrt(self._cell.moments(2)[2]))


class PresentValue(Fitted):
    """The distribution of one policy's present value, as `curtate.present_value` returns it."""

    def __init__(self, _cell: Cell, _scale: float) -> None:
        self._cell, self._scale = cell, scale = _cell, _scale
        smooth = isinstance(cell, ContinuousCell) and scale * cell.radius > 0
        super().__init__(
            _Continuous(cell, scale) if smooth and isinstance(cell, ContinuousCell) else self.outcomes()
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is approximate in this distribution, if anything."""
        if isinstance(self._inner, _Continuous) or not (self._cell.is_continuous and self._cell.radius):
            return ()
        return (
            "A continuous pension with a spouse is listed in narrow ranges, good to 0.1% of its whole range.",
        )

    def outcomes(self) -> Outcomes:
        """Every value with its probability. Continuous payments give the middles of narrow ranges."""
        unit = listed(self._cell)
        return Outcomes(self._scale * unit.values, unit.probabilities)

    def atoms(self) -> tuple[Floats, Floats]:
        """The single values that have a probability of their own, and those probabilities."""
        if isinstance(self._inner, _Continuous):
            return self._inner.atoms
        self._require_closed_form()
        outcomes = self.outcomes()
        return outcomes.values, outcomes.probabilities

    def pdf(self, x: ArrayLike) -> Any:
        """The density of the part that is not in `atoms()`. It is 0 for periodic payments."""
        if isinstance(self._inner, _Continuous):
            return self._inner.pdf(floats(x))[()]
        self._require_closed_form()
        return np.zeros(np.shape(x))[()]

    def _require_closed_form(self) -> None:
        if self.warnings:
            raise NotApplicable("a continuous pension with a spouse has no closed form; use cdf or outcomes")
