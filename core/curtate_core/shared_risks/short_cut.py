"""The short cut: a few scenarios are valued in full, and the total in each of the others is estimated from them.

1. Model points give the first cumulants in up to some hundreds of scenarios (`model_points.py`), and the rest are
   interpolated (`interpolation.py`). Where only interest and inflation vary, every mean is exact.
2. The *shape* of a total is its distribution less its mean, in units of its standard deviation. Each scenario's is a
   mixture of the anchors' shapes that has the same third to sixth moments, as nearly as a mixture can.
3. Further scenarios, the *checks*, are valued in full and used for nothing else. Twice the most that they are missed by
   is added to the stated error. If that is too much, more model points are tried, and at last the whole book.

The error is an estimate with a margin, not a proof. benchmarks/shared_risks_study.py measures how often it holds.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from curtate_core.shared_risks.interpolation import Space
from curtate_core.shared_risks.means import ExactMeans
from curtate_core.shared_risks.model_points import ORDER, ModelPoints
from curtate_core.shared_risks.risks import Scenarios, variance_of
from curtate_core.shared_risks.totals import Totals
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_core.support.errors import NotApplicable

# The stated error rests on these: the margin on what the checks are missed by, and the levels of the scenarios' means
# at which they lie. A small book, whose shape matters more and costs less, has them all. A large one has the first few.
MARGIN = 2.0
_CHECKED_LEVELS, _CHECKS_OF_A_LARGE_BOOK = (0.997, 0.01, 0.7, 0.9, 0.05, 0.2, 0.4, 0.98), 3

# The rest only tune speed. What is tried in turn: so many model points, in so many scenarios of each space.
_ATTEMPTS = ((128, 160), (128, 480), (1024, 480), (1024, math.inf), (math.inf, math.inf))
_LEARNT_ALONG_A_LINE = 48
_MOST_ANCHORS, _MOST_SHAPES = 16, 32
# Up to this many of the user's scenarios each have a space of their own.
_MOST_SPACES = 12
# Work is counted in valuations of one cell, and fitting a method in a scenario costs as much as this many. Below the
# least work no short cut is taken. Above the most, one is taken even if its error is large, since that is stated.
_WORK_OF_A_FIT, _LEAST_WORK, _MOST_WORK = 1000, 1.5e5, 5e7
# Sampled paths have an error of their own, so a little more is not worth valuing more than this many of them.
_FEWEST_SCENARIOS, _MOST_SAMPLED_IN_FULL = 24, 600
# A scenario is light if it has less than this share of the heaviest one's weight.
_LIGHT = 0.01
# The shapes of so few lives differ too much to be borrowed, unless the allowed error is at least this share of the std.
_FEW_LIVES, _LOOSE = 150, 1e-3
# Averages for each person use as many scenarios as this much work allows, within these limits.
_WORK_OF_AVERAGES, _AVERAGED = 3e5, (16, 64)
# E[He_k] / k! for k from 3 to 6 is a term of the Gram-Charlier series. These weigh its effect on a quantile.
_HERMITE_SIZES = np.sqrt([2, 6, 24, 120]) / [6, 24, 120, 720]


def _cumulants_in(totals: Totals, scenario: Scenarios) -> Floats:
    total = totals.total(scenario)
    return np.append(total.cumulants(ORDER), total.support)


def _hermite_moments(cumulants: Floats) -> Floats:
    """Four figures for each shape, which mix as the shapes do. `cumulants` has the shape (scenarios, ORDER)."""
    standard = cumulants[:, 2:] / cumulants[:, 1:2] ** (np.arange(3, ORDER + 1) / 2)
    standard[:, -1] += 10 * standard[:, 0] ** 2
    return floats(standard * _HERMITE_SIZES)


class Estimates(NamedTuple):
    """For each scenario. `left_out` is the error of interpolation in a mean and in the logarithm of a variance."""

    means: Floats
    variances: Floats
    shapes: Floats
    left_out: Floats


class Estimator:
    """Estimates the moments in any scenarios of one book, and keeps what it has valued for the next question."""

    def __init__(self, totals: Totals) -> None:
        self.totals, self._points = totals, dict[float, ModelPoints]()
        self.cells = int(sum(own.cell_costs.sum() for own in totals.builders))
        self._in_full: dict[bytes, Floats] = {}
        self._means: dict[int, ExactMeans | None] = {}
        self._latest: tuple[Scenarios | None, list[tuple[Ints, Space]]] = None, []

    def points(self, size: float) -> ModelPoints:
        size = min(size, self.cells if self.cells > 2 * _ATTEMPTS[0][0] else _ATTEMPTS[0][0])
        if size not in self._points:
            self._points[size] = ModelPoints(self.totals, int(size))
        return self._points[size]

    def _exact_means(self, scenarios: Scenarios) -> ExactMeans | None:
        """With the mortality of this one's alternative, and no shocks. None without varying rates or legs."""
        risks, alternative = self.totals.risks, int(scenarios.alternatives[0])
        given = int(np.unravel_index(alternative, risks.counts)[0])
        curves = {own.interest for own in risks.basis.scenarios} if risks.counts[0] > _MOST_SPACES else set()
        if given not in self._means and (risks.basis.economy or len(curves) > 1):
            everyone, like = (
                np.zeros(risks.rows, np.int64),
                Scenarios.at(alternative, np.zeros((1, risks.size))),
            )
            self._means[given] = None
            with suppress(NotApplicable):
                self._means[given] = ExactMeans(
                    risks, [own.payments(everyone) for own in self.totals.builders], like
                )
        return self._means.get(given)

    def spaces(self, scenarios: Scenarios) -> list[tuple[Ints, Space]]:
        """The rows of each space, and the space."""
        if (latest := self._latest)[0] is not scenarios:
            counts = self.totals.risks.counts
            given = np.unravel_index(scenarios.alternatives, counts)[0] * (counts[0] <= _MOST_SPACES)
            rows = [np.flatnonzero(given == own) for own in np.unique(given)]
            latest = self._latest = (
                scenarios,
                [
                    (own, Space(self.totals.risks, scenarios[own], self._exact_means(scenarios[own[0]])))
                    for own in rows
                ],
            )
        return latest[1]

    def learnt(self, scenarios: Scenarios, points: ModelPoints, most: float) -> Ints:
        """The rows in which to value the model points."""
        risks = self.totals.risks
        if risks.size == 1 and len(risks.weights) <= _MOST_SPACES:
            most *= _LEARNT_ALONG_A_LINE / _ATTEMPTS[0][1]
        if len(scenarios) <= most:
            return np.arange(len(scenarios))
        spaces, is_known = self.spaces(scenarios), points.are_known(scenarios)
        chosen = [rows[space.spread_out(np.flatnonzero(is_known[rows]), int(most))] for rows, space in spaces]
        return np.sort(np.concatenate(chosen))

    def estimates(self, scenarios: Scenarios, learnt: Ints, cumulants: Floats) -> Estimates:
        """From the `cumulants` in the rows that are `learnt`."""
        found, left_out = np.empty((len(scenarios), ORDER)), np.zeros(2)
        # A certain total has no shape, and `ShortCut` refuses it.
        cumulants[:, 1] = np.maximum(cumulants[:, 1], 1e-28 * cumulants[:, 0] ** 2 + 1e-60)
        found[learnt] = np.column_stack(
            (cumulants[:, 0], np.log(cumulants[:, 1]), _hermite_moments(cumulants))
        )
        for rows, space in self.spaces(scenarios) if len(learnt) < len(scenarios) else ():
            known = np.flatnonzero(np.isin(rows, learnt))
            values = found[rows[known]]
            values[:, 0] = (
                0 if space.are_means_exact else (values[:, 0] - space.means[known]) / space.sizes[known]
            )
            values[:, 1] -= 2 * np.log(space.sizes[known])
            found[rows], errors = space.interpolated(known, values)
            found[rows, 0] = space.means + space.sizes * found[rows, 0]
            found[rows, 1] += 2 * np.log(space.sizes)
            left_out = np.maximum(left_out, errors[:2])
        return Estimates(found[:, 0], np.exp(found[:, 1]), found[:, 2:], left_out)

    def moments(self, scenarios: Scenarios) -> Floats:
        """Rough means and variances, with shape (scenarios, 2). They serve to choose scenarios, and need no check."""
        points = self.points(_ATTEMPTS[0][0])
        learnt = self.learnt(scenarios, points, _ATTEMPTS[0][1])
        cumulants = points.cumulants(scenarios[learnt]).sum(axis=2)
        if len(learnt) == len(scenarios):
            return floats(cumulants[:, :2])
        return np.column_stack(self.estimates(scenarios, learnt, cumulants)[:2])

    def work(self, scenarios: int) -> float:
        """That of fitting a method in so many."""
        return scenarios * (self.cells + _WORK_OF_A_FIT)

    def in_full(self, scenarios: Scenarios) -> Floats:
        """The whole book's cumulants, and then its least and greatest total, with shape (scenarios, ORDER + 2)."""
        return self.totals.remembered(partial(_cumulants_in, self.totals), scenarios, self._in_full)


