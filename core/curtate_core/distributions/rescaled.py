"""A mixture over thousands of scenarios, from the distributions that were fitted in a few of them, the anchors.

A scenario with mean m and standard deviation s borrows an anchor's distribution, moved and stretched to have those:

    F(x) = F_anchor(m_anchor + (x - m) s_anchor / s)

It may borrow from several, each with a share. So a question is put once to each anchor, with an array of totals.

The scenario's true quantile, z standard deviations from its mean, is taken to be within

    mean_error + shape_error x s x (1 + z^2) / 2

of the borrowed one. That is how a wrong std and a wrong skewness move a quantile, by Cornish and Fisher's expansion.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from curtate_core.distributions.fitted import Fitted, probed_in, within_support
from curtate_core.distributions.mixture import Integral, Mixture, function_of
from curtate_core.distributions.probed import OfTotals, Probed
from curtate_core.distributions.search import quantiles
from curtate_core.support.arrays import Floats, Ints, floats

# The levels at which a borrowed distribution is compared with a fitted one.
_COMPARED = floats([0.001, 0.005, 0.02, 0.05, *np.linspace(0.1, 0.9, 17), 0.95, 0.98, 0.995, 0.999])
# The error of a shape grows up to this many standard deviations from the mean.
_FURTHEST = 8.0
# Most totals lie far outside any one scenario. An anchor is not asked beyond the first of these standard deviations
# at which its tail is negligible.
_ENDS, _NEGLIGIBLE = floats([6, 8, 10, 13, 20]), 1e-22


def _growth(z: Floats) -> Floats:
    return floats(1 + np.minimum(z**2, _FURTHEST**2)) / 2


class Rescaled(Mixture):
    """`moments` are each scenario's mean and std, with shape (2, scenarios). `fits` are those of the scenarios
    `anchors`, whose own exact moments are `of_anchors`. `shares` has the shape (scenarios, anchors)."""

    def __init__(
        self,
        fits: Sequence[Fitted],
        weights: Floats,
        integral: Integral | None,
        moments: Floats,
        of_anchors: Floats,
        shares: Floats,
    ) -> None:
        super().__init__(fits, weights, integral)
        self.mean_error = self.shape_error = 0.0
        (self._means, self._stds), self._of_anchors, self._shares = moments, of_anchors.T, shares
        self._borrowers = [np.flatnonzero(own) for own in shares.T]
        # Each anchor's least and greatest total, in stds from its mean; and then in each scenario that borrows it.
        scores = (self._supports - of_anchors[0, :, None]) / of_anchors[1, :, None]
        rows, places = np.nonzero(shares)
        ends = self._means[rows, None] + scores[places] * self._stds[rows, None]
        self.support = float(ends.min()), float(ends.max())
        self.blur *= self._stds.max() / of_anchors[1].min()
        self._ranges = []
        for body, (mean, std) in zip(self._bodies, self._of_anchors, strict=True):
            below, above = mean - std * _ENDS, mean + std * _ENDS
            low = below[body.distribution.cdf(below) < _NEGLIGIBLE].max(initial=-np.inf)
            high = above[body.distribution.sf(above) < _NEGLIGIBLE].min(initial=np.inf)
            self._ranges.append((low, high))

    def _moved(self, place: int, x: Floats, rows: Ints) -> Floats:
        """The totals of an anchor that stand for `x` in these scenarios, with shape (rows, totals)."""
        mean, std = self._of_anchors[place]
        return floats(mean + (x - self._means[rows, None]) * (std / self._stds[rows, None]))

    def _within_range(self, place: int, function: OfTotals, totals: Floats) -> Floats:
        """For a function that is constant outside the anchor's range. It may give a pair, along a first axis."""
        low, high = self._ranges[place]
        is_inside = (totals >= low) & (totals <= high)
        ends = np.where(np.isfinite([low, high]), [low, high], self._of_anchors[place, 0])
        asked = floats(function(np.append(totals[is_inside], ends)))
        found = np.where(totals < low, asked[..., -2, None, None], asked[..., -1, None, None])
        found[..., is_inside] = asked[..., :-2]
        return found

    def _weighted(self, name: str, scenarios: Sequence[Probed], x: Floats) -> Floats:
        # A premium stretches with the scenario, and a density shrinks.
        power, mixed = {"stop_loss": 1, "pdf": -1}.get(name, 0), np.zeros(len(x))
        for place, (anchor, rows) in enumerate(zip(scenarios, self._borrowers, strict=True)):
            function, totals = function_of(anchor, name), self._moved(place, x, rows)
            stretch = self._stds[rows] / self._of_anchors[place, 1]
            weights = self._weights[rows] * self._shares[rows, place] * stretch**power
            if scenarios is self._bodies and name in ("cdf", "sf"):
                mixed += weights @ self._within_range(place, function, totals)
            elif len(rows):
                mixed += weights @ floats(function(totals.ravel())).reshape(totals.shape)
        return mixed

    def _bounds_in_each(self, x: Floats) -> Floats:
        stds, bounds = self._stds[:, None], np.zeros((2, len(self._means), len(x)))
        errors = self.mean_error + self.shape_error * stds * _growth((x - self._means[:, None]) / stds)
        for place, (whole, rows) in enumerate(zip(self._wholes, self._borrowers, strict=True)):
            for side, sign in enumerate((-1, 1)):
                totals = self._moved(place, x + sign * errors[rows], rows)
                found = self._within_range(place, whole.cdf_bounds, totals)[side]  # type: ignore[arg-type]
                found = within_support(found, totals, *whole.support)
                bounds[side, rows] += self._shares[rows, place, None] * found
        return bounds

    @cached_property
    def _moments(self) -> tuple[float, float]:
        # A method's own mean and std need not be those of the scenario.
        means, stds = self._moments_of_fits()
        shifts, ratios = (means - self._of_anchors[:, 0], stds) / self._of_anchors[:, 1]
        each = self._means[:, None] + np.outer(self._stds, shifts)
        weights = self._weights[:, None] * self._shares
        mean = float((weights * each).sum())
        squares = np.where(weights > 0, (each - mean) ** 2 + np.outer(self._stds, ratios) ** 2, 0)
        return mean, float(np.sqrt((weights * squares).sum()))

    def shape_missed_by(self, row: int, fitted: Fitted, mean: float) -> float:
        """The least `shape_error` that covers a distribution fitted in this scenario, whose true mean is `mean`."""
        places, rows, std = np.flatnonzero(self._shares[row]).tolist(), np.array([row]), self._stds[row]

        def cdf(x: Floats) -> Floats:
            own = [self._bodies[at].distribution.cdf(self._moved(at, x.ravel(), rows)[0]) for at in places]
            return floats(self._shares[row, places] @ floats(own)).reshape(x.shape)

        true = floats(probed_in(fitted).body.distribution.ppf(_COMPARED)) - mean + self._means[row]
        misses = np.abs(quantiles(cdf, _COMPARED, true - std, true + std) - true)
        if (probed := probed_in(fitted)).cdf_bounds and not probed.tolerance:
            # Two simulations differ by their own noise, which the anchors' bounds already hold. A bound that is
            # nowhere useful excuses nothing.
            noise = 2 * fitted.error(_COMPARED)
            misses = np.maximum(misses - noise * (noise.min() < std / 2), 0)
        return float((misses / (std * _growth((true - self._means[row]) / std))).max())
