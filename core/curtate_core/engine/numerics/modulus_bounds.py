"""Two bounds on the size of a cell's characteristic function f.

**Cancellation**, by summation by parts (Abel's transformation).

Take a run of outcomes x[j] with chances p[j], gaps D[j] = x[j + 1] - x[j] of one sign, and densities
d[j] = p[j] / |D[j]|. With h(a) = a / (exp(i a) - 1), each term p[j] exp(i t x[j]) is d[j] h(t D[j]) / t times the
step from exp(i t x[j]) to the next. Summing by parts, the run is at most

    H x variation / t  +  H^2 / 2 x min(1, 2 / u) x bending

where u = t D / 2, H is the largest u / |sin u| in the run, `variation` is that of the densities from 0 to 0, and
`bending` is the sum of d[j] |D[j] - D[j - 1]|. The second term uses |h'| <= (u / sin u)^2 min(1, 2 / u) / 2. The
same holds for any part of the run, so it serves a branch whichever death cuts it short.

It says nothing where t D is near a multiple of 2 pi, and the run then counts with its whole mass. So each run is
also bounded in short stretches, of which few resonate at once.

**The spread that is left once the death is known**, for multi-branch cells.

Given the death, let the value have the variance v and the fourth cumulant k4. Then

    |f(t)|^2 = E cos t(X - X') <= 1 - t^2 v + t^4 (k4 + 6 v^2) / 12

and sqrt(1 + x) <= 1 + x / 2. The cell's own |f(t)| is at most the mean over the deaths of that bound or of 1,
whichever is less. The bound is convex in t^2, so within a range of t it is largest at one end.

Lapses move a value far less than a claim does. So this holds at frequencies that a series in the cell's own
moments cannot weight, and that are too low for cancellation. It says nothing once t^2 v is above 2 or so.
"""

import math
from typing import NamedTuple

import numpy as np

from curtate_core.engine.numerics.compiling import kernel, subroutine, vector_loop
from curtate_core.engine.numerics.projected import Multiples, Projected
from curtate_core.engine.numerics.vectors import add_multiple, copy_shifted, fill, multiply
from curtate_core.support.arrays import Floats

# Any way of cutting the outcomes gives a true bound, so these only tune its sharpness.
_STRETCH = 12
_UNEVEN_GAPS, _UNEVEN_CHANCES = 1.6, 6.0
_SLIGHT_MASS = 3e-3
# Below this t D, the run as a whole has the better bound.
_STRETCHES_FROM = 1.5
# The rows of the work array: three of the outcomes as given, and five once equal ones are merged.
_VALUES, _CHANCES, _WEIGHTS, _MERGED_VALUES, _MERGED_CHANCES, _MERGED_WEIGHTS, _MASSES, _IS_CUT = range(8)

# The error bound rests on this: the most that rounding moves a cumulant, as a share of the moment about 0.
_ROUNDING = 1e-10
# The rows of the second bound's work array, with an entry for each death: v rounded down and up, and k4 rounded up.
_LEAST_VARIANCE, _MOST_VARIANCE, _FOURTH = range(3)


class _Ranges(NamedTuple):
    """Rising ranges of t. A bound holds over the whole of each."""

    lows: Floats
    highs: Floats


@vector_loop
def _add_bound(
    out: Floats, t: _Ranges, caps: Floats, gaps: tuple[float, float], variation: float, bending: float
) -> None:
    """For each range of t, add the bound or its cap, whichever is less."""
    least, most = gaps[0] / (2 * math.pi), gaps[1] / (2 * math.pi)
    for i in range(len(out)):
        from_turns, to_turns = t.lows[i] * least, t.highs[i] * most
        whole = np.floor(from_turns)
        # Within the first turn u / sin u only rises, so there the top of the range alone matters.
        clear = min(from_turns - whole if whole > 0 else to_turns, whole + 1 - to_turns)
        angle = math.pi * max(clear, 1e-30)
        ratio = math.pi * to_turns / (angle - angle * angle * angle / 6)
        bound = ratio * (variation / t.lows[i] + bending * ratio / max(2.0, math.pi * from_turns))
        out[i] += min(bound, caps[i])


