"""Policies as Python objects, for a portfolio without a census."""

from functools import lru_cache
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.conventions import CLAIM_DELAYS, SPOUSE_STARTS, parse_expense_inflation
from curtate_core.assumptions.policy_years import GivenRates, YearlyRates, parse_yearly_rates
from curtate_core.contracts.benefit import AnyBenefit, may_list_legs
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import MOST_CHANCE
from curtate_core.contracts.contradictions import Outline, contradictions
from curtate_core.contracts.legs import LONGEST
from curtate_core.contracts.lives import JointLife, LastSurvivor, Life, require_plain
from curtate_core.support.errors import InputError, require_choice
from curtate_core.support.numbers import LARGEST_AMOUNT, LARGEST_COUNT, require


@lru_cache(maxsize=1024, typed=True)
def _hashed_outline(benefit: Any) -> Outline:
    return Outline.of(BenefitTable.of([(benefit, 1)])).at(0)


def _outline(benefit: Any) -> Outline:
    """Many policies share a benefit, and its legs need to be listed only once for them."""
    try:
        hash(benefit)
    except TypeError:
        return _hashed_outline.__wrapped__(benefit)
    return _hashed_outline(benefit)


def _lapse(given: GivenRates) -> YearlyRates:
    return parse_yearly_rates(given, "lapse")


def _surrender_value(given: GivenRates) -> YearlyRates:
    return parse_yearly_rates(given, "surrender_value")


def _commission(given: GivenRates) -> YearlyRates:
    return parse_yearly_rates(given, "commission")


@attrs.frozen
class Policy:
    """An amount of a benefit on a life. It is worth its benefits and expenses, less its premiums.

    Parameters:
        benefit: What is paid for one unit of `amount`, such as `Annuity(frequency=12)`.
        life: A Life, or a JointLife or LastSurvivor status.
        amount: An annuity's yearly amount, or an insurance's sum.
        count: The number of independent lives that each have such a policy.
        premium: A year's premium. It is paid in advance at the benefit's frequency while the life is alive.
        premium_term: The years for which premiums are still paid. By default they stop when cover ends or an
            annuity starts.
        id: A label, which changes no figure.
        life_id: Policies with the same one are on one person, who has one death and one spouse.
        duration: The years since issue. An insurance's periods and all policy years run from then, and a select
            table's rates too. The benefit's `term` and the `premium_term` are the years still to run.
        lapse: The yearly rate at which an insurance or an endowment lapses. This and the next two are each one
            rate, or a list for the policy years 1, 2, ... whose last rate repeats.
        surrender_value: The share of `amount` that is paid on lapse.
        commission: The share of each premium that is paid away.
        expense: A year's expense, paid in advance at the benefit's frequency while the policy is in force.
        expense_inflation: The yearly growth of `expense` from now.
        initial_expense: It is paid now, if `duration` is 0.
        claim_timing: A death is paid at the "end", "middle" or "start" of its period, and never before now.
        spouse_start: "scheduled" pays the spouse only once a deferral has ended, and "at-death" within it too.
    """

    benefit: AnyBenefit
    life: Life | JointLife | LastSurvivor
    amount: float = 1.0
    count: int = attrs.field(default=1, kw_only=True)
    premium: float = attrs.field(default=0.0, kw_only=True)
    premium_term: float | None = attrs.field(default=None, kw_only=True)
    id: str | None = attrs.field(default=None, kw_only=True)
    life_id: str | int | None = attrs.field(default=None, kw_only=True)
    duration: float = attrs.field(default=0.0, kw_only=True)
    lapse: YearlyRates = attrs.field(default=(), kw_only=True, converter=_lapse)
    surrender_value: YearlyRates = attrs.field(default=(), kw_only=True, converter=_surrender_value)
    commission: YearlyRates = attrs.field(default=(), kw_only=True, converter=_commission)
    expense: float = attrs.field(default=0.0, kw_only=True)
    expense_inflation: float = attrs.field(default=0.0, kw_only=True, converter=parse_expense_inflation)
    initial_expense: float = attrs.field(default=0.0, kw_only=True)
    claim_timing: str = attrs.field(default="end", kw_only=True)
    spouse_start: str = attrs.field(default="scheduled", kw_only=True)

    def __attrs_post_init__(self) -> None:
        if isinstance(self.benefit, type) or not (
            hasattr(self.benefit, "outcomes") or may_list_legs(type(self.benefit))
        ):
            raise InputError(f"{self.benefit!r} is not a benefit. Give one such as Annuity(frequency=12).")
        if not isinstance(self.life, Life | JointLife | LastSurvivor):
            raise InputError(f"{self.life!r} is not a life. Give one such as Life(65, table).")
        require_plain(self.life)
        for name in ("amount", "premium", "expense", "initial_expense"):
            require(name, getattr(self, name), 0, LARGEST_AMOUNT)
        require("duration", self.duration, 0, LONGEST)
        require_choice("claim_timing", self.claim_timing, tuple(CLAIM_DELAYS))
        require_choice("spouse_start", self.spouse_start, SPOUSE_STARTS)
        require("count", self.count, 1, LARGEST_COUNT, whole=True)
        has_spouse = np.bool_(isinstance(self.life, Life) and self.life.spouse is not None)
        term = np.float64(np.nan if self.premium_term is None else self.premium_term)
        for found in contradictions(_outline(self.benefit), has_spouse, np.bool_(self.premium > 0), term):
            if found.where:
                raise InputError(found.problem(0), column=found.column)


@attrs.frozen
class OneYearRisk:
    """A year's cover for death and for disability, which exclude each other. It is not discounted.

    Parameters:
        q_death: The chance of death within the year.
        death_benefit: The sum paid on death. It is negative where the claim releases a larger reserve.
        q_disability: The chance of disability within the year.
        disability_benefit: The sum paid on disability, which may be negative too.
        count: The number of independent lives that each have such cover.
        id: A label, which changes no figure.
        life_id: Risks with the same one are on one person, so their sums add.
    """

    q_death: float
    death_benefit: float
    q_disability: float = attrs.field(default=0.0, kw_only=True)
    disability_benefit: float = attrs.field(default=0.0, kw_only=True)
    count: int = attrs.field(default=1, kw_only=True)
    id: str | None = attrs.field(default=None, kw_only=True)
    life_id: str | int | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        require("q_death", self.q_death, 0, 1)
        require("death_benefit", self.death_benefit, -LARGEST_AMOUNT, LARGEST_AMOUNT)
        require("q_disability", self.q_disability, 0, 1)
        require("disability_benefit", self.disability_benefit, -LARGEST_AMOUNT, LARGEST_AMOUNT)
        require("count", self.count, 1, LARGEST_COUNT, whole=True)
        if (claims := self.q_death + self.q_disability) > MOST_CHANCE:
            raise InputError(
                f"q_death and q_disability sum to {claims:g}. They exclude each other: at most 1."
            )


RISK_COLUMNS = ("q_death", "death_benefit", "q_disability", "disability_benefit")
