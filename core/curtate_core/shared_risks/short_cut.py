"""The short cut: a few scenarios are valued in full, and the total in each of the others is estimated from them.

1. `estimator.py` gives the first cumulants in every scenario, calibrated to those of the *anchors*, which are valued
   in full. The means are mostly exact (`means.py`).
2. The *shape* of a total is its distribution less its mean, in units of its standard deviation. Each scenario's is a
   mixture of the anchors' shapes that has the same third to sixth moments, as nearly as a mixture can.
3. Further scenarios, the *checks*, are valued in full and used for nothing else. Twice the most that they are missed by
   is added to the stated error. If that is too much, more model points are tried, and at last the whole book.

The error is an estimate with a margin, not a proof. benchmarks/shared_risks_study.py measures how often it holds.
"""

import math
from functools import cached_property

import numpy as np

from curtate_core.shared_risks.estimator import (
    FEWEST_LEARNT,
    FEWEST_POINTS,
    USUAL_LEARNT,
    Estimates,
    Estimator,
)
from curtate_core.shared_risks.model_points import ModelPoints
from curtate_core.shared_risks.risks import Scenarios, variance_of
from curtate_core.support.arrays import Floats, Ints, floats

# The stated error rests on these: the margin on what the checks are missed by, and the levels of the scenarios' means
# at which they lie. A small book, whose shape matters more and costs less, has them all. A large one has the first
# few, and one more if its means are not exact.
MARGIN = 2.0
_CHECKED_LEVELS, _CHECKS_OF_A_LARGE_BOOK = (0.997, 0.01, 0.7, 0.9, 0.05, 0.2, 0.4, 0.98), 2

# The rest only tune speed. What is tried in turn: so many model points, in so many scenarios of each space.
_ATTEMPTS = (FEWEST_POINTS, USUAL_LEARNT), (FEWEST_POINTS, 480), (1024, 480), (1024, np.inf), (np.inf, np.inf)
_MOST_ANCHORS, _MOST_SHAPES = 16, 32
# The error that is stated for a shape grows in its tails, so none should be missed by more than this. Between
# the sparse outer paths of a file, a reserve feels at least this share of the miss.
_FURTHEST_SHAPE, _LEAST_FELT = 0.01, 0.5
# More scenarios are learnt unless interpolation misses by less than this share of the allowed error.
_SHARE_FOR_INTERPOLATION = 0.7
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


def _mixture_of(shapes: Floats, wanted: Floats, near_enough: Floats) -> tuple[Floats, Floats]:
    """For each `wanted` shape: its share of each of `shapes`, and how far that mixture is from it."""
    from scipy.optimize import nnls

    distances = np.linalg.norm(wanted[:, None] - shapes, axis=2)
    shares, misses = np.eye(len(shapes))[distances.argmin(axis=1)], distances.min(axis=1)
    for row in np.flatnonzero(misses > near_enough):
        # The shares that bring the differences nearest to 0 are those of this problem, scaled to sum to 1.
        differences = (shapes - wanted[row]).T / misses[row]
        equations = np.vstack((differences, np.ones(len(shapes))))
        own = nnls(equations, np.eye(len(equations))[-1], maxiter=999)[0]
        shares[row] = own / own.sum()
        misses[row] *= np.linalg.norm(differences @ shares[row])
    return shares, misses


