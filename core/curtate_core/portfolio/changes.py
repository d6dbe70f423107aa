"""A portfolio with one thing changed, and all else as it was."""

import operator
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.basis import NO_TABLES_BY_SEX, OPTIONS
from curtate_core.assumptions.interest import shifted
from curtate_core.assumptions.policy_years import YearlyRates
from curtate_core.assumptions.random_models import with_shifted_paths
from curtate_core.assumptions.scenarios import Scenario
from curtate_core.contracts.book import NONE, Book, Policies
from curtate_core.contracts.from_policies import require_valuable
from curtate_core.portfolio.portfolio import Portfolio, assemble, model_of, origin_of
from curtate_core.support.arrays import Floats, Ints
from curtate_core.support.errors import InputError
from curtate_core.support.messages import refusal
from curtate_core.terms.benefits import RISKS
from curtate_core.terms.options import options_in
from curtate_core.terms.policies import EXPENSES
from curtate_core.terms.service import SERVICE_TERMS
from curtate_core.terms.term import Kind

# Amounts in cents that add up to a cap may pass it as floats, by this share.
_ROUNDING = 1e-14


def changed(portfolio: Portfolio, *, book: Book | None = None, **shared: Any) -> Portfolio:
    """With this book, or these fields of its `SharedBasis`, in place of its own."""
    model = model_of(portfolio)
    return assemble(book or model.book, attrs.evolve(model.basis, **shared), origin_of(portfolio))


def _require_effect(portfolio: Portfolio, option: str) -> None:
    """Refuse to try an option of a basis or a scenario that could change nothing in this book."""
    book = model_of(portfolio).book
    policies, needs = book.policies, (OPTIONS | options_in(Scenario))[option].needs
    if needs == "lapses" and not book.can_lapse:
        raise InputError("No policy has a lapse rate to multiply. Give --lapse, or try one with --try-lapse.")
    if needs == "expenses" and not (policies and policies.has_expenses):
        raise InputError("No policy has an expense to multiply. Give the column expense, or --try-expense.")
    if needs == "index" and not (policies and policies.indices):
        raise InputError("No payment follows an index. Try another change.")
    if option in SERVICE_TERMS and not (policies and policies.covers.in_service.any()):
        raise InputError("No member is in service. Try another change.")


def in_each_scenario(portfolio: Portfolio, option: str, by: float) -> Portfolio:
    """With that multiplier of every scenario multiplied, or that shift added to. A portfolio with none gets one."""
    _require_effect(portfolio, option)
    combine = operator.add if option.endswith("shift") else operator.mul
    scenarios = model_of(portfolio).basis.scenarios or [Scenario(1)]
    moved = (attrs.evolve(one, **{option: combine(getattr(one, option), by)}) for one in scenarios)
    return changed(portfolio, scenarios=tuple(moved))


def with_shift(portfolio: Portfolio, by: float) -> Portfolio:
    """With this added to every spot rate, in scenarios too."""
    basis = model_of(portfolio).basis
    moved = (attrs.evolve(it, interest=it.interest and shifted(it.interest, by)) for it in basis.scenarios)
    interest, economy = basis.interest and shifted(basis.interest, by), with_shifted_paths(basis.economy, by)
    return changed(portfolio, interest=interest, scenarios=tuple(moved), economy=economy)


def with_option(portfolio: Portfolio, option: str, value: Any) -> Portfolio:
    """Its census is read again, with this option of the basis replaced."""
    _require_effect(portfolio, option)
    if (read_again := origin_of(portfolio).read_again) is None:
        raise refusal("change.no_census", option=option)
    others = NO_TABLES_BY_SEX if option == "table" else {}
    found: Portfolio = read_again(others | {option: value})
    return found


def _policies(portfolio: Portfolio, what: str) -> Policies:
    if (policies := model_of(portfolio).book.policies) is None:
        raise InputError(f"One-year risks have no {what} to try. Leave it out.")
    return policies


