"""Life annuities, as in De Pril (1989), Tables 3, 6 and 7, with guarantees, escalation and a spouse."""

from typing import Any, ClassVar

import attrs
import numpy as np

from curtate_benefits._terms import (
    LONGEST,
    Frequency,
    Scheduled,
    first_where,
    parse_escalation,
    parse_revaluation,
    require,
    whole_if_possible,
)
from curtate_core import InputError, Leg

# A month typed as 0.0833 years is a whole month. This is half of the fourth decimal.
_TYPED = 5e-5


@attrs.frozen(kw_only=True)
class Annuity(Scheduled):
    """Pays 1 in its first year, in `frequency` parts in "advance" or in "arrears", while the life is alive.

    Payments start after `deferral` years and last `term` years, or for life. The first `guarantee` years of
    them are made even after death, if the life saw the end of the deferral. They rise by `escalation` each
    year. The life's spouse, while alive, gets `spouse_fraction` of each payment not made to the member.

    During the deferral the amount grows by `revaluation` a year, so the first year pays (1 + revaluation)^deferral.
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
    revaluation: float = attrs.field(default=0, converter=parse_revaluation)

    def __attrs_post_init__(self) -> None:
        self._require_period()
        if self.timing not in ("advance", "arrears"):
            raise InputError(f"timing is {self.timing!r}. Give 'advance' or 'arrears'.", column="timing")
        require("guarantee", self.guarantee, 0, LONGEST)
        require("spouse_fraction", self.spouse_fraction, 0, 1)
        if self.term is not None:
            self._require_term(self.term)
        own = type(self)
        if own.outcomes is not Annuity.outcomes and own.legs is Annuity.legs and np.any(self._revaluation):
            raise InputError(
                f"The benefit '{self.name}' has outcomes of its own, which may know nothing of revaluation. "
                "Give the revalued amount instead, or ask its author for legs.",
                column="revaluation",
            )

    @property
    def _revaluation(self) -> float:
        """A subclass may have a field of this name that is older than ours, and that it applies itself."""
        return self.revaluation if attrs.fields(type(self)).revaluation.converter is parse_revaluation else 0

    def _require_term(self, term: float) -> None:
        if np.any(wrong := self.guarantee > term):
            raise InputError(
                f"The guarantee of {first_where(wrong, self.guarantee):g} years is longer than the term of "
                f"{first_where(wrong, term):g}. Shorten it, or lengthen the term.",
                column="guarantee",
            )
        if isinstance(self.frequency, str):
            return
        if np.any(
            wrong := (term + _TYPED) * self.frequency < 1 if self.timing == "arrears" else term <= _TYPED
        ):
            raise InputError(
                f"The term of {first_where(wrong, term):g} years ends before the first payment. Lengthen it.",
                column="term",
            )

    def legs(self) -> list[Leg]:
        """The member's payments, and the spouse's share of those that are not made."""
        terms: dict[str, Any] = {
            "timing": self.timing,
            "guarantee": self.guarantee,
            "escalation": self.escalation,
            "revaluation": self._revaluation,
        }
        return [self._leg("alive", **terms), self._leg("spouse", self.spouse_fraction, **terms)]
