"""Checks on a method's options."""

from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import attrs

from curtate_core import InputError


def between(
    low: float, high: float, *, whole: bool = False
) -> Callable[[Any, "attrs.Attribute[Any]", Any], None]:
    """An attrs validator. None passes only where it is the default, and then means that the method chooses."""

    def check(method: Any, field: "attrs.Attribute[Any]", value: Any) -> None:
        if value is None and field.default is None:
            return
        is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
        if not (is_number and low <= value <= high):
            kind = "a whole number" if whole else "a number"
            raise InputError(
                f"{method.name}'s {field.name} is {value!r}. Give {kind} from {low:g} to {high:,.15g}."
            )

    return check


def step_field() -> Any:
    """The option `step`: the sum of money to whose multiples outcomes are rounded."""
    return attrs.field(default=None, validator=between(1e-12, 1e15))
