"""A book on other lapses or expenses."""

from collections.abc import Callable

import attrs
import numpy as np

from curtate_core.assumptions.policy_years import YearlyRates
from curtate_core.contracts.book import NONE, Book, Policies
from curtate_core.contracts.from_policies import require_valuable
from curtate_core.support.errors import InputError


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
    covers = attrs.evolve(policies.covers, lapse=lapse)
    return _checked(
        book, attrs.evolve(policies, covers=covers, yearly_rates=(*policies.yearly_rates, rates)), name_of
    )


def with_expense(book: Book, expense: float, name_of: Callable[[int], str]) -> Book:
    """With this yearly expense for every policy."""
    policies = _policies(book, "expense")
    covers = attrs.evolve(policies.covers, pays_expense=np.full(len(policies.covers), expense > 0))
    expenses = np.full(len(policies.rows), expense) if expense else None
    return _checked(book, attrs.evolve(policies, covers=covers, expenses=expenses), name_of)


def with_expenses_scaled(book: Book, multiplier: float) -> Book:
    """With each yearly and initial expense multiplied. Commission stays as it is."""
    policies = _policies(book, "expense")
    yearly, initial = (
        None if sums is None else sums * multiplier for sums in (policies.expenses, policies.initial_expenses)
    )
    if yearly is None and initial is None:
        raise InputError(
            "No policy has an expense to multiply. Give the column expense, or try one with --try-expense."
        )
    return attrs.evolve(book, policies=attrs.evolve(policies, expenses=yearly, initial_expenses=initial))
