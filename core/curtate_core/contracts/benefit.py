"""The shape of a benefit."""

from typing import Any, Protocol

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.distributions.outcomes import Outcomes


class Benefit(Protocol):
    """Turns a lifetime into a present value for one unit of amount.

    To be named in a census, it is an attrs class with `name` and `summary`. Its fields are its columns.
    """

    def outcomes(self, life: Any, interest: YieldCurve, /) -> Outcomes:
        """Every present value that one unit can have on this `Life`, with its probability."""
