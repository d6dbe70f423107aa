"""Turns the pieces of continuous cells into points, so that the kernels for periodic cells can read them.

Each piece is cut into *slices* of equal change in value, and a rule gives each slice its points: Gauss's nodes for
an integral, its middle for a listing, or its two ends for the least and greatest value.

A spouse dies at the same points as the member. The value has a kink where both die together, so Gauss's rule alone
would be good only to the square of a slice's length. What it misses of the spouse's expected payments, given the
member's death, is therefore added to the outcome in which the spouse gets nothing: the value that the kink is at.
The mean is then exact to rounding, and the error in any other smooth function falls as the fourth power.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from curtate_core.engine.numerics.projected import Projected
from curtate_core.engine.projection.pieces import Pieces
from curtate_core.support.arrays import Floats, floats, runs, starts_of

NODES = 6
# Keeps a slice's probability even where its survival curve is too steep, or too flat, for the rule.
_LEAST_WEIGHT = 1e-300


class Rule(NamedTuple):
    """A slice runs from 0 to 1. Survival is read at `samples`, of which the first and last are those ends.

    The matrices take the deaths from each sample to the slice's end. `to_weights` gives each node's probability,
    and `to_excess` the expected distance by which a death in the slice comes after each node.
    """

    nodes: Floats
    samples: Floats
    to_weights: Floats
    to_excess: Floats | None = None


def _gauss() -> tuple[Rule, Floats]:
    """From the polynomial through survival at the samples. Also the matrix that gives the density there."""
    nodes, weights = legendre.leggauss(NODES)
    samples = np.concatenate(([-1], nodes, [1]))
    basis = legendre.legfit(samples, np.eye(NODES + 2), NODES + 1)
    slopes = legendre.legval(samples, legendre.legder(basis))
    excess = -legendre.legval(nodes, legendre.legint(basis, lbnd=1)) / 2
    return Rule((nodes + 1) / 2, (samples + 1) / 2, -slopes[:, 1:-1] * weights, excess), floats(-2 * slopes)


GAUSS, TO_DENSITY = _gauss()
MIDDLES = Rule(floats([0.5]), floats([0, 1]), floats([[1], [0]]))
ENDS = Rule(floats([0, 1]), floats([0, 1]), floats([[0.5, 0.5], [0.0, 0.0]]))


class Slices:
    """Each piece in so many `slices`. Slice s is number `index[s]` of `piece[s]`, and cell c's start at `first[c]`."""

    def __init__(self, pieces: Pieces, slices: Floats | int = 1) -> None:
        counts = np.full(len(pieces.cell), slices, np.int64)
        self.pieces, self.piece_start = pieces, starts_of(counts)
        self.piece = np.repeat(np.arange(len(counts)), counts)
        self.index = np.arange(len(self.piece)) - self.piece_start[self.piece]
        self.first, self.length = self.piece_start[pieces.first], 1 / counts[self.piece]

    def shares(self, places: Floats) -> Floats:
        """The share of its piece at these places in each slice, with shape (slices, places)."""
        return floats((self.index[:, None] + places) * self.length[:, None])

    def alive(self, samples: Floats, *, spouse: bool = False) -> Floats:
        """Survival, with shape (slices, samples). A cell's last slice takes in all later deaths."""
        pieces, piece = self.pieces, self.piece[:, None]
        times = pieces.time_at(piece, pieces.fraction_at(piece, self.shares(samples[:-1])))
        alive = np.empty((len(piece), len(samples)))
        alive[:, :-1] = pieces.alive(self.first * (len(samples) - 1), times, spouse=spouse)
        alive[:-1, -1], alive[self.first[1:] - 1, -1] = alive[1:, 0], 0
        return alive


def _weights(alive: Floats, rule: Rule) -> Floats:
    """The chance of dying at each node, with shape (slices, nodes), from survival at the samples."""
    deaths = np.maximum(alive[:, :1] - alive[:, -1:], 0)
    if len(rule.nodes) == 1:
        return floats(deaths)
    weights = np.maximum((alive - alive[:, -1:]) @ rule.to_weights, _LEAST_WEIGHT)
    return floats(weights * (deaths / (weights @ np.ones(len(rule.nodes)))[:, None]))


def _spouse(slices: Slices, rule: Rule) -> tuple[Floats, Floats, Floats]:
    """At each node: the chance of dying there, that of being dead by then, and the slices to add for the kink."""
    alive = slices.alive(rule.samples, spouse=True)
    weights = _weights(alive, rule)
    dead = np.maximum(1 - alive[:, :1], 0) + np.cumsum(weights, axis=1)
    missed = np.zeros(dead.shape)
    if rule.to_excess is not None:
        by_nodes = weights @ np.maximum(rule.nodes[:, None] - rule.nodes, 0)
        np.divide((alive - alive[:, -1:]) @ rule.to_excess - by_nodes, dead, out=missed, where=dead > 0)
    # Only rounding, where next to nobody has died, can ask for more than a slice.
    return weights, dead, np.clip(missed, -1, 1)


def _branch_arrays(slices: Slices, rule: Rule, shares: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The chances, values, rest and otherwise of all the branches."""
    pieces = slices.pieces
    if not len(pieces.branches):
        return np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0)
    counts = np.diff(slices.piece_start)[pieces.entry_piece]
    # A row for each slice of each entry.
    entry = np.repeat(np.arange(len(counts)), counts)
    its_slice = runs(slices.piece_start[pieces.entry_piece], counts)
    change = pieces.paid_change[entry, None]
    paid = pieces.paid[entry, None] + change * shares[its_slice]
    weights, dead, missed = _spouse(slices, rule)
    # Event m is the spouse's death at point m + 1, and a cell's last point has none.
    after = np.append(weights.ravel()[1:], 0).reshape(weights.shape)
    after[slices.first[1:] - 1, -1] = 0
    otherwise = paid + missed[its_slice] * change * slices.length[its_slice, None]
    values = np.append(paid.ravel()[1:], 0)
    return after[its_slice].ravel(), values, dead[its_slice].ravel(), otherwise.ravel()


def points_of(slices: Slices, rule: Rule) -> Projected:
    """The cells with a point at each of the rule's nodes in each slice."""
    pieces, nodes, shares = slices.pieces, len(rule.nodes), slices.shares(rule.nodes)
    base = (pieces.base[slices.piece, None] + pieces.base_change[slices.piece, None] * shares).ravel()
    branches, cell = pieces.branches.copy(), pieces.branch_cell
    branches["start"] = nodes * starts_of(np.diff(slices.first)[cell])[:-1]
    for end in ("low", "high"):
        branches[end] = nodes * (slices.piece_start[pieces.first[cell] + branches[end]] - slices.first[cell])
    chances, arrays = _weights(slices.alive(rule.samples), rule).ravel(), _branch_arrays(slices, rule, shares)
    return Projected(slices.first * nodes, chances, base, pieces.at_start.branch_start, branches, *arrays)
