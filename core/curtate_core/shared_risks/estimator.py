"""Estimates a book's first cumulants in thousands of scenarios, without valuing it in them.

Model points (`model_points.py`) are valued in up to some hundreds of scenarios, which are said to be *learnt*. The
others are interpolated (`interpolation.py`), but for what `means.py` gives exactly.
Nothing here is checked: `short_cut.py` calibrates the estimates, and measures what they miss.
"""

import math
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from curtate_core.shared_risks.interpolation import Space
from curtate_core.shared_risks.means import ExactMeans, means_by_mortality
from curtate_core.shared_risks.model_points import ORDER, ModelPoints
from curtate_core.shared_risks.risks import Scenarios
from curtate_core.shared_risks.totals import Totals
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_core.support.errors import NotApplicable

# These only tune speed. The model points that are tried first, and the scenarios of each space that are learnt.
FEWEST_POINTS, FEWEST_LEARNT, USUAL_LEARNT = 128, 48, 160
# The model points are calibrated to the exact mean on about this many paths.
_KNOWN_MEANS = 24
# Up to this many of the user's scenarios each have a space of their own.
_MOST_SPACES = 12
# One valuation of so many cells keeps every core busy, which a few valuations side by side would not.
_CELLS_FOR_ALL_CORES = 5000
# E[He_k] / k! for k from 3 to 6 is a term of the Gram-Charlier series. These weigh its effect on a quantile.
_HERMITE_SIZES = np.sqrt([2, 6, 24, 120]) / [6, 24, 120, 720]


def _cumulants_in(totals: Totals, scenario: Scenarios) -> Floats:
    total = totals.total(scenario)
    return np.append(total.cumulants(ORDER), total.support)


