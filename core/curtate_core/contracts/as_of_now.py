"""What a source of policies states, and what that comes to at the valuation date.

Terms that count from a policy's issue or a pension's start become the years that are left.
"""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, NamedTuple, Protocol

import attrs
import numpy as np

from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.legs import TYPED, in_whole_months
from curtate_core.contracts.rules import Contradiction, rule
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers
from curtate_core.support.dates import DAYS_A_YEAR, months_until, years_since
from curtate_core.support.errors import InputError
from curtate_core.support.messages import refusal
from curtate_core.terms.columns import COLUMNS
from curtate_core.terms.term import Role

_DAYS_A_MONTH = DAYS_A_YEAR / 12
# A date cannot be told from a birth within a year of it, as ages are rounded. Above this age none is meant there.
_GROWN_UP = 25


class Stated(Protocol):
    """Columns with a number for each of `size` rows, or NaN. A date is its days from 1970.

    Of a sum of money only the sign counts, since rows that differ in nothing but their sums may stand as one.
    """

    @property
    def size(self) -> int: ...

    @property
    def day(self) -> date:
        """The valuation date."""

    def has(self, column: str) -> bool:
        """Whether a cell or a default may give this column."""

    def given(self, column: str) -> Floats:
        """The cells alone."""

    def filled(self, column: str) -> Floats:
        """With any default in the empty cells."""

    def has_field(self, name: str) -> Flags:
        """Which rows' benefits have such a field, and so take a default that sets it."""

    def faulty(self, *columns: str) -> Flags:
        """Which rows have a cell in these columns that is already reported. No more is said of them."""

    def refuse(self, found: Contradiction) -> Flags:
        """Report the rows that have it, and return them."""


@attrs.define(eq=False)
class PlainColumns:
    """Stated in plain arrays, with no defaults. The first fault is raised, after what `name_of` calls its row."""

    size: int
    numbers: Mapping[str, Floats]
    valuation_date: date | None
    name_of: Callable[[int], str] | None = None

    @property
    def day(self) -> date:
        if self.valuation_date is None:
            raise refusal("policy.no_valuation_date")
        return self.valuation_date

    def has(self, column: str) -> bool:
        return column in self.numbers

    def given(self, column: str) -> Floats:
        return self.numbers.get(column, np.broadcast_to(np.nan, self.size))

    def filled(self, column: str) -> Floats:
        return self.given(column)

    def has_field(self, name: str) -> Flags:
        return np.ones(self.size, bool)

    def faulty(self, *columns: str) -> Flags:
        return np.zeros(self.size, bool)

    def refuse(self, found: Contradiction) -> Flags:
        if found.where.any():
            at = int(found.where.argmax())
            whose = f"{self.name_of(at)}: " if self.name_of else ""
            raise InputError(whose + found.said_of(at), column=found.column)
        return found.where


class Now(NamedTuple):
    """For each row. `terms` are the columns that follow from others, with NaN where nothing is said of them."""

    age: Floats
    duration: Floats
    terms: dict[str, Floats]
    # Those that a benefit can ask for, by name.
    readable: dict[str, Floats]
    is_paid_up: Flags
    # Past the age at which the pension was to start, with no date to say that it did.
    is_overdue: Flags
    faulty: Flags


class Rows(Stated, Protocol):
    """A source of policies. Every array has an item for each of its `size` distinct rows."""

    @property
    def is_lenient(self) -> bool:
        """Whether a term that a row's benefit cannot have is left out with a warning, and not refused.

        A census is, because it may have had such a column before Curtate read it.
        """

    def warn(self, found: Contradiction) -> None:
        """Warn of the rows that have it, if there are any."""

    def lives(self, now: Now) -> tuple[dict[str, Numbers], Flags]:
        """The columns of `Covers` that describe the lives; and which rows are faulty."""

    def benefits(self, terms: Mapping[str, Floats], faulty: Flags) -> tuple[BenefitTable, Ints]:
        """The distinct benefits and each row's position among them, or NONE. `terms` replace the rows' own."""

    def benefits_ask_for(self, name: str) -> Flags:
        """Which rows' benefits have this among their `policy_terms`."""

    def other_tables(self, option: str, wanted: Flags) -> Ints:
        """The position of each row's deferred_table or disabled_table, or NONE.

        The basis's is only for the `wanted` rows.
        """

    def rates(self, column: str, holders: Flags) -> Ints:
        """The position of each row's rates by policy year, or NONE. A default is only for the `holders`."""

    def service_rates(self, column: str, wanted: Flags) -> Ints:
        """The position of each `wanted` row's rates by age and service, for its sex; or NONE."""

    def option(self, name: str, convert: Callable[[Any], Any]) -> Numbers:
        """For each row, `convert` of the value that this option of the basis, or column of words, has."""

    def lists(self) -> dict[str, Any]:
        """The fields of `Policies` that those positions point into."""


