"""A bound on the size of a cell's characteristic function, from the spread that is left once the death is known.

Given the death, let the value have the variance v and the fourth cumulant k4. Then

    |f(t)|^2 = E cos t(X - X') <= 1 - t^2 v + t^4 (k4 + 6 v^2) / 12

and sqrt(1 + x) <= 1 + x / 2. The cell's own |f(t)| is at most the mean over the deaths of that bound or of 1,
whichever is less. The bound is convex in t^2, so within a range of t it is largest at one end.

Lapses move a value far less than a claim does. So this holds at frequencies that a series in the cell's own
moments cannot reach, and that are too low for cancellation. It says nothing once t^2 v is above 2 or so.
"""

import numpy as np

from curtate_core.engine.numerics.compiling import kernel, subroutine, vector_loop
from curtate_core.engine.numerics.projected import Projected
from curtate_core.engine.numerics.vectors import fill
from curtate_core.support.arrays import Floats, Ints

# The error bound rests on this: the most that rounding moves a cumulant, as a share of the moment about 0.
_ROUNDING = 1e-10
# The rows of the work array, with an entry for each death: v rounded down and up, and k4 rounded up.
_LEAST_VARIANCE, _MOST_VARIANCE, _FOURTH = range(3)


@subroutine
def _add_cumulants(cells: Projected, number: int, size: int, work: Floats) -> None:
    """Those of one branch given each death, from running sums of its moments about 0."""
    branch = cells.branches[number]
    sum_1 = sum_2 = sum_3 = sum_4 = 0.0
    for done in range(size - branch.low if branch.later else branch.high):
        point = size - 1 - done if branch.later else done
        at = branch.start + point
        value = cells.branch_values[at]
        term = cells.branch_chances[at] * value
        sum_1, sum_2 = sum_1 + term, sum_2 + term * value
        sum_3, sum_4 = sum_3 + term * value * value, sum_4 + term * value * value * value
        if point < branch.high:
            value = cells.otherwise[at]
            term = cells.rest[at] * value
            first, second = sum_1 + term, sum_2 + term * value
            third, fourth = sum_3 + term * value * value, sum_4 + term * value * value * value
            square = first * first
            work[_LEAST_VARIANCE, point] += second * (1 - _ROUNDING) - square
            work[_MOST_VARIANCE, point] += second * (1 + _ROUNDING) - square
            work[_FOURTH, point] += fourth * (1 + _ROUNDING) - 4 * third * first - 3 * second * second
            work[_FOURTH, point] += square * (12 * second - 6 * square)


@vector_loop
def _lower(out: Floats, lows: Floats, highs: Floats, quadratic: float, quartic: float) -> None:
    """Add quartic x t^4 - quadratic x t^2 at the worse end of each range, where it is below 0."""
    for i in range(len(out)):
        low, high = lows[i] * lows[i], highs[i] * highs[i]
        out[i] += min(max(low * (low * quartic - quadratic), high * (high * quartic - quadratic)), 0.0)


@kernel
def _bounds(
    cells: Projected, which: Ints, scales: Floats, lows: Floats, highs: Floats, work: Floats, out: Floats
) -> None:
    for row in range(len(which)):
        cell, square = which[row], scales[row] * scales[row]
        begin, size = cells.point_start[cell], cells.point_start[cell + 1] - cells.point_start[cell]
        for cumulant in range(len(work)):
            fill(work[cumulant, :size], 0.0)
        for number in range(cells.branch_start[cell], cells.branch_start[cell + 1]):
            _add_cumulants(cells, number, size, work)
        for point in range(size):
            weight, most = cells.chances[begin + point] * square, work[_MOST_VARIANCE, point]
            quadratic = weight * work[_LEAST_VARIANCE, point] / 2
            quartic = weight * square * (work[_FOURTH, point] + 6 * most * most) / 24
            # This also passes over a death whose moments have overflowed.
            if 0 < quartic * lows[0] * lows[0] < quadratic:
                _lower(out[row], lows, highs, quadratic, quartic)


def bounds_by_spread(cells: Projected, which: Ints, scales: Floats, lows: Floats, highs: Floats) -> Floats:
    """Row i bounds |E exp(i t scales[i] x the cell which[i])| for t in each rising range from `lows` to `highs`."""
    out, work = np.ones((len(which), len(lows))), np.empty((_FOURTH + 1, int(cells.points.max())))
    _bounds(cells, which, scales, lows, highs, work, out)
    return out