@subroutine
def _add_stretch(out: Floats, t: _Ranges, caps: Floats, work: Floats, begin: int, end: int) -> None:
    values, chances = work[_MERGED_VALUES], work[_MERGED_CHANCES]
    least, most, weight, variation, bending, density, gap = math.inf, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for j in range(begin, end):
        new_gap = abs(values[j + 1] - values[j])
        new_density = chances[j] / new_gap
        variation += abs(new_density - density)
        bending += new_density * abs(new_gap - gap) if j > begin else 0.0
        least, most, weight = min(least, new_gap), max(most, new_gap), max(weight, work[_MERGED_WEIGHTS, j])
        density, gap = new_density, new_gap
    _add_bound(out, t, caps, (least, most), weight * (variation + density), weight * bending)


@subroutine
def _mass(work: Floats, begin: int, end: int) -> float:
    total = 0.0
    for j in range(begin, end):
        total += work[_MASSES, j]
    return total


@subroutine
def _add_run(out: Floats, t: _Ranges, work: Floats, sums: Floats, begin: int, end: int) -> float:
    """It returns the mass that it has left to be counted whole."""
    mass = _mass(work, begin, end)
    if end - begin < 3 or mass < _SLIGHT_MASS:
        return mass
    widest = 0.0
    for j in range(begin, end):
        widest = max(widest, abs(work[_MERGED_VALUES, j + 1] - work[_MERGED_VALUES, j]))
    first = len(t.highs)
    while first > 0 and t.highs[first - 1] * widest > _STRETCHES_FROM:
        first -= 1
    # The higher ranges of t are also bounded in stretches, and take the better of the two bounds.
    in_stretches, slight = sums[0], 0.0
    higher, caps = in_stretches[first:], sums[1, first:]
    fill(in_stretches[:first], mass)
    fill(higher, 0.0)
    for start in range(begin, end if first < len(t.highs) else begin, _STRETCH):
        stop = min(start + _STRETCH, end)
        own = _mass(work, start, stop)
        if own < _SLIGHT_MASS:
            slight += own
            continue
        fill(caps, own)
        _add_stretch(higher, _Ranges(t.lows[first:], t.highs[first:]), caps, work, start, stop)
    copy_shifted(higher, higher, slight, 1.0)
    _add_stretch(out, t, in_stretches, work, begin, end)
    return 0.0


@subroutine
def _add_outcomes(out: Floats, t: _Ranges, work: Floats, sums: Floats, size: int, scale: float) -> None:
    """Add a bound for the outcomes in `work`. Each is weighted by the probability that its event can occur."""
    values, chances, merged = work[_MERGED_VALUES], work[_MERGED_CHANCES], 0
    for j in range(size):
        chance, value, weight = work[_CHANCES, j], scale * work[_VALUES, j], work[_WEIGHTS, j]
        if chance * weight <= 0:
            continue
        # Values that differ by rounding alone are one. At the highest t that moves the sum by under 1e-6.
        if merged == 0 or abs(value - values[merged - 1]) * t.highs[-1] > 1e-6:
            values[merged], chances[merged] = value, 0.0
            work[_MASSES, merged] = work[_MERGED_WEIGHTS, merged] = work[_IS_CUT, merged] = 0.0
            merged += 1
        elif weight != work[_MERGED_WEIGHTS, merged - 1]:
            # A death can cut such an outcome in two, which the bound does not allow for. It counts whole.
            work[_IS_CUT, merged - 1] = 1.0
        chances[merged - 1] += chance
        work[_MASSES, merged - 1] += chance * weight
        work[_MERGED_WEIGHTS, merged - 1] = max(work[_MERGED_WEIGHTS, merged - 1], weight)
    whole, begin = 1e-6 + (work[_MASSES, merged - 1] if merged else 0.0), 0
    for j in range(1, merged):
        is_even = j < merged - 1 and work[_IS_CUT, j] == 0 and work[_IS_CUT, j - 1] == 0
        if is_even:
            gaps = (values[j + 1] - values[j]) / (values[j] - values[j - 1])
            masses = chances[j] / chances[j - 1]
            is_even = (
                1 / _UNEVEN_GAPS < gaps < _UNEVEN_GAPS and 1 / _UNEVEN_CHANCES < masses < _UNEVEN_CHANCES
            )
        if not is_even:
            whole += _add_run(out, t, work, sums, begin, j)
            begin = j
    copy_shifted(out, out, whole, 1.0)


