"""The options that several methods have, and the check on their ranges."""

from collections.abc import Callable
from typing import Any

import attrs

from curtate_core import require


def between(
    low: float, high: float, *, whole: bool = False
) -> Callable[[Any, "attrs.Attribute[Any]", Any], None]:
    """An attrs validator. None passes only where it is the default, and then means that the method chooses."""

    def check(method: Any, field: "attrs.Attribute[Any]", value: Any) -> None:
        if value is not None or field.default is not None:
            require(f"{method.name}'s {field.name}", value, low, high, whole=whole)

    return check


def step_field() -> Any:
    """The option `step`: the sum of money to whose multiples outcomes are rounded."""
    return attrs.field(default=None, validator=between(1e-12, 1e15))


@attrs.frozen
class OfMoments:
    """A method that asks only for moments, and so can be fitted to the whole total at once, with `pooled=true`."""

    is_thread_safe = True

    pooled: bool = False

    @property
    def is_pooled(self) -> bool:
        return self.pooled