def hermite_moments(cumulants: Floats) -> Floats:
    """Four figures for each shape, which mix as the shapes do. `cumulants` has the shape (scenarios, ORDER).

    They are not numbers where the total is certain.
    """
    with np.errstate(all="ignore"):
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
        self._exact: tuple[Scenarios | None, Floats | None] = None, None
        self._latest: tuple[Scenarios | None, list[tuple[Ints, Space]]] = None, []

    def points(self, size: float) -> ModelPoints:
        """About so many model points."""
        size = min(size, self.cells if self.cells > 2 * FEWEST_POINTS else FEWEST_POINTS)
        if size not in self._points:
            self._points[size] = ModelPoints(self.totals, int(size))
        return self._points[size]

    def _means_by_rates(self, scenarios: Scenarios) -> ExactMeans | None:
        """With the mortality of this one's alternative, and no shocks. None without varying rates or legs."""
        risks, alternative = self.totals.risks, int(scenarios.alternatives[0])
        given = int(np.unravel_index(alternative, risks.counts)[0])
        curves = {own.interest for own in risks.basis.scenarios} if risks.counts[0] > _MOST_SPACES else set()
        if given not in self._means and (risks.basis.economy or len(curves) > 1):
            like, everyone = (
                Scenarios.at(alternative, np.zeros((1, risks.size))),
                np.zeros(risks.rows, np.int64),
            )
            self._means[given] = None
            with suppress(NotApplicable):
                payments = [own.payments(everyone) for own in self.totals.builders]
                self._means[given] = ExactMeans(risks, payments, like)
        return self._means.get(given)

    def spaces(self, scenarios: Scenarios) -> list[tuple[Ints, Space]]:
        """The rows of each space, and the space."""
        if (latest := self._latest)[0] is not scenarios:
            counts = self.totals.risks.counts
            given = np.unravel_index(scenarios.alternatives, counts)[0] * (counts[0] <= _MOST_SPACES)
            rows = [np.flatnonzero(given == own) for own in np.unique(given)]
            parts = (scenarios[own] for own in rows)
            spaces = [Space(self.totals.risks, part, self._means_by_rates(part)) for part in parts]
            latest = self._latest = scenarios, list(zip(rows, spaces, strict=True))
        return latest[1]

    def exact_means(self, scenarios: Scenarios) -> Floats | None:
        """In every scenario, if only the rates vary or only mortality, and the book allows it."""
        if self._exact[0] is not scenarios:
            means = None if self.totals.risks.basis.economy else means_by_mortality(self.totals, scenarios)
            if means is None and all(own.are_means_exact for _, own in self.spaces(scenarios)):
                means = self._means_of_spaces(scenarios)
            self._exact = scenarios, means
        return self._exact[1]

    def _means_of_spaces(self, scenarios: Scenarios) -> Floats:
        means = np.empty(len(scenarios))
        for rows, space in self.spaces(scenarios):
            means[rows] = space.means
        return means

    def learnt(self, scenarios: Scenarios, points: ModelPoints, most: float) -> Ints:
        """The rows in which to value the model points."""
        if len(scenarios) <= most:
            return np.arange(len(scenarios))
        spaces, is_known = self.spaces(scenarios), points.are_known(scenarios)
        chosen = [rows[space.spread_out(np.flatnonzero(is_known[rows]), int(most))] for rows, space in spaces]
        return np.sort(np.concatenate(chosen))

    def with_known_means(self, scenarios: Scenarios, among: Ints) -> tuple[Scenarios, Floats]:
        """The central scenario, and some of these rows with only their economy; and the exact mean in each."""
        risks, central = self.totals.risks, self.totals.total(self.totals.risks.central).mean
        if not (len(among) and risks.counts[0] <= _MOST_SPACES and self._means_by_rates(scenarios[0])):
            return risks.central, floats([central])
        chosen = among[:: math.ceil(len(among) / _KNOWN_MEANS)]
        found = Scenarios.joined((risks.central, risks.economy_alone(scenarios[chosen])))
        return found, np.append(central, self._means_of_spaces(scenarios)[chosen])

    def estimates(self, scenarios: Scenarios, learnt: Ints, cumulants: Floats) -> Estimates:
        """From the `cumulants` in the rows that are `learnt`."""
        found, left_out = np.empty((len(scenarios), ORDER)), np.zeros(2)
        # A certain total has no shape, and `ShortCut` refuses it.
        cumulants[:, 1] = np.maximum(cumulants[:, 1], 1e-28 * cumulants[:, 0] ** 2 + 1e-60)
        means, variances = cumulants[:, :2].T
        found[learnt] = np.column_stack((means, np.log(variances), hermite_moments(cumulants)))
        for rows, space in self.spaces(scenarios) if len(learnt) < len(scenarios) else ():
            known = np.flatnonzero(np.isin(rows, learnt))
            values = found[rows[known]]
            residuals = (values[:, 0] - space.means[known]) / space.sizes[known]
            values[:, 0] = 0 if space.are_means_exact else residuals
            values[:, 1] -= 2 * np.log(space.sizes[known])
            found[rows], errors = space.interpolated(known, values)
            found[rows, 0] = space.means + space.sizes * found[rows, 0]
            found[rows, 1] += 2 * np.log(space.sizes)
            left_out = np.maximum(left_out, errors[:2])
        return Estimates(found[:, 0], np.exp(found[:, 1]), found[:, 2:], left_out)

    def moments(self, scenarios: Scenarios) -> Floats:
        """Rough means and variances, with shape (scenarios, 2). They serve to choose scenarios, and need no check."""
        risks, points = self.totals.risks, self.points(FEWEST_POINTS)
        is_along_a_line = risks.size == 1 and len(risks.weights) <= _MOST_SPACES
        learnt = self.learnt(scenarios, points, FEWEST_LEARNT if is_along_a_line else USUAL_LEARNT)
        cumulants = points.cumulants(scenarios[learnt]).sum(axis=2)
        if len(learnt) == len(scenarios):
            return floats(cumulants[:, :2])
        return np.column_stack(self.estimates(scenarios, learnt, cumulants)[:2])

    def in_full(self, scenarios: Scenarios) -> Floats:
        """The whole book's cumulants, and then its least and greatest total, with shape (scenarios, ORDER + 2)."""
        job, in_turn = partial(_cumulants_in, self.totals), self.cells > _CELLS_FOR_ALL_CORES
        return self.totals.remembered(job, scenarios, self._in_full, in_turn=in_turn)
