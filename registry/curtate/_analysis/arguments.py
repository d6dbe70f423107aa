"""Arguments that take one value or several."""

import math
from collections.abc import Iterable
from os import PathLike
from typing import Any

from curtate_core import InputError, Portfolio
from curtate_core.support.arrays import Floats, floats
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


def _in_money(name: str, given: float | str, portfolio: Portfolio) -> float | str:
    """A text such as "125%" is that share of the expected claims. Anything else is left to be checked as a sum."""
    if not (isinstance(given, str) and given.strip().endswith("%")):
        return given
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


def cover_in_money(
    portfolio: Portfolio, retentions: Iterable[float | str], limit: float | str | None
) -> tuple[Floats, float | None]:
    """The retentions of stop-loss cover and its limit, from sums or percentages."""
    kept = floats(
        sums_of_money("retention", [_in_money("retention", each, portfolio) for each in retentions])
    )
    return kept, None if limit is None else sums_of_money("limit", [_in_money("limit", limit, portfolio)], 0)[
        0
    ]


def one_cover(
    portfolio: Portfolio, retention: float | str | None, limit: float | str | None
) -> tuple[float | None, float | None]:
    """The same for one retention, which is None if there is no cover."""
    if retention is None:
        if limit is not None:
            raise InputError("There is a limit but no retention. Give the total above which the cover pays.")
        return None, None
    kept, width = cover_in_money(portfolio, [retention], limit)
    return float(kept[0]), width
