"""What the built-in benefits share: a value that depends only on the time of death.

Time is cut into pieces at the dates where something changes. Within a piece the value is constant, or, when
payments are continuous, runs from a start to an end value in step with the discount factor.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from curtate_core.assumptions.interest import Interest, YieldCurve, as_curve
from curtate_core.support.arrays import Floats
from curtate_core.support.errors import InputError
from curtate_core.support.numbers import require

if TYPE_CHECKING:
    from curtate_core.contracts.lives import Status
    from curtate_core.distributions.outcomes import Outcomes

Frequency: TypeAlias = int | Literal["continuous"]
Span: TypeAlias = tuple[Floats, Floats]

MOST_PAYMENTS_A_YEAR = 365
LONGEST = 200
# Keeps 10.000000000000002 years of monthly payments at 120.
FUZZ = 1e-9


def whole_if_possible(frequency: Frequency) -> Frequency:
    return int(frequency) if isinstance(frequency, float) and frequency.is_integer() else frequency


class Scheduled:
    """The base of benefits with a `frequency`, a `deferral` and a `term`."""

    __slots__ = ()
    frequency: Frequency
    deferral: float
    term: float | None

    def _require_period(self) -> None:
        if isinstance(self.frequency, str) and self.frequency != "continuous":
            raise InputError(
                f"frequency is {self.frequency!r}. Give the payments a year, or 'continuous'.",
                column="frequency",
            )
        if self.frequency != "continuous":
            require("frequency", self.frequency, 1, MOST_PAYMENTS_A_YEAR, whole=True)
        require("deferral", self.deferral, 0, LONGEST)
        if self.term == 0:
            raise InputError(
                "term is 0, so nothing is paid. Give its years, or none for life.", column="term"
            )
        if self.term is not None:
            require("term", self.term, 0, LONGEST)

    @property
    def _ends(self) -> float:
        return self.deferral + (math.inf if self.term is None else self.term)

    @property
    def _premiums_end(self) -> float:
        """Premiums can be paid until then, and are unless a premium term is given."""
        return self._ends

    def _dates(self, horizon: float) -> Floats:
        """The times at which the value changes its course, up to `horizon` at least."""
        per_year = 1 if self.frequency == "continuous" else self.frequency
        years = max(0.0, min(self._ends, horizon) - self.deferral)
        dates = self.deferral + np.arange(math.ceil(years * per_year - FUZZ) + 1) / per_year
        return np.minimum(dates, self._ends)

    def _values(self, edges: Floats, interest: YieldCurve) -> Span:
        """The value for a death at the start and at the end of each piece between `edges`."""
        raise NotImplementedError

    def outcomes(self, life: Status, interest: Interest) -> Outcomes:
        """Every present value that one unit can have, with its probability.

        Continuous payments have no such list, so their outcomes are the middles of narrow ranges.
        """
        # The cells are built from benefits, so this convenience imports them late.
        from curtate_core.cells.valuer import Valuer

        return Valuer(as_curve(interest)).outcomes(self, life)
