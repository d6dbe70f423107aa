"""De Pril's exact recursion for the individual model (1986; 1989 for two sizes of claim).

    s f(s) = sum over x of phi(x) f(s - x),   phi(x) = x [t^x] sum over lives and k of (-1)^(k+1) (G(t) / p)^k / k

G is the generating function of a life's claims and p its chance of none. No term is left out until it is too
small to change a float. The terms grow instead of shrinking for a claim probability of 1/2 or more. Sums are
rounded to multiples of `step`, or of one that it chooses if they have no common unit.
"""

import math
from typing import ClassVar

import attrs

from curtate_core import NotApplicable, Portfolio
from curtate_methods.shared.bounded import Bounded
from curtate_methods.shared.exp_of_series import NEGLIGIBLE
from curtate_methods.shared.options import step_field
from curtate_methods.shared.recursion import Recursion, by_logarithms

_MOST_TERMS = 300


@attrs.frozen
class DePril:
    name: ClassVar[str] = "de-pril"
    summary: ClassVar[str] = "De Pril's exact recursion for one-year risks."
    is_thread_safe: ClassVar[bool] = True

    step: float | None = step_field()

    def fit(self, portfolio: Portfolio) -> Bounded:
        recursion = Recursion(portfolio, self.step)
        likeliest = max(float(claims.chance.max()) for claims in recursion.claims)
        if math.log(NEGLIGIBLE) / math.log(likeliest / (1 - likeliest)) > _MOST_TERMS:
            raise NotApplicable(
                f"a claim probability of {likeliest:.3g} is so near 1/2 that its terms hardly shrink"
            )
        return by_logarithms(recursion, math.inf, NEGLIGIBLE / recursion.rows, {})
