"""Links rows into persons, within one book or across several, and finds the rows that disagree about who one is."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import attrs
import numpy as np

from curtate_core.assumptions.mortality.tables import Mortality
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import MOST_CHANCE, NONE, POINTERS, Book, Covers, Policies, Pool, Risks
from curtate_core.contracts.rules import message
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers, starts_of
from curtate_core.terms.service import EXITS

# Links rows into persons, and finds the rows of one person that disagree about who that is.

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
        not_for_service = rows[can_lapse | is_continuous]
        yield from _unlinkable(linked, not_for_service, rows[is_serving], "life_id.in_service")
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


# Several books as one, as if their censuses had been read together.


def _repointed(own: Policies, pools: dict[str, Pool[Any]], first_benefit: int) -> Covers:
    """Its covers, pointing into lists that all the books share."""
    places = {}
    for name, pool in pools.items():
        # A plugin's mortality may have any idea of equality, so only the same object is the same table.
        found = [pool.place(item, None if name == "mortalities" else item) for item in getattr(own, name)]
        # NONE is -1, and so picks the last entry.
        places[name] = np.array([*found, NONE])
    moved = {column: places[name][own.covers[column]] for column, name in POINTERS.items()}
    return own.covers.with_terms(benefit=own.covers.benefit + first_benefit, **moved)


def _stacked_policies(parts: Sequence[Policies]) -> Policies | None:
    if len(parts) < 2:
        return next(iter(parts), None)
    pools = {name: Pool[Any]() for name in POINTERS.values()}
    first_benefit = starts_of(np.array([len(own.benefits) for own in parts]))
    first_cover = starts_of(np.array([len(own.covers) for own in parts]))
    covers = [_repointed(own, pools, first) for own, first in zip(parts, first_benefit, strict=False)]
    names = dict.fromkeys(name for own in covers for name in own.columns)
    columns = {name: np.concatenate([own[name] for own in covers]) for name in names}
    fields: dict[str, Any] = {name: tuple(pool.items) for name, pool in pools.items()}
    for name in ("amounts", "counts", "rows"):
        fields[name] = np.concatenate([getattr(own, name) for own in parts])
    money = dict.fromkeys(name for own in parts for name in own.sums)
    sums = {name: [own.sums.get(name, np.zeros(len(own.rows))) for own in parts] for name in money}
    return Policies(
        benefits=BenefitTable.joined([own.benefits for own in parts]),
        covers=covers[0].with_terms(**columns),
        cover=np.concatenate([own.cover + first for own, first in zip(parts, first_cover, strict=False)]),
        sums={name: np.concatenate(by_part) for name, by_part in sums.items()},
        warnings=tuple(warning for own in parts for warning in own.warnings),
        **fields,
    )


def _stacked_risks(parts: Sequence[Risks]) -> Risks | None:
    if len(parts) < 2:
        return next(iter(parts), None)
    columns = (np.concatenate([getattr(own, name) for own in parts]) for name in attrs.fields_dict(Risks))
    return Risks(*columns)


def book_of_parts(parts: Sequence[Policies | Risks], linked: Ints | None = None) -> Book:
    """The `rows` of the parts are already positions in the whole book."""
    policies = _stacked_policies([part for part in parts if isinstance(part, Policies)])
    risks = _stacked_risks([part for part in parts if isinstance(part, Risks)])
    return Book(policies, risks, linked)


def _linked(first: Book, second: Book, life_ids: Sequence[Sequence[str]]) -> Ints | None:
    person_of = dict(zip(life_ids[0], first.first_rows.tolist(), strict=False))
    # By the second book's rows: where each person whose first row that is now starts.
    starts, own_first_rows = first.size + np.arange(second.size), second.first_rows
    for row, life_id in enumerate(life_ids[1]):
        if life_id and life_id in person_of:
            starts[own_first_rows[row]] = person_of[life_id]
    linked = np.concatenate((first.first_rows, starts[own_first_rows]))
    return linked if (linked != np.arange(len(linked))).any() else None


def stacked_books(first: Book, second: Book, life_ids: Sequence[Sequence[str]]) -> Book:
    """`life_ids` has each book's, row by row, with "" for none. The caller checks that a person's rows agree."""
    later = [attrs.evolve(row_set, rows=row_set.rows + first.size) for row_set in second.row_sets]
    return book_of_parts([*first.row_sets, *later], _linked(first, second, life_ids))
