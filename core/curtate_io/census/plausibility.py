"""Rows and columns that can be valued, but are more likely a mistake than meant."""

import re

import numpy as np

from curtate_core.contracts.book import Policies
from curtate_core.support.arrays import Flags
from curtate_core.terms.term import Kind
from curtate_io.census.columns import COLUMNS, MEANINGS, benefit_meant, says_in_payment, ways_to_give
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
# People start work between these ages, and few start a pension.
_STARTING_WORK = (14, 50)
# No policy costs more than this share of its amount a year to run.
_LARGEST_EXPENSE = 0.5
# A smaller amount may be a unit or in thousands, and so shows nothing about the expense beside it.
_SMALLEST_AMOUNT_IN_FULL = 1000
_STILL_TO_RUN = re.compile(r"remain|outstand|unexpired|left|torun|rest|residu")


def warn_of_hidden_total(extract: Extract) -> None:
    for column in ("amount", "death_benefit") if extract.size >= _FEWEST_WITH_A_TOTAL else ():
        figures = extract.given(column)
        last, recent = np.nan_to_num(figures[-1]), figures[:-1][-_ROWS_COMPARED:]
        stands_out = last and (last > recent.max(initial=0) or (recent < 0).any())
        if stands_out and abs(np.nansum(figures[:-1]) - last) < _OVER_A_CENT:
            last_row = extract.faults.numbering.of(extract.size - 1)
            extract.faults.warn("hidden_total", column=column, row=last_row)


def _note_assumptions(extract: Extract, policies: Policies) -> None:
    """The defaults that move a value most, where the file says nothing of them."""
    for benefit, assumed in MEANINGS["assumed"].items():
        for column in assumed if benefit in policies.benefits.names()[1] else ():
            if not extract.has(*ways_to_give(column)):
                extract.faults.notes.append(f"The census gives no {column}, so {assumed[column]}.")


def _pensioners_deferred(extract: Extract, policies: Policies) -> None:
    """A normal retirement age, or a default, also defers someone who retired early."""
    is_deferred = policies.benefits.is_deferred_annuity[policies.covers.benefit][policies.cover]
    is_deferred &= ~(extract.given("deferral") > 0) & ~(extract.given("start_date") > 0)
    for status in extract.values.statuses:
        if len(rows := np.flatnonzero(is_deferred & status.where(says_in_payment, extract.size))):
            extract.faults.warn("pensioner_deferred", rows, status=status.at(rows[0]))
            return


def _expired_guarantees(extract: Extract, policies: Policies) -> None:
    if not (extract.has("guarantee") and extract.has("deferred_to_age", "start_date")):
        return
    to_age, by_date = extract.filled("deferred_to_age"), extract.years_since("start_date")
    by_age = np.where(to_age > 0, extract.filled("age") - to_age, np.nan)
    paid_for, guarantee = np.where(np.isnan(by_date), by_age, by_date), extract.filled("guarantee")
    is_whole = (guarantee % _USUAL_TERM == 0) | (paid_for + guarantee > _LONGEST_GUARANTEE)
    expired = (paid_for >= _JUST_STARTED) & (guarantee > 0) & is_whole
    expired &= policies.benefits.has_term("guarantee")[policies.covers.benefit][policies.cover]
    remedy, at = "--default original_guarantee=YEARS in place of that default", expired.argmax()
    if "guarantee" in extract.layout.places:
        remedy = flag("column", f"original_guarantee={extract.layout.heading('guarantee')}")
    extract.faults.warn(
        "expired_guarantee", expired, paid_for=paid_for[at], guarantee=guarantee[at], remedy=remedy
    )


def _deferred_by_default(extract: Extract, policies: Policies) -> None:
    """A default that is meant for deferred pensions also puts off the cover of any other benefit."""
    benefits = policies.benefits
    is_put_off = ~benefits.is_annuity & benefits.has_legs & benefits.has_term("deferral")
    for column in ("deferred_to_age", "deferral"):
        if extract.defaults.get(column) and extract.defaults.get("benefit", "annuity") == "annuity":
            entry, (kinds, names) = policies.covers.benefit[policies.cover], benefits.names()
            deferred = is_put_off[entry] & np.isnan(extract.given(column)) & ~(extract.given("deferral") > 0)
            benefit = names[kinds[entry[deferred.argmax()]]]
            extract.faults.warn("cover_deferred_by_default", deferred, column=column, benefit=benefit)


