"""Warnings about rows that can be valued, but are more likely a mistake than meant."""

from collections.abc import Iterator, Sequence

import numpy as np

from curtate_core.contracts.book import Policies
from curtate_io.census.extract import Extract
from curtate_io.headings.words import key
from curtate_io.phrases import flag

# A pension that started less than this many years ago has used up too little of its guarantee to matter.
_JUST_STARTED = 1.0
# Terms and guarantees are sold for a multiple of this many years, and what is left of one seldom is such a multiple.
_USUAL_TERM = 5
# Few are sold for more than 20 years, and an age may be rounded by up to one.
_LONGEST_GUARANTEE = 21
# In fewer rows, the last may well be the sum of the others by chance.
_FEWEST_WITH_A_TOTAL = 4
# The last row is held against this many before it, which spares a large file the sum of all.
_ROWS_COMPARED = 1000
_OVER_A_CENT = 0.011


def hidden_total(extract: Extract) -> Iterator[str]:
    for column in ("amount", "death_benefit"):
        figures = extract.values.figures.get(column)
        if figures is None or extract.size < _FEWEST_WITH_A_TOTAL or not figures[-1] or np.isnan(figures[-1]):
            continue
        recent = figures[:-1][-_ROWS_COMPARED:]
        stands_out = figures[-1] > recent.max(initial=0) or (recent < 0).any()
        if stands_out and abs(np.nansum(figures[:-1]) - figures[-1]) < _OVER_A_CENT:
            row = extract.faults.numbering.of(extract.size - 1)
            yield (
                f"In {extract.faults.name}, the {column} in row {row} is the sum of all above it. "
                "It is valued as a member; remove it if it is a total."
            )


def _has_spouse(extract: Extract) -> bool:
    return any(not np.isnan(extract.numbers(name)).all() for name in ("spouse_age", "spouse_age_difference"))


def unused_spouse_fraction(
    name: str, extracts: Sequence[Extract], of_file: Sequence[Extract]
) -> Iterator[str]:
    """For the `extracts` of a sheet. A default for all is in use if any extract of the file has a spouse."""
    for fraction in {extract.defaults.get("spouse_fraction") for extract in extracts} - {None, 0}:
        if not any(
            _has_spouse(extract) for extract in of_file if extract.defaults.get("spouse_fraction") == fraction
        ):
            yield f"No row of {name} has a spouse, so the default spouse_fraction is not used."


def _expired_guarantees(extract: Extract, policies: Policies) -> Iterator[str]:
    if "guarantee" not in extract.given or not {"deferred_to_age", "start_date"} & extract.given:
        return
    rows, to_age = policies.rows, extract.numbers("deferred_to_age")
    by_age = np.where(to_age > 0, extract.numbers("age") - to_age, np.nan)
    by_date = extract.years_since("start_date")
    paid_for = np.where(np.isnan(by_date), by_age, by_date)[rows]
    guarantee = extract.numbers("guarantee")[rows]
    is_whole = (guarantee % _USUAL_TERM == 0) | (paid_for + guarantee > _LONGEST_GUARANTEE)
    expired = (paid_for >= _JUST_STARTED) & (guarantee > 0) & is_whole
    expired &= policies.benefits.has_term("guarantee")[policies.covers.benefit[policies.cover]]
    layout = extract.faults.layout
    remedy = "--default original_guarantee=YEARS in place of that default"
    if "guarantee" in layout.places:
        remedy = flag("column", f"original_guarantee={layout.heading('guarantee')}")
    for at in np.flatnonzero(expired)[:1].tolist():
        yield (
            f"In {extract.name}, the guarantee may have run out, wholly or in part, in "
            f"{extract.faults.numbering.listing(rows[expired])}. The first has been paid for {paid_for[at]:.3g} years, "
            f"and is valued with {guarantee[at]:g} more. Give the years still to run, or "
            f"{remedy} if that is the whole period."
        )


def _deferred_by_default(extract: Extract, policies: Policies) -> Iterator[str]:
    """A default that is meant for deferred pensions also puts off the cover of any other benefit."""
    benefits = policies.benefits
    is_put_off = ~benefits.is_annuity & benefits.has_legs & benefits.has_term("deferral")
    for column in ("deferred_to_age", "deferral"):
        if not extract.defaults.get(column) or extract.defaults.get("benefit", "annuity") != "annuity":
            continue
        entry = policies.covers.benefit[policies.cover]
        given = [extract.coded(name).spread(extract.size)[policies.rows] for name in (column, "deferral")]
        deferred = is_put_off[entry] & np.isnan(given[0]) & ~(given[1] > 0)
        for at in np.flatnonzero(deferred)[:1].tolist():
            kinds, names = benefits.names()
            yield (
                f"The default {column} defers the {names[kinds[entry[at]]]} in "
                f"{extract.faults.numbering.listing(policies.rows[deferred])} of {extract.name}: there is no "
                f"cover until then, and the term starts only then. Give such rows a {column} of 0, or a section "
                "of their own."
            )


def _started_despite_default(extract: Extract, policies: Policies) -> Iterator[str]:
    """A start_date that has passed outranks a default, but it may be the day that the member joined."""
    if "start_date" not in extract.faults.layout.new_columns:
        return
    by_age = extract.numbers("deferred_to_age") > extract.numbers("age")
    would_wait = by_age | (extract.numbers("deferral") > 0)
    started = (would_wait & (extract.years_since("start_date") > 0))[policies.rows]
    heading = extract.faults.layout.heading("start_date")
    if started.any() and key(heading) == key("start_date"):
        yield (
            f"In {extract.name}, {extract.faults.numbering.listing(policies.rows[started])}, '{heading}' has passed, "
            "so the pension is valued as in payment, and not deferred as the default says. Give "
            f"{flag('column', f'start_date={heading}')} if that is right, or {flag('ignore', heading)}."
        )


def _durations_like_terms(extract: Extract) -> Iterator[str]:
    """Terms are sold in round numbers, and years since issue seldom all are."""
    heading = extract.faults.layout.new_columns.get("duration")
    if not heading or {"original_term", "issue_age", "issue_date"} & extract.given:
        return
    years, terms = extract.numbers("duration"), extract.numbers("term")
    is_like_a_term = (years > 0) & (years % _USUAL_TERM == 0) & (np.isnan(terms) | (terms == years))
    if is_like_a_term.any() and (is_like_a_term | np.isnan(years)).all():
        yield (
            f"In {extract.name}, '{heading}' is read as the years since issue, but its round numbers look like terms. "
            f"Give {flag('column', f'term={heading}')} if they are, or {flag('column', f'duration={heading}')}."
        )


def policy_warnings(extract: Extract, policies: Policies) -> Iterator[str]:
    """The `rows` of these policies are positions in the extract."""
    yield from _expired_guarantees(extract, policies)
    yield from _deferred_by_default(extract, policies)
    yield from _started_despite_default(extract, policies)
    yield from _durations_like_terms(extract)
    if (policies.covers.spouse_age == 0).any():
        yield "A spouse_age of 0 is valued as a newborn's. Leave it empty where there is no spouse."
