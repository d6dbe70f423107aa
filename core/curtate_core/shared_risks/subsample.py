"""A sample of many given scenarios or paths, for a book so small that its shape must be fitted afresh in each.

The mixture's cdf is the weighted mean of the scenarios' cdfs, and a survey would estimate it from a sample. Each
scenario's first six moments are known, so most of its cdf is known too: by the Gram-Charlier series, it is nearly a
combination of *controls*, which are bells about its mean, alone and times each figure of its shape. The sample's
weights are calibrated so that every control has its true mean. That is the regression estimator of survey sampling.

Scenario s is drawn with a probability p in proportion to its leverage plus its share of a tail, so that outlying ones
are certain. Let its calibrated weight be w, and let e(x) be what the controls miss of its cdf when it is left out of
their regression. The variance of the estimate is then about the sum of (1 - p) w^2 e(x)^2.

It is an estimate with a margin, not a proof. benchmarks/shared_risks_study.py measures how often it covers the truth.
"""

import math
from collections.abc import Iterator

import numpy as np

from curtate_core.distributions.mixture import STANDARD_ERRORS, Integral
from curtate_core.shared_risks.risks import variance_of
from curtate_core.support.arrays import Floats, floats

# These only tune speed. The first sample has about so many scenarios, and none has more than this share of them all.
_FIRST_SIZE, _LARGEST_SHARE, _SCENARIOS_A_CONTROL = 256, 0.6, 4
# Where the bells are taken, in standard deviations from the overall mean; and the weight of a shape beside a bell's.
_SCORES, _WEIGHT_OF_SHAPES = np.linspace(-4, 5, 25), 20
# Tails are looked at from so many totals, to so many stds beyond every scenario's mean, and down to this chance.
_TOTALS, _REACH, _LEAST_TAIL = 50, 4, 1e-8
# A combination of controls is rounding if its singular value is below this share of the largest.
_RANK_TOLERANCE = 1e-9
# A scenario whose weight comes out negative starts again with this share of its weight, which is as good as none.
_NEGLIGIBLE, _MOST_PASSES = 1e-12, 20


def _controls(weights: Floats, means: Floats, stds: Floats, shapes: Floats) -> Floats:
    """Orthonormal under the `weights`, the weightiest first, with shape (scenarios, controls)."""
    moves, roots = means - weights @ means, np.sqrt(weights)[:, None]
    std = math.sqrt(weights @ stds**2 + variance_of(means, weights))
    bells = np.exp(-(((std * _SCORES - moves[:, None]) / stds[:, None]) ** 2) / 2)
    bells /= weights @ bells + 1e-300
    factors = np.column_stack((np.ones(len(means)), _WEIGHT_OF_SHAPES * (shapes - weights @ shapes)))
    # The overall probability, mean and variance must come out exactly.
    moments = np.linalg.qr(roots * np.column_stack((np.ones(len(means)), moves, moves**2 + stds**2)))[0]
    others = roots * (bells[:, :, None] * factors[:, None]).reshape(len(means), -1)
    vectors, sizes, _ = np.linalg.svd(others - moments @ (moments.T @ others), full_matrices=False)
    return floats(np.hstack((moments, vectors[:, sizes > _RANK_TOLERANCE * np.linalg.norm(others)])) / roots)


def _shares_of_tails(weights: Floats, means: Floats, stds: Floats) -> Floats:
    """Each scenario's greatest share of the chance beyond any total, were its own total normal."""
    from scipy.special import ndtr

    totals = np.linspace((means - _REACH * stds).min(), (means + _REACH * stds).max(), _TOTALS)
    tails = weights[:, None] * ndtr(np.multiply.outer([-1, 1], (totals - means[:, None]) / stds[:, None]))
    return floats((tails / (tails.sum(axis=1, keepdims=True) + _LEAST_TAIL)).max(axis=(0, 2)))


class Subsample:
    """About `size` `rows` of the scenarios, and their calibrated `weights`."""

    def __init__(self, weights: Floats, controls: Floats, shares: Floats, size: int) -> None:
        probabilities = weights * (controls**2).sum(axis=1) + shares + 1 / len(weights)
        while abs(probabilities.sum() - size) > 1 or probabilities.max() > 1:
            probabilities = np.minimum(probabilities * size / probabilities.sum(), 1)
        # The same draws serve every size, so that a larger sample holds nearly all of a smaller one.
        self.rows = np.flatnonzero(np.random.default_rng(0).random(len(weights)) < probabilities)
        self._uncertainty, start = 1 - probabilities[self.rows], (weights / probabilities)[self.rows]
        is_dropped = np.zeros(len(start), bool)
        for _ in range(_MOST_PASSES):
            self._roots = np.sqrt(np.where(is_dropped, _NEGLIGIBLE, 1) * start)[:, None]
            self._basis, triangle = np.linalg.qr(self._roots * controls[self.rows])
            found = self._roots[:, 0] * (self._basis @ np.linalg.solve(triangle.T, weights @ controls))
            if (found[~is_dropped] >= 0).all():
                break
            is_dropped |= found < 0
        self.weights = floats(np.maximum(found, 0))

    def margin(self, cdfs: Floats) -> Floats:
        """The 99% error of the mixture's cdf at each total, from the sample's `cdfs` with shape (rows, totals)."""
        residuals = cdfs - self._basis @ (self._basis.T @ (self._roots * cdfs)) / self._roots
        left_out = residuals / np.maximum(1 - (self._basis**2).sum(axis=1, keepdims=True), 1e-6)
        return floats(STANDARD_ERRORS * np.sqrt(self._uncertainty * self.weights**2 @ left_out**2))

    def _bounds(self, x: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        margin = self.margin((lower + upper) / 2)
        return self.weights @ lower - margin, self.weights @ upper + margin

    @property
    def integral(self) -> Integral:
        too_few = "too few of the scenarios were fitted for this level (a smaller tolerance= fits more)"
        return Integral(self._bounds, "the sample of scenarios", too_few)


def subsamples(
    weights: Floats, means: Floats, stds: Floats, shapes: Floats, most: float
) -> Iterator[Subsample]:
    """Ever larger ones, of up to `most`. There are none if the scenarios are few, or if the total is certain in any."""
    size, most = _FIRST_SIZE, min(most, _LARGEST_SHARE * len(weights))
    if size > most or not (np.isfinite(shapes).all() and stds.all()):
        return
    controls, shares = _controls(weights, means, stds, shapes), _shares_of_tails(weights, means, stds)
    while size <= most:
        found = Subsample(weights, controls[:, : size // _SCENARIOS_A_CONTROL], shares, size)
        # The sum is above 1 if calibration needed negative weights.
        if abs(found.weights.sum() - 1) <= _RANK_TOLERANCE:
            yield found
        size *= 2
