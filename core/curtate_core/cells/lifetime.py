"""When death falls, as pieces of time with their probabilities.

A value is given by its start and end in each piece. A death is then a `piece` and the `share` of the way from
that start to that end. Within a piece the force of interest d is constant, so every continuous benefit is
a + b exp(-d t), and the share follows from the time in closed form (De Pril 1989, Tables 1-3).
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import attrs
import numpy as np

from curtate_core.benefits.scheduled import Span
from curtate_core.support.arrays import Floats, Ints, floats

NODES = 6
_STEPS_FOR_DRAWS = 8


class Deaths(NamedTuple):
    piece: Ints
    share: Floats
    probabilities: Floats

    def at(self, span: Span) -> Floats:
        start, end = span
        return floats(start[self.piece] + self.share * (end - start)[self.piece])


@cache
def _rule() -> tuple[Floats, Floats]:
    """Gauss's nodes on 0..1 with both ends added, and the matrix from survival there to the nodes' weights."""
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    points = np.concatenate(([-1], nodes, [1]))
    basis = np.polynomial.legendre.legfit(points, np.eye(NODES + 2), NODES + 1)
    slopes = np.polynomial.legendre.legval(nodes, np.polynomial.legendre.legder(basis))
    return (points + 1) / 2, -slopes * weights


def pick(probabilities: Floats, rng: np.random.Generator, shape: tuple[int, ...]) -> Ints:
    edges = np.cumsum(probabilities)
    return np.asarray(np.searchsorted(edges[:-1], rng.random(shape) * edges[-1], side="right"))


@attrs.frozen(eq=False)
class Lifetime:
    """A lifetime for continuous payments. `decay` is the force of interest times the length of each piece."""

    edges: Floats
    decay: Floats
    survival: Callable[[Floats], Floats]

    def share_at(self, piece: Ints, part: Floats) -> Floats:
        decay = self.decay[piece]
        return floats(np.expm1(-decay * part) / np.expm1(-decay))

    def part_at(self, piece: Ints, share: Floats) -> Floats:
        decay = self.decay[piece]
        return floats(-np.log1p(share * np.expm1(-decay)) / decay)

    def alive(self, piece: Ints, part: Floats) -> Floats:
        return self.survival(self.edges[piece] * (1 - part) + self.edges[piece + 1] * part)

    def nodes(self, steps: int = 1) -> Deaths:
        """A quadrature rule, in order of time, with each piece cut into `steps`."""
        points, to_weights = _rule()
        piece = np.repeat(np.arange(len(self.decay)), steps)[:, None]
        part = (np.arange(len(piece))[:, None] % steps + points) / steps
        alive = self.alive(piece, part)
        # The floor keeps each step's probability even where the survival curve is too steep for the rule.
        weights = np.maximum((alive - alive[:, :1]) @ to_weights, 1e-300)
        weights *= np.maximum(alive[:, :1] - alive[:, -1:], 0) / weights.sum(axis=1, keepdims=True)
        return Deaths(np.repeat(piece, NODES), self.share_at(piece, part[:, 1:-1]).ravel(), weights.ravel())

    def slices(self, steps: Ints) -> Deaths:
        """Each piece cut into its number of `steps` of equal change in value, each shown by its middle."""
        piece = np.repeat(np.arange(len(steps)), steps)
        index = np.arange(len(piece)) - np.repeat(np.cumsum(steps) - steps, steps)
        alive = np.append(self.alive(piece, self.part_at(piece, index / steps[piece])), 0)
        return Deaths(piece, (index + 0.5) / steps[piece], np.maximum(-np.diff(alive), 0))

    def variation(self, span: Span) -> float:
        """The total variation of the density of a value, over the pieces in which that value moves."""
        start, end = span
        steps = self.slices(np.full(len(self.decay), _STEPS_FOR_DRAWS))
        change = (end - start)[steps.piece] / _STEPS_FOR_DRAWS
        density = np.divide(steps.probabilities, change, out=np.zeros(len(change)), where=change != 0)
        by_piece = density.reshape(-1, _STEPS_FOR_DRAWS)
        # Where the value jumps, the density ends and starts afresh.
        jumps = (np.abs(by_piece[:-1, -1]) + np.abs(by_piece[1:, 0])) @ (start[1:] != end[:-1])
        # Steps of under a week miss a little of it, and half as much again is ample for that.
        return 1.5 * float(np.abs(np.diff(density, prepend=0, append=0)).sum() + jumps)

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Deaths:
        """Random deaths, uniform within steps of under a week."""
        steps = self.slices(np.full(len(self.decay), _STEPS_FOR_DRAWS))
        chosen = pick(steps.probabilities, rng, shape)
        piece, first = steps.piece[chosen], steps.share[chosen] - 0.5 / _STEPS_FOR_DRAWS
        begin, end = self.part_at(piece, first), self.part_at(piece, first + 1 / _STEPS_FOR_DRAWS)
        return Deaths(piece, self.share_at(piece, begin + (end - begin) * rng.random(shape)), np.ones(0))


def steps_within(change: Floats, resolution: float) -> Ints:
    """Into how many steps each piece is cut so that none changes by more than `resolution`."""
    return np.maximum(np.ceil(np.abs(change) / resolution), 1).astype(np.int64)
