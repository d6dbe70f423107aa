"""Sums the cumulants of cells into a band table. `cumulants.py` says what such a table holds."""

import math

import numpy as np

from curtate_core.engine.numerics.compiling import kernel
from curtate_core.engine.numerics.cumulants import (
    BANDS,
    PERSON_COUNT,
    SCALES,
    SERIES_ORDER,
    SQUARED_VARIANCES,
)
from curtate_core.support.arrays import Floats, Ints, floats

# Binomial coefficients, for the recursion from moments to cumulants.
_WAYS = floats([[math.comb(k, i) for i in range(SERIES_ORDER)] for k in range(SERIES_ORDER)])


@kernel
def _add_buckets(
    moments: Floats,
    cell: Ints,
    radius: Floats,
    band: Ints,
    lives: Floats,
    sums_at: Ints,
    power_sums: Floats,
    cumulants: Floats,
    table: Floats,
) -> None:
    known = min(moments.shape[1] - 1, SERIES_ORDER)
    for bucket in range(len(cell)):
        if bucket == 0 or cell[bucket] != cell[bucket - 1]:
            own = moments[cell[bucket]]
            for order in range(2, SERIES_ORDER + 1):
                cumulant = own[order] if order <= known else 0.0
                for lower in range(2, min(order - 2, known) + 1):
                    cumulant -= _WAYS[order - 1, lower] * own[lower] * cumulants[order - lower]
                cumulants[order] = cumulant
        size, sums = radius[bucket] / SCALES[band[bucket]], table[band[bucket]]
        power = size
        for order in range(2, SERIES_ORDER + 1):
            power *= size
            weight = power * (lives[bucket] if sums_at[bucket] < 0 else power_sums[sums_at[bucket], order])
            sums[order] += weight * cumulants[order]
            if order == 4:
                sums[SQUARED_VARIANCES] += weight * cumulants[2] * cumulants[2]


def band_table(
    moments: Floats, cell: Ints, radius: Floats, band: Ints, lives: Floats, sums_at: Ints, power_sums: Floats
) -> Floats:
    """The table of some buckets, but for its PERSON_COUNT. Moments past those given count as 0.

    Bucket b holds multiples of the cell whose moments are row `cell[b]`, and its largest has that `radius`. Its
    sums of (amount / largest amount)^k are row `sums_at[b]` of `power_sums`, or all `lives[b]` if that is -1.
    """
    table = np.zeros((BANDS, SERIES_ORDER + 1))
    _add_buckets(moments, cell, radius, band, lives, sums_at, power_sums, np.zeros(SERIES_ORDER + 1), table)
    table[:, PERSON_COUNT] = 0
    return table.T
