"""The 99% error of a cdf that is mixed from a stratified sample of paths.

Let F(x) be the mean of the cdfs of a node's two paths. The mixture is the sum of w F(x) over the nodes, whose draws are
independent. So its variance is the sum of w^2 Var F(x), which is estimated in two ways. The larger counts.

1. From the fourth differences of F(x) along the nodes, in which a smooth course cancels and noise stays. This assumes
   nothing of the total. It also sees a cdf that jumps from one node to the next, as in a very large book, and then
   states three times the most that the rule can miss by. But only the few nodes near x inform it.
2. From the scatter of the paths' means about a smooth curve, which all the nodes inform. Let each path's total be
   normal with the variance s^2, and let its mean scatter with the variance r^2 and the covariance c within a pair.
   With v = s^2 + r^2 and d = (x - mean) / sqrt(v), two cdfs whose means have the covariance k have the covariance

       C(k) = Phi(d) Phi(-d) - 2 T(d, sqrt((v - k) / (v + k)))

   where T is Owen's function. Then Var F(x) = (C(r^2) + C(c)) / 2.

It is an estimate with a margin, not a proof. benchmarks/shared_risks_study.py measures how often it covers the truth.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Legendre
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtr, ndtri, owens_t

from curtate_core.distributions.mixture import STANDARD_ERRORS
from curtate_core.shared_risks.risks import variance_of
from curtate_core.shared_risks.strata import REACH, nodes_and_weights
from curtate_core.support.arrays import Floats, floats

# The stated error rests on these.
_DIFFERENCES = 4
# The degree of the smooth curve, and the share of the nodes over which the scatter is averaged. A few nodes alone
# would too often miss its long tail.
_DEGREE, _WINDOW, _FEWEST_IN_WINDOW = 5, 0.1, 6
# The scatter of n nodes counts 1 + (this / n)^2 times, since one of few is less sure, as Student's t allows for.
_FEW_NODES = 12
# Beyond the last nodes the cdf may be anything.
_BEYOND = 2 * float(ndtr(-REACH))

# A path whose mean is more standard deviations than this from x adds nothing to the variance.
_FAR = 7.0
# The normal scores of the levels at which the error is judged: evenly from 5% to 99.5%, and some beyond, between which
# the ends of an error are interpolated. Their reserves are found to this share of a standard deviation.
_SCORES = floats([-3, -2, *np.linspace(ndtri(0.05), ndtri(0.995), 30), 2.8, 3.2, 3.8])
_PROMISED, _CLOSENESS = slice(2, -3), 1e-3
# A density is the slope between the levels this far to either side, in normal scores.
_NEARBY = 0.4


def _by_node(by_path: Floats) -> Floats:
    return (by_path[::2] + by_path[1::2]) / 2


def _normal_cdfs(x: Floats, means: Floats, stds: Floats) -> Floats:
    return floats(ndtr((x - means[:, None]) / stds[:, None]))


def _normal_reserves(levels: Floats, weights: Floats, means: Floats, stds: Floats, std: float) -> Floats:
    """Those of a mixture of normal distributions, by bisection."""
    reserves = np.full(len(levels), (means - _FAR * stds).min())
    width = (means + _FAR * stds).max() - reserves[0]
    while (width := width / 2) > _CLOSENESS * std:
        reserves += width * (weights @ _normal_cdfs(reserves + width, means, stds) < levels)
    return reserves


def error_of_a_file(means: Floats, variances: Floats, levels: Floats) -> Floats:
    """The 99% error of each reserve that comes of these paths' being independent draws from a generator.

    It is the standard error of the mean of their cdfs at the reserve, over the density there. The total on each path
    is taken to be normal. The density is taken from the reserves at levels nearby, so that no one path decides it.
    """
    count, std, scores = len(means), math.sqrt(variances.mean() + means.var()), ndtri(levels)
    if std <= 1e-12 * np.abs(means).max():
        return np.zeros(len(levels))
    stds = np.maximum(np.sqrt(variances), 1e-9 * std)
    around = ndtr(scores + _NEARBY * np.array([[-1], [0], [1]])).ravel()
    below, at, above = _normal_reserves(around, np.full(count, 1 / count), means, stds, std).reshape(3, -1)
    # Beyond its last path a sample shows no spread, and there the slope of a normal total serves.
    slopes = np.maximum((above - below) / (2 * _NEARBY), std / 2)
    densities = np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi) / slopes
    standard_errors = _normal_cdfs(at, means, stds).std(axis=0, ddof=1) / math.sqrt(count)
    return floats(ndtri(0.995) * standard_errors / densities)


class Noise:
    """For one sample with this `weight`, from each path's `moments`, and the mean `predicted` for it."""

    def __init__(self, weight: float, moments: Floats, predicted: Floats) -> None:
        means, variances = moments.T
        nodes = len(means) // 2
        scores, shares = nodes_and_weights(nodes)
        # A certain total still needs a spread to divide by.
        variances = np.maximum(variances, (1e-14 * means) ** 2 + 1e-200)
        self.weights, self.means, self.stds = np.repeat(weight * shares / 2, 2), means, np.sqrt(variances)
        self._node_weights, self._node_means = weight * shares, _by_node(means)

        surprises = means - predicted
        shared, opposed = _by_node(surprises), (surprises[::2] - surprises[1::2]) / 2
        residuals = shared - Legendre.fit(scores, shared, _DEGREE)(scores)
        window = max(_WINDOW * nodes, _FEWEST_IN_WINDOW)
        # The shares of r^2 that a pair has in common and in opposition. The covariance c is their difference.
        common = gaussian_filter1d(residuals**2 * nodes / (nodes - _DEGREE - 1), window)
        opposite, own = gaussian_filter1d(opposed**2, window), _by_node(variances)
        self._spreads = np.sqrt(own + common + opposite)
        self._owens_slopes = np.sqrt(
            [own / (own + 2 * common + 2 * opposite), (own + 2 * opposite) / (own + 2 * common)]
        )

    def variance_by_differences(self, cdfs: Floats) -> Floats:
        """`cdfs` has the shape (paths, totals)."""
        inner = self._node_weights[_DIFFERENCES // 2 : -_DIFFERENCES // 2]
        noise = np.diff(_by_node(cdfs), _DIFFERENCES, axis=0) ** 2 / math.comb(2 * _DIFFERENCES, _DIFFERENCES)
        return floats(inner**2 @ noise)

    def variance_by_scatter(self, x: Floats) -> Floats:
        distances = (x - self._node_means[:, None]) / self._spreads[:, None]
        node, total = np.nonzero(np.abs(distances) < _FAR)
        near = distances[node, total]
        noise = ndtr(near) * ndtr(-near) - owens_t(near, self._owens_slopes[:, node]).sum(axis=0)
        weights = self._node_weights * (1 + (_FEW_NODES / len(self._node_weights)) ** 2)
        return floats(np.bincount(total, weights[node] ** 2 * np.maximum(noise, 0), len(x)))


class SamplingError:
    """For the paths of several samples, one after another."""

    def __init__(self, samples: Sequence[Noise]) -> None:
        self._samples = samples
        paths = np.hstack([(own.weights, own.means, own.stds) for own in samples])
        self._weights, self._means, self._stds = paths
        self._cuts = np.cumsum([len(own.weights) for own in samples])[:-1]
        self.std = math.sqrt(self._weights @ self._stds**2 + variance_of(self._means, self._weights))

    def _variances(self, x: Floats, cdfs: Floats) -> Floats:
        """What each sample adds to the variance of the mixture's cdf, with shape (samples, totals)."""
        by_differences = map(Noise.variance_by_differences, self._samples, np.split(cdfs, self._cuts))
        by_scatter = [sample.variance_by_scatter(x) for sample in self._samples]
        return np.maximum(floats(list(by_differences)), floats(by_scatter))

    def bounds(self, x: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Bounds on the cdf over all paths, from those on the paths valued, which have the shape (paths, totals)."""
        margin = STANDARD_ERRORS * np.sqrt(self._variances(x, (lower + upper) / 2).sum(axis=0)) + _BEYOND
        return self._weights @ lower - margin, self._weights @ upper + margin

    def largest(self) -> tuple[float, Floats]:
        """The largest error of a reserve from 5% to 99.5%, in money, and each sample's variance at that reserve.

        It takes the total on each path to be normal, so that it is the same for every method.
        """
        # A spread this small is the rounding of floats.
        if self.std <= 1e-12 * np.abs(self._means).max() + 1e-90:
            return 0.0, np.zeros(len(self._samples))
        levels = ndtr(_SCORES)
        reserves = _normal_reserves(levels, self._weights, self._means, self._stds, self.std)
        promised = reserves[_PROMISED]
        variances = self._variances(promised, _normal_cdfs(promised, self._means, self._stds))
        margins = STANDARD_ERRORS * np.sqrt(variances.sum(axis=0)) + _BEYOND
        ends = np.interp(ndtri(np.clip(levels[_PROMISED] + [-margins, margins], 0, 1)), _SCORES, reserves)
        errors = np.abs(ends - promised).max(axis=0)
        return float(errors.max()), variances[:, errors.argmax()]
