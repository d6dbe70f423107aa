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
    whole_if_possible,
)
from curtate_core import InputError, Leg, require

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
            raise InputError(
                f"The benefit '{self.name}' has outcomes of its own, which may know nothing of revaluation. "
                "Give the revalued amount instead, or ask its author for legs.",
                column="revaluation",
            )
        if is_valued_by_own_outcomes and isinstance(self.escalation, str):
            raise InputError(
                f"The benefit '{self.name}' has outcomes of its own, so it cannot follow an index. Give a rate.",
                column="escalation",
            )

    @property
    def _revaluation(self) -> float | str:
        """A subclass may have a field of this name that is older than ours, and that it applies itself."""
        return self.revaluation if attrs.fields(type(self)).revaluation.converter is parse_revaluation else 0

    def _require_term(self, term: float) -> None:
        wrong = self.guarantee > term
        if np.any(wrong):
            raise InputError(
                f"The guarantee of {first_where(wrong, self.guarantee):g} years is longer than the term of "
                f"{first_where(wrong, term):g}. Shorten it, or lengthen the term.",
                column="guarantee",
            )
        if isinstance(self.frequency, str):
            return
        wrong = (term + _TYPED) * self.frequency < 1 if self.timing == "arrears" else term <= _TYPED
        if np.any(wrong):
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
