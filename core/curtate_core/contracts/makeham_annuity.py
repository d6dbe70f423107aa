"""The continuous joint-life annuity on Makeham lives, in closed form.

    annuity = e^x E_v(x) / g,   g = ln c,   x = sum of B c^age / g,
    v = 1 + (force of interest + sum of A) / g

E_v is the generalised exponential integral. This is equation (1) of Seal, "Actuarial note on the calculation
of isolated (Makeham) joint annuity values". It needs one c for all lives and a flat rate of interest.
"""

import math
from collections.abc import Iterable

from curtate_core.assumptions.mortality.makeham import Makeham
from curtate_core.contracts.lives import Life
from curtate_core.support.errors import InputError
from curtate_core.support.messages import refusal
from curtate_core.support.numbers import parse_rate


def scaled_exponential_integral(order: float, x: float) -> float:
    """e^x E_order(x) for any real order and x > 0. SciPy has whole orders only."""
    if order < 0:
        # The continued fraction cancels here. Seal's recurrence (4), run downwards, only adds.
        steps = math.ceil(-order)
        value = scaled_exponential_integral(order + steps, x)
        for step in reversed(range(steps)):
            value = (1 - (order + step) * value) / x
        return value
    if x >= 1:
        tail = 0.0
        for k in range(300, 0, -1):
            tail = k * (order + k - 1) / (x + order + 2 * k - tail)
        return 1 / (x + order - tail)
    # Seal's series (2) has poles at whole orders. Splitting the integral at 1 instead of 0 has none.
    log_x = math.log(x)
    total = x ** (order - 1) * scaled_exponential_integral(order, 1) / math.e
    for k in range(25):
        power = k + 1 - order
        span = -log_x if power == 0 else -math.expm1(abs(power) * log_x) / abs(power)
        total += (-1) ** k / math.factorial(k) * x ** min(k, order - 1) * span
    return float(math.exp(x) * total)


def makeham_annuity(lives: Iterable[Life], interest: float | str) -> float:
    """The expected value of 1 a year, paid continuously while all the lives are alive (Seal's formula).

    Parameters:
        lives: Lives on unadjusted `Makeham` laws that all have the same `c`.
        interest: One yearly rate, as 0.04 or "4%".
    """
    laws = []
    for life in lives:
        if not isinstance(life.mortality, Makeham) or life.multiplier != 1:
            raise refusal("makeham.not_plain", life=life)
        if life.spouse is not None:
            raise InputError(f"The life aged {life.age:g} has a spouse. List the spouse as one of the lives.")
        laws.append((life.mortality, life.age))
    if len({law.c for law, _ in laws}) != 1:
        raise InputError("The closed form needs at least one life, and one c for all. Use JointLife instead.")
    growth = math.log(laws[0][0].c)
    order = 1 + (math.log1p(parse_rate(interest)) + sum(law.a for law, _ in laws)) / growth
    return scaled_exponential_integral(order, sum(law.b * law.c**age for law, age in laws) / growth) / growth
