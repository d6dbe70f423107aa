"""Single numbers as users give them: rates, levels and the fields of benefits and policies."""

import math
import re
from decimal import Decimal, InvalidOperation
from numbers import Real

import numpy as np

from curtate_core.support.errors import InputError
from curtate_core.support.messages import refusal

LARGEST_AMOUNT = 1e15
LARGEST_COUNT = 10**9
LARGEST_MULTIPLIER = 1000


def _share(value: object, what: str, example: str) -> tuple[float, bool]:
    """The number that `0.04` or `4%` stands for, and whether it had a per cent sign."""
    text = str(value).strip()
    percent = text.endswith("%")
    try:
        # In decimal, so that 99.5% is the same float as 0.995.
        number = float(Decimal(text.removesuffix("%").strip()) / (100 if percent else 1))
    except (InvalidOperation, ArithmeticError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"The {what} {text!r} is not a number. Write it like {example}.")
    return number, percent


def parse_ratio(text: str) -> float | None:
    """The number in `1/60` or `60ths`, if the text is of that form."""
    found = re.fullmatch(r"(\d+(?:\.\d+)?) ?/ ?([1-9]\d*)(?:ths?)?|([1-9]\d*)ths", text.strip().lower())
    return float(found[1] or 1) / int(found[2] or found[3]) if found else None


def parse_fraction(value: object, name: str) -> float:
    """Any number, from `0.8`, `80%` or `4/5`."""
    if ratio := parse_ratio(str(value)):
        return ratio
    return _share(value, name, "0.05 or 5%")[0]


def parse_rate(value: object, what: str = "interest rate") -> float:
    """A yearly rate from `0.04` or `4%`. A bare 4 could be either 4% or 400%, so it is refused."""
    rate, percent = _share(value, what, "0.04 or 4%")
    if not percent and abs(rate) >= 1:
        raise refusal("number.ambiguous_rate", what=what, rate=rate, large=100 * rate, small=rate / 100)
    if not -0.5 <= rate < 1:
        raise InputError(f"The {what} {100 * rate:g}% is out of range. Give one from -50% to below 100%.")
    return rate


def parse_share(value: object, name: str, highest: float = 1.0) -> float:
    """A share from 0 to `highest`, from `0.8` or `80%`. A bare 8 could be either 8% or 800%, so it is refused."""
    try:
        share, percent = _share(value, name, "0.05 or 5%")
    except InputError as error:
        raise InputError(str(error), column=name) from None
    if not percent and share > 1:
        or_more = f", or {100 * share:g}% if that is meant" * (share <= highest)
        remedy = f"For {share:g}% write {share:g}% or {share / 100:g}{or_more}"
        raise InputError(f"{name} is {share:g}, which is above 1. {remedy}.", column=name)
    if not 0 <= share <= highest:
        raise InputError(f"{name} is {100 * share:g}%. Give one from 0 to {highest:.0%}.", column=name)
    return share


def parse_level(value: object) -> float:
    """A probability strictly between 0 and 1, from `0.995` or `99.5%`."""
    level, percent = _share(value, "level", "0.995 or 99.5%")
    if not percent and 1 < level < 100:
        raise refusal("number.ambiguous_level", level=level, large=100 * level, small=level / 100)
    if not 0 < level < 1:
        raise InputError(f"The level {value} is not strictly between 0 and 1. Write it like 0.995 or 99.5%.")
    return level


def require(name: str, value: object, low: float, high: float, *, whole: bool = False) -> None:
    """Refuse a field that is not a number from `low` to `high`. An array stands for the field of many policies."""
    if isinstance(value, np.ndarray) and value.size:
        fit = (low <= value) & (value <= high) & (not whole or value % 1 == 0)
        value = value.flat[np.argmin(fit)].item()
    # The first test spares the slow second one, which every cell of every scenario would meet.
    if type(value) is float or (isinstance(value, Real | Decimal) and not isinstance(value, bool)):
        number = float(value)
        if low <= number <= high and (not whole or number.is_integer()):
            return
        shown = f"{number:.15g}"
    else:
        shown = repr(value)
    kind = "a whole number" if whole else "a number"
    raise InputError(f"{name} is {shown}. Give {kind} from {low:,g} to {high:,.15g}.", column=name)
