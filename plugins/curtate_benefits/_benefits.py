"""Annuities, insurances and endowments: their terms, and the legs that they pay."""

from collections.abc import Sequence
from typing import Any, ClassVar, Literal, TypeAlias

import attrs
import numpy as np

from curtate_core import (
    InputError,
    JointLife,
    LastSurvivor,
    Leg,
    Life,
    Messages,
    Outcomes,
    Policy,
    YieldCurve,
    parse_rate,
    present_value,
    require,
)

refusal = Messages(__file__).refusal

# The terms that the built-in benefits share, and their checks.
#
# A numeric field may be an array that stands for many policies, so each check is written for both.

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
            raise refusal("frequency", "frequency", frequency=self.frequency)
        require("deferral", self.deferral, 0, LONGEST)
        if self.term is None:
            return
        if np.any(self.term == 0):
            raise refusal("no_term", "term")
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


# Life annuities, as in De Pril (1989), Tables 3, 6 and 7, with guarantees, escalation and a spouse.

# A month typed as 0.0833 years is a whole month. This is half of the fourth decimal.
_TYPED = 5e-5


@attrs.frozen(kw_only=True)
class Annuity(Scheduled):
    """Pays 1 a year while the life is alive.

    Parameters:
        frequency: The payments in a year, or "continuous".
        timing: Whether each payment is in "advance" or in "arrears".
        deferral: The years until the first period starts.
        term: The years that payments then last, or None for life.
        guarantee: The first years of payments, which are made even after death if the life saw the end of the
            deferral.
        escalation: The rise on each anniversary of the start: a rate, or an index such as "RPI:floor=0,cap=5%".
        spouse_fraction: The share that the life's spouse, while alive, gets of each payment not made to the member.
        revaluation: The yearly growth during the deferral: a rate or an index. At a rate, the first year pays
            (1 + revaluation)^deferral.
    """

    name: ClassVar[str] = "annuity"
    summary: ClassVar[str] = "Regular payments while the life is alive."

    frequency: Frequency = attrs.field(default=1, converter=whole_if_possible)
    timing: str = "advance"
    deferral: float = 0
    term: float | None = None
    guarantee: float = 0
    escalation: float | str = attrs.field(default=0, converter=parse_escalation)
    spouse_fraction: float = 0
    revaluation: float | str = attrs.field(default=0, converter=parse_revaluation)

    def __attrs_post_init__(self) -> None:
        self._require_period()
        if self.timing not in ("advance", "arrears"):
            raise InputError(f"timing is {self.timing!r}. Give 'advance' or 'arrears'.", column="timing")
        require("guarantee", self.guarantee, 0, LONGEST)
        require("spouse_fraction", self.spouse_fraction, 0, 1)
        if self.term is not None:
            self._require_term(self.term)
        kind = type(self)
        is_valued_by_own_outcomes = kind.outcomes is not Annuity.outcomes and kind.legs is Annuity.legs
        if is_valued_by_own_outcomes and np.any(self._revaluation != 0):
            raise refusal("own_outcomes_revalued", "revaluation", name=self.name)
        if is_valued_by_own_outcomes and isinstance(self.escalation, str):
            raise refusal("own_outcomes_linked", "escalation", name=self.name)

    @property
    def _revaluation(self) -> float | str:
        """A subclass may have a field of this name that is older than ours, and that it applies itself."""
        return self.revaluation if attrs.fields(type(self)).revaluation.converter is parse_revaluation else 0

    def _require_term(self, term: float) -> None:
        wrong = self.guarantee > term
        if np.any(wrong):
            guarantee, term = first_where(wrong, self.guarantee), first_where(wrong, term)
            raise refusal("guarantee_too_long", "guarantee", guarantee=guarantee, term=term)
        if isinstance(self.frequency, str):
            return
        wrong = (term + _TYPED) * self.frequency < 1 if self.timing == "arrears" else term <= _TYPED
        if np.any(wrong):
            raise refusal("term_too_short", "term", term=first_where(wrong, term))

    def legs(self) -> list[Leg]:
        """The member's payments, and the spouse's share of those that are not made."""
        terms: dict[str, Any] = {
            "timing": self.timing,
            "guarantee": self.guarantee,
            "escalation": self.escalation,
            "revaluation": self._revaluation,
        }
        return [self._leg("alive", **terms), self._leg("spouse", self.spouse_fraction, **terms)]


