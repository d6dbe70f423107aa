"""log E[exp(z (value - mean))] of projected cells, summed outcome by outcome.

With one branch, exp(z (a[j] + b[m])) is a product, so the sum over pairs is a running sum over m. Along a
vertical line of evenly spaced z, as a Fourier series asks for, each exponential is the one before times a factor.
Given the death, a tangled cell's branches are independent, so their running sums multiply. Slopes so steep that an
exponential would overflow go through logarithms instead.
"""

import cmath
import math

import numpy as np

from curtate_core.engine.numerics.compiling import kernel, subroutine, vector_loop
from curtate_core.engine.numerics.exponentials import log_one_plus
from curtate_core.engine.numerics.moments import centre_of, summarise
from curtate_core.engine.numerics.projected import Projected
from curtate_core.engine.numerics.vectors import add_multiple, copy_shifted, dot, fill, multiply
from curtate_core.support.arrays import Complexes, Floats, Ints, Numbers, floats

# The product of two exponentials must not overflow.
_LARGEST_EXPONENT = 300.0
# Taylor's series to the 15th power leaves under 1e-18 of exp(u) while |u| is at most this.
_TAYLOR_REACH = 0.5
_INVERSE_FACTORIALS = floats([1 / math.factorial(k) for k in range(16)])
# Past these, a fresh exponential is quicker than stepping to it, and more exact.
_LONGEST_STRIDE, _MOST_STEPS = 5, 256
# The rows of the work array, after the three that `summarise` uses.
_EXPONENTS, _WEIGHTS, _REAL, _IMAGINARY, _STEP_REAL, _STEP_IMAGINARY, _ONES = range(3, 10)
# A tangled cell's transform given each death takes the place of two rows that `summarise` has finished with.
_GIVEN_REAL, _GIVEN_IMAGINARY = 0, 1


@vector_loop
def _taylor(real: Floats, imaginary: Floats, exponents: Floats, z: complex) -> None:
    for j in range(len(real)):
        growth, angle = z.real * exponents[j], z.imag * exponents[j]
        square, size, cosine, sine = -angle * angle, 0.0, 0.0, 0.0
        for power in range(14, -1, -2):
            size = (size * growth + _INVERSE_FACTORIALS[power + 1]) * growth + _INVERSE_FACTORIALS[power]
            cosine = cosine * square + _INVERSE_FACTORIALS[power]
            sine = sine * square + _INVERSE_FACTORIALS[power + 1]
        real[j], imaginary[j] = size * cosine, size * sine * angle


@vector_loop
def _square(real: Floats, imaginary: Floats) -> None:
    for j in range(len(real)):
        real[j], imaginary[j] = (
            (real[j] - imaginary[j]) * (real[j] + imaginary[j]),
            2 * real[j] * imaginary[j],
        )


@vector_loop
def _turn(real: Floats, imaginary: Floats, by_real: Floats, by_imaginary: Floats) -> None:
    for j in range(len(real)):
        real[j], imaginary[j] = (
            real[j] * by_real[j] - imaginary[j] * by_imaginary[j],
            real[j] * by_imaginary[j] + imaginary[j] * by_real[j],
        )


@vector_loop
def _weigh(real: Floats, imaginary: Floats, weights: Floats) -> None:
    for j in range(len(real)):
        real[j], imaginary[j] = real[j] * weights[j], imaginary[j] * weights[j]


@vector_loop
def _excess(real: Floats, imaginary: Floats, weights: Floats) -> complex:
    """The sum of the terms, each less its weight."""
    total_real = total_imaginary = 0.0
    for j in range(len(real)):
        total_real, total_imaginary = total_real + (real[j] - weights[j]), total_imaginary + imaginary[j]
    return complex(total_real, total_imaginary)


@subroutine
def _exponentials(real: Floats, imaginary: Floats, exponents: Floats, z: complex, largest: float) -> None:
    """exp(z x exponents) by scaling and squaring, which vectorises where the C library's exp does not."""
    halvings, reach = 0, abs(z) * largest
    while reach > _TAYLOR_REACH:
        halvings, reach, z = halvings + 1, reach * 0.5, z * 0.5
    _taylor(real, imaginary, exponents, z)
    for _ in range(halvings):
        _square(real, imaginary)


