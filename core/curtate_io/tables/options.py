"""The options after a table's name or path, which arrive as text."""

import math

from curtate_core import InputError


def take_number(
    name: str, options: dict[str, str], key: str, low: float, high: float, *, whole: bool = False
) -> float | None:
    """Remove an option and return its value, so that whatever is left in the end can be refused."""
    if (text := options.pop(key, None)) is None:
        return None
    try:
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        value = math.nan
    if not low <= value <= high or (whole and not value.is_integer()):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"The table {name} has {key}={text}. Give {kind} from {low:.10g} to {high:.10g}.")
    return value


def refuse_left_over(name: str, options: dict[str, str], known: tuple[str, ...] = ()) -> None:
    for key in options:
        listed = ", ".join((*known, "multiplier", "shift"))
        raise InputError(f"The table {name} takes no option '{key}'. It takes {listed}.")