# Sums paid on death or survival, as in De Pril (1989), Tables 1, 2, 4 and 5.


@attrs.frozen(kw_only=True)
class _Cover(Scheduled):
    """The fields that these benefits share."""

    _needs_term: ClassVar[bool] = True

    frequency: Frequency = attrs.field(default=1, converter=whole_if_possible)
    deferral: float = 0
    term: float | None = None

    def __attrs_post_init__(self) -> None:
        if self.term is None and self._needs_term:
            raise InputError("An endowment needs a term. Give the years until it matures.", column="term")
        self._require_period()


@attrs.frozen(kw_only=True)
class Insurance(_Cover):
    """Pays 1 on death.

    Parameters:
        frequency: The periods in a year. A death is paid at the end of its period, or at once if "continuous".
        deferral: The years until cover starts.
        term: The years that cover then lasts, or None for life.
        escalation: The yearly rise in the sum: a rate, or an index such as "CPI".
    """

    name: ClassVar[str] = "insurance"
    summary: ClassVar[str] = "A sum paid on death."
    _needs_term: ClassVar[bool] = False

    escalation: float | str = attrs.field(default=0, converter=parse_escalation)

    def legs(self) -> list[Leg]:
        """The sum paid on death."""
        return [self._leg("death", escalation=self.escalation)]


@attrs.frozen(kw_only=True)
class Endowment(_Cover):
    """Pays 1 on death within the term, or at its end if the life is then alive.

    Parameters:
        frequency: The periods in a year. A death is paid at the end of its period, or at once if "continuous".
        deferral: The years until cover starts.
        term: The years that cover then lasts. It must be given.
    """

    name: ClassVar[str] = "endowment"
    summary: ClassVar[str] = "A sum paid on death within the term, or at its end."

    def legs(self) -> list[Leg]:
        """The sum paid on death, and that paid at the end of the term."""
        return [self._leg("death"), self._leg("survival")]


@attrs.frozen(kw_only=True)
class PureEndowment(_Cover):
    """Pays 1 after `deferral + term` years if the life is then alive.

    Parameters:
        frequency: The premiums in a year, if the policy has any, or "continuous".
        deferral: The years until the term starts.
        term: The years from then until the payment. It must be given.
    """

    name: ClassVar[str] = "pure-endowment"
    summary: ClassVar[str] = "A sum paid at the end of the term, if the life is alive."

    def legs(self) -> list[Leg]:
        """The sum paid at the end of the term."""
        return [self._leg("survival")]


@attrs.frozen(kw_only=True)
class IncomeBenefit(Scheduled):
    """Family income cover: pays 1 a year, at the end of each period from the life's death until the term ends.

    Parameters:
        frequency: The payments in a year, or "continuous".
        term: The years from now until cover and payment both end. It must be given.
        escalation: The rise on each policy anniversary, both before the death and after it: a rate, or an index.
    """

    name: ClassVar[str] = "income-benefit"
    summary: ClassVar[str] = "Regular payments from death until the end of the term."
    deferral: ClassVar[float] = 0  # type: ignore[misc]

    frequency: Frequency = attrs.field(default=1, converter=whole_if_possible)
    term: float | None = None
    escalation: float | str = attrs.field(default=0, converter=parse_escalation)

    def __attrs_post_init__(self) -> None:
        if self.term is None:
            raise InputError("An income benefit needs a term. Give the years until it ends.", column="term")
        self._require_period()

    def legs(self) -> list[Leg]:
        """The payments after death."""
        return [self._leg("dead", timing="arrears", escalation=self.escalation)]
