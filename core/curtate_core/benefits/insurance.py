"""Sums paid on death or survival, as in De Pril (1989), Tables 1, 2, 4 and 5."""

from typing import ClassVar

import attrs
import numpy as np

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.benefits.annuity import parse_escalation
from curtate_core.benefits.scheduled import Frequency, Scheduled, Span, whole_if_possible
from curtate_core.support.arrays import Floats
from curtate_core.support.errors import InputError


def _on_death(cover: Scheduled, edges: Floats, interest: YieldCurve, escalation: float = 0) -> Span:
    middle = (edges[:-1] + edges[1:]) / 2
    elapsed = middle - cover.deferral
    assured = (1 + escalation) ** np.floor(elapsed) * ((elapsed > 0) & (middle < cover._ends))
    if cover.frequency == "continuous":
        return assured * interest.discount(edges[:-1]), assured * interest.discount(edges[1:])
    values = assured * interest.discount(
        cover.deferral + np.ceil(elapsed * cover.frequency) / cover.frequency
    )
    return values, values


def _on_survival(cover: Scheduled, edges: Floats, interest: YieldCurve) -> Floats:
    return ((edges[:-1] + edges[1:]) / 2 > cover._ends) * interest.discount(cover._ends)


def _require_term(cover: Scheduled) -> None:
    if cover.term is None:
        raise InputError("An endowment needs a term. Give the years until it matures.", column="term")
    cover._require_period()


@attrs.frozen(kw_only=True, cache_hash=True)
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

    def _values(self, edges: Floats, interest: YieldCurve) -> Span:
        return _on_death(self, edges, interest, self.escalation)


@attrs.frozen(kw_only=True, cache_hash=True)
class Endowment(Scheduled):
    """An `Insurance` for `term` years after the `deferral`, which also pays 1 if the life survives them."""

    name: ClassVar[str] = "endowment"
    summary: ClassVar[str] = "A sum paid on death within the term, or at its end."

    frequency: Frequency = attrs.field(default=1, converter=whole_if_possible)
    deferral: float = 0
    term: float | None = None

    def __attrs_post_init__(self) -> None:
        _require_term(self)

    def _values(self, edges: Floats, interest: YieldCurve) -> Span:
        start, end = _on_death(self, edges, interest)
        maturity = _on_survival(self, edges, interest)
        return start + maturity, end + maturity


@attrs.frozen(kw_only=True, cache_hash=True)
class PureEndowment(Scheduled):
    """Pays 1 after `deferral + term` years if the life is then alive. `frequency` is that of any premium."""

    name: ClassVar[str] = "pure-endowment"
    summary: ClassVar[str] = "A sum paid at the end of the term, if the life is alive."

    frequency: Frequency = attrs.field(default=1, converter=whole_if_possible)
    deferral: float = 0
    term: float | None = None

    def __attrs_post_init__(self) -> None:
        _require_term(self)

    def _dates(self, horizon: float) -> Floats:
        return np.array([self._ends])

    def _values(self, edges: Floats, interest: YieldCurve) -> Span:
        maturity = _on_survival(self, edges, interest)
        return maturity, maturity
