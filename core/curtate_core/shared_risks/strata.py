"""A stratified sample of paths, placed evenly along the direction in which the book's mean moves.

A path is a vector of independent standard normals. Its score t along any unit vector is a standard normal too, and
independent of the rest. So t is integrated by the trapezoid rule, and only the rest is drawn at random, afresh at each
node. Any direction gives the right answer. Along the gradient of the mean, the rest hardly matters, and few paths do.
What is left is mostly linear in the rest, since the gradient turns as t moves. So each node is an antithetic pair:
two paths whose rests are opposite.

Each of a few alternatives has a sample of its own. Many light ones share a sample, which is stratified by the
predicted mean, y = the alternative's mean + its slope x the score. Node t takes the alternative and the score that put
y at its quantile Phi(t). So a thousand alternatives need about as many paths as one.
"""

from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from curtate_core.shared_risks.risks import Moments, Scenarios, SharedRisks
from curtate_core.support.arrays import Floats, Ints, floats

# Nodes are at t = _EVEN u + _STRETCH u^_POWER + _LEAN (1 - u^2) for u evenly spaced from -1 to 1. They are closest
# near the level of 99.5%, where a skewed total is steepest and scatters most, and far apart beyond it.
_EVEN, _STRETCH, _POWER, _LEAN = 3.4, 1.6, 9, 0.9
REACH = _EVEN + _STRETCH
# The quantiles of y are read from about this many pairs of an alternative and a score, and no fewer for each.
_CANDIDATES, _FEWEST_CANDIDATES_EACH = 2**18, 16

# These only tune speed. The gradient is taken by forward differences of this size in these years, and interpolated
# between them.
_NUDGE, _TAIL_SCORE = 0.05, 1.7
_PROBED_YEARS = (*range(7), 8, 10, 12, 14, 16, 19, 22, 25, 29, 33, 38, 44, 52, 62, 76, 95)


def nodes_and_weights(count: int) -> tuple[Floats, Floats]:
    """The scores of so many nodes, and their weights, which sum to 1."""
    u = np.linspace(-1, 1, count)
    scores = _EVEN * u + _STRETCH * u**_POWER + _LEAN * (1 - u**2)
    weights = np.exp(-(scores**2) / 2) * (_EVEN + _STRETCH * _POWER * u ** (_POWER - 1) - 2 * _LEAN * u)
    return floats(scores), floats(weights / weights.sum())


def _gradient(risks: SharedRisks, alternative: int, at: Floats, moments: Moments, stride: int = 1) -> Floats:
    """That of the mean in the shocks, where they are `at`. With a `stride`, it is rougher."""
    gradient, probed = np.zeros(risks.size), []
    for risk, columns in zip(risks.each, risks.columns, strict=True):
        # For each factor, the columns of its shocks and those that are probed.
        for series in np.arange(risks.size)[columns].reshape(risk.shape).T:
            years = [year for year in _PROBED_YEARS[:2] + _PROBED_YEARS[2::stride] if year < len(series) - 1]
            probed.append((series, series[[*years, -1]]))
    nudged = np.concatenate([some for _, some in probed])
    shocks = np.vstack((np.zeros(risks.size), _NUDGE * (nudged[:, None] == np.arange(risks.size))))
    means = moments(Scenarios.at(alternative, at + shocks))[:, 0]
    gradient[nudged] = (means[1:] - means[0]) / _NUDGE
    for series, some in probed:
        gradient[series] = np.interp(series, some, gradient[some])
    return gradient


class Strata:
    """For some `alternatives`, each of which has its entry of `means`, with no shocks, and of `slopes` along the
    `direction`. `shares` are their probabilities as shares of the whole `weight`."""

    def __init__(
        self, risks: SharedRisks, alternatives: Ints, moments: Moments, seed: tuple[int, ...]
    ) -> None:
        self.alternatives, self._seed = alternatives, seed
        self.weight = float(risks.weights[alternatives].sum())
        self.shares = risks.weights[alternatives] / self.weight
        self.means = moments(Scenarios.at(alternatives, np.zeros((1, risks.size))))[:, 0]
        median = alternatives[np.argsort(self.means, kind="stable")[len(alternatives) // 2]]
        turns = bool(risks.basis.economy and not risks.basis.given_paths)
        gradient = _gradient(risks, int(median), np.zeros(risks.size), moments, 5 if turns else 1)
        length = float(np.sqrt((gradient**2).sum()))
        if length and turns:
            # Discounting compounds, so the gradient turns along the way. It matters most in the upper tail.
            gradient = _gradient(risks, int(median), _TAIL_SCORE * gradient / length, moments, 2)
        # Where nothing moves the mean, any direction serves.
        gradient = gradient if gradient.any() else np.eye(1, risks.size)[0]
        self.direction = gradient / np.sqrt((gradient**2).sum())
        self.slopes = floats([length])
        if len(alternatives) > 1:
            self.slopes = moments(Scenarios.at(alternatives, self.direction[None]))[:, 0] - self.means

    @cached_property
    def _candidates(self) -> list[tuple[Ints, Floats, Floats]]:
        """In order of y: each one's place among the alternatives, its score, and the probability up to it.

        The two paths of a pair each have a list, so that they take their alternatives independently.
        """
        each, lists = max(_CANDIDATES // len(self.shares), _FEWEST_CANDIDATES_EACH), []
        edges = ndtr(nodes_and_weights(each + 1)[0])
        for within in np.random.default_rng((*self._seed, 1)).random((2, len(self.shares), each)):
            scores = ndtri(edges[:-1] + np.diff(edges) * within)
            order = np.argsort(self.means[:, None] + self.slopes[:, None] * scores, axis=None, kind="stable")
            reached = np.cumsum(np.outer(self.shares, np.diff(edges)).ravel()[order])
            lists.append((order // each, scores.ravel()[order], reached / reached[-1]))
        return lists

    def paths(self, nodes: int) -> tuple[Scenarios, Floats]:
        """The pairs of paths at so many nodes, and the mean predicted for each path.

        The paths of n nodes are among those of 2n - 1, at every other node.
        """
        at_nodes, weights = nodes_and_weights(nodes)
        places, scores = np.zeros(2 * nodes, np.int64), np.repeat(at_nodes, 2)
        lists = self._candidates if len(self.shares) > 1 else []
        for half, (theirs, their_scores, reached) in enumerate(lists):
            chosen = np.searchsorted(reached, ndtr(at_nodes))
            places[half::2], scores[half::2] = theirs[chosen], their_scores[chosen]
        # Nodes take their draws in the order in which doubling adds them: by the power of 2 in their number.
        numbers, rests = np.arange(nodes), np.empty((nodes, len(self.direction)))
        order = np.argsort(-np.where(numbers, numbers & -numbers, 2 * nodes), kind="stable")
        rests[order] = np.random.default_rng(self._seed).standard_normal(rests.shape)
        # Not a dot product, whose last digit could depend on BLAS.
        rests -= np.outer((rests * self.direction).sum(axis=1), self.direction)
        shocks = np.stack((rests, -rests), axis=1).reshape(2 * nodes, -1) + np.outer(scores, self.direction)
        paths = Scenarios(np.repeat(self.weight * weights / 2, 2), self.alternatives[places], shocks)
        return paths, self.means[places] + self.slopes[places] * scores
