"""The book of a list of policies."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.conventions import AT_DEATH, CLAIM_DELAYS
from curtate_core.assumptions.mortality.protocol import Mortality
from curtate_core.assumptions.policy_years import YearlyRates
from curtate_core.contracts.benefit import AnyBenefit, benefit_name
from curtate_core.contracts.benefit_arrays import in_arrays
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, Book, Covers, Policies, Risks
from curtate_core.contracts.lives import JointLife, LastSurvivor, Life, people
from curtate_core.contracts.persons import disagreements, link
from curtate_core.contracts.policies import RISK_COLUMNS, OneYearRisk, Policy
from curtate_core.contracts.pool import Pool
from curtate_core.contracts.table_ages import ages_outside_tables
from curtate_core.contracts.unsupported import unsupported
from curtate_core.support.arrays import Ints, floats
from curtate_core.support.errors import InputError
from curtate_core.support.grouping import distinct_rows

ONE_YEAR = "one-year risk"


@attrs.frozen
class _Pools:
    benefits: Pool[AnyBenefit] = attrs.field(factory=Pool)
    mortalities: Pool[Mortality] = attrs.field(factory=Pool)
    statuses: Pool[JointLife | LastSurvivor] = attrs.field(factory=Pool)
    yearly_rates: Pool[YearlyRates] = attrs.field(factory=Pool)

    def _rates(self, rates: YearlyRates) -> int:
        return self.yearly_rates.place(rates, rates) if rates else NONE

    def cover(self, policy: Policy) -> dict[str, Any]:
        """The policy's entry in each column of `Covers`."""
        life, lives = policy.life, people(policy.life)
        tables = [self.mortalities.place(one.mortality) for one in lives]
        spouse, deferred = lives[0].spouse, lives[0].deferred_table
        return {
            "benefit": self.benefits.place(policy.benefit, policy.benefit),
            "age": float(lives[0].age),
            "table": tables[0],
            "multiplier": float(lives[0].multiplier),
            "status": NONE if isinstance(life, Life) else self.statuses.place(life, life),
            "spouse_age": float(spouse.age) if spouse else np.nan,
            "spouse_table": tables[1] if spouse else NONE,
            "spouse_multiplier": float(spouse.multiplier) if spouse else 1.0,
            "pays_premium": bool(policy.premium > 0),
            "premium_term": np.nan if policy.premium_term is None else float(policy.premium_term),
            "deferred_table": NONE if deferred is None else self.mortalities.place(deferred),
            "proportion_married": lives[0].proportion_married if spouse else 1.0,
            "duration": float(policy.duration),
            "lapse": self._rates(policy.lapse),
            "surrender_value": self._rates(policy.surrender_value),
            "commission": self._rates(policy.commission),
            "pays_expense": bool(policy.expense > 0),
            "pays_initial_expense": bool(policy.initial_expense > 0),
            "expense_inflation": policy.expense_inflation,
            "claim_delay": CLAIM_DELAYS[policy.claim_timing],
            "spouse_paid_at_death": policy.spouse_start == AT_DEATH,
        }


def _policies(rows: dict[int, Policy]) -> Policies:
    pools = _Pools()
    entries = [pools.cover(policy) for policy in rows.values()]
    columns = {name: np.array([entry[name] for entry in entries]) for name in entries[0]}
    groups = in_arrays(pools.benefits.items)
    # The table lists the benefits group by group, which is not the order of the pool.
    entry_of_pooled = np.argsort([place for _, places in groups for place in places])
    columns["benefit"] = entry_of_pooled[columns["benefit"]]
    cover, examples = distinct_rows(columns.values(), len(rows))
    amounts, counts, premiums, expenses, initial_expenses = floats(
        [(p.amount, p.count, p.premium, p.expense, p.initial_expense) for p in rows.values()]
    ).T.copy()
    return Policies(
        benefits=BenefitTable.of([(benefit, len(places)) for benefit, places in groups]),
        mortalities=tuple(pools.mortalities.items),
        statuses=tuple(pools.statuses.items),
        covers=Covers(**{name: column[examples] for name, column in columns.items()}),
        cover=cover,
        amounts=amounts,
        counts=counts,
        rows=np.array([*rows]),
        premiums=premiums if premiums.any() else None,
        expenses=expenses if expenses.any() else None,
        initial_expenses=initial_expenses if initial_expenses.any() else None,
        yearly_rates=tuple(pools.yearly_rates.items),
    )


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
            problem = found.problem(entry_of[at])
            raise InputError(f"{name_of(int(policies.rows[at]))}: {problem}", column=found.column)


def _linked(policies: Sequence[Policy | OneYearRisk]) -> Ints | None:
    names = ["" if policy.life_id is None else str(policy.life_id) for policy in policies]
    places: dict[str, int] = {"": 0}
    codes = np.array([places.setdefault(name, len(places)) for name in names])
    return link(codes, codes == 0)


def book_of(policies: Sequence[Policy | OneYearRisk]) -> Book:
    lives = {row: policy for row, policy in enumerate(policies) if isinstance(policy, Policy)}
    risks = {row: policy for row, policy in enumerate(policies) if isinstance(policy, OneYearRisk)}
    if not policies or len(lives) + len(risks) < len(policies):
        raise InputError("A portfolio needs a list of one or more Policy or OneYearRisk objects.")
    q_death, death, q_disability, disability, counts = (
        floats([getattr(risk, name) for risk in risks.values()]) for name in (*RISK_COLUMNS, "count")
    )
    one_year = Risks(q_death, death, q_disability, disability, counts, np.array([*risks])) if risks else None
    book = Book(_policies(lives) if lives else None, one_year, _linked(policies))
    for found in disagreements(book):
        row, other = int(found.rows[0]), int(found.others[0])
        raise InputError(
            f"Policy {row + 1}, with the life_id {policies[row].life_id!r}: "
            + found.problem(0, f"policy {other + 1}"),
            column=found.column,
        )
    require_valuable(book, lambda row: f"Policy {row + 1}" if len(policies) > 1 else "The policy")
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
            raise InputError(
                f"Policies have no column '{name}'. Group them by 'benefit', 'id' or 'life_id', or read a census."
            )
        names, index = np.unique(texts, return_inverse=True)
        return index, names.tolist()
