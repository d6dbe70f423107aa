"""Policies as Python objects, for a portfolio without a census."""

from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from curtate_core.assumptions.interest import Interest, as_curve
from curtate_core.cells.valuer import Valuer
from curtate_core.contracts.benefit import Benefit
from curtate_core.contracts.lives import JointLife, LastSurvivor, Life
from curtate_core.distributions.present_value import PresentValue
from curtate_core.portfolio.book import Book, Cover, Policies, Risks
from curtate_core.support.arrays import Ints, floats
from curtate_core.support.errors import InputError
from curtate_core.support.numbers import LARGEST_AMOUNT, LARGEST_COUNT, require


@attrs.frozen
class Policy:
    """An `amount` of a `benefit` on a `life`, for `count` independent lives alike.

    With a yearly `premium` it is worth benefits less premiums. Premiums are paid in advance at the benefit's
    frequency while the life is alive, for `premium_term` years, or until cover ends or an annuity starts.
    """

    benefit: Benefit
    life: Life | JointLife | LastSurvivor
    amount: float = 1.0
    count: int = attrs.field(default=1, kw_only=True)
    premium: float = attrs.field(default=0.0, kw_only=True)
    premium_term: float | None = attrs.field(default=None, kw_only=True)
    id: str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if isinstance(self.benefit, type) or not hasattr(self.benefit, "outcomes"):
            raise InputError(f"{self.benefit!r} is not a benefit. Give one such as Annuity(frequency=12).")
        if not isinstance(self.life, Life | JointLife | LastSurvivor):
            raise InputError(f"{self.life!r} is not a life. Give one such as Life(65, table).")
        require("amount", self.amount, 0, LARGEST_AMOUNT)
        require("premium", self.premium, 0, LARGEST_AMOUNT)
        require("count", self.count, 1, LARGEST_COUNT, whole=True)
        self._cover()

    def _cover(self) -> Cover:
        return Cover(self.benefit, self.life, self.premium > 0, self.premium_term)


@attrs.frozen
class OneYearRisk:
    """A year's cover for death and for disability, which exclude each other. It is not discounted."""

    q_death: float
    death_benefit: float
    q_disability: float = attrs.field(default=0.0, kw_only=True)
    disability_benefit: float = attrs.field(default=0.0, kw_only=True)
    count: int = attrs.field(default=1, kw_only=True)
    id: str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        for name, most in zip(_RISK_COLUMNS, (1, LARGEST_AMOUNT) * 2, strict=True):
            require(name, getattr(self, name), 0, most)
        require("count", self.count, 1, LARGEST_COUNT, whole=True)
        if (claims := self.q_death + self.q_disability) > 1 + 1e-12:
            raise InputError(
                f"q_death and q_disability sum to {claims:g}. They exclude each other: at most 1."
            )


_RISK_COLUMNS = ("q_death", "death_benefit", "q_disability", "disability_benefit")


def _policies(rows: dict[int, Policy]) -> Policies:
    numbers: dict[object, int] = {}
    covers: list[Cover] = []
    index = []
    for policy in rows.values():
        cover = policy._cover()
        try:
            number = numbers.setdefault(cover, len(covers))
        except TypeError:
            # A benefit that cannot be hashed shares its cell with no other.
            number = len(covers)
        if number == len(covers):
            covers.append(cover)
        index.append(number)
    amounts, counts, premiums = floats([(p.amount, p.count, p.premium) for p in rows.values()]).T.copy()
    return Policies(
        tuple(covers),
        np.array(index),
        amounts,
        counts,
        np.array([*rows]),
        premiums if premiums.any() else None,
    )


def book_of(policies: Sequence[Policy | OneYearRisk]) -> Book:
    lives = {row: policy for row, policy in enumerate(policies) if isinstance(policy, Policy)}
    risks = {row: policy for row, policy in enumerate(policies) if isinstance(policy, OneYearRisk)}
    if not policies or len(lives) + len(risks) < len(policies):
        raise InputError("A portfolio needs a list of one or more Policy or OneYearRisk objects.")
    q_death, death, q_disability, disability, counts = (
        floats([getattr(risk, name) for risk in risks.values()]) for name in (*_RISK_COLUMNS, "count")
    )
    one_year = Risks(q_death, death, q_disability, disability, counts, np.array([*risks])) if risks else None
    return Book(_policies(lives) if lives else None, one_year)


@attrs.frozen
class PolicyLabels:
    policies: Sequence[Policy | OneYearRisk]

    def ids(self, rows: Iterable[int]) -> list[str]:
        return [str(self.policies[row].id or f"policy {row + 1}") for row in rows]

    def column(self, name: str) -> tuple[Ints, list[str]]:
        if name != "benefit":
            raise InputError(f"Policies have no column '{name}'. Group them by 'benefit', or read a census.")
        kinds = [benefit_name(p.benefit) if isinstance(p, Policy) else ONE_YEAR for p in self.policies]
        names, index = np.unique(kinds, return_inverse=True)
        return index, names.tolist()


ONE_YEAR = "one-year risk"


def benefit_name(benefit: Benefit) -> str:
    return str(getattr(benefit, "name", type(benefit).__name__))


def present_value(policy: Policy, interest: Interest) -> PresentValue:
    """The distribution of one policy's present value, with its atoms and density, in closed form."""
    if not isinstance(policy, Policy) or policy.count != 1:
        raise InputError("present_value takes one Policy with a count of 1. For more, use a Portfolio.")
    scale = max(policy.amount, policy.premium)
    unit = (policy.amount / scale, policy.premium / scale) if scale else (1.0, 0.0)
    return PresentValue(Valuer(as_curve(interest)).cell(policy._cover(), *unit), scale)