def _mixture_of(shapes: Floats, wanted: Floats, near_enough: Floats) -> tuple[Floats, Floats]:
    """For each `wanted` shape: its share of each of `shapes`, and how far that mixture is from it."""
    from scipy.optimize import nnls

    distances = np.linalg.norm(wanted[:, None] - shapes, axis=2)
    shares, misses = np.eye(len(shapes))[distances.argmin(axis=1)], distances.min(axis=1)
    for row in np.flatnonzero(misses > near_enough):
        # The shares that bring the differences nearest to 0 are those of this problem, scaled to sum to 1.
        differences = (shapes - wanted[row]).T / misses[row]
        own = nnls(
            np.vstack((differences, np.ones(len(shapes)))), np.eye(len(differences) + 1)[-1], maxiter=999
        )[0]
        shares[row] = own / own.sum()
        misses[row] *= np.linalg.norm(differences @ shares[row])
    return shares, misses


class ShortCut:
    """The estimated `means` and `stds` of all the scenarios, and the rows of its `anchors` and `checks`.

    A mean can be out by `mean_error`, in money, and a standard deviation by `std_error` of itself. `allowed` is the
    error that was aimed at, in money, and `std` is that of the total over all the scenarios.
    """

    def __init__(
        self, estimator: Estimator, scenarios: Scenarios, share: float, size: float, most: float
    ) -> None:
        self._estimator, self._scenarios = estimator, scenarios
        points, weights = estimator.points(size), scenarios.weights
        learnt = estimator.learnt(scenarios, points, most)
        of_points = points.cumulants(Scenarios.joined((estimator.totals.risks.central, scenarios[learnt])))
        cumulants = of_points.sum(axis=2)
        within = float(np.average(cumulants[1:, 1], weights=weights[learnt]))
        self.std = math.sqrt(within + variance_of(cumulants[1:, 0], weights[learnt]))
        self.allowed, self._is_sampled = share * self.std, share >= _LOOSE
        # An error in each scenario's std moves a reserve, and the overall std, by about this share of it.
        self._effect = max(math.sqrt(within) / (self.std or 1), 0.25)
        self.anchors = np.zeros(0, np.int64)
        if not points.is_whole and within:
            is_exact = len(learnt) < len(scenarios) and all(
                own.are_means_exact for _, own in estimator.spaces(scenarios)
            )
            units = self.allowed * floats([np.inf if is_exact else 1, 2 * math.sqrt(within) / self._effect])
            # The checks' misses count MARGIN times. Where nothing is sampled, the anchors get well within their aim.
            units /= MARGIN if self._is_sampled else 1
            # Far beyond any level that is asked for, a scenario may be missed by more.
            importance = np.minimum(np.append(1, weights[learnt] / weights.max() / _LIGHT), 1) ** 0.5
            rows = points.anchors(
                of_points * importance[:, None, None], units, min(_MOST_ANCHORS, len(scenarios) // 2)
            )
            self.anchors = learnt[np.array(rows[1:], np.int64) - 1]
            whole = estimator.in_full(
                Scenarios.joined((estimator.totals.risks.central, scenarios[self.anchors]))
            )
            cumulants = points.calibrated(of_points, rows, whole)
        self.is_certain = bool((cumulants[1:, 1] <= (1e-12 * cumulants[1:, 0]) ** 2).any())
        self.means, variances, self._shapes, left_out = estimator.estimates(scenarios, learnt, cumulants[1:])
        self.stds, self._learnt = np.sqrt(variances), learnt
        self._add_shapes()
        self.checks = self._checks()
        true = self._valued = estimator.in_full(scenarios[self.checks])
        # Among sampled paths, the errors of interpolation fall to either side and mostly cancel.
        left_out[0] /= MARGIN if self._is_sampled else 1
        self.mean_error = MARGIN * math.hypot(np.abs(true[:, 0] - self.means[self.checks]).max(), left_out[0])
        ratios = np.sqrt(true[:, 1]) / self.stds[self.checks]
        self.std_error = MARGIN * max(np.abs(ratios - 1).max(), left_out[1] / 2)

    @property
    def error(self) -> float:
        """About the most that the means and the stds move a reserve by, in money."""
        typical = math.sqrt(self._scenarios.weights @ self.stds**2)
        return float(max(self.mean_error, self.std_error * typical * self._effect))

    def _add_shapes(self) -> None:
        """Add anchors until each shape is near a mixture of theirs. The shape that is furthest from one is next."""
        rows = self._learnt[:: math.ceil(len(self._learnt) / _ATTEMPTS[0][1])]
        if not len(self.anchors):
            self.anchors = rows[[self._scenarios.weights[rows].argmax()]]
        near_enough = self.allowed / self.stds[rows]
        while len(self.anchors) < min(_MOST_SHAPES, len(self.means) // 2):
            misses = _mixture_of(self._shapes[self.anchors], self._shapes[rows], near_enough)[1] / near_enough
            if misses.max() <= 1:
                break
            self.anchors = np.append(self.anchors, rows[misses.argmax()])

    def _checks(self) -> Ints:
        """They are no anchors, nor among those that were learnt from if enough others are left.

        Among thousands of sampled paths the errors of interpolation average out, and cross-validation measures them.
        There the checks are for the model points and the shapes, and lie where those were valued.
        """
        is_many = len(self.means) >= 2 * len(self._learnt)
        unused = np.setdiff1d(
            np.arange(len(self.means)), np.append(self.anchors, self._learnt if is_many else [])
        )
        unused = np.setdiff1d(self._learnt, self.anchors) if self._is_sampled else unused
        unused = unused[np.argsort(self.means[unused], kind="stable")]
        reached = np.cumsum(self._scenarios.weights[unused])
        levels = _CHECKED_LEVELS[
            : _CHECKS_OF_A_LARGE_BOOK if self._estimator.cells > _WORK_OF_A_FIT else None
        ]
        return np.unique(unused[np.searchsorted(reached, floats(levels) * reached[-1])])

    def moments_in_full(self, rows: Ints) -> Floats:
        """The true mean and std in these scenarios, with shape (2, rows)."""
        means, variances = self._estimator.in_full(self._scenarios[rows])[:, :2].T
        return np.stack((means, np.sqrt(variances)))

    def cumulants(self, order: int) -> Floats:
        """Of each scenario, with shape (scenarios, order)."""
        orders = np.arange(1, order + 1)
        anchors = floats(
            [
                self._estimator.totals.total(self._scenarios[row]).cumulants(order)
                for row in self.anchors.tolist()
            ]
        )
        found = (
            self.shares @ (anchors / self.stds[self.anchors, None] ** orders) * self.stds[:, None] ** orders
        )
        found[:, 0], found[:, 1] = self.means, self.stds**2
        return floats(found)

    @cached_property
    def supports(self) -> Floats:
        """About the least and the greatest total in each scenario, with shape (2, scenarios)."""
        reach = (self._valued[:, -2:] - self._valued[:, :1]) / np.sqrt(self._valued[:, 1:2])
        return floats(self.means + np.outer([reach[:, 0].min(), reach[:, 1].max()], self.stds))

    @cached_property
    def shares(self) -> Floats:
        """Each anchor's share of each scenario's shape, with shape (scenarios, anchors)."""
        return _mixture_of(self._shapes[self.anchors], self._shapes, self.allowed / self.stds)[0]

    def averaging_weights(self) -> Floats:
        """Weights on a few of the scenarios, which give the same average as the true weights for any smooth figure.

        Nonnegative least squares finds them, with at most one scenario for each figure that is matched.
        """
        from scipy.optimize import nnls

        weights, found = self._scenarios.weights, np.zeros(len(self.means))
        count = int(np.clip(_WORK_OF_AVERAGES / self._estimator.cells, *_AVERAGED))
        for rows, space in self._estimator.spaces(self._scenarios):
            moves, roots = (self.means[rows] - self.means[rows].mean()) / self.std, np.sqrt(weights[rows])
            exact = np.column_stack((np.ones(len(rows)), moves, moves**2, (self.stds[rows] / self.std) ** 2))
            figures = np.hstack((exact * len(rows), space.smooth_functions(count - exact.shape[1])))
            found[rows] = roots * nnls(figures.T * roots, weights[rows] @ figures, maxiter=100 * count)[0]
        return found

    @property
    def is_the_only_way(self) -> bool:
        """Whether valuing every scenario in full would take too long."""
        count = len(self.means)
        return self._estimator.work(count) > _MOST_WORK or (
            self._is_sampled and count > _MOST_SAMPLED_IN_FULL
        )


def _attempts(estimator: Estimator, scenarios: Scenarios, share: float) -> Iterator[ShortCut]:
    for size, most in _ATTEMPTS:
        if share >= _LOOSE and min(most, len(scenarios)) > _MOST_SAMPLED_IN_FULL:
            return
        if min(size, estimator.cells) * min(most, len(scenarios)) <= _MOST_WORK:
            yield ShortCut(estimator, scenarios, share, size, most)


def short_cut_for(estimator: Estimator, scenarios: Scenarios, share: float) -> ShortCut | None:
    """The first whose error is within this `share` of the std, or None if every scenario should be valued in full."""
    if len(scenarios) <= _FEWEST_SCENARIOS or estimator.work(len(scenarios)) <= _LEAST_WORK:
        return None
    is_affordable = estimator.work(len(scenarios)) <= _MOST_WORK / 10
    if estimator.totals.risks.lives <= _FEW_LIVES and share < _LOOSE and is_affordable:
        return None
    found = None
    for found in _attempts(estimator, scenarios, share):
        if found.is_certain:
            return None
        if found.error <= found.allowed:
            break
    return found
