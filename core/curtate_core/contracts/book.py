"""What a portfolio holds, column by column, before any interest rate or scenario is applied."""

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any, Generic, TypeVar

import attrs
import numpy as np

from curtate_core.assumptions.inflation import IndexRule
from curtate_core.assumptions.mortality.tables import Mortality
from curtate_core.assumptions.policy_years import YearlyRates
from curtate_core.assumptions.service_rates import ServiceRates
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.lives import JointLife, LastSurvivor, Life, Status
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers
from curtate_core.terms.columns import BY_POLICY_YEAR, MONEY_TERMS, SUMS
from curtate_core.terms.policies import EXPENSES, FIRST_DEATH, LAST_DEATH
from curtate_core.terms.service import SERVICE_RATES

Item = TypeVar("Item")

# In a column of positions: there is nothing to point to.
NONE = -1
JOINT_LIVES = {FIRST_DEATH: 1, LAST_DEATH: -1}
# Probabilities that should sum to 1 may pass it by the rounding of floats.
MOST_CHANCE = 1 + 1e-12


def _column(default: Any = attrs.NOTHING, *, of_lives: bool = False, points_into: str = "") -> Any:
    """A column of `Covers`. One with a `default` takes no memory until a book has a use for it.

    A policy's legs may depend on any column that is not `of_lives`. A column of positions names the field of
    `Policies` that it `points_into`.
    """
    unused = attrs.Factory(lambda self: np.broadcast_to(default, len(self.age)), takes_self=True)
    metadata = {"of_lives": of_lives, "points_into": points_into}
    return attrs.field(default=default if default is attrs.NOTHING else unused, metadata=metadata)


@attrs.frozen(eq=False, kw_only=True)
class Covers:
    """A *cover* is all that a row says but its sums of money: a model point for 1 of each. Rows may share one.

    Every column has the shape (covers). `benefit` is an entry of the book's benefits.

    `covers[name]` is the column of any other declared term of a policy. For a sum of money it says whether there is
    one. For rates by policy year, age or service it is a position among the book's, or NONE.
    Otherwise it is a number, or NaN.
    """

    benefit: Ints = _column()
    age: Floats = _column(of_lives=True)
    table: Ints = _column(of_lives=True, points_into="mortalities")
    multiplier: Floats = _column(of_lives=True)
    # A joint or last-survivor status, whose first life the three columns above describe.
    status: Ints = _column(NONE, of_lives=True, points_into="statuses")
    # The member's table until the person's first annuity starts.
    deferred_table: Ints = _column(NONE, of_lives=True, points_into="mortalities")
    spouse_age: Floats = _column(np.nan, of_lives=True)
    spouse_table: Ints = _column(NONE, of_lives=True, points_into="mortalities")
    spouse_multiplier: Floats = _column(1.0, of_lives=True)
    proportion_married: Floats = _column(1.0, of_lives=True)
    # One of JOINT_LIVES if the life in the spouse's columns is the second life of the policy, and otherwise 0.
    joint: Ints = _column(0, of_lives=True)
    # An active member's table after a disability.
    disabled_table: Ints = _column(NONE, of_lives=True, points_into="mortalities")
    # In a career, the member is known to die between these two times.
    alive_until: Floats = _column(0.0, of_lives=True)
    dead_by: Floats = _column(np.inf, of_lives=True)
    # Years since issue.
    duration: Floats = _column(0.0)
    # How expenses grow, if they do: with an index, or at a fixed rate by a rule that has none.
    expense_rule: Ints = _column(NONE, points_into="expense_rules")
    # The years from now at which revaluation starts: below 0 for one who has left, and above 0 for one who will.
    revaluation_from: Floats = _column(0.0)
    # The years until the day on which all annuities rise, or NaN for a policy that rises on its anniversaries.
    next_increase: Floats = _column(np.nan)
    # When a death is paid, as a share of its period: 1 is the end.
    claim_delay: Floats = _column(1.0)
    # Whether a spouse's payments start at the member's death, even within the deferral.
    spouse_paid_at_death: Flags = _column(False)
    # Whether the pension depends on a career; when in each year a member may leave; and which service is counted:
    # that to date or not, and at most so many years to come.
    in_service: Flags = _column(False)
    exit_delay: Floats = _column(0.0)
    counts_past_service: Flags = _column(True)
    future_service: Floats = _column(0.0)
    terms: Mapping[str, Numbers] = attrs.field(factory=dict)

    def __len__(self) -> int:
        return len(self.age)

    def __getitem__(self, name: str) -> Numbers:
        if name in _FIELDS:
            return np.asarray(getattr(self, name))
        return self.terms[name] if name in self.terms else np.broadcast_to(_absent(name), len(self))

    def has(self, term: str) -> Flags:
        """Which covers have one of the `terms`."""
        absent = _absent(term)
        return np.asarray(~np.isnan(self[term]) if np.isnan(absent) else self[term] != absent)

    @property
    def has_spouse(self) -> Flags:
        return np.asarray(self.spouse_table != NONE)

    @property
    def is_married(self) -> Flags:
        """Which have a spouse to pay, and not a second life insured."""
        return np.asarray(self.has_spouse & (self.joint == 0))

    @property
    def columns(self) -> dict[str, Numbers]:
        return {name: self[name] for name in (*_FIELDS, *self.terms)}

    @property
    def columns_of_legs(self) -> list[Numbers]:
        """Covers that agree in all of these have the same legs."""
        lives = [name for name, field in _FIELDS.items() if field.metadata["of_lives"]]
        return [column for name, column in self.columns.items() if name not in lives]

    def with_terms(self, **columns: Numbers) -> "Covers":
        """With these columns added or replaced."""
        fields: dict[str, Any] = {name: columns.pop(name) for name in _FIELDS if name in columns}
        return attrs.evolve(self, terms={**self.terms, **columns}, **fields)

    def without(self, term: str, where: Flags) -> "Covers":
        if term not in self.terms:
            return self
        return self.with_terms(**{term: np.where(where, _absent(term), self[term])})

    def take(self, chosen: Ints) -> "Covers":
        return self.with_terms(**{name: column[chosen] for name, column in self.columns.items()})