class _Counting:
    """Works out one term at a time, and gathers the rows that are found `faulty` on the way."""

    def __init__(self, stated: Stated) -> None:
        self._stated, self.faulty = stated, np.zeros(stated.size, bool)

    def _refuse(self, key: str, wrong: Flags, **more: Any) -> None:
        self.faulty |= self._stated.refuse(rule(key, wrong & ~self.faulty, **more))

    def _filled(self, column: str) -> Floats:
        self.faulty |= self._stated.faulty(column)
        return self._stated.filled(column)

    def _in_place_of(self, old: str, new: str, takes_default: Flags) -> Floats:
        """The column `new`, where it is the one that counts. A row's own cell outranks the other's default."""
        stated = self._stated
        has_old, has_new = np.abs(stated.given(old)) > 0, ~np.isnan(stated.given(new))
        values = np.where(has_new | (takes_default & ~has_old), self._filled(new), np.nan)
        both = np.where(has_new, has_old, (np.abs(stated.filled(old)) > 0) & ~np.isnan(values))
        # Zeros fill the unused columns of many exports.
        self._refuse("any.both", both & (values != 0), column=new, old=old, is_binding=old != "guarantee")
        return np.where(both, np.nan, values)

    def duration(self) -> Floats:
        stated = self._stated
        duration = stated.given("duration")
        if stated.has("duration"):
            duration = in_whole_months(self._filled("duration"))
        if stated.has("issue_date"):
            since, given = years_since(self._filled("issue_date"), stated.day), stated.given("duration")
            since[np.isnan(stated.given("issue_date")) & ~np.isnan(given)] = np.nan
            self._refuse("issue_date.future", since < 0, day=stated.day, is_binding=True)
            self._refuse("issue_date.other_duration", np.abs(since - given) > 1, since=since, given=given)
            duration = np.where(np.isnan(since), duration, since)
        return duration

    def age(self, duration: Floats, whose: str = "") -> Floats:
        """`duration` is NaN where it is not given. `whose` is the prefix of that life's columns."""
        now, then = f"{whose}age", f"{whose}issue_age"
        if not self._stated.has(then):
            return self._stated.filled(now)
        age, issue_age = self._stated.given(now), self._filled(then)
        counted = issue_age + duration
        is_other = np.abs(counted - age) > 1 + TYPED
        self._refuse("any.other_age", is_other, column=then, counted=counted, now=now, age=age)
        uses_issue_age = np.isnan(age) & ~np.isnan(issue_age)
        return np.where(uses_issue_age, issue_age + np.nan_to_num(duration), self._stated.filled(now))

    def _start_by_age(self, age: Floats) -> Floats:
        self.faulty |= self._stated.faulty("age", "deferral")
        to_age = self._filled("deferred_to_age")
        has_deferral = np.abs(self._stated.given("deferral")) > 0
        self._refuse("deferred_to_age.both", (to_age > 0) & ~np.isnan(age) & has_deferral)
        return np.where(to_age > 0, to_age - age, np.nan)

    def _start_by_date(self, age: Floats) -> Floats:
        stated = self._stated
        months, days = months_until(self._filled("start_date"), stated.day)
        starts_in = np.floor(months + days / _DAYS_A_MONTH + 0.5) / 12
        has_deferral, to_age = np.abs(stated.given("deferral")) > 0, stated.given("deferred_to_age")
        starts_in[np.isnan(stated.given("start_date")) & (has_deferral | (to_age > 0))] = np.nan
        for column, both in (
            ("deferral", has_deferral & ~np.isnan(starts_in)),
            # A pension that has started by both accounts is no contradiction.
            ("deferred_to_age", (to_age > 0) & (np.maximum(to_age - age, starts_in) > 0)),
        ):
            self._refuse("start_date.both", both, other=column, is_binding=True)
        is_unborn = age + starts_in < np.where(age > _GROWN_UP, 0.5, -1)
        self._refuse("start_date.before_birth", is_unborn, years=-starts_in, age=age, is_binding=True)
        return starts_in

    def start(self, age: Floats) -> Floats:
        """The years until each benefit starts, by an age or a date. They are negative if it has started."""
        starts_in = np.full(self._stated.size, np.nan)
        by_date = self._start_by_date(age) if self._stated.has("start_date") else starts_in
        by_age = self._start_by_age(age) if self._stated.has("deferred_to_age") else starts_in
        return np.where(np.isnan(by_date), by_age, by_date)

    def guarantee(self, starts_in: Floats, deferral: Floats) -> Floats:
        original = self._in_place_of("guarantee", "original_guarantee", self._stated.has_field("guarantee"))
        self._refuse("original_guarantee.no_start", (original > 0) & np.isnan(starts_in) & (deferral == 0))
        left = np.maximum(original + np.minimum(np.nan_to_num(starts_in), 0), 0)
        return np.where(np.isnan(original), self._stated.given("guarantee"), left)

    def term(self, duration: Floats, deferral: Floats) -> Floats:
        original = self._in_place_of("term", "original_term", self._stated.has_field("term"))
        left = original - duration - deferral
        self._refuse(
            "original_term.ended",
            left < TYPED,
            duration=duration,
            with_deferral=lambda at: " with the deferral" if deferral[at] else "",
            original=original,
            is_binding=True,
        )
        return np.where(np.isnan(original), self._stated.given("term"), left)

    def spouse_fraction(self) -> Floats:
        """1 where there is a spouse_amount, so that the spouse's legs are those for 1 of it; and 0 where that is 0."""
        stated = self._stated
        amount, fraction = self._filled("spouse_amount"), stated.given("spouse_fraction")
        self._refuse("spouse_amount.both", (amount > 0) & (fraction > 0))
        self._refuse("spouse_amount.no_annuity", (amount > 0) & ~stated.has_field("spouse_fraction"))
        return np.where(amount > 0, 1, np.where(np.isnan(fraction), amount, fraction))

    def premium_term(self, duration: Floats, pays: Flags) -> Floats:
        """NaN where there is no original premium term. A policy that is past it has one of 0 or less."""
        original = self._in_place_of("premium_term", "original_premium_term", pays)
        self._refuse("original_premium_term.zero", pays & (original == 0))
        return np.where(pays, original - duration, np.nan)


