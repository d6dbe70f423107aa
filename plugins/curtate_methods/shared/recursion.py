"""What the recursive methods share: from the terms of a log generating function to a bounded distribution."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from curtate_core import Outcomes, Portfolio
from curtate_methods.shared.arrays import Floats
from curtate_methods.shared.bounded import Bounded
from curtate_methods.shared.claims import claims_in_steps
from curtate_methods.shared.exp_of_series import NEGLIGIBLE, Exponent
from curtate_methods.shared.series import add_logarithm
from curtate_methods.shared.tails import OUTSIDE

# Missing or negative mass: less than the first lets the upper tail be summed from above, and more than the second
# is worth a warning. The stated error includes it either way.
_ENDS_AGREE, _WORTH_A_WARNING = 1e-8, 1e-6


class _Truncated(Outcomes):
    """The cdf sums the masses from below, and so ends with whatever they lack of 1.

    That remainder is no claim on the greatest total, so the upper tail sums the masses from above.
    """

    def __init__(self, totals: Floats, cdf: Floats, masses: Floats) -> None:
        super().__init__(totals, np.diff(cdf, prepend=0))
        at_least = np.clip(np.maximum.accumulate(np.cumsum(masses[::-1])), 0, 1)[::-1]
        self._from_above = Outcomes(totals, -np.diff(at_least[1:], prepend=1, append=0))

    def stop_loss(self, retention: ArrayLike) -> Any:
        return self._from_above.stop_loss(retention)

    def far(self, sign: int) -> Outcomes | None:
        return self._from_above if sign > 0 else None


class Recursion:
    """A method reads the portfolio's `claims`, passes its series' terms to `add`, and calls `solve`."""

    def __init__(self, portfolio: Portfolio, step: float | None, most_sizes: float = 2) -> None:
        self._portfolio = portfolio
        self._lattice = lattice = claims_in_steps(portfolio, step, most_sizes)
        self.claims = lattice.claims
        self.rows = sum(len(claims.counts) for claims in self.claims)
        has_negative_sums = any((claims.steps < 0).any() for claims in self.claims)
        self._exponent = Exponent(lattice.first, lattice.last, has_negative_powers=has_negative_sums)
        self.add = self._exponent.add

    def _totals(self, first: int, size: int) -> Floats:
        """In money. One that only rounding has carried past the least or greatest possible is brought back."""
        lattice = self._lattice
        totals = lattice.origin + lattice.unit * np.arange(first, first + size, dtype=np.float64)
        possible = np.clip(totals, *self._portfolio.support())
        return np.where(np.abs(totals - possible) <= lattice.shift, possible, totals)

    def solve(self, constant: float, distance: float, details: Mapping[str, Any]) -> Bounded:
        """`constant` is the series' own, and `distance` bounds the error that the method itself makes in the cdf."""
        lattice = self._lattice
        first, masses, noise, route = self._exponent.solved(constant)
        # A truncated series gives signed masses that need not sum to 1. The nearest cdf is no further from the truth.
        cdf = np.clip(np.maximum.accumulate(np.cumsum(masses)), 0, 1)
        defect, cdf[-1] = 1 - float(masses.sum()), 1
        body = _Truncated(self._totals(first, len(cdf)), cdf, masses)
        # The range of the steps and the bound on the rounding can each fail on either side.
        slack = min(distance, 1) + NEGLIGIBLE + noise + 4 * OUTSIDE
        # The sums from the two ends agree only if no mass is missing and none is negative.
        far = body.far if abs(defect) - masses[masses < 0].sum() < _ENDS_AGREE else None
        details = {**details, "step": lattice.unit, "solved_by": route}
        if lattice.shift:
            details["rounding_error"] = lattice.shift
        found = Bounded(self._portfolio, body, shift=lattice.shift, slack=slack, details=details, far=far)
        if abs(defect) > _WORTH_A_WARNING:
            found.warnings = (
                f"Its probabilities sum to {1 - defect:.7g}, not 1, and have not been rescaled.",
            )
        return found


def by_logarithms(
    recursion: Recursion, order: float, negligible: float, details: Mapping[str, Any]
) -> Bounded:
    """From the series of each life's log generating function, with the bound (17) of Dufresne (1996)."""
    sums = [add_logarithm(recursion.add, claims, order, negligible) for claims in recursion.claims]
    constant, left_out = (math.fsum(column) for column in zip(*sums, strict=True))
    return recursion.solve(constant, math.expm1(min(left_out, 1)), details)
