"""log E[exp(z (value - mean))] of projected cells, summed outcome by outcome.

Given the death the branches are independent, so their transforms multiply, and each is a running sum over its
events. So a cell needs one *term*, weight x exp(z x exponent), for each of its points and events, and none for a
pair of them. Along a vertical line of evenly spaced z, as a Fourier series asks for, each term is the one before
times a factor.

Where the real part of z is so large that an exponential would overflow, a slower kernel works in logarithms.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from curtate_core.engine.numerics.compiling import kernel, subroutine, vector_loop
from curtate_core.engine.numerics.cumulants import FACTORIALS, log_one_plus
from curtate_core.engine.numerics.moments import summarise
from curtate_core.engine.numerics.projected import Multiples, Projected
from curtate_core.engine.numerics.vectors import copy_shifted, multiply
from curtate_core.support.arrays import Complexes, Floats, Ints, Numbers

# The product of the exponentials for a death and its branches must not overflow.
_LARGEST_EXPONENT = 600.0
# Taylor's series to the 15th power leaves under 1e-18 of exp(u) while |u| is at most this.
_TAYLOR_REACH = 0.5
_INVERSE_FACTORIALS = 1 / FACTORIALS[:16]
# Past these, a fresh exponential is quicker than stepping to it, and more exact.
_LONGEST_STRIDE, _MOST_STEPS = 5, 256
# The rows of the work array, after the three that `summarise` uses. Each has an entry for each term. REAL and IMAGINARY
# are the terms at the present z, and the STEP rows are the factors that take them one gap further.
EXPONENTS, WEIGHTS, REAL, IMAGINARY, STEP_REAL, STEP_IMAGINARY = range(3, 9)
# The transform given each death takes the place of two rows that `summarise` has finished with.
GIVEN_REAL, GIVEN_IMAGINARY = 0, 1


class _Line(NamedTuple):
    """Values of z, of which each is `strides` times the `gap` past the one before. A stride of 0 is a fresh start."""

    z: Complexes
    strides: Ints
    gap: complex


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
        x, y = real[j], imaginary[j]
        real[j], imaginary[j] = (x - y) * (x + y), 2 * x * y


@vector_loop
def _turn(real: Floats, imaginary: Floats, by_real: Floats, by_imaginary: Floats) -> None:
    for j in range(len(real)):
        x, y = real[j], imaginary[j]
        real[j], imaginary[j] = x * by_real[j] - y * by_imaginary[j], x * by_imaginary[j] + y * by_real[j]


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
def _lay_out(cells: Projected, cell: int, origin: float, exponents: Floats, weights: Floats) -> int:
    """Fill in the terms, and return their number.

    First come the deaths, with values measured from `origin`. Then each branch has two runs: what it is worth
    without its event, and its events.
    """
    begin, size = cells.point_start[cell], cells.point_start[cell + 1] - cells.point_start[cell]
    for point in range(size):
        exponents[point], weights[point] = cells.base[begin + point] - origin, cells.chances[begin + point]
    used = size
    for number in range(cells.branch_start[cell], cells.branch_start[cell + 1]):
        branch = cells.branches[number]
        for at in range(branch.start + branch.low, branch.start + branch.high):
            exponents[used], weights[used] = cells.otherwise[at], cells.rest[at]
            used += 1
        for at in range(branch.start + branch.low, branch.start + size):
            exponents[used], weights[used] = cells.branch_values[at], cells.branch_chances[at]
            used += 1
    return int(used)


@subroutine
def _given_each_death(cells: Projected, cell: int, size: int, work: Floats) -> None:
    """Multiply each death's term by the transform of each branch that applies to it."""
    real, imaginary, used = work[REAL], work[IMAGINARY], size
    given_real, given_imaginary = work[GIVEN_REAL, :size], work[GIVEN_IMAGINARY, :size]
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
                x, y = given_real[death], given_imaginary[death]
                given_real[death] = x * by_real - y * by_imaginary
                given_imaginary[death] = x * by_imaginary + y * by_real
        used += covered + events


@vector_loop
def _excess(real: Floats, imaginary: Floats, weights: Floats) -> complex:
    """The sum of the terms, each less its weight. Subtracting 1 from the sum would lose a small excess."""
    total_real = total_imaginary = 0.0
    for j in range(len(weights)):
        total_real, total_imaginary = total_real + (real[j] - weights[j]), total_imaginary + imaginary[j]
    return complex(total_real, total_imaginary)


