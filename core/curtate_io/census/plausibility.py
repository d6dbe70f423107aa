"""Warnings about rows that can be valued, but are more likely a mistake than meant."""

from collections.abc import Iterator

import numpy as np

from curtate_core.contracts.book import Policies
from curtate_core.support.arrays import Ints
from curtate_io.census.columns import says_in_payment
from curtate_io.census.extract import Extract
from curtate_io.census.messages import message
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


def _about(extract: Extract, rows: Ints, key: str, /, **fields: object) -> str:
    return message(key, name=extract.name, rows=extract.faults.numbering.listing(rows), **fields)


def hidden_total(extract: Extract) -> Iterator[str]:
    for column in ("amount", "death_benefit"):
        figures = extract.values.figures.get(column)
        if figures is None or extract.size < _FEWEST_WITH_A_TOTAL or not figures[-1] or np.isnan(figures[-1]):
            continue
        recent = figures[:-1][-_ROWS_COMPARED:]
        stands_out = figures[-1] > recent.max(initial=0) or (recent < 0).any()
        if stands_out and abs(np.nansum(figures[:-1]) - figures[-1]) < _OVER_A_CENT:
            row = extract.faults.numbering.of(extract.size - 1)
            yield (message("hidden_total", name=extract.faults.name, column=column, row=row))


def _pensioners_deferred(extract: Extract, policies: Policies) -> Iterator[str]:
    """A normal retirement age, or a default, also defers someone who retired early."""
    is_deferred = np.zeros(extract.size, bool)
    is_deferred[policies.rows] = policies.benefits.is_deferred_annuity[
        policies.covers.benefit[policies.cover]
    ]
    for column in ("deferral", "start_date") if extract.statuses else ():
        is_deferred &= ~(extract.coded(column).spread(extract.size) > 0)
    for status in extract.statuses:
        if len(rows := np.flatnonzero(is_deferred & status.where(says_in_payment, extract.size))):
            yield (_about(extract, rows, "pensioner_deferred", status=status.at(rows[0])))
            return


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
            _about(
                extract,
                rows[expired],
                "expired_guarantee",
                paid_for=paid_for[at],
                guarantee=guarantee[at],
                remedy=remedy,
            )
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
                _about(
                    extract,
                    policies.rows[deferred],
                    "cover_deferred_by_default",
                    column=column,
                    benefit=names[kinds[entry[at]]],
                )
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
        yield (_about(extract, policies.rows[started], "started_despite_default", heading=heading))


def _durations_like_terms(extract: Extract) -> Iterator[str]:
    """Terms are sold in round numbers, and years since issue seldom all are."""
    heading = extract.faults.layout.new_columns.get("duration")
    if not heading or {"original_term", "issue_age", "issue_date"} & extract.given:
        return
    years, terms = extract.numbers("duration"), extract.numbers("term")
    is_like_a_term = (years > 0) & (years % _USUAL_TERM == 0) & (np.isnan(terms) | (terms == years))
    if is_like_a_term.any() and (is_like_a_term | np.isnan(years)).all():
        yield (message("durations_like_terms", name=extract.name, heading=heading))


def policy_warnings(extract: Extract, policies: Policies) -> Iterator[str]:
    """The `rows` of these policies are positions in the extract."""
    yield from _expired_guarantees(extract, policies)
    yield from _deferred_by_default(extract, policies)
    yield from _pensioners_deferred(extract, policies)
    yield from _started_despite_default(extract, policies)
    yield from _durations_like_terms(extract)
    if (policies.covers.spouse_age == 0).any():
        yield "A spouse_age of 0 is valued as a newborn's. Leave it empty where there is no spouse."
