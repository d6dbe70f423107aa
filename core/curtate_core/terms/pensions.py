"""The columns for deferred pensions, and for spouses whom a census does not list."""

from curtate_core.terms.term import (
    A_FRACTION,
    LIKELY_MONTHS,
    LIKELY_PER_CENT,
    YEARS,
    Kind,
    Limits,
    Role,
    Term,
)

_LARGEST_AGE_DIFFERENCE = 50

PENSIONS = (
    Term(
        "revaluation",
        Kind.SHARE,
        Role.BENEFIT,
        "An annuity's `amount` grows by (1 + this rate)^deferral until it starts",
        "0",
        headings={"en": "revaluation rate, deferred revaluation, revaluation in deferment"},
        words={0: "level nil none zero"},
        largest_fraction=0.1,
        suspect=LIKELY_PER_CENT,
        stems="reval",
        is_bound_by_one=True,
    ),
    Term(
        "start_date",
        Kind.DATE,
        Role.POLICY,
        "The day that a pension starts or started. A future one sets the deferral, to the nearest month",
        # Not "Commencement Date", which for an insurer is the date of issue.
        headings={
            "en": "pension start date, pension commencement date, benefit start date, "
            "benefit commencement date, annuity starting date",
            "de": "rentenbeginn",
        },
        # Nobody waits longer for a pension, and nobody has drawn one for the rest of a century.
        years_ahead=45,
    ),
    Term(
        "original_guarantee",
        Kind.YEARS,
        Role.POLICY,
        "In place of `guarantee`: its years from `start_date`, or from `deferred_to_age`",
        limits=YEARS,
        headings={"en": "original guarantee period"},
        suspect=LIKELY_MONTHS,
    ),
    Term(
        "proportion_married",
        Kind.SHARE,
        Role.SPOUSE,
        "The chance that the spouse exists at the valuation date, drawn for each person",
        "1",
        limits=A_FRACTION,
        headings={"en": "probability married, marriage probability"},
        neutral=(0, 1),
        is_bound_by_one=True,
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
