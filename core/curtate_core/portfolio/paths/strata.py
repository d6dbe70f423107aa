"""Places paths evenly along the direction in which the book's mean moves.

A path is a vector of independent standard normals. Its score t along any unit vector is a standard normal too, and
independent of the rest. So t is integrated by the trapezoid rule, and only the rest is drawn at random, afresh at each
node. Any direction gives the right answer. Along the gradient of the mean, the rest hardly matters, and few paths do.
What is left is mostly linear in the rest, since the gradient turns as t moves. So each node is an antithetic pair:
two paths whose rests are opposite.

A *chain* is the nodes for one of the user's scenarios, or for a pool of light ones. In a pool the predicted mean,
y = mean + slope x score, is a mixture of normals. Node t is at its quantile Phi(t), and draws its scenario given y. So
a thousand scenarios need about as many paths as one.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

import attrs
import numpy as np
from scipy.special import ndtr

from curtate_core.assumptions.scenarios import Scenario
from curtate_core.portfolio.paths.path import Path, PathSpace, Shocks
from curtate_core.support.arrays import Floats, floats

# The mean and the variance of the total on each path, with shape (paths, 2).
Moments = Callable[[Sequence[Path]], Floats]

# Nodes are at t = _EVEN u + _STRETCH u^_POWER for u evenly spaced from -1 to 1: close together up to the level of
# 99.5%, and far apart beyond it.
_EVEN, _STRETCH, _POWER = 3.4, 1.6, 9
REACH = _EVEN + _STRETCH

# These only tune speed. Up to this many scenarios each have a chain. Of more, those with 1 / this of the weight do.
_MOST_CHAINS = 12
# The gradient is taken by forward differences of this size at these steps, and interpolated between them.
_NUDGE = 0.05
_PROBED_STEPS = (*range(7), 8, 10, 12, 14, 16, 19, 22, 25, 29, 33, 38, 44, 52, 62, 76, 95)
# A pool's least slope, as a share of the range of its means. A slope of 0 would leave the score undefined.
_LEAST_SLOPE = 1e-6


def rule(count: int) -> tuple[Floats, Floats]:
    """The scores of so many nodes, and their weights, which sum to 1."""
    u = np.linspace(-1, 1, count)
    scores = _EVEN * u + _STRETCH * u**_POWER
    weights = np.exp(-(scores**2) / 2) * (_EVEN + _STRETCH * _POWER * u ** (_POWER - 1))
    return floats(scores), floats(weights / weights.sum())


@attrs.frozen(eq=False)
class Chain:
    """Each of `scenarios` has its entry of `means`, with no shocks, and of `slopes` along the `direction`."""

    scenarios: tuple[Scenario, ...]
    direction: Floats
    means: Floats
    slopes: Floats
    seed: tuple[int, ...]

    @property
    def weight(self) -> float:
        return sum(scenario.weight for scenario in self.scenarios)

    @property
    def shares(self) -> Floats:
        return floats([scenario.weight for scenario in self.scenarios]) / self.weight

    def _drawn(self, score: float, seed: tuple[int, ...], shares: Floats) -> list[tuple[int, float]]:
        """For each path of a node's pair: its scenario, and its own score."""
        if len(self.scenarios) == 1:
            return [(0, score)] * 2
        from scipy.optimize import brentq

        means = self.means - self.means[0]
        least = _LEAST_SLOPE * (np.ptp(means) + np.abs(self.slopes).max()) or 1.0
        spreads = np.maximum(np.abs(self.slopes), least)
        ends = (means - 2 * REACH * spreads).min(), (means + 2 * REACH * spreads).max()
        predicted = brentq(
            lambda y: shares @ ndtr((y - means) / spreads) - ndtr(score),
            *ends,
            xtol=1e-6 * least,
            maxiter=500,
        )
        scores = (predicted - means) / spreads
        log_chances = np.log(shares / spreads) - scores**2 / 2
        # Gumbel's trick: the largest of these falls on each scenario with its chance.
        places = (log_chances + np.random.default_rng((*seed, 1)).gumbel(size=(2, len(means)))).argmax(axis=1)
        scores = np.clip(np.copysign(1, self.slopes) * scores, -REACH, REACH)
        return [(place, float(scores[place])) for place in places.tolist()]

    def nodes(self, space: PathSpace, count: int) -> tuple[list[Path], Floats]:
        """The pairs of paths at so many nodes, and the mean predicted for each path.

        The nodes of a count n are among those of 2n - 1.
        """
        paths, predicted, shares, whole = [], [], self.shares, self.weight
        for node, (score, weight) in enumerate(zip(*rule(count), strict=True)):
            seed = (*self.seed, *Fraction(node, count - 1).as_integer_ratio())
            for sign, (place, own_score) in zip(
                (1, -1), self._drawn(float(score), seed, shares), strict=True
            ):
                shocks = Shocks(self.direction, own_score, seed, sign)
                paths.append(space.path(self.scenarios[place], shocks, float(weight) * whole / 2))
                predicted.append(self.means[place] + self.slopes[place] * own_score)
        return paths, floats(predicted)


def _gradient(space: PathSpace, scenario: Scenario, moments: Moments) -> Floats:
    """That of the mean in the shocks."""
    rows, factors = space.shape
    probed = np.array([step for step in _PROBED_STEPS if step < rows - 1] + [rows - 1])
    places = np.append(probed[:, None] * factors + np.arange(factors), space.size - 1)
    units = (np.eye(1, space.size, place)[0] for place in places)
    nudged = [Shocks(np.zeros(space.size), 0), *(Shocks(unit, _NUDGE) for unit in units)]
    means = moments([space.path(scenario, shocks) for shocks in nudged])[:, 0]
    slopes = (means[1:] - means[0]) / _NUDGE
    by_factor = [np.interp(np.arange(rows), probed, column) for column in slopes[:-1].reshape(-1, factors).T]
    return floats(np.append(np.stack(by_factor, axis=1), slopes[-1]))


def _chain(space: PathSpace, scenarios: Sequence[Scenario], moments: Moments, number: int) -> Chain:
    def means_at(shocks: Shocks) -> Floats:
        return moments([space.path(scenario, shocks) for scenario in scenarios])[:, 0]

    means = means_at(Shocks(np.zeros(space.size), 0))
    gradient = _gradient(space, scenarios[int(np.argsort(means, kind="stable")[len(means) // 2])], moments)
    # Where nothing moves the mean, any direction of the trend's serves.
    length = float(np.sqrt((gradient**2).sum()))
    direction = gradient / length if length else np.eye(1, space.size)[0]
    slopes = floats([length]) if len(scenarios) == 1 else means_at(Shocks(direction, 1)) - means
    return Chain(tuple(scenarios), direction, means, slopes, (int(space.trend.seed), number))


def chains_of(space: PathSpace, scenarios: Sequence[Scenario], moments: Moments) -> list[Chain]:
    least = 0 if len(scenarios) <= _MOST_CHAINS else 1 / _MOST_CHAINS
    groups = [[scenario] for scenario in scenarios if scenario.weight >= least]
    if pool := [scenario for scenario in scenarios if scenario.weight < least]:
        groups.append(pool)
    return [_chain(space, group, moments, number) for number, group in enumerate(groups)]