@kernel
def _by_cancellation(rows: Multiples, t: _Ranges, work: Floats, sums: Floats, out: Floats) -> None:
    """The outcomes in which no branch's event happens are one list. The others go by the first branch whose does."""
    for row in range(len(rows.which)):
        cells, cell, scale = rows.cells, rows.which[row], rows.scales[row]
        begin, size = cells.point_start[cell], cells.point_start[cell + 1] - cells.point_start[cell]
        without_events, own = work[-2, :size], work[-1, :size]
        copy_shifted(without_events, cells.chances[begin:], 0.0, 1.0)
        copy_shifted(own, cells.base[begin:], 0.0, 1.0)
        for number in range(cells.branch_start[cell], cells.branch_start[cell + 1]):
            branch, weight = cells.branches[number], 0.0
            for done in range(size):
                point = done if branch.later else size - 1 - done
                weight += without_events[point] if branch.low <= point < branch.high else 0.0
                work[_WEIGHTS, point] = weight
            copy_shifted(work[_VALUES, :size], cells.branch_values[branch.start :], 0.0, 1.0)
            copy_shifted(work[_CHANCES, :size], cells.branch_chances[branch.start :], 0.0, 1.0)
            _add_outcomes(out[row], t, work, sums, size, scale)
            multiply(without_events[branch.low : branch.high], cells.rest[branch.start + branch.low :])
            add_multiple(own[branch.low : branch.high], cells.otherwise[branch.start + branch.low :], 1.0)
        copy_shifted(work[_VALUES, :size], own, 0.0, 1.0)
        copy_shifted(work[_CHANCES, :size], without_events, 0.0, 1.0)
        fill(work[_WEIGHTS, :size], 1.0)
        _add_outcomes(out[row], t, work, sums, size, scale)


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
def _lower(out: Floats, t: _Ranges, quadratic: float, quartic: float) -> None:
    """Add quartic x t^4 - quadratic x t^2 at the worse end of each range, where it is below 0."""
    for i in range(len(out)):
        low, high = t.lows[i] * t.lows[i], t.highs[i] * t.highs[i]
        out[i] += min(max(low * (low * quartic - quadratic), high * (high * quartic - quadratic)), 0.0)


@kernel
def _by_spread(rows: Multiples, t: _Ranges, work: Floats, out: Floats) -> None:
    for row in range(len(rows.which)):
        cells, cell, square = rows.cells, rows.which[row], rows.scales[row] * rows.scales[row]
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
            if 0 < quartic * t.lows[0] * t.lows[0] < quadratic:
                _lower(out[row], t, quadratic, quartic)


def modulus_bounds(rows: Multiples, lows: Floats, highs: Floats, *, is_multi_branch: bool) -> Floats:
    """For each row X, a bound on |E exp(i t X)| for t in each rising range from `lows` to `highs`."""
    out, work = np.zeros((len(rows.which), len(lows))), np.empty((_IS_CUT + 3, int(rows.cells.points.max())))
    _by_cancellation(rows, _Ranges(lows, highs), work, np.empty((2, len(lows))), out)
    other = np.ones_like(out)
    if is_multi_branch:
        # Cancellation looks at one branch at a time, which leaves such a cell too many frequencies.
        _by_spread(rows, _Ranges(lows, highs), work[: _FOURTH + 1], other)
    return np.minimum(out, other, out=out)
