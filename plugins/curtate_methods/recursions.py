"""The recursive methods for one-year risks.

Each writes the log of the total's generating function as a power series, which `Recursion` then exponentiates.
Sums are rounded to multiples of the option `step`. Without it, the step is their common unit or a round number.
"""

import math

import attrs
import numpy as np

from curtate_core import NotApplicable, Portfolio
from curtate_methods.shared.bounded import Bounded
from curtate_methods.shared.options import between, step_field
from curtate_methods.shared.recursion import NEGLIGIBLE, Recursion
from curtate_methods.shared.series import Claims, add_power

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
    """Kornya's method for death and disability, as Dufresne (1996) extends it.

    The log of each life's generating function is a series in (q t^d + i t^e) / p, cut after `order` terms: his
    equation (15). The cdf is then out by at most exp(eps) - 1, where eps is the sum over the lives of

        p / (p - q - i) x ((q + i) / p)^(order + 1) / (order + 1)        his (17) and (18)

    It needs q + i below 1/2. The bound is on the sum of the absolute coefficients, so it holds for negative d and e
    too.
    """

    name = "kornya"
    summary = "Kornya's recursion for one-year risks; by default to an order good to 1e-10."
    is_thread_safe = True

    order: int | None = attrs.field(default=None, validator=between(1, _HIGHEST_ORDER, whole=True))
    step: float | None = step_field()

    def fit(self, portfolio: Portfolio) -> Bounded:
        recursion = Recursion(portfolio, self.step)
        enough = (order for order in range(1, _HIGHEST_ORDER) if _epsilon(recursion.claims, order) <= _WANTED)
        order = self.order or next(enough, _HIGHEST_ORDER)
        details = {"order": order, "epsilon": _epsilon(recursion.claims, order)}
        return recursion.by_logarithms(order, 1e-20, details)


_MOST_TERMS = 300


@attrs.frozen
class DePril:
    """De Pril's exact recursion for the individual model (1986; 1989 for two sizes of claim).

        s f(s) = sum over x of phi(x) f(s - x),   phi(x) = x [t^x] sum over lives and k of (-1)^(k+1) (G(t) / p)^k / k

    G is the generating function of a life's claims and p its chance of none. No term is left out until it is too
    small to change a float. The terms grow instead of shrinking for a claim probability of 1/2 or more.
    """

    name = "de-pril"
    summary = "De Pril's exact recursion for one-year risks."
    is_thread_safe = True

    step: float | None = step_field()

    def fit(self, portfolio: Portfolio) -> Bounded:
        recursion = Recursion(portfolio, self.step)
        likeliest = max(float(claims.chance.max()) for claims in recursion.claims)
        if math.log(NEGLIGIBLE) / math.log(likeliest / (1 - likeliest)) > _MOST_TERMS:
            raise NotApplicable(
                f"a claim probability of {likeliest:.3g} is so near 1/2 that the series converges too slowly"
            )
        return recursion.by_logarithms(math.inf, NEGLIGIBLE, {})


@attrs.frozen
class Hipp:
    """Hipp's (1986) approximation.

    With q a life's claim probability and H the generating function of the claim's size, log(1 + q (H - 1)) is
    expanded in powers of q (H - 1) and cut after `order` terms. Unlike Kornya's, the masses sum to 1 and the first
    `order` moments are right. The cdf is out by at most exp(s) - 1, where s is the sum over the lives of

        (2 q)^(order + 1) / ((order + 1) (1 - 2 q))

    It needs q below 1/2.
    """

    name = "hipp"
    summary = "Hipp's recursion for one-year risks, with its error bound."
    is_thread_safe = True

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
                coefficients = [math.comb(k, power) / k for k in range(power, order + 1)]
                rest = np.polynomial.polynomial.polyval(q, coefficients)
                add_power(recursion.add, claims, power, (-1) ** (power + 1) * rest)
        return recursion.solve(constant, math.expm1(min(left_out, 1)), {"order": order, "sigma": left_out})


@attrs.frozen
class Panjer:
    """The compound Poisson approximation, by Panjer's (1981) recursion.

    Each life's one chance q of a claim becomes a Poisson number of claims with mean q. The mean is kept and the
    variance is too large. A life and its Poisson counterpart differ with probability q (1 - exp(-q)), so the
    cdf is out by at most the sum of those. It needs claims that are unlikely.
    """

    name = "panjer"
    summary = "Compound Poisson approximation for one-year risks, by Panjer's recursion."
    is_thread_safe = True

    step: float | None = step_field()

    def fit(self, portfolio: Portfolio) -> Bounded:
        recursion, expected, distance = Recursion(portfolio, self.step, math.inf), 0.0, 0.0
        for claims in recursion.claims:
            recursion.add(claims.steps.ravel(), (claims.chances * claims.counts).ravel())
            expected += float(claims.counts @ claims.chance)
            distance -= float(claims.counts @ (claims.chance * np.expm1(-claims.chance)))
        return recursion.solve(-expected, distance, {"expected_claims": expected})
