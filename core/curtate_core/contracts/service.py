"""Members in service: which rows they are, the terms that their covers carry, and what is refused.

A row in service has the annuity that would start at its normal age. `careers` turns it into the ways to leave.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.basis import Basis
from curtate_core.assumptions.inflation import IndexRule
from curtate_core.assumptions.service_rates import ServiceRates
from curtate_core.contracts.as_of_now import Rows
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, Book, Covers, Policies
from curtate_core.contracts.legs import TYPED
from curtate_core.contracts.rules import Contradiction, message, rule
from curtate_core.support.arrays import Flags, Floats, Ints, floats
from curtate_core.support.dates import exact_years_since
from curtate_core.support.errors import InputError
from curtate_core.terms.columns import POLICY_TERMS
from curtate_core.terms.service import EXIT_DELAYS, EXITS, FUTURE_SERVICE, PUT_IN_SERVICE, SERVICE_RATES

# Nobody's pensionable service starts younger. Ages may be rounded, so this is below any school-leaving age.
_YOUNGEST_AT_HIRE = 12


def rates_by_year(pool: Sequence[ServiceRates | IndexRule], covers: Covers, term: str, years: int) -> Floats:
    """Each cover's rates for its whole age and service at the start of each year, with shape (covers, years).

    They are NaN where the source has none, and 0 where the cover has no such rates or follows an index.
    """
    found = np.zeros((len(covers), years))
    for place in np.unique(covers[term][covers.has(term)]):
        if isinstance(rates := pool[place], ServiceRates):
            own = covers[term] == place
            ages, service = (
                (now[own] + TYPED).astype(np.int64)[:, None] + np.arange(years)
                for now in (covers.age, covers["service"])
            )
            found[own] = rates.at(ages, service, is_zero_when_young=term == "retirement")
    return found


def years_to_last_retirement(benefits: BenefitTable, covers: Covers) -> Floats:
    """From now until whoever is left retires. By default that is at the normal age, when the pension would start."""
    years = covers["last_retirement_age"] - covers.age
    return floats(np.where(np.isnan(years), benefits.annuity_start[covers.benefit], np.maximum(years, 0)))


def are_in_service(rows: Rows) -> Flags:
    if not any(map(rows.has, PUT_IN_SERVICE)):
        return np.broadcast_to(False, rows.size)
    said = rows.option("in_service", lambda word: {"yes": 1, "no": -1}.get(word, 0))
    amount, accrues = rows.filled("amount"), rows.filled("accrual") > 0
    rows.refuse(rule("in_service.no_amount", (said < 0) & accrues & np.isnan(amount)))
    rows.warn(rule("warning.amount_of_zero", (said == 0) & (rows.given("accrual") > 0) & (amount == 0)))
    return np.asarray((said > 0) | ((said == 0) & accrues & np.isnan(amount)))


def _service(rows: Rows, covers: Covers, serving: Flags) -> Floats:
    """The years of service of the rows that are `serving`, or NaN."""
    service, is_dated = rows.filled("service"), np.zeros(rows.size, bool)
    if rows.has("hire_date"):
        is_dated = np.isnan(rows.given("service")) & ~np.isnan(rows.filled("hire_date"))
        service = np.where(is_dated, exact_years_since(rows.filled("hire_date"), rows.day), service)
        rows.refuse(rule("hire_date.future", serving & (service < 0), day=rows.day, is_binding=True))
    is_too_long = serving & (service > np.maximum(covers.age - _YOUNGEST_AT_HIRE, 0))
    too_much = partial(rule, "any.too_much_service", service=service, age=covers.age, is_binding=True)
    rows.refuse(too_much(is_too_long & is_dated, column="hire_date"))
    rows.refuse(too_much(is_too_long & ~is_dated, column="service"))
    return np.where(serving, np.maximum(service, 0), np.nan)


def with_service_terms(rows: Rows, covers: Covers, faulty: Flags) -> Covers:
    """The covers with the terms of service, which only the rows in service have."""
    future = rows.option("service_counted", FUTURE_SERVICE.get)
    past = rows.option("service_counted", lambda it: it != "next-year")
    covers = covers.with_terms(counts_past_service=past)
    covers, serving = covers.without("salary", ~covers.in_service), covers.in_service & ~faulty
    if not serving.any():
        return covers
    terms = {name: rows.service_rates(name, serving) for name in SERVICE_RATES}
    for name in ("final_average", "last_retirement_age", "early_retirement", "vesting"):
        usual = rows.option(name, lambda given: np.nan if given is None else float(given))
        own = np.where(np.isnan(rows.filled(name)), usual, rows.filled(name))
        # A 0 says what no value does, and no age of 0 is meant.
        terms[name] = np.where(serving & (own > 0), own, np.nan)
    service, has_amount = _service(rows, covers, serving), ~np.isnan(rows.filled("amount"))
    pool = rows.lists()["service_rates"]
    goes_by_service = [isinstance(own, ServiceRates) and own.goes_by_service for own in pool]
    is_needed = np.isin([terms[name] for name in SERVICE_RATES], np.flatnonzero(goes_by_service)).any(axis=0)
    is_needed = np.asarray(is_needed | (terms["vesting"] > 0) | ~has_amount)
    accrual = np.where(serving, rows.filled("accrual"), np.nan)
    earns = (accrual > 0) & (~has_amount | (future > 0))
    rows.refuse(rule("accrual.missing", serving & ~(accrual > 0) & ~has_amount))
    rows.refuse(rule("service.missing", serving & np.isnan(service) & is_needed))
    rows.refuse(rule("salary.missing", earns & np.isnan(rows.filled("salary"))))
    return covers.with_terms(
        **terms,
        accrual=accrual,
        service=np.where(serving, np.nan_to_num(service), np.nan),
        exit_delay=serving * rows.option("exit_timing", EXIT_DELAYS.get),
        future_service=np.where(serving, future, 0),
        disabled_table=rows.other_tables("disabled_table", serving & (terms["disability"] != NONE)),
    )


def pension_earned(policies: Policies, years: Floats | float) -> Floats:
    """For each policy, the pension that its cover's `years` of service earn on today's pay."""
    share_of_pay = np.nan_to_num(policies.covers["accrual"] * years)[policies.cover]
    return floats(share_of_pay * policies.sums.get("salary", 0))


def with_service_counted(rows: Rows, policies: Policies) -> Policies:
    """A row in service that states no amount gets the pension for its service to date."""
    covers, amounts, sums = policies.covers, policies.amounts, policies.sums
    if covers.in_service.any():
        has_none = (covers.in_service & np.isnan(rows.filled("amount")))[policies.cover]
        amounts = np.where(has_none, pension_earned(policies, covers["service"]), amounts)
    if not (is_counted := covers.counts_past_service | covers.in_service).all():
        # The coming year's service costs nothing for those who have none.
        amounts = amounts * is_counted[policies.cover]
        sums = {name: own * is_counted[policies.cover] for name, own in sums.items()}
    return attrs.evolve(policies, amounts=amounts, sums=sums)


def require_service_to_count(book: Book, basis: Basis) -> None:
    if basis.service_counted == "next-year" and not (book.policies and book.policies.covers.in_service.any()):
        raise InputError(message("service.none_next_year"))


def is_earned_twice(policies: Policies, linked: Ints | None) -> bool:
    """Whether some member has several rows that each earn a pension for the same years to come."""
    earns = ((policies.covers["accrual"] > 0) & (policies.covers.future_service > 0))[policies.cover]
    return linked is not None and bool(np.bincount(linked[policies.rows[earns]], minlength=1).max() > 1)


def payroll_of(book: Book, serving: Policies) -> float:
    """This year's pay of the members who have these rows. A member's tranches repeat one salary."""
    pay = np.zeros(book.size)
    np.maximum.at(pay, book.first_rows[serving.rows], serving.sums.get("salary", 0))
    return float(pay @ book.counts)


def _of_rates_and_tables(rows: Rows, benefits: BenefitTable, covers: Covers) -> Iterator[Contradiction]:
    """Whether the rates and the tables have every age at which a career may need them."""
    age, pool, tables = covers.age, rows.lists()["service_rates"], rows.lists()["mortalities"]
    serving = covers.in_service & benefits.is_annuity[covers.benefit]
    last_day = np.where(serving, years_to_last_retirement(benefits, covers), 0)
    years = np.arange(int(np.nan_to_num(last_day).max()) + 1)
    exit_dates, first_exits = years + covers.exit_delay[:, None], {}
    for term in (term for term in SERVICE_RATES if covers.has(term).any()):
        rates = rates_by_year(pool, covers, term, len(years))
        is_needed = exit_dates < last_day[:, None] - TYPED
        if term not in EXITS:
            is_needed = (years == 0) | (years + 1 <= last_day[:, None] + TYPED)
        lacking = np.isnan(rates) & is_needed
        then = {name: np.floor(covers[name] + TYPED) + lacking.argmax(axis=1) for name in ("age", "service")}
        own = np.array(pool, object)[covers[term]]
        yield rule("age.no_rate", lacking.sum(axis=1) > 0, rates=own, term=term, **dict[str, Any](then))
        first_exits[term] = np.where((rates > 0) & is_needed, exit_dates, np.inf).min(axis=1)
    first, last = np.array([(table.first_age, table.last_age) for table in tables]).T
    for column, soonest, what in (
        ("deferred_table", 0, "is in service"),
        ("table", np.minimum(first_exits.get("retirement", np.inf), last_day), "may retire"),
        ("disabled_table", first_exits.get("disability", np.inf), "may become disabled"),
    ):
        table = np.where(covers[column] == NONE, covers.table, covers[column])
        is_outside = (age + soonest + TYPED < first[table]) | (age + last_day > last[table] + TYPED)
        yield rule(
            "age.career_outside_table",
            serving & (soonest < np.inf) & is_outside,
            what=what,
            youngest=age + soonest,
            oldest=age + last_day,
            table=np.fromiter(tables, object)[table],
        )


def contradictions(rows: Rows, benefits: BenefitTable, covers: Covers) -> Iterator[Contradiction]:
    """The rules, each with an entry for each cover."""
    if not (serving := covers.in_service).any():
        return
    has_normal_age = benefits.is_deferred_annuity[covers.benefit] | (rows.filled("deferred_to_age") > 0)
    yield rule("accrual.no_annuity", serving & ~benefits.is_annuity[covers.benefit])
    yield rule("deferred_to_age.missing", serving & ~has_normal_age)
    yield rule("frequency.in_service", serving & benefits.is_continuous[covers.benefit])
    yield rule("joint_life.in_service", serving & (covers.joint != 0))
    for name in (name for name, term in POLICY_TERMS.items() if term.not_in_service):
        yield rule("any.not_in_service", serving & covers.has(name), column=name)
    yield from _of_rates_and_tables(rows, benefits, covers)
