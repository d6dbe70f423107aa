"""Stop-loss premiums for a distribution that has none of its own: E[(total - d)+] is the area under sf beyond d.

The area is summed by Gauss-Legendre quadrature between quantiles. It misses what lies beyond the last cut, which
matters only for a tail so heavy that it barely has a mean.
"""

import numpy as np

from curtate_core.distributions.probed import OfTotals
from curtate_core.support.arrays import Floats, floats

_TAIL_LEVELS = 2.0 ** -np.arange(5, 50, 0.25)
_LEVELS = np.unique(np.concatenate((_TAIL_LEVELS, np.arange(1, 512) / 512, 1 - _TAIL_LEVELS)))
# Cuts past the last quantile, as multiples of the range of them all.
_BEYOND = 2.0 ** np.arange(-8, 6)
_NODES = 8


def area_under_sf(ppf: OfTotals, sf: OfTotals, retentions: Floats) -> Floats:
    """The area beyond each of a flat array of retentions. `sf` is given the shape (layers, nodes)."""
    # Cutting at quantiles puts every atom of any size on a cut, where Gauss's rule does not mind it.
    cuts = floats(ppf(_LEVELS))
    cuts = cuts[np.isfinite(cuts)]
    cuts = np.append(cuts, cuts[-1] + (cuts[-1] - cuts[0]) * _BEYOND)
    cuts = np.unique(np.append(cuts, retentions))
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    half = np.diff(cuts) / 2
    with np.errstate(over="ignore"):
        layers = half * (floats(sf((cuts[:-1] + half)[:, None] + half[:, None] * nodes)) @ weights)
    return floats(np.append(np.cumsum(layers[::-1])[::-1], 0)[np.searchsorted(cuts, retentions)])