def _started_despite_default(extract: Extract) -> None:
    """A start_date that has passed outranks a default, but it may be the day that the member joined."""
    if key(heading := extract.layout.new_columns.get("start_date", "")) == key("start_date"):
        is_too_young = extract.filled("deferred_to_age") > extract.filled("age")
        would_wait = is_too_young | (extract.filled("deferral") > 0)
        started = would_wait & (extract.years_since("start_date") > 0)
        extract.faults.warn("started_despite_default", started, heading=heading)


def _durations_like_terms(extract: Extract) -> None:
    """Terms are sold in round numbers, and years since issue seldom all are."""
    heading = extract.layout.new_columns.get("duration")
    if not heading or extract.has("original_term", "issue_age", "issue_date"):
        return
    years, terms = extract.filled("duration"), extract.filled("term")
    is_like_a_term = (years > 0) & (years % _USUAL_TERM == 0) & (np.isnan(terms) | (terms == years))
    if is_like_a_term.any() and (is_like_a_term | np.isnan(years)).all():
        extract.faults.warn("durations_like_terms", heading=heading)


def _counted_from_now(extract: Extract, policies: Policies) -> None:
    """In a census that has the years since issue, a heading such as `Policy Term` probably counts from then."""
    is_in_force = (policies.covers.duration > 0)[policies.cover]
    for column, meaning, matters in (
        ("term", "the years still to run", is_in_force),
        ("premium_term", "the years still to run", is_in_force),
        ("amount", "today's debt", is_in_force & (extract.filled("loan_rate") >= 0)),
    ):
        heading = extract.layout.heading(column)
        is_named = heading == column or column in extract.layout.section.columns
        is_plain = is_named or _STILL_TO_RUN.search(key(heading))
        if not is_plain and (matters & (extract.given(column) > 0)).any():
            extract.faults.warn("counted_from_now", heading=heading, meaning=meaning, column=column)


def _counted_from_no_issue(extract: Extract) -> None:
    """In a census that lacks the years since issue, what counts from then counts from now."""
    if counted := [*filter(extract.has, MEANINGS["counted_from_issue"].split())]:
        is_unused = counted == ["issue_age"] and not np.isnan(extract.given("age")).any()
        meaning = "is not used" if is_unused else "is counted from now, as for a new policy"
        extract.faults.warn("no_duration", column=counted[0], meaning=meaning)


def review_policies(extract: Extract, policies: Policies) -> None:
    """Gives the warnings and notes on these `policies`, which are the rows of the extract and have no faults."""
    if extract.has(*ways_to_give("duration")):
        _counted_from_now(extract, policies)
    else:
        _counted_from_no_issue(extract)
    for review in (_note_assumptions, _expired_guarantees, _deferred_by_default, _pensioners_deferred):
        review(extract, policies)
    _started_despite_default(extract)
    _durations_like_terms(extract)
    if (policies.covers.spouse_age == 0).any():
        extract.faults.warn("newborn_spouse")


def _most(odd: Flags, filled: Flags) -> bool:
    return bool(2 * odd.sum() > filled.sum())


def _are_dates_of_joining(extract: Extract) -> bool:
    names = extract.filled_words("benefit").filled("annuity")
    is_annuity = names.where(lambda name: "annuity" in (name, benefit_meant(str(name))), extract.size)
    years_ago = np.where(is_annuity, extract.years_since("start_date"), np.nan)
    age_then = extract.filled("age") - years_ago
    is_young = (years_ago > 0) & (age_then >= _STARTING_WORK[0]) & (age_then < _STARTING_WORK[1])
    return not extract.has("original_guarantee") and _most(is_young, ~np.isnan(years_ago))


def _are_ones_and_zeros(column: str, extract: Extract) -> bool:
    cells = extract.values.cells(column).values
    figures = {(cell.number, "%" in cell.text) for cell in cells if getattr(cell, "number", None)}
    return figures == {(1, False)}


def _are_unlike_expenses(extract: Extract) -> bool:
    expense, amount = extract.filled("expense"), extract.filled("amount")
    is_odd = ((expense < 1) | (expense > _LARGEST_EXPENSE * amount)) & (amount > _SMALLEST_AMOUNT_IN_FULL)
    return _most((expense > 0) & is_odd, expense > 0)


def other_meaning(column: str, extract: Extract) -> str | None:
    """Cells can be valid and still plainly mean something else. What shows that, if anything does."""
    if column == "start_date" and _are_dates_of_joining(extract):
        return f"Most lives were under {_STARTING_WORK[1]} on that day, so it looks like the date of joining."
    if column == "expense" and _are_unlike_expenses(extract):
        return "Most figures are too small or too large to be a year's expense."
    if COLUMNS[column].kind is Kind.NUMBER_OR_TEXT and _are_ones_and_zeros(column, extract):
        return "It holds only 1 and 0, and a rate of 1 is 100%."
    return None
