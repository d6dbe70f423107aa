"""Blocks: persons of one shape, who are valued together as arrays."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, runtime_checkable

import attrs
import numpy as np

from curtate_core.assumptions.inflation import Inflation
from curtate_core.assumptions.scenarios import Scenario
from curtate_core.contracts.links import Links
from curtate_core.engine.projection.conditions import Conditions, Payments
from curtate_core.support.arrays import Floats, Ints, Numbers, chunks
from curtate_core.support.parallel import Result

# Roughly what a block keeps however few its persons, which is mostly its band table.
BYTES_A_BLOCK = 50_000
# The work of one outcome in a multinomial draw, in draws from a short list.
MULTINOMIAL_COST = 30.0
# A change to this changes the totals that a seed gives.
_MULTINOMIAL_DRAWS_AT_ONCE = 2**18


def add_multinomial(
    totals: Floats, rng: np.random.Generator, lives: int, values: Floats, chances: Floats
) -> None:
    """Add so many like lives to each trial, by drawing how many of them have each outcome."""
    for some in chunks(len(totals), _MULTINOMIAL_DRAWS_AT_ONCE / len(chances)):
        totals[some] += rng.multinomial(lives, chances, some.stop - some.start) @ values


@attrs.frozen(eq=False)
class Batch:
    """The outcomes of some lives, in money.

    Parameters:
        values: The present values, with shape (rows, outcomes). A row's are in no order.
        probabilities: The probability of each value, with the same shape. Some may be 0.
        counts: For each row, the number of independent lives that it stands for.
        blur: The discretisation error, or None where the values are exact. It has their shape, and says how far
            each is from the true values that it stands for.
    """

    values: Floats
    probabilities: Floats
    counts: Floats
    blur: Floats | None = None


class Block(Protocol):
    """Some persons in one scenario. A person with a count is one entry, and `persons` are positions among those."""

    # Of the sum of its persons: the mean, and the least and greatest possible value.
    mean: float
    low: float
    high: float
    is_continuous: bool
    # The discretisation error: how far, in money, the true total can be from the one that is valued.
    blur: float
    # The band table, in which cumulants are exact up to `known_order`. Higher moments count as 0 in it.
    table: Floats
    known_order: int

    def full_table(self, band: int, below: int) -> Floats:
        """The columns of the band table from `band` up to `below`, exact in every order."""

    def persons_in(self, band: int, below: int) -> Ints:
        """The persons that are uncertain and whose band is at least `band` and less than `below`."""

    def mgf_cost(self, persons: Ints, largest: float) -> float:
        """The work of `log_mgf` for each z up to this size, in exponentials."""

    def log_mgf(self, persons: Ints, z: Numbers) -> Numbers:
        """The sum over these persons of log E[exp(z (X - mean))]."""

    def log_modulus_bound(self, places: range, lows: Floats, highs: Floats) -> Floats | None:
        """A bound on log |E exp(i t X)| for t in each rising range, where X is the sum of a sample of the persons.

        They are those at these `places` in a fixed shuffle. It is None if there are none that can be bounded.
        """

    def outcome_counts(self, persons: Ints, resolution: float, *, partial: bool) -> Floats:
        """How many outcomes `batches` gives for each."""

    def batches(self, persons: Ints, resolution: float, *, partial: bool) -> Iterator[float | Batch]:
        """The outcomes of these persons. `resolution` and `partial` are as in `Source.listings`.

        The number of outcomes in each batch comes before it, so that the caller can stop before it is made.
        """

    def listing_order(self) -> Iterator[Ints]:
        """Every person once, a few at a time, the quickest to list first."""

    def cell_moments(self) -> tuple[Floats, Floats]:
        """The mean and variance of each of the cells that the persons are multiples of."""

    def draw_cost(self) -> float:
        """The work of one trial, in draws from a short list."""

    def simulate(self, rng: np.random.Generator, trials: int) -> Floats:
        """The sum of all its persons in each of so many random trials."""


class ExpectedPayments(Protocol):
    """What some persons are expected to be paid, by exact date, in any scenario."""

    # The LEG records that the payments point to.
    legs: Numbers
    # The indices that those legs follow, if any.
    links: Links | None
    # Nothing is paid after so many years.
    years: int

    def in_chunks(
        self, job: Callable[[Payments], Result], conditions: Conditions, periods_a_year: int = 0
    ) -> list[Result]:
        """`job` of the payments of a few cells at a time, on all cores. The chunks do not depend on their number.

        With 1 or 12 `periods_a_year`, the entries also give the persons IN_FORCE at the start of each period.
        """


@runtime_checkable
class HasMembers(Protocol):
    """The `ExpectedPayments` of active members.

    In conditions with no inflation, pay that follows an index stands still, and a payment's group is the column of
    `final_pay` that its benefits are to be multiplied by. Column 0 is always 1.
    """

    def final_pay(self, inflation: Inflation, scenario: Scenario) -> Floats:
        """With a row for each path of the inflation."""

    def in_service(self, conditions: Conditions, periods_a_year: int, shape: tuple[int, int]) -> Floats:
        """By group and period, how many are in service as the period starts, before any exit on that day."""


class BlockBuilder(Protocol):
    """Sorts the persons of one shape once, and then builds their block in any scenario."""

    # Roughly what one scenario's block keeps.
    bytes_a_block: int
    # Whether making a block runs a plugin's code.
    calls_plugins: bool
    # The census rows of the persons who have several.
    linked_rows: Ints

    def block(self, conditions: Conditions) -> Block:
        """Its persons in one scenario."""

    def payments(self, group: Ints) -> ExpectedPayments:
        """`group` numbers that of each census row, from 0. It raises NotApplicable if a benefit lists no legs."""

    def means(self, conditions: Sequence[Conditions]) -> Floats:
        """Its mean in each, where they differ only in mortality. It raises NotApplicable if it has no quick way."""

    def yearly_variances(self, conditions: Conditions, years: int) -> Floats:
        """The variance that its persons add from each horizon to the next, from 0 on. Nothing is paid after `years`."""

    def linked_moments(self, conditions: Conditions) -> tuple[Floats, Floats]:
        """For each of `linked_rows`, times its count: its mean, and its covariance with its person."""

    @property
    def cell_costs(self) -> Floats:
        """The work of valuing each cell, which is 1 for an ordinary one."""

    def cell_scales(self, order: int) -> Floats:
        """For each cell, the sums over its persons of count x scale^k for k from 1 to `order`. Shape (order, cells)."""

    def cell_cumulants(self, conditions: Conditions, cells: Ints, order: int) -> Floats:
        """For each of these rising cells, the first cumulants of the sum of its persons. Shape (order, cells)."""

    def by_person(self, linear: Floats, quadratic: Floats) -> tuple[Ints, Floats]:
        """Each person's first census row, and count x (scale x linear + scale^2 x quadratic) of its cell.

        `linear` and `quadratic` have an entry for each cell: a figure that scales as a mean does, and as a variance.
        """