def as_of_now(stated: Stated, pays: Flags) -> Now:
    """`pays` says which rows have a premium."""
    counting, terms = _Counting(stated), {}
    duration = counting.duration()
    age = counting.age(duration)
    if stated.has("spouse_issue_age"):
        terms["spouse_age"] = counting.age(duration, "spouse_")
    is_dated = stated.has("duration") or stated.has("issue_date")
    duration = np.nan_to_num(duration) if is_dated else np.broadcast_to(0.0, stated.size)
    starts_in, deferral = counting.start(age), stated.filled("deferral")
    if stated.has("start_date") or stated.has("deferred_to_age"):
        terms["deferral"] = np.where(np.isnan(starts_in), stated.given("deferral"), np.maximum(starts_in, 0))
        deferral = np.where(np.isnan(starts_in), deferral, terms["deferral"])
    if stated.has("original_guarantee"):
        terms["guarantee"] = counting.guarantee(starts_in, np.nan_to_num(deferral))
    if stated.has("original_term"):
        terms["term"] = counting.term(duration, np.nan_to_num(deferral))
    is_paid_up = is_overdue = np.zeros(stated.size, bool)
    if stated.has("deferred_to_age"):
        to_age = stated.filled("deferred_to_age")
        is_overdue = (age > to_age) & (to_age > 0) & np.isnan(stated.given("start_date"))
    if stated.has("original_premium_term"):
        terms["premium_term"] = counting.premium_term(duration, pays)
        is_paid_up = terms["premium_term"] < TYPED
    left = np.where(np.isnan(terms.get("term", np.nan)), stated.filled("term"), terms.get("term", np.nan))
    readable = {"duration": duration, "original_term": duration + np.nan_to_num(deferral) + left}
    if stated.has("spouse_amount"):
        terms["spouse_fraction"] = counting.spouse_fraction()
    return Now(age, duration, terms, readable, is_paid_up, is_overdue, counting.faulty)


def terms_of_benefits(
    now: Now, ask_for: Callable[[str], Flags], has_field: Callable[[str], Flags]
) -> dict[str, Floats]:
    """The fields of the rows' benefits that follow from the terms of their policies. NaN leaves one as it is."""
    terms = {name: values for name, values in now.terms.items() if COLUMNS[name].role is Role.BENEFIT}
    for name, own in now.readable.items():
        if (is_asked := ask_for(name)).any():
            terms[name] = np.where(is_asked, own, np.nan)
    if "original_term" in terms and "term" in terms:
        # A benefit that reads the original term need not have a field for the years left too.
        terms["term"] = np.where(ask_for("original_term") & ~has_field("term"), np.nan, terms["term"])
    return terms
