"""The options after a table's name or a file's path, as in `soa:818:per=1000`."""

import math
from collections.abc import Mapping

import attrs

from curtate_core.support.errors import InputError


@attrs.frozen
class TableOptions:
    """The options that a `TableLoader` is given as text, read with the same errors as for a built-in table.

    `str()` gives the name and the options as a user writes them.

    Parameters:
        name: What stands before the options.
        given: Each option's text, by its key.
    """

    name: str
    given: Mapping[str, object]

    def __str__(self) -> str:
        written = ",".join(f"{key}={value}" for key, value in self.given.items())
        return f"{self.name}:{written}" if written else self.name

    def number(
        self, key: str, low: float = -math.inf, high: float = math.inf, *, whole: bool = False
    ) -> float:
        """An option that must be given, as a number. `3%` is 0.03.

        Parameters:
            key: The option's name.
            low: The least that it may be.
            high: The most that it may be.
            whole: Whether it must be a whole number.
        """
        if key not in self.given:
            raise InputError(f"{self.name} needs the option {key}. Add {key}=NUMBER.")
        text = str(self.given[key])
        try:
            value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
        except ValueError:
            value = math.nan
        if math.isfinite(value) and low <= value <= high and (value.is_integer() or not whole):
            return value
        is_bounded = math.isfinite(low) or math.isfinite(high)
        limits = f" from {low:.10g} to {high:.10g}" if is_bounded else ", with a decimal point"
        raise InputError(f"{self.name} has {key}={text}. Give a {'whole ' * whole}number{limits}.")

    def refuse_others(self, *known: str) -> None:
        """Raise an InputError if any option is not `known`. Curtate itself reads multiplier and shift."""
        for key in self.given:
            if key not in known:
                listed = ", ".join((*known, "multiplier", "shift"))
                raise InputError(f"The table {self.name} takes no option '{key}'. It takes {listed}.")
