"""What the questions share: reading lists of figures, and making the table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

from curtate_core import InputError, Portfolio
from curtate_core.portfolio.origin import Origin
from curtate_core.portfolio.summary import assumptions
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.numbers import require

if TYPE_CHECKING:
    import pandas as pd

_LARGEST_SUM = 1e24


def listed(values: Any) -> list[Any]:
    """One value or several, as a list."""
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str | PathLike) else [values]
    )


def sums_of_money(name: str, values: Any, least: float = -_LARGEST_SUM) -> Floats:
    sums = listed(values)
    for value in sums:
        require(name, value, least, _LARGEST_SUM)
    return floats(sums)


def origin_of(portfolio: Portfolio) -> Origin:
    if portfolio._origin is None:
        raise InputError("A method's view of a portfolio has no census. Ask about the portfolio itself.")
    return portfolio._origin


def answer(portfolio: Portfolio, columns: Mapping[str, Any], *notes: str) -> pd.DataFrame:
    import pandas as pd

    frame = pd.DataFrame(columns)
    frame.attrs["notes"] = (*notes, *assumptions(portfolio._model), *origin_of(portfolio).notes)
    return frame
