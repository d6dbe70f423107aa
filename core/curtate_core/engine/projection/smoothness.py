"""How smooth the distributions of continuous cells are.

By integration by parts, a distribution with atoms of mass a, and a density of total variation V, has a
characteristic function of at most a + V / t in size. A couple's outcomes are split three ways:

1. The spouse dies first, and the member's density smooths the value.
2. The spouse dies later, while being paid continuously, and the spouse's density smooths it.
3. The spouse dies later, at any other time, and the member's density smooths it.

In the last two, one death cuts the other's density short, which adds nothing to its variation.
"""

import numpy as np

from curtate_core.engine.projection.pieces import Pieces
from curtate_core.engine.projection.quadrature import GAUSS, TO_DENSITY, Slices
from curtate_core.support.arrays import Floats, Ints, floats

# A density is read every few days. This allows for what it does in between.
_MARGIN = 1.2
# Values that differ by less than this share of the largest in their cell differ by rounding alone.
_ROUNDING = 1e-14


def _densities(alive: Floats) -> Floats:
    """The density of the share at the samples of each piece."""
    return floats((alive - alive[:, :1]) @ TO_DENSITY)


def _variation(density: Floats, start: Floats, change: Floats, rounding: Floats, owner: Ints) -> Floats:
    """For each owner of some pieces, the total variation of the density of a value over those in which it moves.

    A density is negative where the value falls, so that a turn counts as an end and a fresh start.
    """
    moves = np.abs(change) > rounding
    density = density * np.divide(1, change, out=np.zeros(len(change)), where=moves)[:, None]
    is_joined = (owner[1:] == owner[:-1]) & (np.abs(start[:-1] + change[:-1] - start[1:]) <= rounding[1:])
    before = np.append(0, density[:-1, -1] * is_joined)
    variation = np.abs(np.diff(density, axis=1)).sum(axis=1) + np.abs(density[:, 0] - before)
    return floats(np.bincount(owner, variation + np.abs(density[:, -1]) * np.append(~is_joined, True)))


def _from_here_on(masses: Floats, owner: Ints) -> Floats:
    """The sums from each entry to its owner's last."""
    sums = np.cumsum(masses)
    return floats(np.maximum(np.cumsum(np.bincount(owner, masses))[owner] - sums, 0) + masses)


def smoothness_of(pieces: Pieces) -> tuple[Floats, Floats]:
    """For each cell, a and V."""
    slices, mass = Slices(pieces), pieces.chances
    density = _densities(slices.alive(GAUSS.samples))
    # The value if the spouse gets nothing.
    own = pieces.base + pieces.by_piece(pieces.paid)
    own_change = pieces.base_change + pieces.by_piece(pieces.paid_change)
    largest = np.maximum.reduceat(np.abs(pieces.base) + np.abs(own), pieces.first[:-1])
    rounding = _ROUNDING * largest[pieces.cell]
    is_own_still, spouse = np.abs(own_change) <= rounding, slices.alive(GAUSS.samples, spouse=True)
    # A piece's atom takes in every spouse who is dead by its end.
    atoms = pieces.by_cell(mass * (1 - spouse[:, -1]) * is_own_still)
    variation = _variation(density * (1 - spouse), own, own_change, rounding, pieces.cell)
    if not len(pieces.branches):
        return atoms, _MARGIN * variation

    # From here on, each array has a number for each entry.
    piece, branch, applies = pieces.entry_piece, pieces.entry_branch, pieces.applies
    base, base_change, rounding = pieces.base[piece], pieces.base_change[piece], rounding[piece]
    mass = mass[piece] * applies
    unpaid = (spouse[piece, 0] - spouse[piece, -1]) * (np.abs(pieces.paid_change) <= rounding)
    by_spouse = _variation(_densities(spouse)[piece], pieces.paid, pieces.paid_change, rounding, branch)
    by_member = _variation(density[piece] * applies[:, None], base, base_change, rounding, branch)
    later = by_spouse * np.bincount(branch, mass) + by_member * np.bincount(branch, unpaid)
    variation += np.bincount(pieces.branch_cell, later, len(variation))
    after = _from_here_on(unpaid, branch) - unpaid * is_own_still[piece]
    atoms += np.bincount(pieces.cell[piece], mass * after * (np.abs(base_change) <= rounding), len(atoms))
    return atoms, _MARGIN * variation
