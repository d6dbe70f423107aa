"""Integration by sampled paths: their number is doubled until the error is small enough."""

import math
from collections.abc import Callable

import numpy as np

from curtate_core.assumptions.random_models import FEWEST_PATHS
from curtate_core.distributions.mixture import Integral
from curtate_core.engine.total import Total
from curtate_core.shared_risks.risks import Moments, Scenarios, SharedRisks, variance_of
from curtate_core.shared_risks.sampling_error import Noise, SamplingError
from curtate_core.shared_risks.strata import Strata
from curtate_core.support.arrays import Floats, Ints, floats

# In standard deviations of the total: the error that is promised from 5% to 99.5%, and the one aimed at, which
# leaves room for the short cut and for the method's own error.
_TOLERANCE, _AIM, _LEAST_SPARE = 0.05, 0.035, 0.012
_FEWEST_NODES, _MOST_BY_DEFAULT = FEWEST_PATHS // 2, 16_400
# Over one year the mean is nearly linear in the shocks, so fewer paths trace its distribution as closely.
_DENSE_OVER_ONE_YEAR = 4000
_MANY, _MOST_TIMES, _LIVES_FOR_MANY_DEATHS = 400, 16, 1000
# Up to this many alternatives each have a sample. Of more, those with 1 / this of the weight do.
_MOST_SAMPLES = 12


def _groups(weights: Floats) -> list[Ints]:
    is_heavy = weights >= (0 if len(weights) <= _MOST_SAMPLES else 1 / _MOST_SAMPLES)
    groups = [*np.flatnonzero(is_heavy)[:, None], np.flatnonzero(~is_heavy)]
    return [group for group in groups if len(group)]


def _narrowing(total: Total, lives: int) -> float:
    """The share of its variance that smooths a path's total at a horizon. It only guides the number of paths.

    A very skewed total of few lives has few deaths, so it is likely to take a few values, which move with the path.
    """
    _, variance, third = total.cumulants(3)
    squared_skewness = (third / variance) ** 2 / variance if variance else 0.0
    return max(math.exp(-2 * squared_skewness), min(lives / _LIVES_FOR_MANY_DEATHS, 1) ** 2)


class Sampling:
    """A `Rule` whose scenarios are the paths of each stratified sample in turn."""

    def __init__(self, risks: SharedRisks, moments: Moments, total_in: Callable[[Scenarios], Total]) -> None:
        asked = max((model.paths for model in risks.models if model.paths), default=None)
        seeds = [int(model.seed) for model in risks.models]
        self._risks, self.warnings, self.spare_error = risks, tuple[str, ...](), _LEAST_SPARE
        groups = _groups(risks.weights)
        self._strata = [Strata(risks, own, moments, (*seeds, place)) for place, own in enumerate(groups)]
        each, spare = divmod(max(math.ceil((asked or 0) / 2), _FEWEST_NODES * len(groups)), len(groups))
        self._samples = [own.paths(each + (place < spare)) for place, own in enumerate(self._strata)]
        self.scenarios = Scenarios.joined([paths for paths, _ in self._samples])
        if asked is None:
            narrowing = _narrowing(total_in(risks.central), risks.lives) if risks.basis.horizon else 1
            self._refine(moments, narrowing)

    def dense(self) -> Scenarios:
        nodes = (_DENSE_OVER_ONE_YEAR if self._risks.basis.horizon == 1 else _MOST_BY_DEFAULT) // 2
        return Scenarios.joined([own.paths(nodes // len(self._strata))[0] for own in self._strata])

    def _refine(self, moments: Moments, narrowing: float) -> None:
        while True:
            found, weights = moments(self.scenarios), self.scenarios.weights
            std = math.sqrt(weights @ found[:, 1] + variance_of(found[:, 0], weights))
            error, variances = self._error(found * [1, narrowing]).largest()
            if error <= _AIM * std:
                # The short cut may have what the sampling has not used.
                self.spare_error += _AIM - error / (std or 1)
                return
            # Refine the samples with the largest variance for each path.
            counts = np.array([len(paths) for paths, _ in self._samples])
            refined = np.flatnonzero(variances / counts >= (variances / counts).max() / 4)
            if (most := (_MOST_BY_DEFAULT - counts.sum()) / counts[refined].sum() + 1) < 2:
                break
            # Among few paths the error falls about as the square of their number, and among many as its root.
            # At a horizon the paths scatter less, and it falls in proportion.
            power = 1 / 2 if counts.sum() <= _MANY else 1 if self._risks.basis.horizon else 2
            wanted = min((error / (_AIM * std)) ** power, most, _MOST_TIMES)
            times = min(2 ** max(round(math.log2(wanted)), 1), 2 ** int(math.log2(most)))
            for place in refined:
                self._samples[place] = self._strata[place].paths(times * (counts[place] // 2 - 1) + 1)
            self.scenarios = Scenarios.joined([paths for paths, _ in self._samples])
        if error > _TOLERANCE * std:
            self.warnings = (
                f"With {counts.sum():,} paths, sampling can still move a reserve by {error:,.2f}, which is "
                f"{error / std:.2g} standard deviations. The stated error includes this. "
                "The option paths= sets their number.",
            )

    def _by_sample(self, values: Floats) -> list[Floats]:
        return np.split(values, np.cumsum([len(paths) for paths, _ in self._samples])[:-1])

    def _error(self, moments: Floats) -> SamplingError:
        samples = zip(self._strata, self._by_sample(moments), self._samples, strict=True)
        return SamplingError([Noise(own.weight, found, predicted) for own, found, (_, predicted) in samples])

    def integral(self, moments: Floats) -> Integral:
        sampling = self._error(moments)
        too_few = "more paths are needed at this level (the option paths= sets their number)"
        return Integral(sampling.bounds, "the sample of paths", too_few, _TOLERANCE, sampling.largest()[0])

    def central_means(self, means: Floats) -> Floats:
        alternatives, central = np.hstack([(own.alternatives, own.means) for own in self._strata])
        return floats(central[np.argsort(alternatives)])

    def variance_by_year(self, years: int) -> Floats:
        found = np.zeros(years)
        for strata in self._strata:
            size = strata.weight * strata.shares @ strata.slopes**2
            for risk, columns in zip(self._risks.each, self._risks.columns, strict=True):
                own = risk.learnt(strata.direction[columns].reshape(risk.shape))[:years]
                found[: len(own)] += size * own
        return found

    def variances(self, means: Floats) -> dict[str, float]:
        """Within a sample, the risks share the variance as the squares of the mean's slopes in their shocks."""
        risks, by_shock = self._risks, np.zeros(self._risks.size)
        for strata, own, (paths, _) in zip(self._strata, self._by_sample(means), self._samples, strict=True):
            spread, slopes = variance_of(strata.means, strata.shares), strata.shares @ strata.slopes**2
            share = slopes / (spread + slopes) if spread else 1
            by_shock += strata.weight * variance_of(own, paths.weights) * share * strata.direction**2
        between = floats(list(risks.variance_between(self.central_means(means)).values()))
        if between.any():
            between *= max(variance_of(means, self.scenarios.weights) - by_shock.sum(), 0) / between.sum()
        parts = zip(risks.each, between, risks.columns, strict=True)
        return {risk.name: float(own + by_shock[columns].sum()) for risk, own, columns in parts}
