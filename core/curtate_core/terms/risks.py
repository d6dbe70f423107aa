"""The columns of one-year risks."""

from curtate_core.support.numbers import LARGEST_AMOUNT
from curtate_core.terms.term import Kind, Limits, Role, Term

_A_PROBABILITY = Limits(0, 1, "a probability from 0 to 1, such as 0.002 or 0.2%")
# A claim may release a reserve that is larger than the sum paid.
_A_SUM_AT_RISK = Limits(-LARGEST_AMOUNT, LARGEST_AMOUNT, f"a sum within {LARGEST_AMOUNT:,.0f} of 0")

RISKS = (
    Term(
        "q_death",
        Kind.PROBABILITY,
        Role.RISK,
        "The chance of death within the year",
        "from the table, at the row's age",
        limits=_A_PROBABILITY,
        first_headings="q death, qx, death probability, probability of death",
        headings={
            "de": "sterbewahrscheinlichkeit",
            "fr": "probabilite de deces",
            "nl": "sterftekans",
            "es": "probabilidad de fallecimiento",
        },
    ),
    Term(
        "death_benefit",
        Kind.MONEY,
        Role.RISK,
        "The sum paid on death within the year. It may be negative",
        limits=_A_SUM_AT_RISK,
        first_headings="death benefit, death sum assured",
        headings={
            "de": "risikosumme tod, todesfallsumme, todesfallkapital",
            "fr": "capital deces",
            "nl": "overlijdenskapitaal",
            "es": "capital de fallecimiento, capital fallecimiento",
        },
        stems="lump",
    ),
    Term(
        "q_disability",
        Kind.PROBABILITY,
        Role.RISK,
        "The chance of disability within the year",
        "0",
        limits=_A_PROBABILITY,
        first_headings="q disability, disability probability, probability of disability",
        headings={
            "de": "ix, invalidisierungswahrscheinlichkeit",
            "fr": "probabilite d invalidite",
            "nl": "invalideringskans",
            "es": "probabilidad de invalidez",
        },
    ),
    Term(
        "disability_benefit",
        Kind.MONEY,
        Role.RISK,
        "The sum paid on disability within the year. It may be negative",
        "0",
        limits=_A_SUM_AT_RISK,
        first_headings="disability benefit, disability sum assured",
        headings={
            "de": "risikosumme invaliditat, risikosumme invaliditaet, invaliditatskapital",
            "fr": "capital invalidite",
            "nl": "invaliditeitskapitaal",
            "es": "capital de invalidez, capital invalidez",
        },
        stems="disab",
    ),
)
