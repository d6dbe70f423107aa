"""The book of a list of policies: their objects become columns, and go to the builder."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from functools import cache
from math import isclose
from numbers import Real
from typing import Any

import attrs
import numpy as np

from curtate_core.contracts.as_of_now import Now, PlainColumns
from curtate_core.contracts.benefit import benefit_name, policy_terms_of
from curtate_core.contracts.benefit_table import BenefitTable, in_arrays
from curtate_core.contracts.book import JOINT_LIVES, NONE, POINTERS, Book, Policies, Pool, Risks
from curtate_core.contracts.builder import build_policies
from curtate_core.contracts.contradictions import ages_outside_tables, unsupported
from curtate_core.contracts.legs import TYPED
from curtate_core.contracts.lives import Life, Status, people
from curtate_core.contracts.persons import disagreements, link
from curtate_core.contracts.policies import RISK_COLUMNS, OneYearRisk, Policy
from curtate_core.contracts.rules import Contradiction
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers, floats
from curtate_core.support.dates import days_from_1970
from curtate_core.support.errors import InputError
from curtate_core.support.grouping import distinct_rows
from curtate_core.support.messages import refusal
from curtate_core.terms.columns import COLUMNS, MONEY_TERMS, POLICY_TERMS
from curtate_core.terms.term import Kind, Role

ONE_YEAR = "one-year risk"


def _numbers(policies: Sequence[Policy]) -> dict[str, Floats]:
    """The columns that a census of these policies would have. A term that is left at its default is NaN."""
    found = {"age": floats([people(policy.life)[0].age for policy in policies])}
    for name, field in attrs.fields_dict(Policy).items():
        if name not in POLICY_TERMS or POLICY_TERMS[name].kind in (Kind.NUMBER_OR_TEXT, Kind.WORD):
            continue
        values, unset = [getattr(policy, name) for policy in policies], field.default
        if values.count(unset) < len(values):
            numbers = (days_from_1970(value) if isinstance(value, date) else value for value in values)
            found[name] = floats([np.nan if number == unset else number for number in numbers])
    # An amount that is left at its default is none, where an accrual gives it.
    amounts = floats([policy.amount for policy in policies])
    found["amount"] = np.where((amounts == 1) & ~np.isnan(found.get("accrual", np.nan)), np.nan, amounts)
    for name, term in POLICY_TERMS.items():
        if term.replaces and COLUMNS[term.replaces].role is Role.BENEFIT:
            if term.replaces not in found:
                own = [getattr(policy.benefit, term.replaces, None) for policy in policies]
                found[term.replaces] = floats([float(it) if isinstance(it, Real) else np.nan for it in own])
            if name in found and term.kind is not Kind.MONEY:
                # A benefit may repeat the years that follow from its policy's terms, which `_with_terms` compares.
                found[term.replaces][~np.isnan(found[name])] = np.nan
    return found


def _with_terms(benefit: Any, terms: Mapping[str, float]) -> Any:
    """The benefit with the terms that its policy's others give it. It may have them already, if they agree."""
    fields = attrs.fields_dict(type(benefit)) if attrs.has(type(benefit)) else {}
    for name, years in terms.items():
        if years and name not in fields:
            raise InputError(f"Its terms give a {name}, but the benefit '{benefit_name(benefit)}' has none.")
        if (own := getattr(benefit, name, None)) and not isclose(own, years, abs_tol=TYPED):
            raise refusal("policy.terms_differ", name=name, own=own, years=years)
    changes = {name: years for name, years in terms.items() if name in fields}
    return attrs.evolve(benefit, **changes) if changes else benefit