@subroutine
def _lay_out(
    cells: Projected, cell: int, exponents: Floats, weights: Floats, mean: float
) -> tuple[int, float]:
    """Fill in all that needs an exponential. It returns how many there are, and the value they start from.

    Each branch has three runs: its deaths without its event, its deaths with it, and its events.
    """
    begin, size = cells.point_start[cell], cells.point_start[cell + 1] - cells.point_start[cell]
    chances, base, used = cells.chances[begin : begin + size], cells.base[begin : begin + size], 0
    if cells.branch_start[cell] == cells.branch_start[cell + 1]:
        # The likeliest outcome then has no rounding, which the count of a row of rare claims would multiply.
        likeliest = 0
        for point in range(size):
            likeliest = point if chances[point] > chances[likeliest] else likeliest
        copy_shifted(exponents[:size], base, -base[likeliest], 1.0)
        copy_shifted(weights[:size], chances, 0.0, 1.0)
        return size, base[likeliest]
    for number in range(cells.branch_start[cell], cells.branch_start[cell + 1]):
        branch = cells.branches[number]
        first, covered, events = branch.start + branch.low, branch.high - branch.low, size - branch.low
        centre, second, third = centre_of(cells, first, events), used + covered, used + 2 * covered
        copy_shifted(exponents[used:second], base[branch.low :], -mean, 1.0)
        add_multiple(exponents[used:second], cells.otherwise[first:], 1.0)
        multiply(weights[used:second], chances[branch.low :], cells.rest[first:])
        copy_shifted(exponents[second:third], base[branch.low :], centre - mean, 1.0)
        copy_shifted(weights[second:third], chances[branch.low :], 0.0, 1.0)
        copy_shifted(exponents[third : third + events], cells.branch_values[first:], -centre, 1.0)
        copy_shifted(weights[third : third + events], cells.branch_chances[first:], 0.0, 1.0)
        used = third + events
    return used, mean


@subroutine
def _with_branches(cells: Projected, cell: int, real: Floats, imaginary: Floats, ones: Floats) -> complex:
    size, used, total = cells.point_start[cell + 1] - cells.point_start[cell], 0, 0j
    for number in range(cells.branch_start[cell], cells.branch_start[cell + 1]):
        branch = cells.branches[number]
        covered, events = branch.high - branch.low, size - branch.low
        second, third = used + covered, used + 2 * covered
        total += complex(dot(real[used:second], ones), dot(imaginary[used:second], ones))
        running_real = running_imaginary = total_real = total_imaginary = 0.0
        for done in range(events):
            point = events - 1 - done if branch.later else done
            event, death = np.uint64(third + point), np.uint64(second + point)
            running_real, running_imaginary = running_real + real[event], running_imaginary + imaginary[event]
            if point < covered:
                total_real += real[death] * running_real - imaginary[death] * running_imaginary
                total_imaginary += real[death] * running_imaginary + imaginary[death] * running_real
        total += complex(total_real, total_imaginary)
        used = third + events
    return total


@subroutine
def _scale_exponents(work: Floats, used: int, scale: float) -> float:
    """It returns the size of the largest that has a weight."""
    exponents, weights, largest = work[_EXPONENTS], work[_WEIGHTS], 0.0
    for j in range(used):
        exponents[j] = scale * exponents[j] if weights[j] > 0 else 0.0
        largest = max(largest, abs(exponents[j]))
    return largest


@subroutine
def _move_to(work: Floats, used: int, z: complex, stride: int, largest: float) -> None:
    """Make the terms weights x exp(z x exponents): afresh, or by `stride` steps from those of the z before."""
    real, imaginary = work[_REAL, :used], work[_IMAGINARY, :used]
    if stride == 0:
        _exponentials(real, imaginary, work[_EXPONENTS], z, largest)
        _weigh(real, imaginary, work[_WEIGHTS])
    for _ in range(stride):
        _turn(real, imaginary, work[_STEP_REAL], work[_STEP_IMAGINARY])


