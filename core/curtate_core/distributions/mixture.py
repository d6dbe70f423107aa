"""The weighted mixture of the distributions fitted in each scenario.

Probabilities, stop-loss premiums and bounds on the cdf are all linear in the weights. So a bound that holds in
each scenario holds for the mixture, however far apart its modes are.

Every question is put to every scenario, and there may be thousands. So the searches here ask few questions, and the
answers are checked together rather than scenario by scenario.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property, partial
from typing import Any, NamedTuple, cast

import numpy as np

from curtate_core.distributions.fitted import Fitted, probed_in, require_finite, within_support
from curtate_core.distributions.probed import OfTotals, Probed
from curtate_core.distributions.search import enough_for, first_crossing, quantiles
from curtate_core.support.arrays import Floats, Ints, floats

# The 99% error of a mixture of sampled scenarios. A known variance of a normal error would need 2.58 standard errors.
# This one is estimated, and the scatter is skewed.
STANDARD_ERRORS = 3.3
# Below this chance a tail needs the scenarios' whole distributions, and not only their bodies.
_FAR = 1e-7
# A continuous risk is followed until 4e-8 of it is left, which starts to matter in a tail this small.
_LEAST_TAIL = 1e-6
# The search for a quantile starts between two of these standard deviations from the mean, and narrows that range
# to this share, or to one float at an atom.
_FIRST_TRIED = np.arange(-4, 4.1, 0.5)
_CLOSENESS = 1e-11
# Each makes the search's range four times as wide.
_MOST_WIDENINGS = 64


class Integral(NamedTuple):
    """A continuous `risk` for which the scenarios stand.

    `bounds(x, lower, upper)` takes the scenarios' bounds on the cdf, each of shape (scenarios, len(x)), to those over
    the whole risk. It adds an error of up to `tolerance` standard deviations, and more where it is `too_coarse`.
    If the scenarios are sampled, `sampling_error` is the most that this adds to a reserve from 5% to 99.5%, in money.
    """

    bounds: Callable[[Floats, Floats, Floats], tuple[Floats, Floats]]
    risk: str
    too_coarse: str
    tolerance: float = 0.0
    sampling_error: float | None = None


def _for_all(messages: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """The first scenario's messages, and how many scenarios have any. Their figures differ, their sense seldom."""
    given = [found for found in messages if found]
    first = given[0] if given else ()
    return tuple(f"In {len(given)} of {len(messages)} scenarios: {text}" for text in first)


def function_of(scenario: Probed, name: str) -> OfTotals:
    """Its cdf, sf, stop_loss or pdf. Only the last two may need what a Fitted adds, and its checks cost time."""
    own = None if name == "pdf" else getattr(scenario.distribution, name, None)
    return cast(OfTotals, own or getattr(Fitted(scenario.distribution), name))