class _PolicyRows(PlainColumns):
    """A list of policies as `builder.Rows`. They have no basis to give them defaults."""

    is_lenient = False

    def __init__(self, policies: Sequence[Policy], name_of: Callable[[int], str]) -> None:
        days: set[Any] = {policy.valuation_date for policy in policies} - {None}
        if len(days) > 1:
            raise refusal("policy.valuation_dates", first=min(days), last=max(days))
        super().__init__(len(policies), _numbers(policies), next(iter(days), None), name_of)
        self._policies, self._name_of = policies, name_of
        self._pools = {name: Pool[Any]() for name in POINTERS.values()}
        self._warnings: list[str] = []

    def has(self, column: str) -> bool:
        is_said = column == "in_service" and any(own.in_service for own in self._policies)
        return is_said or super().has(column)

    def warn(self, found: Contradiction) -> None:
        if count := int(np.count_nonzero(found.where)):
            at, others = int(found.where.argmax()), f" and {count - 1:,} more" * (count > 1)
            self._warnings.append(f"{self._name_of(at)}{others}: {found.said_of(at)}")

    def _entries(self, status: Status) -> dict[str, Any]:
        life, tables = people(status)[0], self._pools["mortalities"]
        places, spouse = [tables.place(one.mortality) for one in people(status)], life.spouse
        return {
            "table": places[0],
            "multiplier": float(life.multiplier),
            "status": NONE if isinstance(status, Life) else self._pools["statuses"].place(status, status),
            "spouse_age": float(spouse.age) if spouse else np.nan,
            "spouse_table": places[1] if spouse else NONE,
            "spouse_multiplier": float(spouse.multiplier) if spouse else 1.0,
            "proportion_married": life.proportion_married if spouse else 1.0,
        }

    def lives(self, now: Now) -> tuple[dict[str, Numbers], Flags]:
        entries = [self._entries(policy.life) for policy in self._policies]
        columns = {name: np.array([own[name] for own in entries]) for name in entries[0]}
        joint = self.option("joint_life", lambda word: JOINT_LIVES.get(word, 0))
        return {"age": now.age, "joint": joint, **columns}, now.faulty

    def benefits(self, terms: Mapping[str, Floats], faulty: Flags) -> tuple[BenefitTable, Ints]:
        pool, pooled = Pool[Any](), []
        for at, policy in enumerate(self._policies):
            own = {name: float(years[at]) for name, years in terms.items() if not np.isnan(years[at])}
            try:
                benefit = _with_terms(policy.benefit, own) if own else policy.benefit
            except InputError as error:
                raise InputError(f"{self._name_of(at)}: {error}", column=error.column) from None
            pooled.append(pool.place(benefit, benefit))
        groups = in_arrays(pool.items)
        # The table lists the benefits group by group, which is not the order of the pool.
        entry_of_pooled = np.argsort([place for _, places in groups for place in places])
        tables = [BenefitTable.of(many, len(places)) for many, places in groups]
        return BenefitTable.joined(tables), entry_of_pooled[pooled]

    def _of_classes(self, test: Callable[[Any], bool]) -> Flags:
        passes = cache(test)
        return np.array([passes(type(policy.benefit)) for policy in self._policies])

    def has_field(self, name: str) -> Flags:
        return self._of_classes(lambda kind: attrs.has(kind) and name in attrs.fields_dict(kind))

    def benefits_ask_for(self, name: str) -> Flags:
        return self._of_classes(lambda kind: name in policy_terms_of(kind))

    def other_tables(self, option: str, wanted: Flags) -> Ints:
        tables = (getattr(people(policy.life)[0], option) for policy in self._policies)
        pool = self._pools["mortalities"]
        return np.array([NONE if table is None else pool.place(table) for table in tables])

    def rates(self, column: str, holders: Flags) -> Ints:
        return self.option(column, lambda own: self._pools[POINTERS[column]].place(own, own) if own else NONE)

    def service_rates(self, column: str, wanted: Flags) -> Ints:
        return np.where(wanted, self.rates(column, wanted), NONE)

    def option(self, name: str, convert: Callable[[Any], Any]) -> Numbers:
        return np.array([convert(getattr(policy, name)) for policy in self._policies])

    def lists(self) -> dict[str, Any]:
        pools = {name: tuple(pool.items) for name, pool in self._pools.items()}
        return {"warnings": tuple(self._warnings), **pools}


