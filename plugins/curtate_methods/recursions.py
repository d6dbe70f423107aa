"""The recursive methods for one-year risks: De Pril's, Kornya's, Hipp's and Panjer's.

The portfolio becomes claims in whole steps of one unit. Each method writes the log of their generating function as a
power series, and one recursion turns that into a distribution with a bound on its error.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from curtate_core import Floats, Ints, NotApplicable, Outcomes, Portfolio
from curtate_methods.shared.bounded import EPSILON, OUTSIDE, Bounded
from curtate_methods.shared.claims import claims_in_steps
from curtate_methods.shared.convolution import Claims, add_logarithm, add_power, quick_length
from curtate_methods.shared.messages import message
from curtate_methods.shared.options import between, step_field

# What the recursive methods share: from the terms of a log generating function to a bounded distribution.
#
# The masses f_x have the generating function exp(sum of b_k t^k). With no negative powers, x f_x is the sum of
# k b_k f_(x-k). This is Euler's recursion, equation (16) of Dufresne (1996).
# In a large fund f_0 underflows, so the recursion starts from 1 and is rescaled as it grows.
#
# A negative sum at risk brings negative powers, and then there is no least total to start from. One recursion for
# each sign would not do: the two factors have masses of both signs, which in a large fund cancel to nothing. So the
# same series is exponentiated at the n-th roots of unity, by the FFT. That gives the masses summed modulo n, and
# wrapping cannot increase the sum of the absolute errors, so each method's bound still holds. The FFT also takes
# over where the recursion would be too long.

NEGLIGIBLE = 1e-17
# Either is about two seconds of the recursion.
_MOST_STEPS, _MOST_PRODUCTS = 1_000_000, 8e9
_LARGE = 1e200
# A series that is cut far too early can have any sum. Its masses are kept finite, and its bound says the rest.
_LARGEST_EXPONENT = 600


class Solution(NamedTuple):
    """The masses of the sums of steps from `first` on. Floats move their running sum by at most `noise`."""

    first: int
    masses: Floats
    noise: float
    route: str


def _by_recursion(coefficients: Floats, constant: float) -> Solution | None:
    """None if there are no coefficients, or it would take too long."""
    size = len(coefficients)
    beyond = np.cumsum(np.abs(coefficients[::-1]))[::-1]
    reach = max(int(np.count_nonzero(beyond > NEGLIGIBLE)) - 1, 1)
    if not 0 < reach * size <= _MOST_PRODUCTS:
        return None
    weights = (np.arange(reach + 1) * coefficients[: reach + 1])[:0:-1].copy()
    f, log_scale = np.zeros(reach + size), constant + coefficients[0]
    f[reach] = 1
    for x in range(1, size):
        f[reach + x] = latest = weights.dot(f[x : reach + x]) / x
        if abs(latest) > _LARGE:
            f[: reach + x + 1] /= _LARGE
            log_scale += math.log(_LARGE)
    top = np.abs(f).max()
    masses = f[reach:] / top * math.exp(min(log_scale + math.log(top), _LARGEST_EXPONENT))
    return Solution(0, masses, 8 * EPSILON * (size**0.5 + abs(constant) + 8), "recursion")


def _by_transform(wrapped: Floats, constant: float, first: int) -> Solution:
    size = len(wrapped)
    logarithms = np.fft.rfft(wrapped) + constant
    logarithms.real = np.minimum(logarithms.real, _LARGEST_EXPONENT)
    masses = np.roll(np.fft.irfft(np.exp(logarithms), size), -first % size)
    # Each of the FFT's log2(size) passes rounds a logarithm by a share of the coefficients' absolute sum. An error
    # at the k-th frequency moves the cdf by 1/k of itself, and those shares sum to less than log2(size) again.
    noise = 4 * EPSILON * math.log2(size) ** 2 * (float(np.abs(wrapped).sum()) + abs(constant) + 8)
    return Solution(first, masses, noise, "transform")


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
        has_negative_powers = any((claims.steps < 0).any() for claims in self.claims)
        may_recur = not has_negative_powers and lattice.last <= _MOST_STEPS
        will_recur = may_recur and (lattice.last + 1) ** 2 <= _MOST_PRODUCTS
        # The coefficients b_k, for the recursion and for the FFT. Each is empty if its route cannot be taken.
        self._from_zero = np.zeros(lattice.last + 1 if may_recur else 0)
        self._wrapped = np.zeros(0 if will_recur else quick_length(lattice.last - lattice.first + 1))

    def add(self, powers: Ints, terms: Floats) -> None:
        if len(self._from_zero):
            # Terms past the last total cannot reach back to it.
            inside = powers < len(self._from_zero)
            np.add.at(self._from_zero, powers[inside], terms[inside])
        if len(self._wrapped):
            np.add.at(self._wrapped, powers % len(self._wrapped), terms)

    def _totals(self, first: int, size: int) -> Floats:
        """In money. One that only rounding has carried past the least or greatest possible is brought back."""
        lattice = self._lattice
        totals = lattice.origin + lattice.unit * np.arange(first, first + size, dtype=np.float64)
        possible = np.clip(totals, *self._portfolio.support())
        return np.where(np.abs(totals - possible) <= lattice.shift, possible, totals)

    def solve(self, constant: float, distance: float, details: Mapping[str, Any]) -> Bounded:
        """`constant` is the series' own, and `distance` bounds the error that the method itself makes in the cdf."""
        lattice, recurred = self._lattice, _by_recursion(self._from_zero, constant)
        first, masses, noise, route = recurred or _by_transform(self._wrapped, constant, lattice.first)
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
            found.warnings = (message("not_rescaled", total=1 - defect),)
        return found

    def by_logarithms(self, order: float, negligible: float, details: Mapping[str, Any]) -> Bounded:
        """From the series of each life's log generating function, with the bound (17) of Dufresne (1996).

        The series may end before `order`, where what they leave out is `negligible` in all.
        """
        rows = sum(len(claims.counts) for claims in self.claims)
        sums = [add_logarithm(self.add, claims, order, negligible / rows) for claims in self.claims]
        constant, left_out = (math.fsum(column) for column in zip(*sums, strict=True))
        return self.solve(constant, math.expm1(min(left_out, 1)), details)


# The recursive methods for one-year risks.
#
# Each writes the log of the total's generating function as a power series, which `Recursion` then exponentiates.
# Sums are rounded to multiples of the option `step`. Without it, the step is their common unit or a round number.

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
            raise NotApplicable(message("slow_series", likeliest=likeliest))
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
