"""What a fund, an insurer's quote or a margin comes to, in words for someone who is not an actuary."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

Kind = Literal["fund", "quote", "margin"]

# A smaller chance says more about the model than about the lives, so it is not given in figures.
_LEAST_CHANCE = 1e-6
# Above this, "1 in n" with a whole n is too coarse to agree with the percentage beside it.
_COMMON = 0.1


class Verdict(NamedTuple):
    """One sentence that answers the question, and those that explain it."""

    answer: str
    reasons: str


def _chance(chance: float) -> str:
    """It never reads as 0% or 100%: a computed chance cannot be told from certainty."""
    nearest = min(chance, 1 - chance)
    if nearest < _LEAST_CHANCE:
        return f"under {_LEAST_CHANCE:.4%}" if chance < 0.5 else f"over {1 - _LEAST_CHANCE:.4%}"
    return f"{chance:.{max(1, -math.floor(math.log10(nearest)) - 1)}%}"


def _how_often(chance: float) -> str:
    if chance < _LEAST_CHANCE:
        return "less than once in a million"
    if chance < _COMMON:
        return f"about 1 time in {float(f'{1 / chance:.2g}'):,.0f}"
    return f"about {round(100 * chance)} times in 100" if chance < 0.995 else "almost always"


def verdict(
    kind: Kind,
    amount: float,
    probability: float,
    shortfall: float,
    mean: float,
    money: Callable[[float], str],
) -> Verdict:
    """On an `amount` that covers the total with this `probability`. For a margin it is the mean plus the margin.

    `shortfall` is the mean deficit when there is one, or nan. `money` writes a sum.
    """
    gap = f"{money(abs(amount - mean))} {'more' if amount >= mean else 'less'} than"
    is_sized = 1 - probability >= _LEAST_CHANCE and math.isfinite(shortfall)
    risk = _how_often(1 - probability) + (f", and then by {money(shortfall)} on average" if is_sized else "")
    if kind == "quote":
        return Verdict(
            f"The insurer's price of {money(amount)} is {gap} these benefits are expected to cost.",
            f"If you pay the benefits yourself, the chance that they cost no more than that price is "
            f"{_chance(probability)}. They would cost more {risk}. The price buys freedom from that risk.",
        )
    if kind == "margin":
        return Verdict(
            f"A margin of {money(amount - mean)} has a confidence level of {_chance(probability)}.",
            f"That is the chance that {money(amount)}, the expected cost plus the margin, is enough. "
            f"It would fall short {risk}.",
        )
    return Verdict(
        f"The chance that a fund of {money(amount)} is enough to pay all the benefits is {_chance(probability)}.",
        f"It is {gap} they are expected to cost. It would fall short {risk}.",
    )
