"""The checks on what users ask for: levels, sums of money, stop-loss cover, and the extras of a report."""

import math
from collections.abc import Iterable
from os import PathLike
from typing import Any

import attrs

from curtate._messages import refusal
from curtate_core import InputError, Portfolio
from curtate_core.support.numbers import LARGEST_COUNT, parse_level, require

_LARGEST_SUM = 1e24
_LONGEST_TITLE, _LONGEST_CURRENCY = 300, 20


def listed(values: Any) -> list[Any]:
    """Text and a path each count as one value."""
    is_several = isinstance(values, Iterable) and not isinstance(values, str | PathLike)
    return list(values) if is_several else [values]


def sums_of_money(name: str, values: Any, least: float = -_LARGEST_SUM) -> tuple[float, ...]:
    sums = listed(values)
    for value in sums:
        require(name, value, least, _LARGEST_SUM)
    return tuple(map(float, sums))


def parse_levels(levels: float | str | Iterable[float | str]) -> list[float]:
    """Each level once, in the order given."""
    if not (found := list(dict.fromkeys(map(parse_level, listed(levels))))):
        raise InputError("There is no level. Give one or more, such as 0.995.")
    return found


def _of_the_mean(name: str, given: str, portfolio: Portfolio) -> float:
    try:
        percent = float(given.strip().removesuffix("%"))
    except ValueError:
        percent = math.nan
    if not 0 <= percent < math.inf:
        raise InputError(f"The {name} {given!r} is not a percentage of 0 or more. Write it like 125%.")
    if (mean := portfolio.mean()) <= 0:
        raise refusal("share_of_no_cost", name=name, given=given, mean=mean)
    return mean * percent / 100


def in_money(name: str, given: float | str, portfolio: Portfolio) -> float:
    """The "retention" or "limit" of stop-loss cover. A text such as "125%" is that share of the expected claims."""
    if isinstance(given, str) and given.strip().endswith("%"):
        given = _of_the_mean(name, given, portfolio)
    return sums_of_money(name, [given], 0 if name == "limit" else -_LARGEST_SUM)[0]


def one_cover(
    portfolio: Portfolio, retention: float | str | None, limit: float | str | None
) -> tuple[float | None, float | None]:
    """Both in money. The retention is None if there is no cover."""
    if retention is None and limit is not None:
        raise InputError("There is a limit but no retention. Give the total above which the cover pays.")
    kept = None if retention is None else in_money("retention", retention, portfolio)
    return kept, None if limit is None else in_money("limit", limit, portfolio)


def _text(name: str, longest: int, given: str | None) -> str | None:
    if given is None:
        return None
    if not isinstance(given, str):
        raise InputError(f"The {name} is {given!r}, which is not text. Put it in quotes.")
    if len(given) > longest:
        raise InputError(f"The {name} has {len(given):,} characters, and the limit is {longest}. Shorten it.")
    return given.strip() or None


def _title(given: str | None) -> str | None:
    return _text("title", _LONGEST_TITLE, given)


def _currency(given: str | None) -> str | None:
    currency = _text("currency", _LONGEST_CURRENCY, given)
    # Beside a sum, the digits of "EUR 000" would read as part of it.
    if currency and any(map(str.isdigit, currency)):
        raise refusal("currency_has_digit", currency=currency)
    return currency


def _funds(given: float | Iterable[float]) -> tuple[float, ...]:
    return sums_of_money("fund", given)


def _quotes(given: float | Iterable[float]) -> tuple[float, ...]:
    return sums_of_money("quote", given)


def _copies(given: int | Iterable[int]) -> tuple[int, ...]:
    for copies in (sizes := listed(given)):
        require("copies", copies, 1, LARGEST_COUNT, whole=True)
    return tuple(sorted(set(map(int, sizes))))


@attrs.frozen
class Extras:
    """What the user asked for, checked before any work starts."""

    title: str | None = attrs.field(default=None, converter=_title)
    currency: str | None = attrs.field(default=None, converter=_currency)
    by: str | None = None
    funds: tuple[float, ...] = attrs.field(default=(), converter=_funds)
    quotes: tuple[float, ...] = attrs.field(default=(), converter=_quotes)
    retention: float | str | None = None
    limit: float | str | None = None
    copies: tuple[int, ...] = attrs.field(default=(), converter=_copies)

    def __attrs_post_init__(self) -> None:
        if self.copies and self.retention is not None:
            raise InputError("A retention is for a book of one size. Leave out --copies, or --retention.")
