"""Arguments that take one value or several."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

from curtate_core import InputError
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
