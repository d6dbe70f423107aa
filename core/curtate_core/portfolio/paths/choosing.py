"""Chooses a trend's paths: it doubles a chain's nodes until the error is small enough.

The error is judged as if the total on each path were normal. So every method gets the same paths.
"""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, cast

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

from curtate_core.assumptions.scenarios import Scenario
from curtate_core.assumptions.trend import FEWEST_PATHS
from curtate_core.distributions.fitted import Fitted
from curtate_core.distributions.mixture import Integral
from curtate_core.distributions.search import quantiles
from curtate_core.portfolio.paths.path import Path, PathSpace
from curtate_core.portfolio.paths.sampling_error import ChainNoise, SamplingError
from curtate_core.portfolio.paths.strata import Chain, Moments, chains_of, rule
from curtate_core.portfolio.shared_variance import SharedVariance, variance_of
from curtate_core.support.arrays import Floats, floats

# In standard deviations of the total: the error that is promised at these levels, and the one aimed at, which
# leaves room for a total that is not normal and for the method's own error.
_TOLERANCE, _AIM = 0.05, 0.04
_LEVELS = floats(ndtr(np.linspace(ndtri(0.05), ndtri(0.995), 30)))
_FEWEST_NODES, _MOST_BY_DEFAULT = FEWEST_PATHS // 2, 4200


class _NormalPaths:
    """The mixture if the total on each path were normal."""

    def __init__(self, sampling: SamplingError) -> None:
        self._sampling = sampling
        self._means = np.concatenate([chain.means for chain in sampling.chains])
        self._stds = np.concatenate([chain.stds for chain in sampling.chains])

    def cdfs(self, x: Floats) -> Floats:
        """With shape (paths, totals)."""
        return floats(ndtr((x.ravel() - self._means[:, None]) / self._stds[:, None]))

    def cdf(self, x: Floats) -> Floats:
        return floats(self._sampling.weights @ self.cdfs(x)).reshape(x.shape)

    def ppf(self, level: Floats) -> Floats:
        low, high = (self._means - 4 * self._stds).min(), (self._means + 4 * self._stds).max()
        return quantiles(self.cdf, level, low, high)

    def std(self) -> float:
        weights = self._sampling.weights
        return float(np.sqrt(weights @ self._stds**2 + variance_of(self._means, weights)))

    def cdf_bounds(self, x: Floats) -> tuple[Floats, Floats]:
        cdfs = self.cdfs(x)
        return self._sampling.bounds(x, cdfs, cdfs)


@attrs.frozen(eq=False)
class Sample:
    """What some paths say of their own sampling. `moments` are each one's mean and variance, with shape (paths, 2)."""

    paths: "Paths"
    moments: Floats

    def _by_chain(self) -> list[Floats]:
        return np.split(self.moments, np.cumsum([len(own) for own in self.paths.predicted])[:-1])

    @cached_property
    def sampling(self) -> SamplingError:
        chains = zip(self.paths.chains, self._by_chain(), self.paths.predicted, strict=True)
        return SamplingError([ChainNoise(c.weight, own[:, 0], own[:, 1], guess) for c, own, guess in chains])

    @property
    def integral(self) -> Integral:
        too_few = "the trend needs more paths at this level (its option paths= sets them)"
        return Integral(self.sampling.bounds, "the trend", too_few, _TOLERANCE)

    @cached_property
    def _worst(self) -> tuple[float, float, Floats]:
        """The largest error in money and in standard deviations, and each chain's variance at that reserve."""
        normal = _NormalPaths(self.sampling)
        # A spread this small is the rounding of floats.
        if normal.std() <= 1e-12 * np.abs(self.moments[:, 0]).max() + 1e-90:
            return 0.0, 0.0, np.zeros(len(self.paths.chains))
        fitted = Fitted(cast(Any, normal))
        errors = fitted.error(_LEVELS)
        reserve, error = fitted.ppf(_LEVELS)[errors.argmax()], float(errors.max())
        around = reserve + error * floats([-1, 0, 1])
        return error, error / normal.std(), self.sampling.variances(around, normal.cdfs(around)).sum(axis=1)

    @property
    def error(self) -> float:
        """The largest 99% error that the sampling adds to a reserve from 5% to 99.5%, in money."""
        return self._worst[0]

    @property
    def error_in_stds(self) -> float:
        return self._worst[1]

    @property
    def blame(self) -> Floats:
        """For each chain, its variance where the error is largest."""
        return self._worst[2]

    def shared_variance(self) -> SharedVariance:
        """Within a chain, the level and the trend share the variance as the squares of the mean's slopes in them."""
        means, scenarios, level, trend = [], 0.0, 0.0, 0.0
        for chain, own in zip(self.paths.chains, self._by_chain(), strict=True):
            shares = np.repeat(rule(len(own) // 2)[1] / 2, 2)
            means.append(float(shares @ own[:, 0]))
            whole, between = chain.weight * variance_of(own[:, 0], shares), 0.0
            if len(chain.scenarios) > 1 and (spread := variance_of(chain.means, chain.shares)):
                between = whole * spread / (spread + float(chain.shares @ chain.slopes**2))
            of_level = (whole - between) * float(chain.direction[-1]) ** 2
            scenarios += between
            level += of_level
            trend = trend + whole - between - of_level
        scenarios += variance_of(floats(means), floats([chain.weight for chain in self.paths.chains]))
        return SharedVariance(scenarios, level, max(trend, 0))


class Paths:
    """The paths at `counts` nodes of each chain in turn, as `scenarios`; and each chain's `predicted` means."""

    def __init__(self, space: PathSpace, chains: Sequence[Chain], counts: Sequence[int]) -> None:
        self.chains, self.warnings = chains, tuple[str, ...]()
        nodes = [chain.nodes(space, count) for chain, count in zip(chains, counts, strict=True)]
        self.scenarios = tuple(path for paths, _ in nodes for path in paths)
        self.predicted = [predicted for _, predicted in nodes]

    def sample(self, moments: Floats) -> Sample:
        return Sample(self, moments)


def chosen_paths(space: PathSpace, scenarios: Sequence[Scenario], moments: Moments) -> Paths:
    chains = chains_of(space, scenarios, moments)
    if space.trend.paths is not None:
        nodes = max(math.ceil(space.trend.paths / 2), _FEWEST_NODES * len(chains))
        each, spare = divmod(nodes, len(chains))
        return Paths(space, chains, [each + (place < spare) for place in range(len(chains))])
    counts, known = np.full(len(chains), _FEWEST_NODES), dict[Hashable, Floats]()
    while True:
        paths = Paths(space, chains, counts.tolist())
        new: list[Path] = [path for path in paths.scenarios if path.key not in known]
        known.update(zip((path.key for path in new), moments(new), strict=True))
        sample = paths.sample(floats([known[path.key] for path in paths.scenarios]))
        if sample.error_in_stds <= _AIM:
            return paths
        # Those in which a further path buys most.
        gains = sample.blame / counts
        counts = np.where(gains >= gains.max() / 4, 2 * counts - 1, counts)
        if 2 * counts.sum() > _MOST_BY_DEFAULT:
            if sample.error_in_stds > _TOLERANCE:
                paths.warnings = (
                    f"With {len(paths.scenarios):,} paths of the trend, their sampling can still move a reserve by "
                    f"{sample.error:,.2f}, which is {sample.error_in_stds:.2g} standard deviations. A stated error "
                    "allows for it. The trend's option paths= sets their number.",
                )
            return paths
