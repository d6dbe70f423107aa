"""The terms of a cell's transform, weight x exp(z x exponent), at one z after another.

Along a vertical line of evenly spaced z, as a Fourier series asks for, each term is the one before times a factor.
"""

import math

import numpy as np

from curtate_core.engine.numerics.compiling import subroutine, vector_loop
from curtate_core.support.arrays import Complexes, Floats, Ints, floats

# The product of two exponentials must not overflow.
LARGEST_EXPONENT = 300.0
# Taylor's series to the 15th power leaves under 1e-18 of exp(u) while |u| is at most this.
_TAYLOR_REACH = 0.5
_INVERSE_FACTORIALS = floats([1 / math.factorial(k) for k in range(16)])
# Past these, a fresh exponential is quicker than stepping to it, and more exact.
_LONGEST_STRIDE, _MOST_STEPS = 5, 256
# The rows of the work array, after the three that `summarise` uses. Each has an entry for each term. REAL and IMAGINARY
# are the terms at the present z, and the STEP rows are the factors that take them one gap further.
EXPONENTS, WEIGHTS, REAL, IMAGINARY, STEP_REAL, STEP_IMAGINARY, ONES = range(3, 10)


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


@subroutine
def exponentials(real: Floats, imaginary: Floats, exponents: Floats, z: complex, largest: float) -> None:
    """exp(z x exponents) by scaling and squaring, which vectorises where the C library's exp does not."""
    halvings, reach = 0, abs(z) * largest
    while reach > _TAYLOR_REACH:
        halvings, reach, z = halvings + 1, reach * 0.5, z * 0.5
    _taylor(real, imaginary, exponents, z)
    for _ in range(halvings):
        _square(real, imaginary)


@subroutine
def scale_exponents(work: Floats, used: int, scale: float) -> float:
    """It returns the size of the largest that has a weight."""
    exponents, weights, largest = work[EXPONENTS], work[WEIGHTS], 0.0
    for j in range(used):
        exponents[j] = scale * exponents[j] if weights[j] > 0 else 0.0
        largest = max(largest, abs(exponents[j]))
    return largest


@subroutine
def move_to(work: Floats, used: int, z: complex, stride: int, largest: float) -> None:
    """Make the terms weights x exp(z x exponents): afresh, or by `stride` steps from those of the z before."""
    real, imaginary = work[REAL, :used], work[IMAGINARY, :used]
    if stride == 0:
        exponentials(real, imaginary, work[EXPONENTS], z, largest)
        _weigh(real, imaginary, work[WEIGHTS])
    for _ in range(stride):
        _turn(real, imaginary, work[STEP_REAL], work[STEP_IMAGINARY])


def strides_of(z: Complexes) -> tuple[Ints, complex]:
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
