"""Power series in the generating function of a claim, for lives with at most two sizes of claim.

With G(t) = a t^d + b t^e, the n-th power is the sum over l of C(n, l) a^l b^(n-l) t^(d l + e (n - l)). This is
the accumulation in section 5 of Dufresne (1996), done for all lives at once.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from curtate_core import Floats, Ints, Numbers

# This only tunes speed. Picking lives out costs as much as a term, so it waits until only this share is still going.
_DROPPED_BELOW = 0.7


class Claims(NamedTuple):
    """`steps` and `chances` have one row for each size of claim and one column for each of `counts`."""

    steps: Ints
    chances: Floats
    counts: Floats

    @property
    def chance(self) -> Floats:
        """The probability of any claim."""
        return np.asarray(self.chances.sum(axis=0))

    def where(self, chosen: Numbers) -> "Claims":
        if chosen.all():
            return self
        return Claims(self.steps[:, chosen], self.chances[:, chosen], self.counts[chosen])


Add = Callable[[Ints, Floats], None]


def add_power(add: Add, claims: Claims, power: int, weight: Floats | float) -> None:
    """Passes to `add` the exponents and coefficients of weight x counts x (sum of chances x t^steps)^power."""
    steps, chances, factor = claims.steps, claims.chances, claims.counts * weight
    if len(steps) == 1:
        add(power * steps[0], factor * chances[0] ** power)
        return
    for firsts in range(power + 1):
        chance = chances[0] ** firsts * chances[1] ** (power - firsts)
        add(firsts * steps[0] + (power - firsts) * steps[1], math.comb(power, firsts) * factor * chance)


def add_logarithm(add: Add, claims: Claims, order: float, negligible: float) -> tuple[float, float]:
    """Passes on the terms of log(p + G) - log p up to `order`, and returns the sum of log p and what was left out.

    A life leaves the sum early once the rest of its series is below `negligible`. What is left out is bounded
    by Dufresne's equation (18).
    """
    chance = claims.chance
    constant = float(claims.counts @ np.log1p(-chance))
    odds, left_out, power = Claims(claims.steps, claims.chances / (1 - chance), claims.counts), 0.0, 0
    ratio = chance / (1 - chance)
    rest = odds.counts * ratio / (1 - ratio)
    while len(ratio) and power < order:
        power += 1
        add_power(add, odds, power, (-1) ** (power + 1) / power)
        rest = rest * ratio
        going = rest > negligible * (power + 1)
        if np.count_nonzero(going) < _DROPPED_BELOW * len(rest):
            left_out += float(rest[~going].sum()) / (power + 1)
            odds, ratio, rest = odds.where(going), ratio[going], rest[going]
    return constant, left_out + float(rest.sum()) / (power + 1)
