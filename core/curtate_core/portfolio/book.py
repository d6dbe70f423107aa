"""What a portfolio holds, column by column, before any interest rate or scenario is applied."""

import attrs

from curtate_core.benefits.annuity import Annuity
from curtate_core.benefits.scheduled import Scheduled
from curtate_core.contracts.benefit import Benefit
from curtate_core.contracts.lives import Life, Status
from curtate_core.support.arrays import Floats, Ints
from curtate_core.support.errors import InputError


@attrs.frozen
class Cover:
    """What the rows of one cell share. Building it refuses terms that contradict each other."""

    benefit: Benefit
    life: Status
    pays_premium: bool = False
    premium_term: float | None = None

    def __attrs_post_init__(self) -> None:
        if isinstance(self.benefit, Scheduled):
            self._require_matching_spouse()
        if self.pays_premium:
            self._require_time_for_premiums()
        elif self.premium_term is not None:
            raise InputError(
                "There is a premium_term but no premium. Give the premium, or no term.", column="premium_term"
            )

    def _require_matching_spouse(self) -> None:
        has_spouse = isinstance(self.life, Life) and self.life.spouse is not None
        fraction = self.benefit.spouse_fraction if isinstance(self.benefit, Annuity) else 0
        if fraction and not has_spouse:
            raise InputError(
                f"spouse_fraction is {fraction:g} but there is no spouse. Give the spouse's age, or no fraction.",
                column="spouse_fraction",
            )
        if has_spouse and not fraction:
            raise InputError(
                "There is a spouse, but nothing is paid to one. Give an annuity's spouse_fraction, or no spouse.",
                column="spouse_fraction",
            )

    def _require_time_for_premiums(self) -> None:
        if not isinstance(self.benefit, Scheduled):
            raise InputError("Only the built-in benefits take a premium. Remove it.", column="premium")
        latest = self.benefit._premiums_end
        if latest == 0:
            raise InputError(
                "An annuity's premiums are paid until it starts, and this one has started. "
                "Give a deferral, or no premium.",
                column="premium",
            )
        if self.premium_term is not None and not 0 < self.premium_term <= min(latest, 200) + 1e-9:
            raise InputError(
                f"premium_term is {self.premium_term:g}. Give one above 0 and at most {min(latest, 200):g} years: "
                "premiums stop when cover ends or an annuity starts.",
                column="premium_term",
            )


@attrs.frozen(eq=False)
class Policies:
    """Rows with a benefit on a life. `cover` indexes `covers`, and `rows` are positions in the census."""

    covers: tuple[Cover, ...]
    cover: Ints
    amounts: Floats
    counts: Floats
    rows: Ints
    # None when no row pays one. Otherwise above 0 exactly where the row's cover says that it pays.
    premiums: Floats | None = None


@attrs.frozen(eq=False)
class Risks:
    """Rows of one-year risks. `q_death` includes the row's own multiplier, and is capped only when valued."""

    q_death: Floats
    death_benefit: Floats
    q_disability: Floats
    disability_benefit: Floats
    counts: Floats
    rows: Ints


@attrs.frozen(eq=False)
class Book:
    """Every row of a census, each in exactly one of the two parts."""

    policies: Policies | None
    risks: Risks | None

    @property
    def parts(self) -> list[Policies | Risks]:
        return [part for part in (self.policies, self.risks) if part is not None]

    @property
    def size(self) -> int:
        return sum(len(part.rows) for part in self.parts)
