"""The terms that the built-in benefits share, and their checks.

A numeric field may be an array that stands for many policies, so each check is written for both.
"""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np

from curtate_core import (
    InputError,
    JointLife,
    LastSurvivor,
    Leg,
    Life,
    Outcomes,
    Policy,
    YieldCurve,
    parse_rate,
    present_value,
    require,
)

Frequency: TypeAlias = int | Literal["continuous"]

MOST_PAYMENTS_A_YEAR = 365
LONGEST = 200


def whole_if_possible(frequency: Frequency) -> Frequency:
    return int(frequency) if isinstance(frequency, float) and frequency.is_integer() else frequency


def _rate(value: Any, name: str) -> Any:
    # The text of an index is checked when its legs are.
    if isinstance(value, str) and value.strip()[:1].isalpha():
        return value.strip()
    try:
        if not isinstance(value, np.ndarray):
            return parse_rate(value, name)
        for extreme in (value.min(), value.max()):
            parse_rate(extreme, name)
        return value
    except InputError as error:
        raise InputError(str(error), column=name) from None


def parse_escalation(value: float | str) -> float | str:
    return _rate(value, "escalation")  # type: ignore[no-any-return]


def parse_revaluation(value: float | str) -> float | str:
    return _rate(value, "revaluation")  # type: ignore[no-any-return]


def first_where(wrong: Any, value: Any) -> float:
    """The value of the first policy that breaks a rule, for its message."""
    return float(np.broadcast_to(value, np.shape(wrong)).flat[np.argmax(wrong)])


@attrs.frozen(eq=False)
class _OnlyLegs:
    """Stands in for a benefit, so that a subclass can call `outcomes` from its own and get its parent's."""

    listed: Sequence[Leg]

    def legs(self) -> Sequence[Leg]:
        return self.listed


class Scheduled:
    """The base of benefits with a `frequency`, a `deferral` and a `term`."""

    __slots__ = ()
    frequency: Frequency
    deferral: float
    term: float | None

    def _require_period(self) -> None:
        if not isinstance(self.frequency, str):
            require("frequency", self.frequency, 1, MOST_PAYMENTS_A_YEAR, whole=True)
        elif self.frequency != "continuous":
            raise InputError(
                f"frequency is {self.frequency!r}. Give the payments a year, or 'continuous'.",
                column="frequency",
            )
        require("deferral", self.deferral, 0, LONGEST)
        if self.term is None:
            return
        if np.any(self.term == 0):
            raise InputError(
                "term is 0, so nothing is paid. Give its years, or none for life.", column="term"
            )
        require("term", self.term, 0, LONGEST)

    def _leg(self, when: str, amount: float = 1.0, **more: Any) -> Leg:
        return Leg(when, amount, frequency=self.frequency, deferral=self.deferral, term=self.term, **more)

    def legs(self) -> Sequence[Leg]:
        """The payments for one unit of amount."""
        raise NotImplementedError

    def outcomes(self, life: Life | JointLife | LastSurvivor, interest: float | str | YieldCurve) -> Outcomes:
        """Every present value that one unit can have, with its probability.

        Continuous payments have no such list, so their outcomes are the middles of narrow ranges.

        Parameters:
            life: A Life, or a JointLife or LastSurvivor status.
            interest: 0.04, "4%" or a YieldCurve.
        """
        return present_value(Policy(_OnlyLegs(self.legs()), life), interest).outcomes()
