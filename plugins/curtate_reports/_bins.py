"""The distribution as a probability for each bin, which stays true where a total has only a few values."""

from itertools import pairwise

import attrs

from curtate_core import Valuation


@attrs.frozen
class Bin:
    """The `probability` of a total above the bin before and up to `total`. The first has all below it too."""

    total: float
    probability: float
    cdf: float
    sf: float


def bins(valuation: Valuation) -> list[Bin]:
    curve = valuation.curve
    if curve is None:
        return []
    steps = pairwise((0.0, *curve.cdf))
    return [
        Bin(total, max(cdf - before, 0.0), cdf, sf)
        for total, (before, cdf), sf in zip(curve.totals, steps, curve.sf, strict=True)
    ]