def _absent(term: str) -> float:
    """What stands in the column of a term for a cover that lacks it."""
    return NONE if term in POINTERS else False if term in MONEY_TERMS else np.nan


_FIELDS = {field.name: field for field in attrs.fields(Covers) if field.name != "terms"}
# Each column of positions, with the field of `Policies` that it points into.
POINTERS = {
    **{name: pool for name, field in _FIELDS.items() if (pool := field.metadata["points_into"])},
    **dict.fromkeys(BY_POLICY_YEAR, "yearly_rates"),
    **dict.fromkeys(SERVICE_RATES, "service_rates"),
}


@attrs.frozen(eq=False, kw_only=True)
class Policies:
    """Rows with a benefit on a life. Each array has an entry for each such row.

    `cover` is the row's position among the `covers`, and `rows` is its position in the census.
    """

    benefits: BenefitTable
    mortalities: tuple[Mortality, ...]
    covers: Covers
    cover: Ints
    amounts: Floats
    counts: Floats
    rows: Ints
    # Each other sum of money that some row has, by its term. One is above 0 only where the row's cover has it.
    sums: Mapping[str, Floats] = attrs.field(factory=dict)
    statuses: tuple[JointLife | LastSurvivor, ...] = ()
    yearly_rates: tuple[YearlyRates, ...] = ()
    expense_rules: tuple[IndexRule, ...] = ()
    service_rates: tuple[ServiceRates | IndexRule, ...] = ()
    # What the builder had to say of a list of policies. A census reports its own, by file and row.
    warnings: tuple[str, ...] = ()

    @property
    def money(self) -> list[Floats | None]:
        """The columns of SUMS, up to the last that the book has. One that it lacks is None."""
        last = max((SUMS.index(name) for name in self.sums if name in SUMS), default=0)
        return [self.amounts, *(self.sums.get(name) for name in SUMS[1 : last + 1])]

    @property
    def indices(self) -> set[str | None]:
        """The names of the indices that payments follow."""
        used = np.unique(self.covers.expense_rule[self.covers["expense"]]) if self.expense_rules else ()
        rules = (*self.benefits.rules, *(self.expense_rules[place] for place in used if place != NONE))
        return {rule.index for rule in (*rules, *self.service_rates) if isinstance(rule, IndexRule)} - {None}

    @property
    def has_expenses(self) -> bool:
        return any(self.sums[name].any() for name in EXPENSES if name in self.sums)

    def take(self, chosen: Ints) -> "Policies":
        """Some of the rows, with all the covers."""
        columns = {name: getattr(self, name)[chosen] for name in ("cover", "amounts", "counts", "rows")}
        return attrs.evolve(self, sums={name: own[chosen] for name, own in self.sums.items()}, **columns)

    def life(self, cover: int) -> Status:
        """The life of one cover, as an object."""
        covers, tables = self.covers, self.mortalities
        if covers.status[cover] != NONE:
            return self.statuses[int(covers.status[cover])]
        spouse = None
        if (table := covers.spouse_table[cover]) != NONE:
            age, multiplier = float(covers.spouse_age[cover]), float(covers.spouse_multiplier[cover])
            spouse = Life(age, tables[table], multiplier=multiplier)
        age, multiplier = float(covers.age[cover]), float(covers.multiplier[cover])
        if spouse and covers.joint[cover]:
            lives = [Life(age, tables[covers.table[cover]], multiplier=multiplier), spouse]
            is_first_death = covers.joint[cover] == JOINT_LIVES[FIRST_DEATH]
            return JointLife(lives) if is_first_death else LastSurvivor(lives)
        deferred = covers.deferred_table[cover]
        return Life(
            age,
            tables[covers.table[cover]],
            multiplier=multiplier,
            spouse=spouse,
            proportion_married=float(covers.proportion_married[cover]),
            deferred_table=None if deferred == NONE else tables[deferred],
        )


