"""Sums paid on death or survival, as in De Pril (1989), Tables 1, 2, 4 and 5."""

from typing import ClassVar

import attrs

from curtate_benefits._terms import Frequency, Scheduled, parse_escalation, whole_if_possible
from curtate_core import InputError, Leg


def _require_term(cover: Scheduled) -> None:
    if cover.term is None:
        raise InputError("An endowment needs a term. Give the years until it matures.", column="term")
    cover._require_period()


@attrs.frozen(kw_only=True)
class Insurance(Scheduled):
    """Pays 1 at the end of the `frequency`-th part of a year in which death falls, or at once if "continuous".

    Cover starts after `deferral` years and lasts `term` years, or for life. It rises by `escalation` each year.
    """

    name: ClassVar[str] = "insurance"
    summary: ClassVar[str] = "A sum paid on death."

    frequency: Frequency = attrs.field(default=1, converter=whole_if_possible)
    deferral: float = 0
    term: float | None = None
    escalation: float = attrs.field(default=0, converter=parse_escalation)

    def __attrs_post_init__(self) -> None:
        self._require_period()

    def legs(self) -> list[Leg]:
        """The sum paid on death."""
        return [self._leg("death", escalation=self.escalation)]


@attrs.frozen(kw_only=True)
class Endowment(Scheduled):
    """An `Insurance` for `term` years after the `deferral`, which also pays 1 if the life survives them."""

    name: ClassVar[str] = "endowment"
    summary: ClassVar[str] = "A sum paid on death within the term, or at its end."

    frequency: Frequency = attrs.field(default=1, converter=whole_if_possible)
    deferral: float = 0
    term: float | None = None

    def __attrs_post_init__(self) -> None:
        _require_term(self)

    def legs(self) -> list[Leg]:
        """The sum paid on death, and that paid at the end of the term."""
        return [self._leg("death"), self._leg("survival")]


@attrs.frozen(kw_only=True)
class PureEndowment(Scheduled):
    """Pays 1 after `deferral + term` years if the life is then alive. `frequency` is that of any premium."""

    name: ClassVar[str] = "pure-endowment"
    summary: ClassVar[str] = "A sum paid at the end of the term, if the life is alive."

    frequency: Frequency = attrs.field(default=1, converter=whole_if_possible)
    deferral: float = 0
    term: float | None = None

    def __attrs_post_init__(self) -> None:
        _require_term(self)

    def legs(self) -> list[Leg]:
        """The sum paid at the end of the term."""
        return [self._leg("survival")]
