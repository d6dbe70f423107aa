"""The options after a table's name, which arrive as text."""

import math
from collections.abc import Mapping, Sequence

from curtate_core import InputError


def refuse_others(name: str, options: Mapping[str, str], known: Sequence[str]) -> None:
    for key in options:
        if key not in known:
            listed = ", ".join((*known, "multiplier", "shift"))
            raise InputError(f"The table {name} takes no option '{key}'. It takes {listed}.")


def number(name: str, options: Mapping[str, str], key: str) -> float:
    try:
        value = float(options[key])
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"The table {name} has {key}={options[key]}. Give a number, with a decimal point.")
    return value