class Mixture:
    """The scenarios' blur is left to the Fitted that holds the mixture."""

    # Where the scenarios are the paths of a file: the error of the reserves at some levels, from their being a sample.
    file_error: Callable[[Floats], Floats] | None = None

    def __init__(self, fits: Sequence[Fitted], weights: Floats, integral: Integral | None = None) -> None:
        self._weights, self.integral = floats(weights), integral
        self._wholes = [probed_in(fitted) for fitted in fits]
        self._bodies = [whole.body for whole in self._wholes]
        # The least and the greatest total, with the shape (scenarios, 2).
        self._supports = floats([whole.support for whole in self._wholes])
        self.support = float(self._supports.min()), float(self._supports.max())
        self.blur = max(whole.blur for whole in self._wholes)
        self.warnings = _for_all([fitted.warnings for fitted in fits])
        self.tolerance = self._wholes[0].tolerance
        if self.tolerance and integral:
            self.tolerance += integral.tolerance
        is_bounded = all(whole.cdf_bounds for whole in self._wholes)
        self.cdf_bounds = self._bounds if is_bounded else None
        first, *others = details = [fitted.details for fitted in fits]
        self.details = {key: own for key, own in first.items() if all(d.get(key) == own for d in others)}
        if "route" in first:
            self.details["route"] = ", ".join(Counter(str(found.get("route")) for found in details))

    def _weighted(self, name: str, scenarios: Sequence[Probed], x: Floats) -> Floats:
        """As `_mixed`, for a flat x and unchecked."""
        answers = floats([floats(function_of(own, name)(x)) for own in scenarios])
        return self._weights @ answers.reshape(len(self._weights), len(x))

    def _mixed(self, name: str, scenarios: Sequence[Probed], x: Floats) -> Floats:
        """The weighted sum of the function of this `name`, from the scenarios' bodies or their whole distributions."""
        mixed = self._weighted(name, scenarios, x.ravel())
        require_finite(mixed, name, x.ravel())
        return floats(mixed.reshape(x.shape))

    @cached_property
    def body(self) -> "Mixture":
        """The same mixture, without the scenarios' sharper far tails."""
        body = copy(self)
        body._wholes, body.cdf_bounds = self._bodies, None  # noqa: SLF001
        return body

    def _with_far_tail(self, name: str, tail: str, x: Floats) -> Floats:
        """Most scenarios are far in a `tail` at any x. Their digits there matter only if the mixture is too."""
        found = self._mixed(name, self._bodies, x)
        chance = found if name == tail else self._mixed(tail, self._bodies, x)
        if (far := chance < _FAR).any():
            found[far] = self._mixed(name, self._wholes, x[far])
        return found

    def cdf(self, x: Floats) -> Floats:
        return np.minimum(self._with_far_tail("cdf", "cdf", x), 1)

    def sf(self, x: Floats) -> Floats:
        return np.minimum(self._with_far_tail("sf", "sf", x), 1)

    def pdf(self, x: Floats) -> Floats:
        return self._mixed("pdf", self._wholes, x)

    def stop_loss(self, retention: Floats) -> Floats:
        return self._with_far_tail("stop_loss", "sf", retention)

    def _bounds_in_each(self, x: Floats) -> Floats:
        """The lower and the upper bound on each scenario's cdf, with shape (2, scenarios, len(x))."""
        pairs: list[Any] = [whole.cdf_bounds(x) for whole in self._wholes if whole.cdf_bounds]
        bounds = floats(pairs).reshape(len(self._wholes), 2, len(x))
        lows, highs = self._supports.T[:, :, None]
        return within_support(bounds.swapaxes(0, 1), x, lows, highs)

    def _bounds(self, x: Floats) -> tuple[Floats, Floats]:
        lower, upper = self._bounds_in_each(x)
        if self.integral:
            return self.integral.bounds(x, lower, upper)
        return self._weights @ lower, self._weights @ upper

    def ppf(self, level: Floats) -> Floats:
        if not level.size:
            return level
        cdf = self.cdf if level.min() < _FAR else partial(self._mixed, "cdf", self._bodies)
        # Cantelli's inequality gives ends without a search in each scenario, and the loop mends them for a
        # method whose mean and std are not those of its own curve.
        mean, std, wanted = self.mean(), self.std() or 1, enough_for(level)
        least_tail = 1 - level.max()
        reach = max(1 / np.sqrt(min(level.min(), least_tail)), 2 * _FIRST_TRIED[-1])
        for _ in range(_MOST_WIDENINGS):
            totals = mean + std * np.concatenate(([-reach], _FIRST_TRIED, [reach]))
            below = cdf(totals)
            # Very near 1 the cdf has too few digits to tell, and the sf has.
            is_above = below[-1] >= wanted.max() or self._mixed("sf", self._bodies, totals[-1:]) <= least_tail
            if is_above and below[0] < wanted.min():
                break
            reach *= 4
        tried, found = np.broadcast_to(totals, (len(level), len(totals))), below - wanted[:, None]
        return first_crossing(lambda x, rows: cdf(x) - wanted[rows, None], tried, found, _CLOSENESS)

    def _moments_of_fits(self) -> Floats:
        """The mean and the std of each, with shape (2, fits)."""
        fits = (whole.distribution for whole in self._wholes)
        return floats([(float(own.mean()), float(own.std())) for own in fits]).T

    @cached_property
    def _moments(self) -> tuple[float, float]:
        means, stds = self._moments_of_fits()
        mean = float(self._weights @ means)
        return mean, float(np.sqrt(self._weights @ (stds**2 + (means - mean) ** 2)))

    def mean(self) -> float:
        return self._moments[0]

    def std(self) -> float:
        return self._moments[1]

    def warnings_at(self, level: float) -> tuple[str, ...]:
        warnings = _for_all([whole.warnings_at(level) for whole in self._wholes])
        if self.integral and min(level, 1 - level) < 0.999 * _LEAST_TAIL:
            risk = self.integral.risk
            return *warnings, f"This level is further out than {risk} reaches, so the reserve is understated."
        return warnings


# A mixture over thousands of scenarios, from the distributions that were fitted in a few of them, the anchors.
#
# A scenario with mean m and standard deviation s borrows an anchor's distribution, moved and stretched to have those:
#
#     F(x) = F_anchor(m_anchor + (x - m) s_anchor / s)
#
# It may borrow from several, each with a share. So a question is put once to each anchor, with an array of totals.
#
# The scenario's true quantile, z standard deviations from its mean, is taken to be within
#
#     mean_error + shape_error x s x (1 + z^2) / 2
#
# of the borrowed one. That is how a wrong std and a wrong skewness move a quantile, by Cornish and Fisher's expansion.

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
