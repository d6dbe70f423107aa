"""Arguments that take one value or several."""

import math
from collections.abc import Iterable
from os import PathLike
from typing import Any

from curtate_core import InputError, Portfolio
from curtate_core.support.numbers import parse_level, require

_LARGEST_SUM = 1e24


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
        raise InputError(
            f"The {name} {given} is a share of the expected cost, which is {mean:z,.2f} and so not "
            "positive. Give it as a sum of money."
        )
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
