"""What a census can be valued with, but is more likely a slip than meant."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from curtate_core.contracts.book import Policies
from curtate_io.census.part import Part
from curtate_io.census.phrases import flag

# A pension that started less than this many years ago has used up too little of its guarantee to matter.
_JUST_STARTED = 1.0
# Guarantees are sold for a multiple of this many years, and what is left of one seldom is such a multiple.
_USUAL_GUARANTEE = 5
# Few are sold for more than 20 years, and an age may be rounded by up to one.
_LONGEST_GUARANTEE = 21
_DAYS_IN_A_YEAR = 365.25


def hidden_total(part: Part) -> Iterator[str]:
    for column in ("amount", "death_benefit"):
        figures = part.values.figures.get(column)
        if figures is None or part.size < 4 or not figures[-1] or np.isnan(figures[-1]):
            continue
        recent = figures[:-1][-1000:]
        stands_out = figures[-1] > recent.max(initial=0) or (recent < 0).any()
        if stands_out and abs(np.nansum(figures[:-1]) - figures[-1]) < 0.011:
            row = part.faults.numbering.of(part.size - 1)
            yield (
                f"In {part.faults.name}, the {column} in row {row} is the sum of all above it. "
                "It is valued as a member; remove it if it is a total."
            )


def _has_spouse(part: Part) -> bool:
    return any(not np.isnan(part.numbers(name)).all() for name in ("spouse_age", "spouse_age_difference"))


def unused_spouse_fraction(name: str, parts: Sequence[Part], of_file: Sequence[Part]) -> Iterator[str]:
    """For the `parts` of a sheet. A default for all is in use if any part of the file has a spouse."""
    for fraction in {part.defaults.get("spouse_fraction") for part in parts} - {None, 0}:
        if not any(_has_spouse(part) for part in of_file if part.defaults.get("spouse_fraction") == fraction):
            yield f"No row of {name} has a spouse, so the default spouse_fraction is not used."


def _spent_guarantees(part: Part, policies: Policies) -> Iterator[str]:
    if "guarantee" not in part.given or not {"deferred_to_age", "start_date"} & part.given:
        return
    rows, to_age = policies.rows, part.numbers("deferred_to_age")
    by_age = np.where(to_age > 0, part.numbers("age") - to_age, np.nan)
    by_date = ((part.day - date(1970, 1, 1)).days - part.numbers("start_date")) / _DAYS_IN_A_YEAR
    paid_for, guarantee = np.where(np.isnan(by_date), by_age, by_date)[rows], part.numbers("guarantee")[rows]
    is_whole = (guarantee % _USUAL_GUARANTEE == 0) | (paid_for + guarantee > _LONGEST_GUARANTEE)
    spent = (paid_for >= _JUST_STARTED) & (guarantee > 0) & is_whole
    spent &= policies.benefits.has_term("guarantee")[policies.covers.benefit[policies.cover]]
    layout = part.faults.layout
    remedy = "--default original_guarantee=YEARS in place of that default"
    if "guarantee" in layout.places:
        remedy = flag("column", f"original_guarantee={layout.heading('guarantee')}")
    for at in np.flatnonzero(spent)[:1].tolist():
        yield (
            f"In {part.name}, the guarantee may have run out, wholly or in part, in "
            f"{part.faults.numbering.listing(rows[spent])}. The first has been paid for {paid_for[at]:.3g} years, "
            f"and is valued with {guarantee[at]:g} more. Give the years still to run, or "
            f"{remedy} if that is the whole period."
        )


def _deferred_by_default(part: Part, policies: Policies) -> Iterator[str]:
    """A default that is meant for deferred pensions also puts off the cover of any other benefit."""
    benefits = policies.benefits
    is_put_off = ~benefits.is_annuity & benefits.has_legs & benefits.has_term("deferral")
    for column in ("deferred_to_age", "deferral"):
        if not part.defaults.get(column) or part.defaults.get("benefit", "annuity") != "annuity":
            continue
        entry = policies.covers.benefit[policies.cover]
        given = [part.coded(name).spread(part.size)[policies.rows] for name in (column, "deferral")]
        deferred = is_put_off[entry] & np.isnan(given[0]) & ~(given[1] > 0)
        for at in np.flatnonzero(deferred)[:1].tolist():
            kinds, names = benefits.names()
            yield (
                f"The default {column} defers the {names[kinds[entry[at]]]} in "
                f"{part.faults.numbering.listing(policies.rows[deferred])} of {part.name}: there is no cover until "
                f"then, and the term starts only then. Give such rows a {column} of 0, or a section of their own."
            )


def policy_doubts(part: Part, policies: Policies) -> Iterator[str]:
    """The `rows` of these policies are positions in the part."""
    yield from _spent_guarantees(part, policies)
    yield from _deferred_by_default(part, policies)
    if (policies.covers.spouse_age == 0).any():
        yield "A spouse_age of 0 is valued as a newborn's. Leave it empty where there is no spouse."