@kernel
def _directly(
    cells: Projected,
    which: Ints,
    scales: Floats,
    z: Complexes,
    strides: Ints,
    gap: complex,
    steepest: float,
    work: Floats,
    out: Complexes,
    shifts: Floats,
) -> None:
    """out[i, k] = E[exp(z[k] x (scale x (value - mean) - shifts[i]))] - 1. A shift is NaN where z is too steep."""
    fill(work[_ONES], 1.0)
    for row in range(len(which)):
        cell, scale = which[row], scales[row]
        mean = summarise(cells, cell, work)[0]
        exponents, weights = work[_EXPONENTS], work[_WEIGHTS]
        used, origin = _lay_out(cells, cell, exponents, weights, mean)
        largest = _scale_exponents(work, used, scale)
        if steepest * largest > _LARGEST_EXPONENT:
            shifts[row] = math.nan
            continue
        shifts[row] = scale * (origin - mean)
        real, imaginary = work[_REAL, :used], work[_IMAGINARY, :used]
        if gap != 0:
            _exponentials(work[_STEP_REAL, :used], work[_STEP_IMAGINARY, :used], exponents, gap, largest)
        for k in range(len(z)):
            _move_to(work, used, z[k], strides[k], largest)
            if cells.branch_start[cell] == cells.branch_start[cell + 1]:
                out[row, k] = _excess(real, imaginary, weights)
            else:
                out[row, k] = _with_branches(cells, cell, real, imaginary, work[_ONES]) - 1


@subroutine
def _lay_out_tangled(cells: Projected, cell: int, exponents: Floats, weights: Floats, mean: float) -> int:
    """The deaths, and then two runs for each branch: what it is worth without its event, and its events."""
    begin, size = cells.point_start[cell], cells.point_start[cell + 1] - cells.point_start[cell]
    copy_shifted(exponents[:size], cells.base[begin:], -mean, 1.0)
    copy_shifted(weights[:size], cells.chances[begin:], 0.0, 1.0)
    used = size
    for number in range(cells.branch_start[cell], cells.branch_start[cell + 1]):
        branch = cells.branches[number]
        first, second = branch.start + branch.low, used + branch.high - branch.low
        end = second + size - branch.low
        copy_shifted(exponents[used:second], cells.otherwise[first:], 0.0, 1.0)
        copy_shifted(weights[used:second], cells.rest[first:], 0.0, 1.0)
        copy_shifted(exponents[second:end], cells.branch_values[first:], 0.0, 1.0)
        copy_shifted(weights[second:end], cells.branch_chances[first:], 0.0, 1.0)
        used = end
    return int(used)


@subroutine
def _with_tangled_branches(cells: Projected, cell: int, work: Floats) -> complex:
    size, real, imaginary = (
        cells.point_start[cell + 1] - cells.point_start[cell],
        work[_REAL],
        work[_IMAGINARY],
    )
    given_real, given_imaginary, used = work[_GIVEN_REAL, :size], work[_GIVEN_IMAGINARY, :size], size
    copy_shifted(given_real, real, 0.0, 1.0)
    copy_shifted(given_imaginary, imaginary, 0.0, 1.0)
    for number in range(cells.branch_start[cell], cells.branch_start[cell + 1]):
        branch = cells.branches[number]
        covered, events = branch.high - branch.low, size - branch.low
        running_real = running_imaginary = 0.0
        for done in range(events):
            point = events - 1 - done if branch.later else done
            event, no_event = np.uint64(used + covered + point), np.uint64(used + point)
            running_real, running_imaginary = running_real + real[event], running_imaginary + imaginary[event]
            if point < covered:
                by_real, by_imaginary = running_real + real[no_event], running_imaginary + imaginary[no_event]
                death = np.uint64(branch.low + point)
                given_real[death], given_imaginary[death] = (
                    given_real[death] * by_real - given_imaginary[death] * by_imaginary,
                    given_real[death] * by_imaginary + given_imaginary[death] * by_real,
                )
        used += covered + events
    return complex(dot(given_real, work[_ONES]), dot(given_imaginary, work[_ONES]))


@kernel
def _directly_tangled(
    cells: Projected,
    which: Ints,
    scales: Floats,
    z: Complexes,
    strides: Ints,
    gap: complex,
    steepest: float,
    work: Floats,
    out: Complexes,
    shifts: Floats,
) -> None:
    """As `_directly`. It is a kernel of its own so that books without a tangled cell need not compile it."""
    fill(work[_ONES], 1.0)
    for row in range(len(which)):
        cell, exponents = which[row], work[_EXPONENTS]
        used = _lay_out_tangled(cells, cell, exponents, work[_WEIGHTS], summarise(cells, cell, work)[0])
        largest = _scale_exponents(work, used, scales[row])
        factors = 1 + cells.branch_start[cell + 1] - cells.branch_start[cell]
        if steepest * largest * factors > 2 * _LARGEST_EXPONENT:
            shifts[row] = math.nan
            continue
        shifts[row] = 0.0
        if gap != 0:
            _exponentials(work[_STEP_REAL, :used], work[_STEP_IMAGINARY, :used], exponents, gap, largest)
        for k in range(len(z)):
            _move_to(work, used, z[k], strides[k], largest)
            out[row, k] = _with_tangled_branches(cells, cell, work) - 1


