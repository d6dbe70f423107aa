"""A distribution on a list of values."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from curtate_core.distributions.search import checked_levels, enough_for
from curtate_core.distributions.tabulating import OUTER_LEVELS, Rows, rows_of
from curtate_core.support.arrays import Floats, floats, read_only, sums_onward
from curtate_core.support.messages import refusal

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# What rounding may do to the sum of the probabilities, and to one that should be 0.
_SUM_ROUNDING, _ROUNDING = 1e-9, 1e-15


class Outcomes:
    """A `Distribution` on a list of values.

    Parameters:
        values: The possible values, in any order. They are sorted, and equal ones are merged.
        probabilities: One for each value, summing to 1. A value whose probability is 0 is left out.
    """

    def __init__(self, values: ArrayLike, probabilities: ArrayLike) -> None:
        x, p = floats(values), floats(probabilities)
        if x.ndim != 1 or x.shape != p.shape or not np.isfinite(x).all():
            raise refusal("distribution.not_lists")
        if not (abs(p.sum() - 1) <= _SUM_ROUNDING and p.min() >= -_ROUNDING):
            raise refusal("distribution.probabilities", total=p.sum(), least=p.min(initial=1))
        if not (possible := p > 0).all():
            x, p = x[possible], p[possible]
        if not (x[1:] > x[:-1]).all():
            x, where = np.unique(x, return_inverse=True)
            p = floats(np.bincount(where, p))
        self._values, self._probabilities = read_only(x), read_only(p)

    @property
    def values(self) -> Floats:
        """The possible values, rising."""
        return self._values

    @property
    def probabilities(self) -> Floats:
        """The probability of each value."""
        return self._probabilities

    @cached_property
    def _tails(self) -> tuple[Floats, Floats]:
        """P(X < value) and P(X >= value), and a last entry for infinity. Each is summed from its own end."""
        below = np.append(0, np.cumsum(self._probabilities))
        above = np.append(sums_onward(self._probabilities), 0)
        middle = np.searchsorted(below, 0.5)
        below[middle:] = np.maximum(1 - above[middle:], below[middle - 1])
        above[:middle] = np.maximum(1 - below[:middle], above[middle])
        return below, above

    def _past(self, x: ArrayLike) -> Any:
        """The position of the first value above x."""
        return np.searchsorted(self._values, floats(x), side="right")

    def cdf(self, x: ArrayLike) -> Any:
        """P(value <= x)."""
        return self._tails[0][self._past(x)]

    def sf(self, x: ArrayLike) -> Any:
        """P(value > x)."""
        return self._tails[1][self._past(x)]

    def ppf(self, level: ArrayLike) -> Any:
        """The smallest x with P(value <= x) >= level."""
        return self._values[np.searchsorted(self._tails[0], enough_for(checked_levels(level))) - 1]

    def mean(self) -> float:
        """The expected value."""
        # Measured from the likeliest value, so that a large certain part costs no digits.
        start = self._values[self._probabilities.argmax()]
        return float(start + self._probabilities @ (self._values - start))

    def std(self) -> float:
        """The standard deviation."""
        return float(np.sqrt(self._probabilities @ (self._values - self.mean()) ** 2))

    @cached_property
    def _excess(self) -> Floats:
        """The stop-loss premium at each value."""
        return np.append(sums_onward(np.diff(self._values) * self._tails[1][1:-1]), 0)

    def stop_loss(self, retention: ArrayLike) -> Any:
        """E[(value - retention)+]."""
        nearest = np.minimum(self._past(retention), len(self._values) - 1)
        gap = np.maximum(self._values[nearest] - floats(retention), 0)
        return self._excess[nearest] + gap * self._tails[1][nearest]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each value: the `total`, its `probability`, and the `cdf` and `sf` there."""
        values = self._values
        return Rows(values, self._probabilities, self.cdf(values), self.sf(values), are_values=True).frame()

    def plot(self, level: float | str = 0.995) -> "Figure":
        """A Matplotlib figure of the probabilities and the upper tail, with the mean and the value at `level`."""
        from curtate_core.distributions.plotting import plot_of

        return plot_of(self, rows_of(self, self.ppf(OUTER_LEVELS), self._values), level)

    def __repr__(self) -> str:
        return f"Outcomes({len(self._values):,} values from {self._values[0]:g} to {self._values[-1]:g})"
