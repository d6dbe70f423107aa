"""Hipp's (1986) approximation.

With q a life's claim probability and H the generating function of the claim's size, log(1 + q (H - 1)) is
expanded in powers of q (H - 1) and cut after `order` terms. Unlike Kornya's, the masses sum to 1 and the first
`order` moments are right. The cdf is out by at most exp(s) - 1, where s is the sum over the lives of

    (2 q)^(order + 1) / ((order + 1) (1 - 2 q))

It needs q below 1/2. Sums are rounded to multiples of `step`, or of one that it chooses if they have no common unit.
"""

import math
from typing import ClassVar

import attrs
import numpy as np

from curtate_core import Portfolio
from curtate_methods.shared.bounded import Bounded
from curtate_methods.shared.options import between, step_field
from curtate_methods.shared.recursion import Recursion
from curtate_methods.shared.series import add_power


@attrs.frozen
class Hipp:
    name: ClassVar[str] = "hipp"
    summary: ClassVar[str] = "Hipp's recursion for one-year risks, with its error bound."
    is_thread_safe: ClassVar[bool] = True

    order: int = attrs.field(default=4, validator=between(1, 40, whole=True))
    step: float | None = step_field()

    def fit(self, portfolio: Portfolio) -> Bounded:
        recursion, constant, left_out, order = Recursion(portfolio, self.step), 0.0, 0.0, self.order
        for claims in recursion.claims:
            q = claims.chance
            constant -= sum(float(claims.counts @ q**k) / k for k in range(1, order + 1))
            left_out += float(claims.counts @ ((2 * q) ** (order + 1) / (1 - 2 * q))) / (order + 1)
            for power in range(1, order + 1):
                # The chances carry q^power themselves.
                rest = np.polynomial.polynomial.polyval(
                    q, [math.comb(k, power) / k for k in range(power, order + 1)]
                )
                add_power(
                    recursion.add,
                    claims.steps,
                    claims.chances,
                    power,
                    (-1) ** (power + 1) * claims.counts * rest,
                )
        return recursion.solve(constant, math.expm1(min(left_out, 1)), {"order": order, "sigma": left_out})
