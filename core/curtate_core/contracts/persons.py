"""Links rows into persons, and finds the rows of one person that disagree about who that is."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from curtate_core.assumptions.mortality.protocol import Mortality
from curtate_core.contracts.book import MOST_CHANCE, NONE, Book, Policies, Risks
from curtate_core.contracts.rules import message
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers
from curtate_core.terms.service import EXITS

# Two exports of one figure may differ in their last digits.
_SAME = 1e-9


class Disagreement(NamedTuple):
    """Census `rows`, each with the row of the same person that it contradicts, and what to say of a pair."""

    column: str
    rows: Ints
    others: Ints
    # Takes a position in `rows` and the other row's name.
    problem: Callable[[int, str], str]


def link(codes: Ints, is_blank: Flags) -> Ints | None:
    """`Book.linked`, from the code of each row's life_id."""
    rows = np.arange(len(codes))
    first = np.empty(codes.max() + 1, np.int64)
    # Of several writes to one place the last stays, so writing backwards leaves each code's first row.
    first[codes[::-1]] = rows[::-1]
    linked = np.where(is_blank, rows, first[codes])
    return linked if (linked != rows).any() else None


def differing(
    linked: Ints,
    column: str,
    rows: Ints,
    values: Numbers,
    shown: Callable[[float], str] = "{:.10g}".format,
    key: str = "any.differs",
) -> Iterator[Disagreement]:
    """Those of these rising `rows` whose value is not that of their person's first row among them."""
    first = np.empty(len(linked), np.int64)
    first[linked[rows][::-1]] = np.arange(len(rows))[::-1]
    other = first[linked[rows]]
    wrong = np.flatnonzero(np.abs(values - values[other]) > _SAME * np.abs(values))

    def problem(at: int, name: str) -> str:
        here, there = (shown(values[place]) for place in (wrong[at], other[wrong[at]]))
        return message(key, column=column, here=here, there=there, other=name)

    if len(wrong):
        yield Disagreement(column, rows[wrong], rows[other[wrong]], problem)


def _unlinkable(linked: Ints, rows: Ints, among: Ints, key: str) -> Iterator[Disagreement]:
    """Those of `rows` whose person has another row `among` these. `key` is that of the message."""
    first, last = np.full((2, len(linked)), NONE)
    first[linked[among][::-1]], last[linked[among]] = among[::-1], among
    others = np.where(first[linked[rows]] == rows, last[linked[rows]], first[linked[rows]])
    wrong = (others != NONE) & (others != rows)
    if wrong.any():
        yield Disagreement("life_id", rows[wrong], others[wrong], lambda _, name: message(key, other=name))


def _tables_differing(
    linked: Ints, column: str, rows: Ints, table: Ints, age: Floats, mortalities: Sequence[Mortality]
) -> Iterator[Disagreement]:
    """As `differing`. A table that was loaded twice is two objects, which agree if their survival does."""

    @cache
    def are_alike(one: int, other: int, whole_age: int) -> bool:
        pair = mortalities[one], mortalities[other]
        if len({(own.name, own.first_age, own.last_age) for own in pair}) > 1:
            return False
        start = max(whole_age, pair[0].first_age)
        years = np.arange(0, pair[0].last_age + 1 - start, 0.5)
        return np.array_equal(pair[0].survival(start, years), pair[1].survival(start, years))

    table = table.copy()
    for found in differing(linked, column, rows, table):
        own, other = np.searchsorted(rows, (found.rows, found.others))
        keys = zip(table[own].tolist(), table[other].tolist(), age[own].astype(int).tolist(), strict=True)
        table[own] = np.where([are_alike(*key) for key in keys], table[other], table[own])
    yield from differing(linked, column, rows, table, lambda place: mortalities[int(place)].name)


def _among_policies(linked: Ints, policies: Policies) -> Iterator[Disagreement]:
    covers, cover, rows, benefits = policies.covers, policies.cover, policies.rows, policies.benefits

    def tables(column: str, among: Flags | slice, table: Ints, age: Floats) -> Iterator[Disagreement]:
        own = cover[among]
        return _tables_differing(linked, column, rows[among], table[own], age[own], policies.mortalities)

    yield from differing(linked, "age", rows, covers.age[cover])
    yield from tables("table", slice(None), covers.table, covers.age)
    yield from differing(linked, "mortality_multiplier", rows, covers.multiplier[cover])
    # Each status is one death, and two different ones on the same life are neither the same nor independent.
    for status in (covers.status, covers.joint):
        yield from differing(linked, "life_id", rows, status[cover], key="life_id.other_lives")
    deferred = covers.deferred_table[cover] != NONE
    yield from tables("deferred_table", deferred, covers.deferred_table, covers.age)
    is_married = covers.has_spouse[cover]
    married, their = rows[is_married], cover[is_married]
    yield from differing(linked, "spouse_age", married, covers.spouse_age[their])
    yield from tables("spouse_table", is_married, covers.spouse_table, covers.spouse_age)
    yield from differing(linked, "spouse_mortality_multiplier", married, covers.spouse_multiplier[their])
    yield from differing(linked, "proportion_married", married, covers.proportion_married[their])
    benefit, is_serving = covers.benefit[cover], covers.in_service[cover]
    is_continuous = benefits.is_continuous[benefit]
    can_lapse = covers.has("lapse")[cover]
    if is_serving.any():
        for name in (*EXITS, "exit_delay"):
            column, values = name.replace("delay", "timing"), covers[name][cover[is_serving]]
            yield from differing(linked, column, rows[is_serving], values, key="any.other_career")
        is_disabled = is_serving & covers.has("disability")[cover]
        yield from tables("disabled_table", is_disabled, covers.disabled_table, covers.age)
        yield from _unlinkable(
            linked, rows[can_lapse | is_continuous], rows[is_serving], "life_id.in_service"
        )
    yield from _unlinkable(linked, rows[~benefits.has_legs[benefit]], rows, "life_id.no_legs")
    yield from _unlinkable(linked, rows[is_continuous], rows[can_lapse], "life_id.continuous")


def _among_risks(linked: Ints, risks: Risks) -> Iterator[Disagreement]:
    for column in ("q_death", "q_disability"):
        # A row for disability alone says nothing of death.
        given = getattr(risks, column) > 0
        yield from differing(linked, column, risks.rows[given], getattr(risks, column)[given])
    # Rows that give both chances have been checked alone. This is for a person's rows that each give one.
    person, q_death = linked[risks.rows], np.zeros(len(linked))
    np.maximum.at(q_death, person, np.minimum(risks.q_death, 1) * (risks.q_disability == 0))
    is_over_one = (risks.q_death == 0) & (q_death[person] + risks.q_disability > MOST_CHANCE)
    yield from _unlinkable(linked, risks.rows[is_over_one], risks.rows[risks.q_death > 0], "life_id.over_one")


def disagreements(book: Book) -> Iterator[Disagreement]:
    if (linked := book.linked) is None:
        return
    yield from differing(linked, "count", np.arange(book.size), book.counts)
    if book.policies:
        yield from _among_policies(linked, book.policies)
    if book.risks:
        yield from _among_risks(linked, book.risks)
    if book.policies and book.risks:
        yield from _unlinkable(linked, book.risks.rows, book.policies.rows, "life_id.one_year_risk")
