"""The transform of multi-branch cells. Given the death, the branches are independent, so their sums multiply."""

import math

import numpy as np

from curtate_core.engine.numerics.compiling import kernel, subroutine
from curtate_core.engine.numerics.moments import summarise
from curtate_core.engine.numerics.projected import Projected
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
)
from curtate_core.engine.numerics.vectors import copy_shifted, dot, fill
from curtate_core.support.arrays import Complexes, Floats, Ints

# A multi-branch cell's transform given each death takes the place of two rows that `summarise` has finished with.
_GIVEN_REAL, _GIVEN_IMAGINARY = 0, 1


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
        work[REAL],
        work[IMAGINARY],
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
    return complex(dot(given_real, work[ONES]), dot(given_imaginary, work[ONES]))


@kernel
def directly_tangled(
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
    """out[i, k] = E[exp(z[k] x scales[i] x (value - mean))] - 1. A shift is 0, or NaN where z is too steep.

    It takes the arguments of the kernel for other cells, and stands apart so that most books need not compile it.
    """
    fill(work[ONES], 1.0)
    for row in range(len(which)):
        cell, exponents = which[row], work[EXPONENTS]
        used = _lay_out_tangled(cells, cell, exponents, work[WEIGHTS], summarise(cells, cell, work)[0])
        largest = scale_exponents(work, used, scales[row])
        factors = 1 + cells.branch_start[cell + 1] - cells.branch_start[cell]
        if steepest * largest * factors > 2 * LARGEST_EXPONENT:
            shifts[row] = math.nan
            continue
        shifts[row] = 0.0
        if gap != 0:
            exponentials(work[STEP_REAL, :used], work[STEP_IMAGINARY, :used], exponents, gap, largest)
        for k in range(len(z)):
            move_to(work, used, z[k], strides[k], largest)
            out[row, k] = _with_tangled_branches(cells, cell, work) - 1
