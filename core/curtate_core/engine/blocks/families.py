"""Moments for policies that differ only in their sums of money, from a few projections for each *family* of them.

A policy's value is linear in its sums. So for one unit of amount, its k-th central moment is a polynomial of degree k
in the ratios of its other sums to the amount, such as the rate of premium. The polynomial is found exactly from k + 1
values of each ratio that varies. They are Chebyshev's points on the family's range, which keep the rounding small.

The greatest value is convex in the ratios, and the least is concave. Each is interpolated only if it is linear at
those points, for then it is linear between them. Any other family is projected policy by policy, and so is every
policy for any question but its moments.
"""

from functools import reduce
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from curtate_core.contracts.book import NONE
from curtate_core.engine.blocks.source import Periodic
from curtate_core.engine.numerics.cumulants import SERIES_ORDER
from curtate_core.engine.numerics.moments import radius_of
from curtate_core.engine.projection.cells import Cells, copies_of
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers, floats, powers, run_starts, runs

# Rounding is relative to the family's largest radius, so a 16th moment keeps 13 digits within this factor of it.
_WIDEST_RADII = 1.5
# A range that bends by less than this share of the radius is linear but for rounding.
_ROUNDING = 1e-13

# These only tune speed. With more ratios than this, the polynomials take longer than the projections.
_MOST_RATIOS = 2
# A family needs so many policies for each projection that it shares.
_POLICIES_A_NODE = 3
# The work of a policy's polynomials, in points of a projection.
_POINTS_A_POLICY = 25


class Families(NamedTuple):
    """The families among some cells, which are the same in every scenario.

    `family` has an entry for every cell, which is NONE for most books. Each family has its `first` cell, and the
    `middle` and `half` the width of each ratio's range, with shape (families, sums). `varying` are the sums whose
    ratios vary in any family.
    """

    family: Ints
    first: Ints
    middle: Floats
    half: Floats
    varying: Ints


def families_of(cells: Cells, among: Ints) -> Families | None:
    """Among these rising cells, the long runs of single policies with one cover. It is None if there are none."""
    policy = cells.policy_start[among]
    is_single = (cells.policy_start[among + 1] == policy + 1) & (cells.rows[policy] != NONE)
    among = among[is_single & (cells.sums[policy, 0] > 0)]
    starts = run_starts(cells.cover[among])
    sizes = np.diff(starts, append=len(among))
    if sizes.max(initial=0) < _POLICIES_A_NODE * (SERIES_ORDER + 1):
        return None
    sums = cells.sums[cells.policy_start[among]]
    low, high = (end.reduceat(sums / sums[:, :1], starts) for end in (np.minimum, np.maximum))
    varying = np.flatnonzero((high > low).any(axis=0))
    is_long = sizes >= _POLICIES_A_NODE * (SERIES_ORDER + 1) ** len(varying)
    if not (0 < len(varying) <= _MOST_RATIOS and is_long.any()):
        return None
    family, starts, sizes = np.full(len(cells.cover), NONE), starts[is_long], sizes[is_long]
    family[among[runs(starts, sizes)]] = np.repeat(np.arange(len(sizes)), sizes)
    return Families(family, among[starts], (high + low)[is_long] / 2, (high - low)[is_long] / 2, varying)


def _terms(places: Floats, degree: int) -> Floats:
    """The products of Chebyshev's polynomials at `places` from -1 to 1, which have a row for each ratio.

    The result has the shape (terms, places), and the last ratio's degree runs fastest.
    """
    each = (chebyshev.chebvander(own, degree).T for own in places)
    return reduce(lambda first, second: (first[:, None] * second).reshape(-1, places.shape[1]), each)


class _Polynomials(NamedTuple):
    """For each family: its coefficients, whether they serve, and the largest radius for one unit of amount.

    The coefficients have the shape (families, terms, figures). The figures are a summary and then the moments, in
    units of that radius.
    """

    coefficients: Floats
    serve: Flags
    radius: Floats


