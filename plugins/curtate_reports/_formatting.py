"""Single numbers as people read them. Rounding never flatters a result."""

import math
import unicodedata
from decimal import ROUND_CEILING, Decimal, localcontext
from typing import Any, Self

import attrs

from curtate_core import Valuation, printable

# A true level differs materially when it moves the chance of falling short by this share.
_MATERIAL = 0.005
# Bounds on a probability are wide if they differ by more than this, or than this share of the smaller tail.
_WIDE, _WIDE_SHARE = 0.005, 0.25
# Shorter times, in seconds, are not told apart.
QUICK = 0.01
# Rarer outcomes than one in this many say more about the model than about the world.
RAREST = 1_000_000
UNITS = {"trillions": 1e12, "billions": 1e9, "millions": 1e6, "thousands": 1e3}
# Unicode's category for $ and its like, which stand against the figure where a code stands apart.
_CURRENCY_SIGN = "Sc"
_FACTOR_DECIMALS = 6


class Number(str):
    """A figure as it is shown, with the unrounded `value` that a workbook holds. None is an empty cell."""

    __slots__ = ("value",)
    value: float | None

    def __new__(cls, text: str, value: float | None) -> Self:
        number = super().__new__(cls, text)
        number.value = value
        return number


MISSING = Number("-", None)


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def number(value: float | None, spec: str = ",") -> Number:
    """By a format specification, which for a count is the default."""
    return MISSING if value is None else Number(format(value, spec), value)


def decimals_for(size: float, digits: int) -> int:
    """The decimals that show a positive number to that many significant digits."""
    return max(0, digits - 1 - math.floor(math.log10(size)))


@attrs.frozen
class Money:
    """Writes every sum in a report to the same decimals, in multiples of `scale`."""

    decimals: int
    currency: str | None = None
    scale: float = 1.0

    @classmethod
    def showing(cls, size: float, currency: str | None = None, scale: float = 1.0) -> "Money":
        """With four digits of a sum of this size. One decimal would look odd in money, so it becomes two."""
        decimals = decimals_for(size / scale, 4) if size else 0
        return cls(2 if decimals == 1 else min(decimals, 20), currency, scale)

    @classmethod
    def for_total(cls, mean: float, std: float, currency: str | None = None) -> "Money":
        """Four digits of the standard deviation, which is the scale on which methods differ."""
        # A spread this small beside the mean is rounding noise.
        return cls.showing(std if std > 1e-9 * abs(mean) else abs(mean), currency)

    @classmethod
    def of(cls, valuation: Valuation) -> "Money":
        return cls.for_total(valuation.portfolio.mean, valuation.portfolio.std, valuation.currency)

    def __call__(self, amount: float | None) -> Number:
        return MISSING if amount is None else Number(f"{amount / self.scale:z,.{self.decimals}f}", amount)

    def named(self, amount: float) -> Number:
        """With its currency, for a sentence. A table names the currency once instead."""
        return Number(self.with_currency(self(amount)), amount)

    def with_currency(self, figure: str) -> str:
        if not self.currency:
            return figure
        if unicodedata.category(self.currency[-1]) != _CURRENCY_SIGN:
            return f"{self.currency} {figure}"
        return f"-{self.currency}{figure[1:]}" if figure.startswith("-") else self.currency + figure

    def signed(self, amount: float | None) -> Number:
        is_rise = amount is not None and round(amount / self.scale, self.decimals) > 0
        return Number("+" * is_rise + self(amount), amount)

    @property
    def unit(self) -> float:
        """The smallest sum that shows."""
        return float(f"1e-{self.decimals}") * self.scale

    def error(self, amount: float | None) -> Number:
        """Rounded up, and never shown as none when there is some."""
        if amount is None:
            return MISSING
        if 0 < amount < self.unit:
            return Number(f"<{self(self.unit)}", amount)
        with localcontext(rounding=ROUND_CEILING):
            return Number(f"{Decimal(str(amount / self.scale)):,.{self.decimals}f}", amount)


def unit_for(largest: float, currency: str | None) -> tuple[float, str]:
    """The unit for an axis of sums up to `largest`, and its words with the currency, such as "EUR millions"."""
    unit, name = next(((unit, name) for name, unit in UNITS.items() if largest >= 2 * unit), (1, ""))
    return unit, f"{printable(currency or '')} {name}".strip()


def percent(rate: float) -> Number:
    """A level or a rate with every digit that was asked for."""
    return Number(f"{(Decimal(str(rate)) * 100).normalize():zf}%", rate)


def chance(probability: float | None, asked: float = 0.5) -> Number:
    """A percentage with the decimals that tell it from 0%, from 100% and from any level that was `asked` for.

    A computed probability cannot be told from certainty, so the extremes are given as inequalities.
    """
    if probability is None:
        return MISSING
    most = max(4, decimals_for(100 * min(asked, 1 - asked), 3))
    tail = 100 * min(probability, 1 - probability)
    decimals = min(most, max(2, decimals_for(tail, 2))) if tail > 0 else most
    differs = abs(probability - asked) > _MATERIAL * min(asked, 1 - asked)
    while differs and round(100 * probability, decimals) == round(100 * asked, decimals):
        decimals += 1
    step = 10.0**-decimals
    if 100 * (1 - probability) < step:
        return Number(f">99.{'9' * decimals}%", probability)
    if 100 * probability < step:
        return Number(f"<{step:.{decimals}f}%", probability)
    return number(probability, f".{decimals}%")


def is_wide(low: float | None, high: float | None) -> bool:
    """Whether the bounds on a probability are too far apart for one figure to stand for them."""
    if low is None or high is None or is_missing(high - low):
        return False
    return bool(high - low > max(1 / RAREST, min(_WIDE, _WIDE_SHARE * min(high, 1 - low))))


def bounded_chance(best: float | None, low: float | None, high: float | None, asked: float = 0.5) -> str:
    """The range in place of the `best` figure, if it is wide."""
    return f"{chance(low, asked)} to {chance(high, asked)}" if is_wide(low, high) else chance(best, asked)


def share(fraction: float, least_decimals: int = 1) -> Number:
    """A share of a whole, which reads 0% or 100% only when it is."""
    gap = 100 * min(abs(fraction), abs(1 - fraction))
    return number(fraction, f"z.{max(least_decimals, decimals_for(gap, 2)) if gap >= 1e-10 else 0}%")


def cell_of(name: str, value: Any, money: Money) -> str:
    """A column's name says what kind of figure it holds. Any other float is a sum of money."""
    if is_missing(value) or isinstance(value, str):
        return MISSING if is_missing(value) else value
    if name == "probability_error":
        return Number(f"{float(f'{100 * value:.1g}'):g}%" if value >= 1e-6 else "<0.0001%", value)
    if name.startswith("probability"):
        return chance(value)
    if name.endswith(("share", "loading")):
        return share(value, least_decimals=2)
    if name == "level":
        return percent(value)
    if name.startswith("factor"):
        money = Money(_FACTOR_DECIMALS)
    if name.endswith("error"):
        return money.error(value)
    return number(value) if isinstance(value, int) else money(value)


def duration(seconds: float) -> Number:
    return Number(f"<{QUICK} s" if seconds < QUICK else f"{seconds:,.2f} s", seconds)


def coming_years(count: int) -> str:
    return "the next year" if count == 1 else f"the next {count:,} years"


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"
