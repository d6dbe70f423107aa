"""How smooth the distributions of continuous cells are.

By integration by parts, a distribution with atoms of mass a, and a density of total variation V, has a
characteristic function of at most a + V / t in size. A couple's outcomes are split three ways:

1. The spouse dies first, and the member's density smooths the value.
2. The spouse dies later, while being paid continuously, and the spouse's density smooths it.
3. The spouse dies later, at any other time, and the member's density smooths it.

In the last two, one death cuts the other's density short, which adds nothing to its variation. Outcomes in which
a policy lapses are counted with the atoms.
"""

import numpy as np

from curtate_core.engine.projection.nodes import GAUSS, TO_DENSITY, Steps
from curtate_core.engine.projection.pieces import Pieces
from curtate_core.support.arrays import Flags, Floats, Ints, floats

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
    steps, piece = Steps(pieces, np.ones(len(pieces.cell), np.int64)), pieces.entry_piece
    is_lapse: Flags = ~pieces.is_spouse
    stays = np.ones(len(pieces.cell))
    np.multiply.at(stays, piece[is_lapse], pieces.at_start.rest[: len(piece)][is_lapse])
    alive = steps.alive(GAUSS.samples)
    density, mass = _densities(alive) * stays[:, None], pieces.chances * stays
    own = pieces.base + pieces.by_piece(pieces.otherwise)
    own_change = pieces.base_change + pieces.by_piece(pieces.otherwise_change)
    largest = np.maximum.reduceat(np.abs(pieces.base) + np.abs(own), pieces.first[:-1])
    rounding = _ROUNDING * largest[pieces.cell]

    spouse = steps.alive(GAUSS.samples, spouse=True) if pieces.is_spouse.any() else np.zeros((len(own), 1))
    spouse = spouse * (pieces.by_piece(floats(pieces.is_spouse)) > 0)[:, None]
    # A piece's atom is counted with the chance that the spouse is dead by its end, which is too much if anything.
    atoms = pieces.by_cell(
        pieces.chances - mass + mass * (1 - spouse[:, -1]) * (np.abs(own_change) <= rounding)
    )
    variation = _variation(density * (1 - spouse), own, own_change, rounding, pieces.cell)

    if len(entries := np.flatnonzero(pieces.is_spouse)):
        piece, covers = piece[entries], pieces.covers[entries]
        branches, branch = np.unique(pieces.entry_branch[entries], return_inverse=True)
        paid, paid_change, rounding = (
            pieces.otherwise[entries],
            pieces.otherwise_change[entries],
            rounding[piece],
        )
        base, base_change = own[piece] - paid, own_change[piece] - paid_change
        unpaid = (spouse[piece, 0] - spouse[piece, -1]) * (np.abs(paid_change) <= rounding)
        by_spouse = _variation(_densities(spouse)[piece], paid, paid_change, rounding, branch)
        by_member = _variation(density[piece] * covers[:, None], base, base_change, rounding, branch)
        later = by_spouse * np.bincount(branch, mass[piece] * covers) + by_member * np.bincount(
            branch, unpaid
        )
        variation += np.bincount(pieces.branch_cell[branches], later, len(variation))
        is_still = covers & (np.abs(base_change) <= rounding)
        # Where both die in one piece and the member's own value stands still, the first count has them.
        after = _from_here_on(unpaid, branch) - unpaid * (np.abs(own_change[piece]) <= rounding)
        atoms += np.bincount(pieces.cell[piece], mass[piece] * is_still * after, len(atoms))
    return atoms, _MARGIN * variation
