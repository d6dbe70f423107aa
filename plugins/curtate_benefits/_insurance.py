"""Sums paid on death or survival, as in De Pril (1989), Tables 1, 2, 4 and 5."""

from typing import ClassVar

import attrs

from curtate_benefits._terms import Frequency, Scheduled, parse_escalation, whole_if_possible
from curtate_core import InputError, Leg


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
