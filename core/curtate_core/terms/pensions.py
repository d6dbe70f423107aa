"""The terms of pensions: their deferral and revaluation, and spouses whom a census does not list."""

from datetime import date

import attrs

from curtate_core.terms.service import ServiceTerms
from curtate_core.terms.term import (
    A_FRACTION,
    A_YEARLY_RISE,
    AN_AGE,
    AN_AMOUNT,
    LIKELY_MONTHS,
    YEARS,
    Holders,
    Kind,
    Limits,
    Role,
    Term,
    declare,
)

_LARGEST_AGE_DIFFERENCE = 50


@attrs.frozen(kw_only=True)
class PensionTerms(ServiceTerms):
    """Each field is a census column, a flag of `curtate life` and an argument of `Policy`.

    Parameters:
        deferred_to_age: In place of `deferral`: the age at which it starts. A life of that age or more is not
            deferred. Leave it empty for someone who retired early.
        start_date: The day that a pension starts or started. A future one sets the deferral, to the nearest month.
        original_guarantee: In place of `guarantee`: its years from `start_date`, or from `deferred_to_age`.
        leaving_date: The day as at which a deferred `amount` is stated. Revaluation runs from then, in completed
            months.
        spouse_amount: In place of `spouse_fraction`: the spouse's yearly pension, as at the same date as `amount`.
        lump_sum: Paid when a deferred pension starts, if the member is alive. It is revalued as `amount` is.
        commutation: The share of a deferred pension that is given up for cash when it starts.
        commutation_factor: The cash for each 1 a year that is given up.
    """

    deferred_to_age: float | None = declare(None, Kind.YEARS, replaces="deferral", limits=AN_AGE)
    start_date: date | str | None = declare(
        None,
        Kind.DATE,
        replaces="deferral",
        # Nobody waits longer for a pension, and nobody has drawn one for the rest of a century.
        years_ahead=45,
    )
    original_guarantee: float | None = declare(
        None, Kind.YEARS, replaces="guarantee", limits=YEARS, suspect=LIKELY_MONTHS
    )
    leaving_date: date | str | None = declare(
        None,
        Kind.DATE,
        "today",
        holders=Holders.DEFERRED_PENSIONS,
        needs_exact_name=True,
        not_in_service=True,
        years_ahead=5,
    )
    spouse_amount: float = declare(
        0.0,
        Kind.MONEY,
        replaces="spouse_fraction",
        limits=AN_AMOUNT,
        needs_exact_name=True,
        not_in_service=True,
        is_yearly=True,
    )
    lump_sum: float = declare(0.0, Kind.MONEY, "0", limits=AN_AMOUNT, needs_exact_name=True)
    commutation: float | str | None = declare(
        None,
        Kind.SHARE,
        "0",
        holders=Holders.DEFERRED_PENSIONS,
        limits=A_FRACTION,
        needs_exact_name=True,
        largest_fraction=1,
    )
    commutation_factor: float | None = declare(
        None,
        Kind.YEARS,
        holders=Holders.DEFERRED_PENSIONS,
        limits=Limits(0, 100, "the cash for 1 a year, from 0 to 100"),
        needs_exact_name=True,
    )


# In Python the first of these is a field of `Annuity`, and the others describe a `Life`.
PENSIONS = (
    Term(
        "revaluation",
        Kind.SHARE,
        Role.BENEFIT,
        "An annuity's `amount` grows by (1 + this rate)^deferral until it starts, or with an [index](inflation.md)",
        "0",
        **A_YEARLY_RISE,
    ),
    Term(
        "proportion_married",
        Kind.SHARE,
        Role.SPOUSE,
        "The probability that the spouse exists at the valuation date, drawn for each person",
        "1",
        limits=A_FRACTION,
        neutral=(0, 1),
        largest_fraction=1,
    ),
    Term(
        "spouse_age_difference",
        Kind.YEARS,
        Role.SPOUSE,
        "Where no spouse's age is given: the years by which the man is the older. The spouse's sex is then "
        "the opposite, unless it is given",
        limits=Limits(
            -_LARGEST_AGE_DIFFERENCE, _LARGEST_AGE_DIFFERENCE, f"years within {_LARGEST_AGE_DIFFERENCE} of 0"
        ),
    ),
)
