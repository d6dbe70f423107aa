"""The mean, range and central moments of projected cells.

With one branch, the value is a[j] + b[m] for the member's death j and the branch's event m. By the binomial
theorem its k-th moment is the sum over i of C(k, i) x sum over j of chance[j] a[j]^i T[k - i, j], where T[l, j]
is the running sum of chance[m] b[m]^l over the events that j allows. The running sums are one scalar pass, and
the rest is vectorised over time. Everything is in units of the cell's radius, so no power overflows.
"""

import math

import numpy as np

from curtate_core.engine.numerics.compiling import kernel, subroutine, vector_loop
from curtate_core.engine.numerics.cumulants import BINOMIALS
from curtate_core.engine.numerics.projected import Projected
from curtate_core.engine.numerics.vectors import add_multiple, add_products, copy_shifted, dot, fill, multiply
from curtate_core.support.arrays import Floats, Ints

# The columns of a summary.
MEAN, LOW, HIGH = 0, 1, 2
# A range this small beside the values is the rounding of floats, as when an annuity and an insurance cancel.
_CERTAIN = 2e-14
# Running sums are taken this many orders at a time, which keeps them in registers.
_TOGETHER = 4


@vector_loop
def _possible_range(chances: Floats, lows: Floats, highs: Floats) -> tuple[float, float]:
    """The least of `lows` and the greatest of `highs` that have a chance."""
    low, high = math.inf, -math.inf
    for j in range(len(chances)):
        own_low, own_high = lows[j], highs[j]
        own_low = own_low if chances[j] > 0 else math.inf
        own_high = own_high if chances[j] > 0 else -math.inf
        low = own_low if own_low < low else low
        high = own_high if own_high > high else high
    return low, high


@subroutine
def summarise(cells: Projected, cell: int, work: Floats) -> tuple[float, float, float]:
    """The cell's mean and its least and greatest value. It uses the first three rows of `work`."""
    begin, end = cells.point_start[cell], cells.point_start[cell + 1]
    size, chances, base = end - begin, cells.chances[begin:end], cells.base[begin:end]
    means = lows = highs = base
    if cells.branch_start[cell + 1] > cells.branch_start[cell]:
        means, lows, highs = work[0, :size], work[1, :size], work[2, :size]
        for given_death in (means, lows, highs):
            copy_shifted(given_death, base, 0.0, 1.0)
    for number in range(cells.branch_start[cell], cells.branch_start[cell + 1]):
        branch = cells.branches[number]
        mean, low, high = 0.0, math.inf, -math.inf
        for done in range(size - branch.low if branch.later else branch.high):
            point = np.uint64(size - 1 - done if branch.later else done)
            at = np.uint64(branch.start) + point
            chance, value = cells.branch_chances[at], cells.branch_values[at]
            mean += chance * value
            if chance > 0:
                low, high = min(low, value), max(high, value)
            if point < np.uint64(branch.high):
                rest, otherwise = cells.rest[at], cells.otherwise[at]
                means[point] += mean + rest * otherwise
                lows[point] += min(low, otherwise) if rest > 0 else low
                highs[point] += max(high, otherwise) if rest > 0 else high
    low, high = _possible_range(chances, lows, highs)
    mean = min(max(dot(chances, means), low), high)
    if high - low <= _CERTAIN * abs(mean):
        return mean, mean, mean
    return mean, low, high


@subroutine
def _centre_of(cells: Projected, start: int, size: int) -> float:
    """The middle of a branch's values. Measuring from there keeps the terms that later cancel small."""
    values = cells.branch_values[start : start + size]
    low, high = _possible_range(cells.branch_chances[start : start + size], values, values)
    return (low + high) / 2 if low <= high else 0.0


@subroutine
def _running_sums(terms: Floats, values: Floats, later: bool, sums: Floats, orders: int) -> None:
    """sums[l, j] = the sum of terms[m] x values[m]^l over m >= j if `later`, or else m <= j. It spoils `terms`."""
    size = len(terms)
    for order in range(0, orders, _TOGETHER):
        zeroth, first, second, third = sums[order], sums[order + 1], sums[order + 2], sums[order + 3]
        sum0 = sum1 = sum2 = sum3 = 0.0
        for done in range(size):
            point = np.uint64(size - 1 - done if later else done)
            term, value = terms[point], values[point]
            square, once = value * value, term * value
            twice = term * square
            sum0, sum1, sum2, sum3 = sum0 + term, sum1 + once, sum2 + twice, sum3 + once * square
            zeroth[point], first[point], second[point], third[point] = sum0, sum1, sum2, sum3
            terms[point] = twice * square


