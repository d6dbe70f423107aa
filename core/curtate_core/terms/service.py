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
_declare = partial(declare, role=Role.SERVICE)
_rates = partial(_declare, None, Kind.NUMBER_OR_TEXT, _OF_THE_BASIS, is_yearly=True)
_exit = partial(_rates, is_exit=True)


@attrs.frozen(kw_only=True)
class ServiceTerms:
    """Each declared field is a census column, a flag of `curtate life` and an argument of `Policy`.

    Parameters:
        accrual: The share of final pay that each year of service earns, such as `1/60`. A row with one and no
            `amount` is in service.
        salary: This year's pay.
        service: Years of service to date.
        hire_date: Gives the `service`, to the day, where there is none.
        in_service: With `yes`, the `amount` is the pension for past years on today's pay, and grows as pay does.
        salary_growth: The yearly rise in pay: a rate, an index or a file.
        retirement: The yearly probability of retiring, or a file of them.
        disability: The same, for leaving service as disabled.
        withdrawal: The same, for leaving with a deferred pension.
        final_average: The years over which final pay is averaged.
        last_retirement_age: Whoever is left retires at this age.
        early_retirement: The share of the pension lost for each year that it starts early.
        vesting: The service that a leaver needs for a pension.
    """

    accrual: float | str | None = _declare(
        None,
        Kind.SHARE,
        limits=Limits(0, 0.2, "the share of pay for each year, up to 0.2, such as 1/60 or 1.5%"),
        takes_ratios=True,
        gives_amount=True,
        puts_in_service=True,
        largest_fraction=0.1,
    )
    salary: float | None = _declare(None, Kind.MONEY, limits=AN_AMOUNT, is_yearly=True)
    service: float | None = _declare(None, Kind.YEARS, limits=YEARS)
    hire_date: date | str | None = _declare(None, Kind.DATE, years_ahead=5)
    in_service: bool | str | None = _declare(
        None, Kind.WORD, "if there is no `amount`", needs_exact_name=True, puts_in_service=True
    )
    salary_growth: GivenServiceRates = _rates()
    retirement: GivenServiceRates = _exit()
    disability: GivenServiceRates = _exit(is_in_library=True)
    withdrawal: GivenServiceRates = _exit(is_in_library=True)
    final_average: float | None = _declare(None, Kind.YEARS, _OF_THE_BASIS, limits=YEARS)
    last_retirement_age: float | None = _declare(None, Kind.YEARS, _OF_THE_BASIS, limits=AN_AGE)
    early_retirement: float | str | None = _declare(
        None, Kind.SHARE, _OF_THE_BASIS, limits=A_FRACTION, largest_fraction=0.2
    )
    vesting: float | None = _declare(None, Kind.YEARS, _OF_THE_BASIS, limits=YEARS)
    exit_timing: str = "start"
    service_counted: str = "accrued"


SERVICE_TERMS = terms_of(ServiceTerms)
PUT_IN_SERVICE = frozenset(name for name, term in SERVICE_TERMS.items() if term.puts_in_service)
EXITS = tuple(name for name, term in SERVICE_TERMS.items() if term.is_exit)
# Those that go by age and service: the exits, and the rise in pay.
SERVICE_RATES = tuple(name for name, term in SERVICE_TERMS.items() if term.kind is Kind.NUMBER_OR_TEXT)
