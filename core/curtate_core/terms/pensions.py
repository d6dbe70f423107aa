"""The terms of pensions: their deferral and revaluation, and spouses whom a census does not list."""

from datetime import date

import attrs

from curtate_core.terms.term import (
    A_FRACTION,
    AN_AGE,
    LIKELY_MONTHS,
    LIKELY_PER_CENT,
    YEARS,
    Kind,
    Limits,
    Role,
    Term,
    declare,
)

_LARGEST_AGE_DIFFERENCE = 50


@attrs.frozen(kw_only=True)
class PensionTerms:
    """Each field is a census column, a flag of `curtate life` and an argument of `Policy`."""

    deferred_to_age: float | None = declare(
        None,
        Kind.YEARS,
        Role.POLICY,
        "In place of `deferral`: the age at which it starts. A life of that age or more is not deferred. "
        "Leave it empty for someone who retired early",
        replaces="deferral",
        limits=AN_AGE,
        # Not "Retirement Age", which a pensioner who retired early has too.
        first_headings="deferred to age",
        stems="nra",
    )
    start_date: date | str | None = declare(
        None,
        Kind.DATE,
        Role.POLICY,
        "The day that a pension starts or started. A future one sets the deferral, to the nearest month",
        replaces="deferral",
        # Not "Commencement Date", which for an insurer is the date of issue.
        headings={
            "en": "pension start date, pension commencement date, benefit start date, "
            "benefit commencement date, annuity starting date",
        },
        # Nobody waits longer for a pension, and nobody has drawn one for the rest of a century.
        years_ahead=45,
    )
    original_guarantee: float | None = declare(
        None,
        Kind.YEARS,
        Role.POLICY,
        "In place of `guarantee`: its years from `start_date`, or from `deferred_to_age`",
        replaces="guarantee",
        limits=YEARS,
        headings={"en": "original guarantee period"},
        suspect=LIKELY_MONTHS,
    )


# In Python the first of these is a field of `Annuity`, and the others describe a `Life`.
PENSIONS = (
    Term(
        "revaluation",
        Kind.SHARE,
        Role.BENEFIT,
        "An annuity's `amount` grows by (1 + this rate)^deferral until it starts, or with an [index](inflation.md)",
        "0",
        headings={"en": "revaluation rate, deferred revaluation, revaluation in deferment"},
        words={0: "level nil none zero"},
        largest_fraction=0.1,
        suspect=LIKELY_PER_CENT,
        takes_index=True,
        stems="reval",
    ),
    Term(
        "proportion_married",
        Kind.SHARE,
        Role.SPOUSE,
        "The probability that the spouse exists at the valuation date, drawn for each person",
        "1",
        limits=A_FRACTION,
        headings={"en": "probability married, marriage probability"},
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
