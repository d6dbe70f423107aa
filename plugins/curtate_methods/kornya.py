"""Kornya's method for death and disability, as Dufresne (1996) extends it.

The log of each life's generating function is a series in (q t^d + i t^e) / p, cut after `order` terms: his
equation (15). The cdf is then out by at most exp(eps) - 1, where eps is the sum over the lives of

    p / (p - q - i) x ((q + i) / p)^(order + 1) / (order + 1)        his (17) and (18)

It needs q + i below 1/2. The bound is on the sum of the absolute coefficients, so it holds for negative d and e
too. Sums are rounded to multiples of `step`, or of one that it chooses if they have no common unit.
"""

from typing import ClassVar

import attrs

from curtate_core import Portfolio
from curtate_methods.shared.bounded import Bounded
from curtate_methods.shared.options import between, step_field
from curtate_methods.shared.recursion import Recursion, by_logarithms
from curtate_methods.shared.series import Claims

_HIGHEST_ORDER = 200
# The default order is the lowest whose epsilon is at most this.
_WANTED = 1e-10


def _epsilon(claims: list[Claims], order: int) -> float:
    """Dufresne's (18), summed over the lives."""
    total = 0.0
    for group in claims:
        odds = group.chance / (1 - group.chance)
        total += float(group.counts @ (odds ** (order + 1) / (1 - odds)))
    return total / (order + 1)


@attrs.frozen
class Kornya:
    name: ClassVar[str] = "kornya"
    summary: ClassVar[str] = "Kornya's recursion for one-year risks; by default to an order good to 1e-10."
    is_thread_safe: ClassVar[bool] = True

    order: int | None = attrs.field(default=None, validator=between(1, _HIGHEST_ORDER, whole=True))
    step: float | None = step_field()

    def fit(self, portfolio: Portfolio) -> Bounded:
        recursion = Recursion(portfolio, self.step)
        enough = (order for order in range(1, _HIGHEST_ORDER) if _epsilon(recursion.claims, order) <= _WANTED)
        order = self.order or next(enough, _HIGHEST_ORDER)
        details = {"order": order, "epsilon": _epsilon(recursion.claims, order)}
        return by_logarithms(recursion, order, 1e-20 / recursion.rows, details)
