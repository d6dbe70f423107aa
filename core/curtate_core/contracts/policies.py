"""Policies as Python objects, for a portfolio without a census."""

import re
from functools import lru_cache
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.basis import OPTIONS
from curtate_core.assumptions.inflation import IndexRule
from curtate_core.assumptions.policy_years import names_a_source, parse_yearly_rates
from curtate_core.assumptions.service_rates import ServiceRates, service_rates_of, service_rates_or_source
from curtate_core.contracts.benefit import AnyBenefit, may_list_legs
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import MOST_CHANCE
from curtate_core.contracts.contradictions import contradictions
from curtate_core.contracts.lives import JointLife, LastSurvivor, Life, require_plain
from curtate_core.contracts.rules import message
from curtate_core.support.dates import parse_date
from curtate_core.support.errors import InputError
from curtate_core.support.messages import refusal
from curtate_core.support.numbers import LARGEST_AMOUNT, LARGEST_COUNT, parse_fraction, require
from curtate_core.terms.benefits import RISKS
from curtate_core.terms.columns import POLICY_TERMS
from curtate_core.terms.policies import PolicyTerms
from curtate_core.terms.service import SERVICE_RATES
from curtate_core.terms.term import Kind, Role, Term


def _require_no_contradiction(benefit: Any, has_spouse: bool, pays: bool, premium_term: float | None) -> None:
    term = np.float64(np.nan if premium_term is None else premium_term)
    for found in contradictions(BenefitTable.of(benefit), 0, np.bool_(has_spouse), np.bool_(pays), term):
        if found.where:
            raise InputError(found.said_of(0), column=found.column)


# Many policies share all those arguments, and so need to be checked only once.
_require_once = lru_cache(maxsize=1024, typed=True)(_require_no_contradiction)


def _is_hashable(benefit: Any) -> bool:
    try:
        hash(benefit)
    except TypeError:
        return False
    return True


def checked(term: Term, value: Any) -> Any:
    """The value of a declared term, from Python or a flag, as it is kept; or an InputError if it is out of range."""
    if term.by_policy_year:
        return parse_yearly_rates(value, term.name)
    if term.name in SERVICE_RATES and not isinstance(value, ServiceRates | IndexRule):
        if names_a_source(value):
            raise InputError(message("any.file_in_python", column=term.name, value=value))
        return service_rates_of(service_rates_or_source(value, term.name), term.name)
    if term.kind is Kind.DATE:
        return parse_date(value, term.name)
    if term.kind is Kind.WORD and term.words:
        if (meant := term.value_of(re.sub(r"[\W_]", "", str(value).lower()))) is None:
            choices = ", ".join(map(str, term.words))
            raise InputError(f"{term.name} is {value!r}. Give one of {choices}.", column=term.name)
        return meant
    if term.takes_percentages and isinstance(value, str):
        value = parse_fraction(value, term.name)
    if term.is_numeric:
        require(term.name, value, term.limits.low, term.limits.high)
    return value


# The fields that are columns, or options of a basis that a policy can have for itself.
_DEFAULTS = {
    field.name: field.default for field in attrs.fields(PolicyTerms) if field.name in POLICY_TERMS | OPTIONS
}


@attrs.frozen
class Policy(PolicyTerms):
    """An amount of a benefit on a life. It is worth its benefits and expenses, less its premiums.

    A term that counts from issue or from a date, such as `original_term`, sets the benefit's own. Rates by policy
    year are one rate, or a list for the years 1, 2, ... whose last rate repeats. Rates for a member in service are one
    rate, or a mapping from each age.

    Parameters:
        benefit: What is paid for one unit of `amount`, such as `Annuity(frequency=12)`.
        life: A Life, or a JointLife or LastSurvivor status.
        amount: An annuity's yearly amount, or an insurance's sum.
        count: The number of independent lives that each have such a policy.
        id: A label, which changes no figure.
        life_id: Policies with the same one are on one person, who has one death and one spouse.
        expense_inflation: The yearly growth of `expense` from now: a rate, or an index such as "CPI+1%".
        claim_timing: A death is paid at the "end", "middle" or "start" of its period, and never before now.
        spouse_start: "scheduled" pays the spouse only once a deferral has ended, and "at-death" within it too.
        increase_date: The day of the year on which an annuity rises, such as "04-01". It needs `valuation_date`.
        exit_timing: A member in service leaves at the "start" or the "middle" of each year.
        service_counted: The service that is valued: "accrued", "next-year" or "all".
        valuation_date: The day from which the policy's other dates are counted, as a date or as "2027-01-31".
    """

    benefit: AnyBenefit
    life: Life | JointLife | LastSurvivor
    amount: float = 1.0

    def __attrs_post_init__(self) -> None:
        lists_payments = hasattr(self.benefit, "outcomes") or may_list_legs(type(self.benefit))
        if isinstance(self.benefit, type) or not lists_payments:
            raise InputError(f"{self.benefit!r} is not a benefit. Give one such as Annuity(frequency=12).")
        if not isinstance(self.life, Life | JointLife | LastSurvivor):
            raise InputError(f"{self.life!r} is not a life. Give one such as Life(65, table).")
        require_plain(self.life)
        require("amount", self.amount, 0, LARGEST_AMOUNT)
        require("count", self.count, 1, LARGEST_COUNT, whole=True)
        given = []
        for name, unset in _DEFAULTS.items():
            if (value := getattr(self, name)) is not unset:
                term = POLICY_TERMS.get(name)
                object.__setattr__(self, name, checked(term, value) if term else OPTIONS[name].checked(value))
                given += [term] if term else []
        if self.original_amount and self.amount != 1:
            raise InputError(message("original_amount.both"), column="original_amount")
        if not any(term.puts_in_service for term in given):
            for name in (term.name for term in given if term.role is Role.SERVICE):
                problem = f"{name} is for a member in service. Give an accrual and no amount, or in_service."
                raise InputError(problem, column=name)
        # Otherwise the benefit's own terms are not yet final, and the builder of books checks them.
        if not any(term.replaces or term.kind is Kind.WORD for term in given):
            check: Any = _require_once if _is_hashable(self.benefit) else _require_no_contradiction
            has_spouse = isinstance(self.life, Life) and self.life.spouse is not None
            check(self.benefit, has_spouse, self.premium > 0, self.premium_term)


Policy.__doc__ = (Policy.__doc__ or "").rstrip() + "".join(
    f"\n        {name}: {term.meaning.replace('a file of', 'a list of')}."
    for name, term in POLICY_TERMS.items()
)


@attrs.frozen
class OneYearRisk:
    """A year's cover for death and for disability, which exclude each other. It is not discounted.

    Parameters:
        q_death: The probability of death within the year.
        death_benefit: The sum paid on death. It is negative where the claim releases a larger reserve.
        q_disability: The probability of disability within the year.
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
        for term in RISKS:
            checked(term, getattr(self, term.name))
        require("count", self.count, 1, LARGEST_COUNT, whole=True)
        if (claims := self.q_death + self.q_disability) > MOST_CHANCE:
            raise refusal("policy.claims_over_one", claims=claims)


RISK_COLUMNS = tuple(term.name for term in RISKS)
