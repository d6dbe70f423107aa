"""A portfolio or its book with one thing changed, and all else as it was."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from curtate_core.assumptions.basis import Table
from curtate_core.assumptions.interest import YieldCurve, shifted
from curtate_core.assumptions.policy_years import YearlyRates
from curtate_core.assumptions.scenarios import Scenario, scaled
from curtate_core.contracts.book import NONE, Book, Policies
from curtate_core.contracts.from_policies import require_valuable
from curtate_core.portfolio.portfolio import Portfolio, assemble, model_of, origin_of
from curtate_core.support.arrays import Floats, Ints
from curtate_core.support.errors import InputError

# Amounts in cents that add up to a cap may pass it as floats, by this share.
_ROUNDING = 1e-14
_EXPENSES = ("expense", "initial_expense")


def changed(
    portfolio: Portfolio,
    *,
    book: Book | None = None,
    interest: YieldCurve | None = None,
    scenarios: Sequence[Scenario] | None = None,
) -> Portfolio:
    """With each of these that is given in place of its own."""
    model = model_of(portfolio)
    given = model.basis.scenarios if scenarios is None else tuple(scenarios)
    basis = attrs.evolve(model.basis, interest=interest or model.basis.interest, scenarios=given)
    return assemble(book or model.book, basis, origin_of(portfolio))


def with_multipliers(portfolio: Portfolio, *, mortality: float = 1.0, lapse: float = 1.0) -> Portfolio:
    """They apply on top of each scenario's own."""
    scenarios = [
        attrs.evolve(scaled(scenario, mortality), lapse_multiplier=scenario.lapse_multiplier * lapse)
        for scenario in model_of(portfolio).basis.scenarios or [Scenario(1)]
    ]
    return changed(portfolio, scenarios=scenarios)


def with_shift(portfolio: Portfolio, by: float) -> Portfolio:
    """With this added to every spot rate, in scenarios too."""
    model = model_of(portfolio)
    scenarios = [
        attrs.evolve(scenario, interest=scenario.interest and shifted(scenario.interest, by))
        for scenario in model.basis.scenarios
    ]
    return changed(
        portfolio, interest=model.basis.interest and shifted(model.basis.interest, by), scenarios=scenarios
    )


def on_table(portfolio: Portfolio, table: Table) -> Portfolio:
    """Its census is read again, with this as the basis's table."""
    if (read_again := origin_of(portfolio).on_table) is None:
        raise InputError(
            "Policies carry their own tables. To try another, build them again, or read a census."
        )
    found: Portfolio = read_again(table)
    return found


def _policies(book: Book, what: str) -> Policies:
    if book.policies is None:
        raise InputError(f"One-year risks have no {what} to try. Leave it out.")
    return book.policies


def _checked(book: Book, policies: Policies, name_of: Callable[[int], str]) -> Book:
    changed = attrs.evolve(book, policies=policies)
    require_valuable(changed, name_of)
    return changed


def with_lapses(book: Book, rates: YearlyRates, name_of: Callable[[int], str]) -> Book:
    """With these rates for every insurance and endowment. `name_of` names a row that cannot take them."""
    policies = _policies(book, "lapse")
    may_lapse = policies.benefits.takes_lapse_option[policies.covers.benefit]
    if not may_lapse.any():
        raise InputError("Only insurances and endowments lapse, and this book has none. Try another change.")
    lapse = np.where(may_lapse & bool(rates), len(policies.yearly_rates), NONE)
    covers = policies.covers.with_terms(lapse=lapse)
    return _checked(
        book, attrs.evolve(policies, covers=covers, yearly_rates=(*policies.yearly_rates, rates)), name_of
    )


def with_expense(book: Book, expense: float, name_of: Callable[[int], str]) -> Book:
    """With this yearly expense for every policy."""
    policies = _policies(book, "expense")
    covers = policies.covers.with_terms(expense=np.full(len(policies.covers), expense > 0))
    sums = {name: own for name, own in policies.sums.items() if name != "expense"}
    sums |= {"expense": np.full(len(policies.rows), expense)} if expense else {}
    return _checked(book, attrs.evolve(policies, covers=covers, sums=sums), name_of)


def with_expenses_scaled(book: Book, multiplier: float) -> Book:
    """With each yearly and initial expense multiplied. Commission stays as it is."""
    policies = _policies(book, "expense")
    scaled = {name: sums * multiplier for name, sums in policies.sums.items() if name in _EXPENSES}
    if not scaled:
        raise InputError(
            "No policy has an expense to multiply. Give the column expense, or try one with --try-expense."
        )
    return attrs.evolve(book, policies=attrs.evolve(policies, sums={**policies.sums, **scaled}))


def with_copies(book: Book, copies: int) -> Book:
    """With this many independent copies of each person."""
    policies, risks = book.policies, book.risks
    return attrs.evolve(
        book,
        policies=policies and attrs.evolve(policies, counts=policies.counts * copies),
        risks=risks and attrs.evolve(risks, counts=risks.counts * copies),
    )


def _held_to(cap: float, sums: Floats, persons: Ints) -> Floats:
    """The rows' sums, with those of each person reduced in proportion until their total is within the cap."""
    totals = np.bincount(persons, sums)[persons]
    is_above = totals > cap * (1 + _ROUNDING)
    # Dividing first leaves a person with one row at exactly the cap.
    return np.where(is_above, cap * (sums / np.maximum(totals, cap)), sums)


def with_cap(book: Book, cap: float) -> tuple[Book, int]:
    """The book with no person's total above the cap, and how many lives that changes."""
    policies, risks = book.policies, book.risks
    # By each person's first row.
    is_capped = np.zeros(book.size, bool)
    if policies:
        persons = book.first_rows[policies.rows]
        amounts = _held_to(cap, policies.amounts, persons)
        is_reduced = amounts < policies.amounts
        is_capped[persons[is_reduced]] = True
        kept = np.divide(amounts, policies.amounts, out=np.ones(len(amounts)), where=is_reduced)
        sums = {name: own if name in _EXPENSES else own * kept for name, own in policies.sums.items()}
        policies = attrs.evolve(policies, amounts=amounts, sums=sums)
    if risks:
        persons = book.first_rows[risks.rows]
        death = _held_to(cap, risks.death_benefit, persons)
        disability = _held_to(cap, risks.disability_benefit, persons)
        is_capped[persons[(death < risks.death_benefit) | (disability < risks.disability_benefit)]] = True
        risks = attrs.evolve(risks, death_benefit=death, disability_benefit=disability)
    return attrs.evolve(book, policies=policies, risks=risks), int(book.counts[is_capped].sum())
