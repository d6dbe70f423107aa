"""The columns that say who a member and a spouse are."""

from typing import Any

import attrs

from curtate_core.support.numbers import LARGEST_COUNT, LARGEST_MULTIPLIER
from curtate_core.terms.term import AN_AGE, Kind, Limits, Role, Term


def _of_member(name: str, kind: Kind, meaning: str, **more: Any) -> Term:
    return Term(name, kind, Role.PERSON, meaning, whose="member", **more)


_AGE = _of_member(
    "age", Kind.YEARS, "The age at the valuation date. It may be a fraction", limits=AN_AGE, gives_age=True
)
_BIRTH_DATE = _of_member(
    "birth_date",
    Kind.BIRTH_DATE,
    "In place of `age`, with `--valuation-date`. It gives the age nearest birthday, unless `--age-rule` says "
    "otherwise. If both are given, they must agree within a year",
    gives_age=True,
)
_SEX = _of_member(
    "sex", Kind.SEX, "`M`, `F`, `male`, `female`, or the codes of [another language](#languages)"
)
_TABLE = _of_member(
    "table", Kind.WORD, "This life's own table. A path starts from the census's folder", default="the basis's"
)
_MULTIPLIER = _of_member(
    "mortality_multiplier",
    Kind.SHARE,
    "Scales this life's death rates, on top of the basis's multiplier",
    default="1",
    limits=Limits(0, LARGEST_MULTIPLIER, f"a multiplier from 0 to {LARGEST_MULTIPLIER:,}"),
    neutral=(0, 1),
    largest_fraction=10,
    suspect=(20, "multiplies the death rates. Write 110% or 1.1 for a tenth more"),
)


def _of_spouse(own: Term, meaning: str, default: str = "") -> Term:
    return attrs.evolve(
        own,
        name=f"spouse_{own.name}",
        role=Role.SPOUSE,
        meaning=meaning,
        default=default or own.default,
        whose="spouse",
        gives_age=False,
    )


MEMBER = (
    Term(
        "id",
        Kind.LABEL,
        Role.PERSON,
        "A label, kept as text. Repeated ids get a warning, unless each of their rows has a `life_id`",
        "the row's number",
    ),
    Term(
        "life_id",
        Kind.LABEL,
        Role.PERSON,
        "Rows with the same one are [one person](#persons)",
        "a person of its own",
    ),
    Term(
        "count",
        Kind.COUNT,
        Role.PERSON,
        "The row stands for that many independent lives. A row with 0 is left out, with a note",
        "1",
        limits=Limits(1, LARGEST_COUNT, f"a whole number from 1 to {LARGEST_COUNT:,}"),
    ),
    _AGE,
    _BIRTH_DATE,
    _SEX,
    _TABLE,
    _MULTIPLIER,
)
SPOUSE = (
    _of_spouse(_AGE, "The age of an annuitant's spouse, or of a joint policy's second life", "no spouse"),
    _of_spouse(_BIRTH_DATE, "In place of `spouse_age`"),
    Term(
        "spouse_issue_age",
        Kind.YEARS,
        Role.SPOUSE,
        "In place of `spouse_age`: a second life's age at issue",
        limits=AN_AGE,
        whose="spouse",
    ),
    _of_spouse(_SEX, "As `sex`, or `opposite`"),
    _of_spouse(_TABLE, "As `table`, for the spouse"),
    _of_spouse(_MULTIPLIER, "As `mortality_multiplier`, for the spouse"),
)
# Each birth date, with the age that it gives.
AGE_FROM = {"birth_date": "age", "spouse_birth_date": "spouse_age"}
