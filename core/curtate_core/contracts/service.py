"""Members in service: which rows they are, the terms that their covers carry, and what is refused.

A row in service has the annuity that would start at its normal age. `careers` turns it into the ways to leave.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from curtate_core.assumptions.inflation import IndexRule
from curtate_core.assumptions.mortality.protocol import Mortality
from curtate_core.assumptions.service_rates import ServiceRates
from curtate_core.contracts.as_of_now import Rows
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, Covers
from curtate_core.contracts.contradictions import Contradiction
from curtate_core.contracts.legs import CONTINUOUS, TYPED
from curtate_core.support.arrays import Flags, Floats, Ints, floats
from curtate_core.support.dates import exact_years_since
from curtate_core.terms.service import EXIT_DELAYS, FUTURE_SERVICE, SERVICE_RATES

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
    if not (rows.has("accrual") or rows.has("in_service")):
        return np.broadcast_to(False, rows.size)
    said = rows.option("in_service", lambda word: {"yes": 1, "no": -1}.get(word, 0))
    amount, accrues = rows.filled("amount"), ~np.isnan(rows.filled("accrual"))
    problem = "The row is not in service, and has no amount. Give the amount, or correct in_service."
    rows.refuse((said < 0) & accrues & np.isnan(amount), "in_service", problem)
    rows.warn(
        (said == 0) & (rows.given("accrual") > 0) & (amount == 0),
        "the amount is 0, so the row is not in service and its accrual is not used. For a member in service, leave "
        "the amount empty.",
    )
    return np.asarray((said > 0) | ((said == 0) & accrues & np.isnan(amount)))


def _service(rows: Rows, covers: Covers, serving: Flags) -> Floats:
    """The years of service of the rows that are `serving`, or NaN."""
    service, is_dated = rows.filled("service"), np.zeros(rows.size, bool)
    if rows.has("hire_date"):
        is_dated = np.isnan(rows.given("service")) & ~np.isnan(rows.filled("hire_date"))
        service = np.where(is_dated, exact_years_since(rows.filled("hire_date"), rows.day), service)
        problem = f"The hire date is after the valuation date, {rows.day}. Correct it, or leave the row out."
        rows.refuse(serving & (service < 0), "hire_date", problem, is_binding=True)
    for column, is_its_own in (("hire_date", is_dated), ("service", ~is_dated)):
        rows.refuse(
            serving & is_its_own & (service > np.maximum(covers.age - _YOUNGEST_AT_HIRE, 0)),
            column,
            lambda at: (
                f"The service of {service[at]:.4g} years is longer than the age of {covers.age[at]:.4g} allows. "
                "Give it in years, not months, or correct the age."
            ),
            is_binding=True,
        )
    return np.where(serving, np.maximum(service, 0), np.nan)


def with_service_terms(rows: Rows, covers: Covers, faulty: Flags) -> Covers:
    """The covers with the terms of service, which only the rows in service have."""
    future = rows.option("service_counted", FUTURE_SERVICE.get)
    covers = covers.with_terms(
        counts_past_service=rows.option("service_counted", lambda it: it != "next-year")
    )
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
    # The last entry serves NONE.
    go_by_service = np.array(
        [*(getattr(own, "goes_by_service", False) for own in rows.lists()["service_rates"]), False]
    )
    is_needed = (
        ~has_amount
        | (terms["vesting"] > 0)
        | np.any([go_by_service[terms[name]] for name in SERVICE_RATES], 0)
    )
    accrual = np.where(serving, rows.filled("accrual"), np.nan)
    for wrong, column, problem in (
        (
            np.isnan(accrual) & ~has_amount,
            "accrual",
            "A member in service needs an accrual or an amount. Give one.",
        ),
        (
            np.isnan(service) & is_needed,
            "service",
            "A member in service needs a service or a hire_date. Give one.",
        ),
        (
            np.isnan(rows.filled("salary")) & (accrual > 0) & (~has_amount | (future > 0)),
            "salary",
            "There is an accrual but no salary. Give this year's pay.",
        ),
    ):
        rows.refuse(serving & wrong, column, problem)
    return covers.with_terms(
        **terms,
        accrual=accrual,
        service=np.where(serving, np.nan_to_num(service), np.nan),
        exit_delay=serving * rows.option("exit_timing", EXIT_DELAYS.get),
        future_service=np.where(serving, future, 0),
        disabled_table=rows.other_tables("disabled_table", serving & (terms["disability"] != NONE)),
    )


def _of_rates_and_tables(
    benefits: BenefitTable,
    covers: Covers,
    pool: Sequence[ServiceRates | IndexRule],
    tables: Sequence[Mortality],
) -> Iterator[Contradiction]:
    """Whether the rates and the tables have every age at which a career may need them."""
    age = covers.age
    last_day = np.where(
        covers.in_service & benefits.is_annuity[covers.benefit], years_to_last_retirement(benefits, covers), 0
    )
    years = np.arange(int(np.nan_to_num(last_day).max()) + 1)
    exit_dates, first_exits = years + covers.exit_delay[:, None], {}
    for term in SERVICE_RATES:
        rates = rates_by_year(pool, covers, term, len(years))
        is_needed = exit_dates < last_day[:, None] - TYPED
        if term == "salary_growth":
            is_needed = (years == 0) | (years + 1 <= last_day[:, None] + TYPED)
        lacking = np.isnan(rates) & is_needed

        def problem(at: int, term: str = term, ahead: Ints = lacking.argmax(axis=1)) -> str:  # noqa: B008
            whole_age, service = (int(now[at] + TYPED) + ahead[at] for now in (age, covers["service"]))
            return (
                f"{getattr(pool[covers[term][at]], 'name', term)} has no rate of {term} for age {whole_age} with "
                f"{service} years of service, which this member reaches before retiring. Add it, or give 0 for it."
            )

        yield Contradiction(lacking.any(axis=1), "age", problem)
        first_exits[term] = np.where((rates > 0) & is_needed, exit_dates, np.inf).min(axis=1)
    # The last entries serve NONE.
    first, last = np.array([*((table.first_age, table.last_age) for table in tables), (-np.inf, np.inf)]).T

    def else_own(table: Ints) -> Ints:
        return np.where(table == NONE, covers.table, table)

    for table, soonest, what in (
        (else_own(covers.deferred_table), 0, "is in service"),
        (covers.table, np.minimum(first_exits["retirement"], last_day), "may retire"),
        (else_own(covers.disabled_table), first_exits["disability"], "may become disabled"),
    ):

        def outside(at: int, table: Ints = table, youngest: Floats = age + soonest, what: str = what) -> str:
            own = tables[table[at]]
            return (
                f"The member {what} from age {youngest[at]:.4g} to {age[at] + last_day[at]:.4g}, and the table "
                f"{own.name} covers ages {own.first_age} to {own.last_age}. Choose a table that covers them, or add "
                "younger ages with the table option younger=TABLE."
            )

        is_outside = (age + soonest + TYPED < first[table]) | (age + last_day > last[table] + TYPED)
        yield Contradiction(covers.in_service & (soonest < np.inf) & is_outside, "age", outside)


def service_contradictions(rows: Rows, benefits: BenefitTable, covers: Covers) -> Iterator[Contradiction]:
    """The rules, each with an entry for each cover."""
    if not (serving := covers.in_service).any():
        return
    has_normal_age = benefits.is_deferred_annuity[covers.benefit] | (rows.filled("deferred_to_age") > 0)
    is_continuous = benefits.has_leg(benefits.legs["frequency"] == CONTINUOUS)[covers.benefit]
    for where, column, problem in (
        (
            ~benefits.is_annuity[covers.benefit],
            "accrual",
            "Only an annuity that lists its legs is earned in service.",
        ),
        (
            ~has_normal_age,
            "deferred_to_age",
            "A member in service needs a normal age. Give it as deferred_to_age.",
        ),
        (
            is_continuous,
            "frequency",
            "A pension earned in service cannot be continuous. Give a frequency such as 12.",
        ),
        (covers.joint != 0, "joint_life", "A member in service has no joint_life. Give a spouse_fraction."),
        *(
            (covers.has(name), name, f"A member in service has no {name}. Leave it out, or correct the row.")
            for name in ("premium", "leaving_date", "spouse_amount", "original_amount")
        ),
    ):
        yield Contradiction(serving & where, column, problem)
    lists = rows.lists()
    yield from _of_rates_and_tables(benefits, covers, lists["service_rates"], lists["mortalities"])
