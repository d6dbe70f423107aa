"""Model points: a sample of a book's cells that stands for the whole book in every scenario.

Cumulants add over cells. Cell c is sampled with a probability p that grows with its mean and its variance, and counts
1 / p times, as in the Horvitz-Thompson estimator. The largest cells have p = 1, and a small book is its own
sample. A cell that costs as much as c ordinary ones, as an active member does, is sampled sqrt(c) times less often.
That gives the least variance for the work (Neyman's allocation).

The weights are then *calibrated*, as in survey sampling: changed as little as possible so that the sample gives the
whole book's cumulant in a few scenarios, the *anchors*. Let a scenario's row hold each point's weighted cumulant, times
sqrt(1 - p). The sampling error in that scenario has a standard deviation of about the length of its row. After
calibration only the part that is orthogonal to the anchors' rows is left, so each anchor is the scenario in which that
part is longest. Cells respond to shared risks in few ways, and so few anchors are needed. Where interest or inflation
varies, the whole book's mean is known on any of their paths, and those serve as further anchors at no cost.

It fails where cells that were not sampled respond unlike all that were. `short_cut.py` checks for that.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from curtate_core.shared_risks.risks import Scenarios
from curtate_core.shared_risks.totals import Totals
from curtate_core.support.arrays import Flags, Floats, Ints, floats

# The cumulants that are followed: enough to tell one shape from another.
ORDER = 6
# The share of the sample that is spread evenly, for cells that matter only in other scenarios than the central one.
_EVEN_SHARE = 0.1
# Calibration ignores directions in which the anchors differ by less than this share of their size.
_RANK_TOLERANCE = 1e-10


class KnownMeans(NamedTuple):
    """Conditions of calibration that cost no valuation: orthogonal `rows`, and what the sample has `missed` in each."""

    rows: Floats
    missed: Floats


def _probabilities(means: Floats, variances: Floats, roots: Floats, size: int) -> Floats:
    """Times the `roots` of the cells' costs, they sum to about `size`."""
    shares = floats(sum(own / (own.sum() or 1) for own in (np.abs(means), variances)))
    shares += _EVEN_SHARE / len(means)
    probabilities = np.zeros(len(means))
    while probabilities @ roots < size - 1:
        is_certain = probabilities == 1
        left = size - roots[is_certain].sum()
        probabilities = np.minimum(shares / roots * left / shares[~is_certain].sum(), 1)
    return probabilities


def _of_cells(totals: Totals, chosen: list[Ints], scenario: Scenarios) -> Floats:
    conditions = totals.risks.conditions(scenario)
    pairs = zip(totals.builders, chosen, strict=True)
    return np.hstack([own.cell_cumulants(conditions, cells, ORDER) for own, cells in pairs if len(cells)])


def _of_book(totals: Totals, chosen: list[Ints], scenario: Scenarios) -> Floats:
    return floats(_of_cells(totals, chosen, scenario).sum(axis=1, keepdims=True))


class ModelPoints:
    """About `size` cells. If the book has no more than twice as many, they are the whole book, as a single point."""

    def __init__(self, totals: Totals, size: int) -> None:
        self._totals, self._known = totals, dict[bytes, Floats]()
        counts, roots = totals.cells, np.sqrt(np.concatenate([own.cell_costs for own in totals.builders]))
        self.is_whole = bool(roots.sum() <= 2 * size)
        if self.is_whole:
            self._job = partial(_of_book, totals, [np.arange(count) for count in counts])
            self._weights, self._uncertainty = np.ones(1), np.zeros(1)
            return
        pairs = zip(totals.builders, totals.total(totals.risks.central).blocks, strict=True)
        means, variances = np.hstack([own.cell_scales(2) * block.cell_moments() for own, block in pairs])
        probabilities = _probabilities(means, variances, roots, size)
        # A systematic sample, in an order that brings like lives and products together.
        order = np.argsort(np.arctan2(np.sqrt(variances), means), kind="stable")
        steps = np.diff(np.floor(np.cumsum(probabilities[order]) + 0.5), prepend=0)
        chosen = np.sort(order[(steps > 0) | (probabilities[order] == 1)])
        self._weights, self._uncertainty = 1 / probabilities[chosen], np.sqrt(1 - probabilities[chosen])
        starts = np.cumsum([0, *counts[:-1]])
        by_builder = np.split(chosen, np.searchsorted(chosen, starts[1:]))
        self._job = partial(_of_cells, totals, list(map(np.subtract, by_builder, starts)))

    def are_known(self, scenarios: Scenarios) -> Flags:
        """Whether each has been valued already."""
        return np.array([key in self._known for key in scenarios.digests])

    def cumulants(self, scenarios: Scenarios) -> Floats:
        """Of each point, weighted but not calibrated, with shape (scenarios, ORDER, points)."""
        return self._totals.remembered(self._job, scenarios, self._known) * self._weights

    def known_means(self, scenarios: Scenarios, means: Floats, unit: float) -> KnownMeans:
        """From the whole book's `means` in the central scenario and then in any others.

        A combination of the others is left out if its expected error is under the `unit`. The book may then differ in
        it mostly by cells that were not sampled, and matching that would distort the weights.
        """
        of_points = self.cumulants(scenarios)[:, 0]
        rows, missed = of_points * self._uncertainty, means - of_points.sum(axis=1)
        along_first = rows @ np.linalg.pinv(rows[:1])
        rows, missed = rows - along_first * rows[0], missed - along_first[:, 0] * missed[0]
        combinations, sizes, _ = np.linalg.svd(rows, full_matrices=False)
        kept = combinations[:, sizes > unit].T
        return KnownMeans(kept @ rows, kept @ missed)

    def anchors(self, cumulants: Floats, known: KnownMeans, units: Floats, most: int) -> list[int]:
        """The rows of `cumulants` to value in full, starting with the first.

        They are added until the expected error of the mean and of the variance is under its entry of `units`.
        """
        rows, anchors = cumulants[:, :2].swapaxes(0, 1) * self._uncertainty / units[:, None, None], [0]
        rows[0] -= rows[0] @ np.linalg.pinv(known.rows) @ known.rows
        while len(anchors) < most:
            for own in rows:
                if length := np.linalg.norm(pivot := own[anchors[-1]].copy()):
                    own -= np.outer(own @ pivot, pivot / length**2)
            errors = np.linalg.norm(rows, axis=2).max(axis=0)
            if errors.max() <= 1:
                break
            anchors.append(int(errors.argmax()))
        return anchors

    def calibrated(self, cumulants: Floats, known: KnownMeans, anchors: list[int], whole: Floats) -> Floats:
        """The book's, with shape (scenarios, ORDER). `whole` has the true ones for the `anchors` among the rows."""
        totals = cumulants.sum(axis=2)
        for order, rows in enumerate(cumulants.swapaxes(0, 1) * self._uncertainty):
            matched, missed = rows[anchors], whole[:, order] - totals[anchors, order]
            if order == 0:
                matched = np.vstack((matched, known.rows))
                missed = np.append(missed, known.missed)
            totals[:, order] += rows @ np.linalg.lstsq(matched, missed, rcond=_RANK_TOLERANCE)[0]
        return floats(totals)