@attrs.frozen(eq=False)
class Risks:
    """Rows of one-year risks. Each array has an entry for each such row, and `rows` is its position in the census.

    `q_death` includes the row's own multiplier, and is capped only when valued.
    """

    q_death: Floats
    death_benefit: Floats
    q_disability: Floats
    disability_benefit: Floats
    counts: Floats
    rows: Ints


class Pool(Generic[Item]):
    """Distinct things, which a column of positions points to."""

    def __init__(self) -> None:
        self.items: list[Item] = []
        self._places: dict[Hashable, int] = {}

    def place(self, item: Item, key: Any = None) -> int:
        """The item's position, after adding it if it is new.

        Things are one if they are of one class and their keys are equal. The class matters because named tuples
        are equal whenever their fields are. Without a key that can be hashed, only the same object is the same.
        """
        identity: Any = id(item) if key is None else (type(item), key)
        try:
            place = self._places.setdefault(identity, len(self.items))
        except TypeError:
            return self.place(item)
        if place == len(self.items):
            self.items.append(item)
        return place


@attrs.frozen(eq=False, slots=False)
class Book:
    """Every row of a census, each either among the `policies` or among the `risks`.

    `linked` has, for each row of the census, the first row of its person. It is None if no two rows are linked.
    """

    policies: Policies | None
    risks: Risks | None
    linked: Ints | None = None

    @property
    def row_sets(self) -> list[Policies | Risks]:
        """Whichever of the two the book has."""
        return [row_set for row_set in (self.policies, self.risks) if row_set is not None]

    @property
    def size(self) -> int:
        return sum(len(row_set.rows) for row_set in self.row_sets)

    @property
    def can_lapse(self) -> bool:
        return self.policies is not None and bool(self.policies.covers.has("lapse").any())

    @property
    def first_rows(self) -> Ints:
        """For each row of the census, the first row of its person."""
        return np.arange(self.size) if self.linked is None else self.linked

    @property
    def counts(self) -> Floats:
        """The count of each row of the census."""
        counts = np.zeros(self.size)
        for row_set in self.row_sets:
            counts[row_set.rows] = row_set.counts
        return counts

    @cached_property
    def lives(self) -> int:
        """The number of persons, each as often as its count."""
        if self.linked is None:
            return int(sum(row_set.counts.sum() for row_set in self.row_sets))
        return int(self.counts[self.linked == np.arange(self.size)].sum())

    def lives_by(self, rows: Ints, groups: Numbers, size: int) -> Floats:
        """How many persons each of `size` groups has, given the group of each of these rows."""
        if self.linked is not None:
            once = np.unique(self.linked[rows] * size + groups, return_index=True)[1]
            rows, groups = rows[once], groups[once]
        return np.bincount(groups, self.counts[rows], size).astype(np.float64)
