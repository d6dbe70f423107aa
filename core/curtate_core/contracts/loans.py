"""Sums that have changed since issue: cover that falls with a loan, and an `original_amount`.

A loan is repaid by level instalments, f a year, at the yearly effective rate i. With m instalments to go, the debt
is in proportion to the annuity certain

    1 - (1 + i)^(-m / f),    or to m if i is 0.

A death pays the debt at the start of its own period. If the term ends within a period, m is not whole.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from curtate_core.contracts.as_of_now import Stated
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import Covers
from curtate_core.contracts.legs import NO_RULE, SAME_DATE, TYPED, Kind, count_periods, in_whole_months
from curtate_core.contracts.rules import Contradiction, rule
from curtate_core.support.arrays import Floats, Ints, Numbers, runs, starts_of
from curtate_core.support.grouping import distinct_rows

# Terms whose last periods agree to this many decimals share one table of debts.
_DECIMALS = 9


def _debt(rate: Floats, years_left: Floats) -> Floats:
    return np.where(rate > 0, -np.expm1(-np.log1p(rate) * years_left), years_left)


def _present_period_start(duration: Floats, frequency: Numbers) -> Floats:
    """In years from now, so 0 or less."""
    return np.asarray(np.floor((duration + TYPED) * frequency) / frequency - duration)


def with_loans(legs: Numbers, covers: Covers, cover: Ints) -> Floats:
    """Makes each death leg fall with any loan of its `cover`, in place.

    It returns their factors, which go before all others in the pool: every `factor_start` is moved to suit.
    """
    rate = covers["loan_rate"][cover]
    chosen = np.flatnonzero((legs["kind"] == Kind.DEATH) & ~np.isnan(rate))
    if not len(chosen):
        return np.zeros(0)
    count_periods(legs)
    chosen = chosen[legs["last"][chosen] > legs["first"][chosen]]
    rate, loans = rate[chosen], legs[chosen]
    frequency, origin, end = loans["frequency"], loans["origin"], loans["end"]
    first, last = loans["first"], loans["last"]
    last_period = end - origin - (last - 1) / frequency
    # Counted back from the end, loans of every term have the same debts. So each takes the tail of the longest's.
    table, examples = distinct_rows((rate, frequency, last_period.round(_DECIMALS)), len(chosen))
    sizes = np.zeros(len(examples), np.int64)
    np.maximum.at(sizes, table, last - first)
    own = np.repeat(examples, sizes)
    later_periods = np.repeat(sizes - 1, sizes) - runs(np.zeros_like(sizes), sizes)
    factors = _debt(rate[own], last_period[own] + later_periods / frequency[own])
    legs["factor_start"] += len(factors)
    legs["factor_start"][chosen] = starts_of(sizes)[table + 1] - (last - first)
    legs["factor_count"][chosen], legs["factor_from"][chosen] = last - first, first
    legs["amount"][chosen] /= _debt(rate, end - _present_period_start(np.maximum(-origin, 0), frequency))
    return factors


def _growth_since_issue(benefits: BenefitTable, covers: Covers) -> Floats:
    """For each cover, today's amount for 1 of `original_amount`."""
    frequency, start, end, escalation = (
        benefits.main_leg(name)[covers.benefit] for name in ("frequency", "start", "end", "escalation")
    )
    duration = in_whole_months(covers.duration)
    # Rises start once a deferral has ended.
    growth = (1 + escalation) ** np.where(start > 0, 0, np.floor(duration + SAME_DATE))
    if (loans := covers.has("loan_rate") & (frequency > 0) & (end < np.inf)).any():
        rate, duration, end = covers["loan_rate"][loans], duration[loans], end[loans]
        now = _present_period_start(duration, frequency[loans])
        growth[loans] = _debt(rate, end - now) / _debt(rate, end + duration)
    return np.asarray(growth)


def up_to_date(
    benefits: BenefitTable, covers: Covers, sums: Mapping[str, Floats], of_row: Ints
) -> tuple[Floats, Covers]:
    """Each row's amount today, which may follow from an `original_amount`; and the covers without that term."""
    if not ((is_original := covers["original_amount"]).any() and len(benefits)):
        return sums["amount"], covers
    grown = sums["original_amount"] * _growth_since_issue(benefits, covers)[of_row]
    amounts = np.where(is_original[of_row], grown, sums["amount"])
    return amounts, covers.without("original_amount", is_original)


def loan_contradictions(stated: Stated, benefits: BenefitTable, covers: Covers) -> Iterator[Contradiction]:
    """The rules of `loan_rate` and `original_amount`, each with an entry for each cover."""
    benefit = covers.benefit
    if (loans := covers.has("loan_rate")).any():
        yield rule("loan_rate.no_insurance", loans & ~benefits.is_plain_insurance[benefit])
        yield rule("loan_rate.no_term", loans & (benefits.ends == np.inf)[benefit])
        yield rule("loan_rate.continuous", loans & benefits.is_continuous[benefit])
    if (original := covers["original_amount"]).any():
        is_unknown = benefits.grows("revaluation") | (benefits.legs["escalation_rule"] != NO_RULE)
        is_unknown = benefits.has_leg(is_unknown | (benefits.legs["factor_count"] > 0))[benefit]
        yield rule("original_amount.unknown_growth", original & (covers.duration > 0) & is_unknown)
        has_risen = (benefits.has_leg(benefits.grows("escalation")) & (benefits.annuity_start == 0))[benefit]
        has_risen &= ~np.isnan(stated.filled("start_date"))
        yield rule("original_amount.no_duration", original & (covers.duration == 0) & has_risen)