def _with_policies(portfolio: Portfolio, policies: Policies, **fields: Any) -> Portfolio:
    """With these fields of its `policies` replaced, or an error that names a row which cannot take them."""
    book = attrs.evolve(model_of(portfolio).book, policies=attrs.evolve(policies, **fields))
    require_valuable(book, lambda row: origin_of(portfolio).labels.ids(np.array([row]))[0])
    return changed(portfolio, book=book)


def with_lapses(portfolio: Portfolio, rates: YearlyRates) -> Portfolio:
    """With these rates for every insurance and endowment."""
    policies = _policies(portfolio, "lapse")
    may_lapse = policies.benefits.takes_lapse_option[policies.covers.benefit]
    if not may_lapse.any():
        raise InputError("Only insurances and endowments lapse, and this book has none. Try another change.")
    lapse = np.where(may_lapse & bool(rates), len(policies.yearly_rates), NONE)
    covers = policies.covers.with_terms(lapse=lapse)
    return _with_policies(portfolio, policies, covers=covers, yearly_rates=(*policies.yearly_rates, rates))


def with_expense(portfolio: Portfolio, expense: float) -> Portfolio:
    """With this yearly expense for every policy."""
    policies = _policies(portfolio, "expense")
    covers = policies.covers.with_terms(expense=np.full(len(policies.covers), expense > 0))
    sums = {name: own for name, own in policies.sums.items() if name != "expense"}
    sums |= {"expense": np.full(len(policies.rows), expense)} if expense else {}
    return _with_policies(portfolio, policies, covers=covers, sums=sums)


def with_premiums_scaled(portfolio: Portfolio, factor: float) -> Portfolio:
    """With each premium multiplied, and so its commission too."""
    policies = model_of(portfolio).book.policies
    if policies is None or not np.any(premiums := policies.sums.get("premium", np.zeros(1))):
        raise refusal("change.no_premium")
    return _with_policies(portfolio, policies, sums={**policies.sums, "premium": premiums * factor})


def with_copies(portfolio: Portfolio, copies: int) -> Portfolio:
    """With this many independent copies of each person."""
    book = model_of(portfolio).book
    policies = book.policies and attrs.evolve(book.policies, counts=book.policies.counts * copies)
    risks = book.risks and attrs.evolve(book.risks, counts=book.risks.counts * copies)
    return changed(portfolio, book=attrs.evolve(book, policies=policies, risks=risks))


def _held_to(cap: float, sums: Floats, persons: Ints) -> Floats:
    """The rows' sums, with those of each person reduced in proportion until their total is within the cap."""
    totals = np.bincount(persons, sums)[persons]
    is_above = totals > cap * (1 + _ROUNDING)
    # Dividing first leaves a person with one row at exactly the cap.
    return np.where(is_above, cap * (sums / np.maximum(totals, cap)), sums)


def with_cap(portfolio: Portfolio, cap: float) -> tuple[Portfolio, int]:
    """With no person's total above the cap; and how many lives that changes."""
    book = model_of(portfolio).book
    policies, risks = book.policies, book.risks
    # By each person's first row.
    is_capped = np.zeros(book.size, bool)
    if policies:
        persons = book.first_rows[policies.rows]
        amounts = _held_to(cap, policies.amounts, persons)
        is_reduced = amounts < policies.amounts
        is_capped[persons[is_reduced]] = True
        kept = np.divide(amounts, policies.amounts, out=np.ones(len(amounts)), where=is_reduced)
        sums = {name: own if name in EXPENSES else own * kept for name, own in policies.sums.items()}
        policies = attrs.evolve(policies, amounts=amounts, sums=sums)
    if risks:
        persons = book.first_rows[risks.rows]
        for name in (term.name for term in RISKS if term.kind is Kind.MONEY):
            held = _held_to(cap, own := getattr(risks, name), persons)
            is_capped[persons[held < own]] = True
            risks = attrs.evolve(risks, **dict[str, Any]({name: held}))
    capped = changed(portfolio, book=attrs.evolve(book, policies=policies, risks=risks))
    return capped, int(book.counts[is_capped].sum())
