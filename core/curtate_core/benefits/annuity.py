"""Life annuities, as in De Pril (1989), Tables 3, 6 and 7, with guarantees, escalation and a spouse."""

import math
from typing import ClassVar

import attrs
import numpy as np

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.benefits.scheduled import LONGEST, Frequency, Scheduled, Span, whole_if_possible
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.errors import InputError
from curtate_core.support.numbers import parse_rate, require

# Five months typed as 0.4167 years are five monthly payments, not six. This is half of the fourth decimal.
_TYPED = 5e-5


def parse_escalation(value: float | str) -> float:
    try:
        return parse_rate(value, "escalation")
    except InputError as error:
        raise InputError(str(error), column="escalation") from None


@attrs.frozen(kw_only=True, cache_hash=True)
class Annuity(Scheduled):
    """Pays 1 in its first year, in `frequency` parts in "advance" or in "arrears", while the life is alive.

    Payments start after `deferral` years and last `term` years, or for life. The first `guarantee` years of
    them are made even after death, if the life saw the end of the deferral. They rise by `escalation` each
    year. The life's spouse, while alive, gets `spouse_fraction` of each payment not made to the member.
    """

    name: ClassVar[str] = "annuity"
    summary: ClassVar[str] = "Regular payments while the life is alive."

    frequency: Frequency = attrs.field(default=1, converter=whole_if_possible)
    timing: str = "advance"
    deferral: float = 0
    term: float | None = None
    guarantee: float = 0
    escalation: float = attrs.field(default=0, converter=parse_escalation)
    spouse_fraction: float = 0

    def __attrs_post_init__(self) -> None:
        self._require_period()
        if self.timing not in ("advance", "arrears"):
            raise InputError(f"timing is {self.timing!r}. Give 'advance' or 'arrears'.", column="timing")
        require("guarantee", self.guarantee, 0, LONGEST)
        require("spouse_fraction", self.spouse_fraction, 0, 1)
        if self.term is not None and self.guarantee > self.term:
            raise InputError(
                f"The guarantee of {self.guarantee:g} years is longer than the term of {self.term:g}. "
                "Shorten it, or lengthen the term.",
                column="guarantee",
            )
        if (
            self.term is not None
            and self.frequency != "continuous"
            and not self._due(self.term, self.frequency)
        ):
            raise InputError(
                f"The term of {self.term:g} years ends before the first payment. Lengthen it.", column="term"
            )

    @property
    def _premiums_end(self) -> float:
        return self.deferral

    def _due(self, years: float, per_year: int) -> int:
        """How many payments fall within the first `years` of payment."""
        if self.timing == "arrears":
            return math.floor((years + _TYPED) * per_year)
        return math.ceil((years - _TYPED) * per_year)

    def _dates(self, horizon: float) -> Floats:
        certain = self.deferral + self.guarantee
        return np.append(Scheduled._dates(self, max(horizon, certain)), certain)

    def _values(self, edges: Floats, interest: YieldCurve) -> Span:
        middle = (edges[:-1] + edges[1:]) / 2
        started = middle > self.deferral
        if self.frequency == "continuous":
            paid = self._paid_continuously(edges, interest)
            certain = started * np.interp(self.deferral + self.guarantee, edges, paid)
            return np.maximum(paid[:-1], certain), np.maximum(paid[1:], certain)
        per_year = self.frequency
        years = self.term or max(edges[-1] - self.deferral, self.guarantee)
        period = np.arange(self._due(years, per_year))
        times = self.deferral + (period + (self.timing == "arrears")) / per_year
        worth = (1 + self.escalation) ** (period // per_year) * interest.discount(times)
        made = np.maximum(np.searchsorted(times, middle), started * self._due(self.guarantee, per_year))
        values = np.append(0, np.cumsum(worth) / per_year)[made]
        return values, values

    def _paid_continuously(self, edges: Floats, interest: YieldCurve) -> Floats:
        from scipy.special import exprel

        middle, discount = (edges[:-1] + edges[1:]) / 2, interest.discount(edges)
        rate = (1 + self.escalation) ** np.floor(middle - self.deferral)
        rate = rate * ((middle > self.deferral) & (middle < self._ends))
        worth = rate * np.diff(edges) * discount[:-1] * exprel(np.diff(np.log(discount)))
        return floats(np.append(0, np.cumsum(worth)))