def _policies(by_row: Mapping[int, Policy], name_of: Callable[[int], str]) -> Policies:
    policies, places, size = [*by_row.values()], np.array([*by_row]), len(by_row)
    rows = _PolicyRows(policies, lambda at: name_of(places[at]))
    money = ("amount", *MONEY_TERMS)
    sums = {name: floats([getattr(policy, name) or 0 for policy in policies]) for name in money}
    counts = floats([policy.count for policy in policies])
    of_row, faulty = np.arange(size), np.zeros(size, bool)
    built = build_policies(rows, of_row=of_row, sums=sums, counts=counts, places=places, faulty=faulty)
    cover, examples = distinct_rows(built.covers.columns.values(), size)
    return attrs.evolve(built, covers=built.covers.take(examples), cover=cover)


def require_valuable(book: Book, name_of: Callable[[int], str]) -> None:
    """Refuse the first row whose terms cannot be valued together. `name_of` names a row of the census."""
    if (policies := book.policies) is None:
        return
    for rules, entry_of in (
        (unsupported(policies.benefits, policies.covers), policies.cover),
        (ages_outside_tables(policies, book.linked), np.arange(len(policies.rows))),
    ):
        for found in (found for found in rules if found.where.any()):
            at = int(found.where[entry_of].argmax())
            problem = found.said_of(entry_of[at])
            raise InputError(f"{name_of(int(policies.rows[at]))}: {problem}", column=found.column)


def _linked(policies: Sequence[Policy | OneYearRisk]) -> Ints | None:
    places: dict[str, int] = {"": 0}
    codes = np.array([places.setdefault(name, len(places)) for name in PolicyLabels(policies).life_ids()])
    return link(codes, codes == 0)


def book_of(policies: Sequence[Policy | OneYearRisk]) -> Book:
    lives = {row: policy for row, policy in enumerate(policies) if isinstance(policy, Policy)}
    risks = {row: policy for row, policy in enumerate(policies) if isinstance(policy, OneYearRisk)}
    if not policies or len(lives) + len(risks) < len(policies):
        raise InputError("A portfolio needs a list of one or more Policy or OneYearRisk objects.")
    columns = (floats([getattr(risk, name) for risk in risks.values()]) for name in (*RISK_COLUMNS, "count"))
    one_year = Risks(*[*columns, np.array([*risks])]) if risks else None

    def name_of(row: int) -> str:
        return f"Policy {row + 1}" if len(policies) > 1 else "The policy"

    book = Book(_policies(lives, name_of) if lives else None, one_year, _linked(policies))
    for found in disagreements(book):
        row, other = int(found.rows[0]), int(found.others[0])
        whose = f"Policy {row + 1}, with the life_id {policies[row].life_id!r}"
        raise InputError(f"{whose}: {found.problem(0, f'policy {other + 1}')}", column=found.column)
    require_valuable(book, name_of)
    return book


@attrs.frozen
class PolicyLabels:
    """The `Labels` of a portfolio that has no census."""

    policies: Sequence[Policy | OneYearRisk]

    def ids(self, rows: Iterable[int]) -> list[str]:
        return [str(self.policies[row].id or f"policy {row + 1}") for row in rows]

    def persons(self, rows: Iterable[int]) -> list[str]:
        life_ids = ((row, self.policies[row].life_id) for row in rows)
        return [self.ids([row])[0] if name in (None, "") else str(name) for row, name in life_ids]

    def life_ids(self) -> list[str]:
        return ["" if policy.life_id is None else str(policy.life_id) for policy in self.policies]

    def column(self, name: str) -> tuple[Ints, list[str]]:
        if name == "benefit":
            texts = [benefit_name(p.benefit) if isinstance(p, Policy) else ONE_YEAR for p in self.policies]
        elif name in ("id", "life_id"):
            texts = (self.ids if name == "id" else self.persons)(range(len(self.policies)))
        else:
            raise refusal("policy.no_column", name=name)
        names, index = np.unique(texts, return_inverse=True)
        return index, names.tolist()
