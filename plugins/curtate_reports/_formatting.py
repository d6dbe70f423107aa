"""Single numbers and users' text, as people read them. Rounding never flatters a result."""

import math
import unicodedata
from decimal import ROUND_CEILING, Decimal, localcontext

import attrs

from curtate_core import Valuation, printable

# A true level differs materially when it moves the chance of falling short by this share.
_MATERIAL = 0.005
# Shorter times, in seconds, are not told apart.
QUICK = 0.01
_UNITS = ((1e12, "trillions"), (1e9, "billions"), (1e6, "millions"), (1e3, "thousands"))
# Unicode's category for $ and its like, which stand against the figure where a code stands apart.
_CURRENCY_SIGN = "Sc"


def decimals_for(size: float, digits: int) -> int:
    """The decimals that show a positive number to that many significant digits."""
    return max(0, digits - 1 - math.floor(math.log10(size)))


@attrs.frozen
class Money:
    """Writes every sum in a report to the same decimals."""

    decimals: int
    currency: str | None = None

    @classmethod
    def of(cls, valuation: Valuation) -> "Money":
        """Four digits of the standard deviation, which is the scale on which methods differ."""
        mean, std = abs(valuation.portfolio.mean), valuation.portfolio.std
        if not (mean or std):
            return cls(0, valuation.currency)
        # A spread this small beside the mean is rounding noise.
        decimals = decimals_for(std if std > 1e-9 * mean else mean, 4)
        return cls(2 if decimals == 1 else min(decimals, 20), valuation.currency)

    def __call__(self, amount: float) -> str:
        return f"{amount:z,.{self.decimals}f}"

    def named(self, amount: float) -> str:
        """With its currency, for a sentence. A table names the currency once instead."""
        return self.with_currency(self(amount))

    def with_currency(self, figure: str) -> str:
        if not self.currency:
            return figure
        if unicodedata.category(self.currency[-1]) != _CURRENCY_SIGN:
            return f"{self.currency} {figure}"
        return f"-{self.currency}{figure[1:]}" if figure.startswith("-") else self.currency + figure

    def signed(self, amount: float) -> str:
        return f"+{self(amount)}" if round(amount, self.decimals) > 0 else self(amount)

    @property
    def unit(self) -> float:
        """The smallest sum that shows."""
        return float(f"1e-{self.decimals}")

    def error(self, amount: float) -> str:
        if 0 < amount < self.unit:
            return f"<{self(self.unit)}"
        with localcontext(rounding=ROUND_CEILING):
            return f"{Decimal(str(amount)):,.{self.decimals}f}"


def unit_for(largest: float, currency: str | None) -> tuple[float, str]:
    """The unit for an axis of sums up to `largest`, and its words with the currency, such as "EUR millions"."""
    unit, name = next(((unit, name) for unit, name in _UNITS if largest >= 2 * unit), (1, ""))
    return unit, f"{printable(currency or '')} {name}".strip()


def percent(rate: float) -> str:
    """A level or a rate with every digit that was asked for."""
    return f"{(Decimal(str(rate)) * 100).normalize():zf}%"


def chance_decimals(chance: float, asked: float) -> int:
    """The decimals of a percentage that tell a chance from 0%, from 100% and from the level asked for."""
    most = max(4, decimals_for(100 * min(asked, 1 - asked), 3))
    tail = 100 * min(chance, 1 - chance)
    decimals = min(most, max(2, decimals_for(tail, 2))) if tail > 0 else most
    differs = abs(chance - asked) > _MATERIAL * min(asked, 1 - asked)
    while differs and round(100 * chance, decimals) == round(100 * asked, decimals):
        decimals += 1
    return decimals


def true_level(chance: float, asked: float) -> str:
    """A computed chance cannot be told from certainty, so the extremes are given as inequalities."""
    decimals = chance_decimals(chance, asked)
    step = 10.0**-decimals
    if 100 * (1 - chance) < step:
        return f">99.{'9' * decimals}%"
    return f"<{step:.{decimals}f}%" if 100 * chance < step else f"{100 * chance:.{decimals}f}%"


def share(fraction: float) -> str:
    """A share of a whole, which reads 0% or 100% only when it is."""
    gap = 100 * min(abs(fraction), abs(1 - fraction))
    if gap < 1e-10:
        return f"{fraction:z.0%}"
    return f"{fraction:.{max(1, decimals_for(gap, 2))}%}"


def duration(seconds: float) -> str:
    return f"<{QUICK} s" if seconds < QUICK else f"{seconds:,.2f} s"


def counted(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"