class ShortCut:
    """The estimated `means`, `stds` and `shapes` of all the scenarios, and the rows of its `anchors` and `checks`.

    A mean can be out by `mean_error`, in money, and a standard deviation by `std_error` of itself. `allowed` is the
    error that was aimed at, in money, and `std` is that of the total over all the scenarios.
    """

    mean_error: float
    std_error: float

    def __init__(
        self, estimator: Estimator, scenarios: Scenarios, share: float, size: float, most: float
    ) -> None:
        self._estimator, self._scenarios, self._is_sampled = estimator, scenarios, share >= _LOOSE
        points, weights, central = estimator.points(size), scenarios.weights, estimator.totals.risks.central
        # Far beyond any level that is asked for, a scenario may be missed by more.
        self._importance = np.sqrt(np.minimum(weights / weights.max() / _LIGHT, 1))
        # A few scenarios often serve to learn from, and it takes no full valuation to see whether they do.
        for count in (FEWEST_LEARNT, most) if most == USUAL_LEARNT else (most,):
            learnt = self._learnt = estimator.learnt(scenarios, points, count)
            of_points = points.cumulants(Scenarios.joined((central, scenarios[learnt])))
            self._adopt(estimator.estimates(scenarios, learnt, of_points[1:].sum(axis=2)), share)
            if self.error <= _SHARE_FOR_INTERPOLATION * self.allowed:
                break
        self.anchors = np.zeros(0, np.int64)
        if not (points.is_whole or self.is_certain):
            self._adopt(estimator.estimates(scenarios, learnt, self._calibrated(points, of_points)), share)
        if central.digests[0] in scenarios.digests:
            # It has been valued already.
            self.anchors = np.union1d(self.anchors, [scenarios.digests.index(central.digests[0])])
        self._add_shapes()
        self.checks = self._checks()
        true = self._valued = estimator.in_full(scenarios[self.checks])
        missed = np.abs(true[:, 0] - self.means[self.checks]).max()
        self.mean_error = math.hypot(MARGIN * missed, self.mean_error)
        ratios = np.sqrt(true[:, 1]) / self.stds[self.checks]
        self.std_error = max(MARGIN * np.abs(ratios - 1).max(), self.std_error)

    def _calibrated(self, points: ModelPoints, of_points: Floats) -> Floats:
        """Choose the first anchors, and give the book's cumulants in the scenarios that are learnt.

        `of_points` are the points' in the central scenario and then in those.
        """
        estimator, scenarios, learnt = self._estimator, self._scenarios, self._learnt
        is_exact = estimator.exact_means(scenarios) is not None
        units = self.allowed * floats([np.inf if is_exact else 1, 2 * self._within / self._effect])
        # The checks' misses count MARGIN times, and must seldom pass what is allowed. Where nothing is sampled, the
        # anchors get well within their aim in any case.
        units /= 1.5 * MARGIN if self._is_sampled else 1
        on_paths = estimator.with_known_means(scenarios, learnt[:0] if is_exact else learnt)
        known = points.known_means(*on_paths, units[0])
        weighted = of_points * np.append(1, self._importance[learnt])[:, None, None]
        rows = points.anchors(weighted, known, units, min(_MOST_ANCHORS, len(scenarios) // 2))
        self.anchors = learnt[np.array(rows[1:], np.int64) - 1]
        whole = estimator.in_full(Scenarios.joined((estimator.totals.risks.central, scenarios[self.anchors])))
        return points.calibrated(of_points, known, rows, whole)[1:]

    def _adopt(self, estimates: Estimates, share: float) -> None:
        """With the errors of interpolation alone, to which the checks add."""
        self.means, variances, self.shapes, left_out = estimates
        if (exact := self._estimator.exact_means(self._scenarios)) is not None:
            self.means, left_out[0] = exact, 0
        self.stds, weights = np.sqrt(variances), self._scenarios.weights
        self.is_certain = bool((self.stds <= 1e-12 * np.abs(self.means) + 1e-29).any())
        self._within = math.sqrt(weights @ variances)
        self.std = math.sqrt(self._within**2 + variance_of(self.means, weights))
        self.allowed = share * self.std
        # An error in each scenario's std moves a reserve, and the overall std, by about this share of it.
        self._effect = max(self._within / self.std, 0.25)
        # Among sampled paths, the errors of interpolation fall to either side and mostly cancel.
        self.mean_error, self.std_error = (left_out * [1, 0.5] * (1 if self._is_sampled else MARGIN)).tolist()

    @property
    def error(self) -> float:
        """About the most that the means and the stds move a reserve by, in money."""
        return float(max(self.mean_error, self.std_error * self._within * self._effect))

    @property
    def _near_enough(self) -> Floats:
        """By how much each scenario's shape may be missed. Only a reserve far out within it feels the whole miss."""
        felt = 1 if self._is_sampled else max(self._effect, _LEAST_FELT)
        return np.minimum(self.allowed / (felt * self.stds), _FURTHEST_SHAPE)

    def _add_shapes(self) -> None:
        """Add anchors until each shape is near a mixture of theirs. The shape that is furthest from one is next."""
        rows = self._learnt[:: math.ceil(len(self._learnt) / USUAL_LEARNT)]
        if not len(self.anchors):
            self.anchors = rows[[self._scenarios.weights[rows].argmax()]]
        near_enough = self._near_enough[rows] / self._importance[rows]
        while len(self.anchors) < min(_MOST_SHAPES, len(self.means) // 2):
            misses = _mixture_of(self.shapes[self.anchors], self.shapes[rows], near_enough)[1] / near_enough
            if misses.max() <= 1:
                break
            self.anchors = np.append(self.anchors, rows[misses.argmax()])

    def _checks(self) -> Ints:
        """They are no anchors, nor among those that were learnt from if enough others are left.

        Among thousands of sampled paths the errors of interpolation average out, and cross-validation measures them.
        There the checks are for the model points and the shapes, and lie where those were valued.
        """
        is_many = len(self.means) >= 2 * len(self._learnt)
        used = np.append(self.anchors, self._learnt if is_many else [])
        unused = np.setdiff1d(np.arange(len(self.means)), used)
        unused = np.setdiff1d(self._learnt, self.anchors) if self._is_sampled else unused
        unused = unused[np.argsort(self.means[unused], kind="stable")]
        reached = np.cumsum(self._scenarios.weights[unused])
        is_large = self._estimator.cells > _WORK_OF_A_FIT
        few = _CHECKS_OF_A_LARGE_BOOK + (self._estimator.exact_means(self._scenarios) is None)
        levels = _CHECKED_LEVELS[:few] if is_large else _CHECKED_LEVELS
        return np.unique(unused[np.searchsorted(reached, floats(levels) * reached[-1])])

    def moments_in_full(self, rows: Ints) -> Floats:
        """The true mean and std in these scenarios, with shape (2, rows)."""
        means, variances = self._estimator.in_full(self._scenarios[rows])[:, :2].T
        return np.stack((means, np.sqrt(variances)))

    def cumulants(self, order: int) -> Floats:
        """Of each scenario, with shape (scenarios, order)."""
        orders = np.arange(1, order + 1)
        totals = (self._estimator.totals.total(self._scenarios[row]) for row in self.anchors.tolist())
        standard = floats([own.cumulants(order) for own in totals]) / self.stds[self.anchors, None] ** orders
        found = self.shares @ standard * self.stds[:, None] ** orders
        found[:, 0], found[:, 1] = self.means, self.stds**2
        return floats(found)

    @cached_property
    def supports(self) -> Floats:
        """About the least and the greatest total in each scenario, with shape (2, scenarios)."""
        reach = (self._valued[:, -2:] - self._valued[:, :1]) / np.sqrt(self._valued[:, 1:2])
        found = self.means + np.outer([reach[:, 0].min(), reach[:, 1].max()], self.stds)
        # An end that is the same in every check, as mortality alone leaves it, is taken to be so in all.
        ends = self._valued[:, -2:].T
        return floats(np.where(np.ptp(ends, axis=1, keepdims=True) == 0, ends[:, :1], found))

    @cached_property
    def shares(self) -> Floats:
        """Each anchor's share of each scenario's shape, with shape (scenarios, anchors)."""
        return _mixture_of(self.shapes[self.anchors], self.shapes, self._near_enough)[0]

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
    def most_in_full(self) -> float:
        """How many scenarios could be valued in full without taking too long."""
        most = _MOST_WORK / (self._estimator.cells + _WORK_OF_A_FIT)
        return min(most, _MOST_SAMPLED_IN_FULL) if self._is_sampled else most


def short_cut_for(estimator: Estimator, scenarios: Scenarios, share: float) -> ShortCut | None:
    """The first whose error is within this `share` of the std, or None if every scenario should be valued in full."""
    work, found = len(scenarios) * (estimator.cells + _WORK_OF_A_FIT), None
    if len(scenarios) <= _FEWEST_SCENARIOS or work <= _LEAST_WORK:
        return None
    if estimator.totals.risks.lives <= _FEW_LIVES and share < _LOOSE and work <= _MOST_WORK / 10:
        return None
    for size, most in _ATTEMPTS:
        learnt = min(most, len(scenarios))
        if share >= _LOOSE and learnt > _MOST_SAMPLED_IN_FULL:
            break
        if min(size, estimator.cells) * learnt <= _MOST_WORK:
            found = ShortCut(estimator, scenarios, share, size, most)
            if found.is_certain or found.error <= found.allowed:
                break
    return None if found is None or found.is_certain else found
