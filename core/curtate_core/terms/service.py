"""The terms of members in service. Those that `Basis` has too are an option, which a row's own cell outranks."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import TypeAlias

import attrs

from curtate_core.terms.term import (
    A_FRACTION,
    AN_AGE,
    AN_AMOUNT,
    YEARS,
    Kind,
    Limits,
    Role,
    declare,
    terms_of,
)

# One rate, or a rate for each whole age.
GivenServiceRates: TypeAlias = float | str | Mapping[int, float | str] | None
# The time of each year's exits, as a share of that year.
EXIT_DELAYS = {"start": 0.0, "middle": 0.5}
# For each choice of the service that is counted, the most years to come that it takes in.
FUTURE_SERVICE = {"accrued": 0.0, "next-year": 1.0, "all": float("inf")}
_OF_THE_BASIS = "the basis's"
_rates = partial(declare, None, Kind.NUMBER_OR_TEXT, Role.SERVICE, default=_OF_THE_BASIS, is_yearly=True)


@attrs.frozen(kw_only=True)
class ServiceTerms:
    """Each declared field is a census column, a flag of `curtate life` and an argument of `Policy`."""

    accrual: float | str | None = declare(
        None,
        Kind.SHARE,
        Role.SERVICE,
        "The share of final pay that each year of service earns, such as `1/60`. A row with one and no `amount` is in "
        "service",
        limits=Limits(0, 0.2, "the share of pay for each year, up to 0.2, such as 1/60 or 1.5%"),
        headings={"en": "accrual rate, accrual fraction, benefit multiplier"},
        takes_ratios=True,
        gives_amount=True,
        largest_fraction=0.1,
    )
    salary: float | None = declare(
        None,
        Kind.MONEY,
        Role.SERVICE,
        "This year's pay",
        limits=AN_AMOUNT,
        headings={
            "en": "pensionable salary, pensionable pay, annual salary, current salary, annual pay, compensation, "
            "annual compensation, pensionable earnings, annual earnings"
        },
        is_yearly=True,
    )
    service: float | None = declare(
        None,
        Kind.YEARS,
        Role.SERVICE,
        "Years of service to date",
        limits=YEARS,
        headings={"en": "years of service, pensionable service, credited service, past service"},
    )
    hire_date: date | str | None = declare(
        None,
        Kind.DATE,
        Role.SERVICE,
        "Gives the `service`, to the day, where there is none",
        headings={"en": "date of hire, doh, date hired, date joined, date of joining, date joined scheme"},
        years_ahead=5,
    )
    in_service: bool | str | None = declare(
        None,
        Kind.WORD,
        Role.SERVICE,
        "With `yes`, the `amount` is the pension for past years on today's pay, and grows as pay does",
        "if there is no `amount`",
        needs_exact_name=True,
        words={"yes": "yes y true t 1", "no": "no n false f 0"},
    )
    salary_growth: GivenServiceRates = _rates("The yearly rise in pay: a rate, an index or a file")
    retirement: GivenServiceRates = _rates("The yearly probability of retiring, or a file of them")
    disability: GivenServiceRates = _rates("The same, for leaving service as disabled")
    withdrawal: GivenServiceRates = _rates("The same, for leaving with a deferred pension")
    final_average: float | None = declare(
        None,
        Kind.YEARS,
        Role.SERVICE,
        "The years over which final pay is averaged",
        _OF_THE_BASIS,
        limits=YEARS,
    )
    last_retirement_age: float | None = declare(
        None, Kind.YEARS, Role.SERVICE, "Whoever is left retires at this age", _OF_THE_BASIS, limits=AN_AGE
    )
    early_retirement: float | str | None = declare(
        None,
        Kind.SHARE,
        Role.SERVICE,
        "The share of the pension lost for each year that it starts early",
        _OF_THE_BASIS,
        limits=A_FRACTION,
        largest_fraction=0.2,
    )
    vesting: float | None = declare(
        None,
        Kind.YEARS,
        Role.SERVICE,
        "The service that a leaver needs for a pension",
        _OF_THE_BASIS,
        limits=YEARS,
    )
    exit_timing: str = "start"
    service_counted: str = "accrued"


SERVICE_TERMS = terms_of(ServiceTerms)
# Those that go by age and service.
SERVICE_RATES = tuple(name for name, term in SERVICE_TERMS.items() if term.kind is Kind.NUMBER_OR_TEXT)
