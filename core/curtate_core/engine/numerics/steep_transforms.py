"""log E[exp(z (value - mean))] by logarithms, for slopes so steep that an exponential would overflow."""

import cmath
import math

import numpy as np

from curtate_core.engine.numerics.compiling import kernel, subroutine
from curtate_core.engine.numerics.moments import summarise
from curtate_core.engine.numerics.projected import Projected
from curtate_core.support.arrays import Complexes, Floats, Ints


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


def steep_log_mgfs(cells: Projected, which: Ints, scales: Floats, z: Complexes) -> Complexes:
    """Row i is for `scales[i]` times the cell `which[i]`, and has an entry for each z."""
    out, most = np.empty((len(which), len(z)), np.complex128), int(cells.points.max())
    _by_logarithms(cells, which, scales, z, np.empty((3, most)), np.empty(most, np.complex128), out)
    return out