@vector_loop
def _eight_dots(
    terms: Floats, values: Floats, a: Floats, b: Floats, c: Floats, d: Floats
) -> tuple[float, ...]:
    """The sums of `terms` times each of four rows, and then of `terms` x `values` likewise. It loads each once."""
    a0 = b0 = c0 = d0 = a1 = b1 = c1 = d1 = 0.0
    for j in range(len(terms)):
        term, higher = terms[j], terms[j] * values[j]
        a0, b0, c0, d0 = a0 + term * a[j], b0 + term * b[j], c0 + term * c[j], d0 + term * d[j]
        a1, b1, c1, d1 = a1 + higher * a[j], b1 + higher * b[j], c1 + higher * c[j], d1 + higher * d[j]
    return a0, b0, c0, d0, a1, b1, c1, d1


@vector_loop
def _raise_twice(terms: Floats, values: Floats) -> None:
    for j in range(len(terms)):
        terms[j] *= values[j] * values[j]


@vector_loop
def _raise_four_times(terms: Floats, values: Floats) -> tuple[float, float, float, float]:
    """terms *= values^4, and the sum of the terms after each of the four steps."""
    first = second = third = fourth = 0.0
    for j in range(len(terms)):
        square = values[j] * values[j]
        once, twice = terms[j] * values[j], terms[j] * square
        first, second = first + once, second + twice
        third, fourth = third + once * square, fourth + twice * square
        terms[j] = twice * square
    return first, second, third, fourth


@subroutine
def _add_powers(terms: Floats, values: Floats, moments: Floats) -> None:
    for order in range(1, len(moments), _TOGETHER):
        found = _raise_four_times(terms, values)
        for more in range(min(_TOGETHER, len(moments) - order)):
            moments[order + more] += found[more]


@subroutine
def _add_branch(
    cells: Projected, cell: int, number: int, mean: float, unit: float, work: Floats, moments: Floats
) -> None:
    """Add to the `moments` those of the deaths that one branch covers. `unit` is 1 / the radius."""
    branch, begin, orders = cells.branches[number], cells.point_start[cell], len(moments)
    size, covered = cells.point_start[cell + 1] - begin, branch.high - branch.low
    chances, base = cells.chances[begin + branch.low :], cells.base[begin + branch.low :]
    terms, values, sums = work[0, :covered], work[1, :covered], work[3:]

    # The outcomes in which the branch's event does not happen.
    copy_shifted(terms, chances, 0.0, 1.0)
    multiply(terms, cells.rest[branch.start + branch.low :])
    copy_shifted(values, base, -mean, unit)
    add_multiple(values, cells.otherwise[branch.start + branch.low :], unit)
    _add_powers(terms, values, moments)

    # Those in which it does. A branch that is not later covers every point, so no event before `low` matters.
    first, events = branch.start + branch.low, size - branch.low
    centre = _centre_of(cells, first, events)
    copy_shifted(work[0, :events], cells.branch_chances[first:], 0.0, 1.0)
    copy_shifted(work[1, :events], cells.branch_values[first:], -centre, unit)
    _running_sums(work[0, :events], work[1], branch.later != 0, sums, orders)
    copy_shifted(terms, chances, 0.0, 1.0)
    copy_shifted(values, base, centre - mean, unit)
    for lower in range(0, orders, 2):
        for other in range(0, orders - lower, _TOGETHER):
            found = _eight_dots(terms, values, sums[other], sums[other + 1], sums[other + 2], sums[other + 3])
            for place in range(2 * _TOGETHER):
                own = lower + place // _TOGETHER
                order = own + other + place % _TOGETHER
                if order < orders:
                    moments[order] += BINOMIALS[order, own] * found[place]
        _raise_twice(terms, values)