class WithFamilies(Periodic):
    """Periodic cells, some of which are in `families`."""

    def __init__(self, cells: Cells, conditions: Conditions, families: Families) -> None:
        super().__init__(cells, conditions, bool(cells.is_multi_branch[families.first[0]]))
        self._families, self._at_nodes = families, dict[int, _Polynomials]()
        self._plain = cells
        # Made now, since the work of a cell's moments depends on whether they serve.
        self._is_served = np.append(self._polynomials(2).serve, False)[families.family]

    def _polynomials(self, degree: int) -> _Polynomials:
        if degree not in self._at_nodes:
            _, first, middle, half, varying = self._families
            places = floats(list(product(chebyshev.chebpts2(degree + 1), repeat=len(varying))))
            cells = copies_of(self._plain, np.repeat(first, len(places)))
            ratios = cells.sums.reshape(len(first), len(places), -1)
            ratios[:] = middle[:, None]
            ratios[:, :, varying] += half[:, None, varying] * places
            nodes = Periodic(cells, self.conditions, self.is_multi_branch)
            summaries, moments = nodes.moments_in_chunks(np.arange(len(cells.cover)), degree)
            radii = radius_of(summaries).reshape(len(first), -1)
            largest = np.maximum(radii.max(axis=1), np.finfo(float).tiny)
            moments *= powers((radii / largest[:, None]).ravel(), degree).T
            figures = np.hstack((summaries, moments)).reshape(len(first), len(places), -1)
            coefficients = np.linalg.inv(_terms(places.T, degree).T) @ figures
            is_curved = np.array([sum(own) > 1 for own in product(range(degree + 1), repeat=len(varying))])
            is_linear = np.abs(coefficients[:, is_curved, :3]).max(axis=(1, 2)) <= _ROUNDING * largest
            serve = is_linear & (_WIDEST_RADII * radii.min(axis=1) > largest)
            self._at_nodes[degree] = _Polynomials(coefficients, serve, largest)
        return self._at_nodes[degree]

    def _serves(self, which: Ints, order: int | Ints) -> Flags:
        return np.asarray(self._is_served[which] & (order <= SERIES_ORDER))

    def moments_cost(self, which: Ints, order: int | Ints) -> Numbers:
        return np.where(self._serves(which, order), _POINTS_A_POLICY, self.points(which))

    def moments(self, which: Ints, order: int | Ints) -> tuple[Floats, Floats]:
        orders, is_served = np.broadcast_to(order, len(which)), self._serves(which, order)
        summaries, moments = np.empty((len(which), 3)), np.zeros((len(which), orders.max() + 1))
        for rows, find in ((is_served, self._interpolated), (~is_served, super().moments)):
            if rows.any():
                summaries[rows], found = find(which[rows], orders[rows])
                moments[rows, : found.shape[1]] = found
        return summaries, moments

    def _interpolated(self, which: Ints, orders: Ints) -> tuple[Floats, Floats]:
        degree, (family, _, middle, half, varying) = max(int(orders.max()), 2), self._families
        coefficients, _, largest = self._polynomials(degree)
        family, sums = family[which], self.cells.sums[self.cells.policy_start[which]].T
        distances = sums[varying] / sums[0] - middle.T[varying][:, family]
        terms = _terms(distances / np.where(half > 0, half, 1).T[varying][:, family], degree)
        figures = np.empty((coefficients.shape[2], len(which)))
        for start, end in pairwise([*run_starts(family), len(family)]):
            figures[:, start:end] = coefficients[family[start]].T @ terms[:, start:end]
        summaries, moments = figures[:3].T, figures[3:]
        moments *= powers(largest[family] / radius_of(summaries), degree)
        moments[0], moments[1] = 1, 0
        return summaries * sums[0][:, None], moments[: orders.max() + 1].T