@kernel
def _directly(
    rows: Multiples, line: _Line, steepest: float, work: Floats, out: Complexes, shifts: Floats
) -> None:
    """out[i, k] = E[exp(z[k] x (X - mean - shifts[i]))] - 1, where X is row i.

    `steepest` is the largest size of a real part of z. A row for which that is too steep is left out, and its shift
    is NaN.
    """
    (cells, which, scales), (z, strides, gap) = rows, line
    exponents, weights = work[EXPONENTS], work[WEIGHTS]
    for row in range(len(which)):
        cell, scale = which[row], scales[row]
        begin, end = cells.point_start[cell], cells.point_start[cell + 1]
        branches = cells.branch_start[cell + 1] - cells.branch_start[cell]
        origin = mean = summarise(cells, cell, work)[0]
        # As the origin, the likeliest outcome has no rounding, which a large count of rare claims would multiply.
        likeliest = 0.0
        for point in range(begin, begin if branches else end):
            if cells.chances[point] > likeliest:
                likeliest, origin = cells.chances[point], cells.base[point]
        used, largest = _lay_out(cells, cell, origin, exponents, weights), 0.0
        for j in range(used):
            exponents[j] = scale * exponents[j] if weights[j] > 0 else 0.0
            largest = max(largest, abs(exponents[j]))
        if steepest * largest * (1 + branches) > _LARGEST_EXPONENT:
            shifts[row] = math.nan
            continue
        shifts[row] = scale * (origin - mean)
        real, imaginary = work[REAL, :used], work[IMAGINARY, :used]
        if gap != 0:
            _exponentials(work[STEP_REAL, :used], work[STEP_IMAGINARY], exponents, gap, largest)
        for k in range(len(z)):
            if strides[k] == 0:
                _exponentials(real, imaginary, exponents, z[k], largest)
                multiply(real, weights)
                multiply(imaginary, weights)
            for _ in range(strides[k]):
                _turn(real, imaginary, work[STEP_REAL], work[STEP_IMAGINARY])
            if branches:
                _given_each_death(cells, cell, end - begin, work)
            first, second = (GIVEN_REAL, GIVEN_IMAGINARY) if branches else (REAL, IMAGINARY)
            out[row, k] = _excess(work[first], work[second], weights[: end - begin])


@subroutine
def _added(top: float, total: complex, weight: complex, exponent: complex) -> tuple[float, complex]:
    """total x exp(top) + weight x exp(exponent), in the same form, with `top` raised so that nothing overflows."""
    if weight == 0:
        return top, total
    if exponent.real > top:
        top, total = exponent.real, total * math.exp(top - exponent.real)
    return top, total + weight * cmath.exp(exponent - top)


@kernel
def _by_logarithms(rows: Multiples, z: Complexes, work: Floats, factors: Complexes, out: Complexes) -> None:
    """Given the death at point j, the transform is factors[j] x exp(tops[j] + slope x base[j])."""
    cells, which, scales = rows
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
                    chance, value = cells.branch_chances[at] + 0j, cells.branch_values[at]
                    top, running = _added(top, running, chance, slope * value)
                    if point < branch.high:
                        own_top, own = _added(top, running, cells.rest[at] + 0j, slope * cells.otherwise[at])
                        tops[point] += own_top
                        factors[point] *= own
            top, total = -math.inf, 0j
            for point in range(size):
                exponent = tops[point] + slope * (cells.base[begin + point] - mean)
                top, total = _added(top, total, factors[point], exponent)
            out[row, k] = complex(top + math.log(max(abs(total), 1e-300)), math.atan2(total.imag, total.real))


def _line_of(z: Complexes) -> _Line:
    strides, gaps = np.zeros(len(z), np.int64), z[1:] - z[:-1]
    if len(z) < 4 or gaps.real.any() or (least := gaps.imag.min()) <= 0:
        return _Line(z, strides, 0j)
    counts = np.rint(gaps.imag / least)
    gap, reached = (z[-1] - z[0]).imag / counts.sum(), np.cumsum(counts)
    if np.abs(z[0].imag + reached * gap - z[1:].imag).max() > 1e-15 * np.abs(z.imag).max():
        return _Line(z, strides, 0j)
    is_stepped = (counts <= _LONGEST_STRIDE) & (reached // _MOST_STEPS == (reached - counts) // _MOST_STEPS)
    strides[1:] = counts * is_stepped
    return _Line(z, strides, 1j * gap)


def log_mgfs(rows: Multiples, z: Numbers) -> Complexes:
    """With an entry for each row and z."""
    (cells, which, scales), at = rows, np.array(z, dtype=np.complex128)
    terms = int((cells.points * (1 + 2 * np.diff(cells.branch_start))).max())
    found, shifts = np.zeros((len(which), len(at)), np.complex128), np.empty(len(which))
    work = np.empty((STEP_IMAGINARY + 1, terms + 8))
    _directly(rows, _line_of(at), np.abs(at.real).max(initial=0.0), work, found, shifts)
    found, steep = log_one_plus(found) + shifts[:, None] * at, np.flatnonzero(np.isnan(shifts))
    if len(steep):
        logarithms, factors = found[steep], np.empty(terms, np.complex128)
        _by_logarithms(Multiples(cells, which[steep], scales[steep]), at, work, factors, logarithms)
        found[steep] = logarithms
    return found