@subroutine
def _added(top: float, total: complex, weight: complex, exponent: complex) -> tuple[float, complex]:
    """total x exp(top) + weight x exp(exponent), in the same form, with `top` raised so that nothing overflows."""
    if weight == 0:
        return top, total
    if exponent.real > top:
        top, total = exponent.real, total * math.exp(top - exponent.real)
    return top, total + weight * cmath.exp(exponent - top)


@kernel
def _by_logarithms(
    cells: Projected,
    which: Ints,
    scales: Floats,
    z: Complexes,
    work: Floats,
    factors: Complexes,
    out: Complexes,
) -> None:
    """Given the death at point j, the transform is factors[j] x exp(tops[j] + slope x base[j])."""
    for row in range(len(which)):
        cell = which[row]
        begin, size = cells.point_start[cell], cells.point_start[cell + 1] - cells.point_start[cell]
        mean, tops = summarise(cells, cell, work)[0], work[0]
        for k in range(len(z)):
            slope = z[k] * scales[row]
            for point in range(size):
                tops[point], factors[point] = 0.0, cells.chances[begin + point]
            for number in range(cells.branch_start[cell], cells.branch_start[cell + 1]):
                branch, top, running = cells.branches[number], -math.inf, 0j
                for done in range(size - branch.low if branch.later else branch.high):
                    point = size - 1 - done if branch.later else done
                    at = branch.start + point
                    top, running = _added(
                        top, running, cells.branch_chances[at] + 0j, slope * cells.branch_values[at]
                    )
                    if point < branch.high:
                        own_top, own = _added(top, running, cells.rest[at] + 0j, slope * cells.otherwise[at])
                        tops[point] += own_top
                        factors[point] *= own
            top, total = -math.inf, 0j
            for point in range(size):
                top, total = _added(
                    top, total, factors[point], tops[point] + slope * (cells.base[begin + point] - mean)
                )
            out[row, k] = complex(top + math.log(max(abs(total), 1e-300)), math.atan2(total.imag, total.real))


def _strides(z: Complexes) -> tuple[Ints, complex]:
    """How many times a common gap leads to each z from the one before, or 0 for a fresh start; and that gap."""
    strides, gaps = np.zeros(len(z), np.int64), z[1:] - z[:-1]
    if len(z) < 4 or gaps.real.any() or (least := gaps.imag.min()) <= 0:
        return strides, 0j
    counts = np.rint(gaps.imag / least)
    gap, reached = (z[-1] - z[0]).imag / counts.sum(), np.cumsum(counts)
    if np.abs(z[0].imag + reached * gap - z[1:].imag).max() > 1e-15 * np.abs(z.imag).max():
        return strides, 0j
    is_stepped = (counts <= _LONGEST_STRIDE) & (reached // _MOST_STEPS == (reached - counts) // _MOST_STEPS)
    strides[1:] = counts * is_stepped
    return strides, 1j * gap


def log_mgfs(cells: Projected, which: Ints, scales: Floats, z: Numbers, *, is_tangled: bool) -> Complexes:
    """Row i is for `scales[i]` times the cell `which[i]`, and has an entry for each z."""
    at, points = np.array(z, dtype=np.complex128), cells.points
    found, shifts = np.zeros((len(which), len(at)), np.complex128), np.empty(len(which))
    branches = cells.branch_start[1:] - cells.branch_start[:-1]
    directly, runs = (_directly_tangled, 1 + 2 * branches) if is_tangled else (_directly, 2 + branches)
    work, steepest = np.empty((_ONES + 1, int((points * runs).max()) + 8)), np.abs(at.real).max(initial=0.0)
    directly(cells, which, scales, at, *_strides(at), steepest, work, found, shifts)
    found, careful = log_one_plus(found) + shifts[:, None] * at, np.flatnonzero(np.isnan(shifts))
    if len(careful):
        out, most = np.empty((len(careful), len(at)), np.complex128), int(points.max())
        _by_logarithms(
            cells,
            which[careful],
            scales[careful],
            at,
            np.empty((3, most)),
            np.empty(most, np.complex128),
            out,
        )
        found[careful] = out
    return found
