"""A distribution as rows: its own values if they are few, and otherwise equal ranges of a round width."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from curtate_core.distributions.probed import Distribution
from curtate_core.support.arrays import Floats, floats

if TYPE_CHECKING:
    import pandas as pd

_MOST_LISTED, _MOST_RANGES = 2000, 200
# The ranges reach from one of these levels to the other.
OUTER_LEVELS = 1e-4, 1 - 1e-4
# A chart's margin is a share of its range.
_CHART_POINTS, _CHART_MARGIN = 161, 0.06
# Above this, a float is too coarse to show whether it is a whole number of cents.
_MOST_CENTS = 1e12


class Rows(NamedTuple):
    """`probabilities` are of a total above the row before and up to this one. The first has all below it too.

    If the rows `are_values`, no total between two of them is possible.
    """

    totals: Floats
    probabilities: Floats
    cdf: Floats
    sf: Floats
    are_values: bool

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        columns = {"total": self.totals, "probability": self.probabilities, "cdf": self.cdf, "sf": self.sf}
        return pd.DataFrame(columns)


def _round_edges(low: float, high: float) -> Floats:
    """Multiples of a round width, so that each range holds as many round totals as the next."""
    least = max((high - low) / _MOST_RANGES, 1e-12 * max(abs(low), abs(high))) or 1
    power = 10.0 ** math.floor(math.log10(least))
    width = next(digit * power for digit in (1, 2, 5, 10, 20) if digit * power >= least)
    return floats(width * np.arange(math.ceil(low / width) - 1, math.ceil(high / width) + 1))


def rows_of(distribution: Distribution, ends: Floats, values: Floats | None) -> Rows:
    """`ends` are the quantiles at the OUTER_LEVELS, and `values` every possible total, if known."""
    if values is not None and len(values) > _MOST_LISTED:
        values = values[(values >= ends[0]) & (values <= ends[1])]
    are_values = values is not None and 0 < len(values) <= _MOST_LISTED
    totals = values if are_values and values is not None else _round_edges(*ends)
    below, above = floats(distribution.cdf(totals)), floats(distribution.sf(totals))
    # Each tail keeps its digits only in its own function.
    steps = np.where(below <= 0.5, np.diff(below, prepend=0), -np.diff(above, prepend=1))
    return Rows(totals, np.maximum(steps, 0), below, above, are_values)


def chart_totals(quantiles: Floats, highest: float, std: float) -> Floats:
    """Evenly spaced totals for a report's chart, from below the first of the rising `quantiles` to above `highest`."""
    low = quantiles[0]
    margin = _CHART_MARGIN * (highest - low or std or abs(highest) or 1)
    totals, step = np.linspace(low - margin, highest + margin, _CHART_POINTS, retstep=True)
    # On a lattice each step must span the same number of points, or a chart shows spikes that are not there.
    cents = 100 * (quantiles - low)
    if cents.max() < _MOST_CENTS and np.allclose(cents, cents.round(), rtol=0, atol=1e-3):
        unit = np.gcd.reduce(cents.round().astype(np.int64)) / 100
        if 0 < unit < step:
            step = unit * np.ceil(step / unit)
            totals = np.arange(low + unit / 2 - step * np.ceil(margin / step), highest + margin + step, step)
    return floats(totals)
