"""log E[exp(z (value - mean))] of projected cells, summed outcome by outcome.

With one branch, exp(z (a[j] + b[m])) is a product, so the sum over pairs is a running sum over m. Tangled cells go
to `tangled_transforms.py`, and slopes so steep that an exponential would overflow to `steep_transforms.py`.
"""

import math

import numpy as np

from curtate_core.engine.numerics.compiling import kernel, subroutine, vector_loop
from curtate_core.engine.numerics.exponentials import log_one_plus
from curtate_core.engine.numerics.moments import centre_of, summarise
from curtate_core.engine.numerics.projected import Projected
from curtate_core.engine.numerics.steep_transforms import steep_log_mgfs
from curtate_core.engine.numerics.tangled_transforms import directly_tangled
from curtate_core.engine.numerics.transform_terms import (
    EXPONENTS,
    IMAGINARY,
    LARGEST_EXPONENT,
    ONES,
    REAL,
    STEP_IMAGINARY,
    STEP_REAL,
    WEIGHTS,
    exponentials,
    move_to,
    scale_exponents,
    strides_of,
)
from curtate_core.engine.numerics.vectors import add_multiple, copy_shifted, dot, fill, multiply
from curtate_core.support.arrays import Complexes, Floats, Ints, Numbers


@vector_loop
def _excess(real: Floats, imaginary: Floats, weights: Floats) -> complex:
    """The sum of the terms, each less its weight."""
    total_real = total_imaginary = 0.0
    for j in range(len(real)):
        total_real, total_imaginary = total_real + (real[j] - weights[j]), total_imaginary + imaginary[j]
    return complex(total_real, total_imaginary)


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
    fill(work[ONES], 1.0)
    for row in range(len(which)):
        cell, scale = which[row], scales[row]
        mean = summarise(cells, cell, work)[0]
        exponents, weights = work[EXPONENTS], work[WEIGHTS]
        used, origin = _lay_out(cells, cell, exponents, weights, mean)
        largest = scale_exponents(work, used, scale)
        if steepest * largest > LARGEST_EXPONENT:
            shifts[row] = math.nan
            continue
        shifts[row] = scale * (origin - mean)
        real, imaginary = work[REAL, :used], work[IMAGINARY, :used]
        if gap != 0:
            exponentials(work[STEP_REAL, :used], work[STEP_IMAGINARY, :used], exponents, gap, largest)
        for k in range(len(z)):
            move_to(work, used, z[k], strides[k], largest)
            if cells.branch_start[cell] == cells.branch_start[cell + 1]:
                out[row, k] = _excess(real, imaginary, weights)
            else:
                out[row, k] = _with_branches(cells, cell, real, imaginary, work[ONES]) - 1


def log_mgfs(
    cells: Projected, which: Ints, scales: Floats, z: Numbers, *, is_multi_branch: bool
) -> Complexes:
    """Row i is for `scales[i]` times the cell `which[i]`, and has an entry for each z."""
    at, points = np.array(z, dtype=np.complex128), cells.points
    found, shifts = np.zeros((len(which), len(at)), np.complex128), np.empty(len(which))
    branches = cells.branch_start[1:] - cells.branch_start[:-1]
    directly, runs = (directly_tangled, 1 + 2 * branches) if is_multi_branch else (_directly, 2 + branches)
    work, steepest = np.empty((ONES + 1, int((points * runs).max()) + 8)), np.abs(at.real).max(initial=0.0)
    directly(cells, which, scales, at, *strides_of(at), steepest, work, found, shifts)
    found, careful = log_one_plus(found) + shifts[:, None] * at, np.flatnonzero(np.isnan(shifts))
    if len(careful):
        found[careful] = steep_log_mgfs(cells, which[careful], scales[careful], at)
    return found
