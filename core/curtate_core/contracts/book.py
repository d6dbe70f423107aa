"""What a portfolio holds, column by column, before any interest rate or scenario is applied."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeVar

import attrs
import numpy as np

from curtate_core.assumptions.mortality.protocol import Mortality
from curtate_core.assumptions.policy_years import YearlyRates
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.lives import JointLife, LastSurvivor, Life, Status
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers

Columns = TypeVar("Columns", "Covers", "Risks")

# In a column of positions: there is nothing to point to.
NONE = -1
# The sums of money that a row may have, in the order that a leg's `sum` counts them.
SUMS = ("amounts", "premiums", "expenses", "initial_expenses")
# Chances that should sum to 1 may pass it by the rounding of floats.
MOST_CHANCE = 1 + 1e-12


def _column(default: Any) -> Any:
    """A column that takes no memory until a book has a use for it."""
    return attrs.field(
        default=attrs.Factory(lambda self: np.broadcast_to(default, len(self.age)), takes_self=True)
    )


@attrs.frozen(eq=False, kw_only=True)
class Covers:
    """A *cover* is all that a row says but its sums of money. Rows that say the same may share one.

    Every column has the shape (covers).

    `benefit` is an entry of the book's benefits. Tables are positions among its mortalities, `status` among its
    statuses, and `lapse`, `surrender_value` and `commission` among its rates by policy year.
    """

    benefit: Ints
    age: Floats
    table: Ints
    multiplier: Floats
    # A joint or last-survivor status, whose first life the three columns above describe.
    status: Ints = _column(NONE)
    # The member's table until the person's first annuity starts.
    deferred_table: Ints = _column(NONE)
    spouse_age: Floats = _column(np.nan)
    spouse_table: Ints = _column(NONE)
    spouse_multiplier: Floats = _column(1.0)
    proportion_married: Floats = _column(1.0)
    pays_premium: Flags = _column(False)
    premium_term: Floats = _column(np.nan)
    # Years since issue.
    duration: Floats = _column(0.0)
    lapse: Ints = _column(NONE)
    surrender_value: Ints = _column(NONE)
    commission: Ints = _column(NONE)
    pays_expense: Flags = _column(False)
    pays_initial_expense: Flags = _column(False)
    expense_inflation: Floats = _column(0.0)
    # When a death is paid, as a share of its period: 1 is the end.
    claim_delay: Floats = _column(1.0)
    # Whether a spouse's payments start at the member's death, even within the deferral.
    spouse_paid_at_death: Flags = _column(False)

    def __len__(self) -> int:
        return len(self.age)

    @property
    def has_spouse(self) -> Flags:
        return np.asarray(self.spouse_table != NONE)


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
    # Each is None when no row has one. One is above 0 only where the row's cover says that it pays one.
    premiums: Floats | None = None
    expenses: Floats | None = None
    initial_expenses: Floats | None = None
    statuses: tuple[JointLife | LastSurvivor, ...] = ()
    yearly_rates: tuple[YearlyRates, ...] = ()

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


def stacked_columns(tables: Sequence[Columns]) -> Columns:
    """Tables of columns, one below the other."""
    if len(tables) == 1:
        return tables[0]
    names = attrs.fields_dict(type(tables[0]))
    return type(tables[0])(**{name: np.concatenate([getattr(one, name) for one in tables]) for name in names})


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
        return self.policies is not None and bool((self.policies.covers.lapse != NONE).any())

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