@kernel
def _with_one_branch(
    cells: Projected, orders: Ints, work: Floats, summaries: Floats, moments: Floats
) -> None:
    for cell in range(len(summaries)):
        mean, low, high = summarise(cells, cell, work)
        summaries[cell, MEAN], summaries[cell, LOW], summaries[cell, HIGH] = mean, low, high
        if low == high:
            continue
        unit = 1 / max(high - mean, mean - low)
        for number in range(cells.branch_start[cell], cells.branch_start[cell + 1]):
            _add_branch(cells, cell, number, mean, unit, work, moments[cell, : orders[cell] + 1])
        if cells.branch_start[cell] == cells.branch_start[cell + 1]:
            begin, size = cells.point_start[cell], cells.point_start[cell + 1] - cells.point_start[cell]
            copy_shifted(work[0, :size], cells.chances[begin:], 0.0, 1.0)
            copy_shifted(work[1, :size], cells.base[begin:], -mean, unit)
            _add_powers(work[0, :size], work[1], moments[cell, : orders[cell] + 1])


@kernel
def _with_several_branches(
    cells: Projected, highest: Ints, work: Floats, summaries: Floats, moments: Floats
) -> None:
    """Given the death the branches are independent, so each is folded into the moments at every point."""
    so_far, sums = work[3 : 3 + moments.shape[1]], work[3 + moments.shape[1] :]
    for cell in range(len(summaries)):
        orders = highest[cell] + 1
        mean, low, high = summarise(cells, cell, work)
        summaries[cell, MEAN], summaries[cell, LOW], summaries[cell, HIGH] = mean, low, high
        if low == high:
            continue
        unit = 1 / max(high - mean, mean - low)
        begin, size = cells.point_start[cell], cells.point_start[cell + 1] - cells.point_start[cell]
        terms, values, left = work[0, :size], work[1, :size], work[2, :size]
        copy_shifted(left, cells.base[begin:], -mean, unit)
        for order in range(orders):
            copy_shifted(so_far[order, :size], cells.chances[begin:], 0.0, 1.0 if order == 0 else 0.0)
        # Each branch is measured from its centre. What is `left` then joins as one more, certain, branch.
        for number in range(cells.branch_start[cell], cells.branch_start[cell + 1] + 1):
            first, last = 0, size
            if number < cells.branch_start[cell + 1]:
                branch = cells.branches[number]
                first, last, centre = branch.low, branch.high, _centre_of(cells, branch.start, size)
                copy_shifted(left[first:last], left[first:], centre * unit, 1.0)
                copy_shifted(terms, cells.branch_chances[branch.start :], 0.0, 1.0)
                copy_shifted(values, cells.branch_values[branch.start :], -centre, unit)
                _running_sums(terms, values, branch.later != 0, sums, orders)
                copy_shifted(terms, cells.rest[branch.start :], 0.0, 1.0)
                copy_shifted(values, cells.otherwise[branch.start :], -centre, unit)
            else:
                for order in range(orders):
                    fill(sums[order, :size], 0.0)
                fill(terms, 1.0)
                copy_shifted(values, left, 0.0, 1.0)
            for order in range(orders):
                add_multiple(sums[order, :size], terms, 1.0)
                multiply(terms, values)
            # From the top down, so that each order is built from lower ones that are not yet changed.
            for order in range(orders - 1, 0, -1):
                for own in range(order):
                    lower, added = so_far[own, first:], sums[order - own, first:]
                    add_products(so_far[order, first:last], lower, added, BINOMIALS[order, own])
        fill(terms, 1.0)
        for order in range(orders):
            moments[cell, order] = dot(terms, so_far[order])


def radius_of(summaries: Floats) -> Floats:
    """The distance from each cell's mean to the further end of its range."""
    return np.maximum(summaries[:, HIGH] - summaries[:, MEAN], summaries[:, MEAN] - summaries[:, LOW])


def moments_of(cells: Projected, order: int | Ints, *, is_multi_branch: bool) -> tuple[Floats, Floats]:
    """For each cell its MEAN, LOW and HIGH; and E[((value - mean) / radius)^k] for k from 0 to `order`.

    If the cells have different orders, the moments past a cell's own are 0.
    """
    points = cells.points
    orders = np.full(len(points), order, np.int64)
    order = int(orders.max())
    # An odd number of cache lines, so that the rows do not compete for the same places in the cache.
    width = (int(points.max()) // 16 + 1) * 16 + 8
    work = np.empty((3 + _TOGETHER + (order + 1) * (1 + is_multi_branch), width))
    summaries, moments = np.empty((len(points), 3)), np.zeros((len(points), order + 1))
    (_with_several_branches if is_multi_branch else _with_one_branch)(cells, orders, work, summaries, moments)
    moments[:, :2] = 1, 0
    return summaries, moments
