"""The 99% error of a cdf that is mixed from a chain of paths.

The mixture is the sum of w F(x) over the nodes, whose draws are independent. So its variance is the sum of
w^2 Var F(x), which is estimated in two ways. The larger counts.

1. From the fourth differences of F(x) along the chain, in which a smooth course cancels and noise stays. This assumes
   nothing of the total. It also sees a cdf that jumps from one node to the next, as in a very large book, and then
   states three times the most that the rule can miss by. But only the few nodes near x inform it.
2. From the scatter r of the paths' means about a smooth curve, which all the nodes inform. For a normal total with
   standard deviation s, F(x) has the mean p = Phi(d) and the variance p (1 - p) - 2 T(d, s / sqrt(s^2 + 2 r^2)),
   where d = (x - mean) / sqrt(s^2 + r^2) and T is Owen's function.

It is an estimate with a margin, not a proof. benchmarks/trend.py measures how often it covers the truth.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Legendre
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtr, owens_t

from curtate_core.portfolio.paths.strata import REACH, rule
from curtate_core.support.arrays import Floats, floats

# The stated error rests on these. A known variance of a normal error would need 2.58 standard errors. This one is
# estimated, and the scatter is skewed.
_STANDARD_ERRORS = 3.3
_DIFFERENCES = 4
# The degree of the smooth curve, and the share of a chain over which the scatter is averaged.
_DEGREE, _WINDOW = 5, 0.1
# Beyond the last nodes the cdf may be anything.
_BEYOND = 2 * float(ndtr(-REACH))

# A path whose mean is more standard deviations than this from x adds nothing to the variance.
_FAR = 7.0


class ChainNoise:
    """For a chain with this `weight`, from each path's mean and variance, and the mean `predicted` for it."""

    def __init__(self, weight: float, means: Floats, variances: Floats, predicted: Floats) -> None:
        scores, shares = rule(len(means))
        self.weights, self.means = weight * shares, means
        surprises = means - predicted
        residuals = surprises - Legendre.fit(scores, surprises, _DEGREE)(scores)
        unbiased = residuals**2 * len(means) / (len(means) - _DEGREE - 1)
        scatter = gaussian_filter1d(unbiased, _WINDOW * len(means))
        # A certain total still needs a spread to divide by.
        variances = np.maximum(variances, (1e-14 * means) ** 2 + 1e-200)
        self.stds, self._spreads = np.sqrt(variances), np.sqrt(variances + scatter)
        self._owens_slopes = self.stds / np.sqrt(variances + 2 * scatter)

    def variance_by_differences(self, cdfs: Floats) -> Floats:
        """`cdfs` has the shape (nodes, totals)."""
        inner = self.weights[_DIFFERENCES // 2 : -_DIFFERENCES // 2]
        noise = np.diff(cdfs, _DIFFERENCES, axis=0) ** 2 / math.comb(2 * _DIFFERENCES, _DIFFERENCES)
        return floats(inner**2 @ noise)

    def variance_by_scatter(self, x: Floats) -> Floats:
        distances = (x - self.means[:, None]) / self._spreads[:, None]
        node, total = np.nonzero(np.abs(distances) < _FAR)
        near = distances[node, total]
        noise = np.maximum(ndtr(near) * ndtr(-near) - 2 * owens_t(near, self._owens_slopes[node]), 0)
        return floats(np.bincount(total, self.weights[node] ** 2 * noise, len(x)))


class SamplingError:
    """For the paths of several chains, one after another."""

    def __init__(self, chains: Sequence[ChainNoise]) -> None:
        self.chains = chains
        self.weights = np.concatenate([chain.weights for chain in chains])
        self.weights /= self.weights.sum()
        self._cuts = np.cumsum([len(chain.weights) for chain in chains])[:-1]

    def variances(self, x: Floats, cdfs: Floats) -> Floats:
        """What each chain adds to the variance of the mixture's cdf, with shape (chains, totals)."""
        return floats(
            [
                np.maximum(chain.variance_by_differences(own), chain.variance_by_scatter(x))
                for chain, own in zip(self.chains, np.split(cdfs, self._cuts), strict=True)
            ]
        )

    def bounds(self, x: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Bounds on the cdf over all paths, from those on the paths valued, which have the shape (paths, totals)."""
        margin = _STANDARD_ERRORS * np.sqrt(self.variances(x, (lower + upper) / 2).sum(axis=0)) + _BEYOND
        return self.weights @ lower - margin, self.weights @ upper + margin
