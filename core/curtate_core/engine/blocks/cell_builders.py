"""Sorts the policies of a book into one `BlockBuilder` for each shape of cell."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from curtate_core.contracts.benefit import benefit_name
from curtate_core.contracts.book import Policies
from curtate_core.engine.blocks.block import BYTES_A_BLOCK, BlockBuilder, ExpectedPayments
from curtate_core.engine.blocks.buckets import Buckets
from curtate_core.engine.blocks.cell_block import CellBlock
from curtate_core.engine.blocks.cell_moments import FIRST_ORDER, likely_orders
from curtate_core.engine.blocks.families import WithFamilies, families_of
from curtate_core.engine.blocks.outcomes_adapter import OutcomesAdapter
from curtate_core.engine.blocks.source import Continuous, Periodic, Source, in_chunks
from curtate_core.engine.numerics.cumulants import from_moments
from curtate_core.engine.numerics.moments import MEAN, radius_of
from curtate_core.engine.projection.cells import Cells, Persons, cells_of, copies_of
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.projection.death_rates import UNIFORM
from curtate_core.engine.projection.expected_payments import CellPayments
from curtate_core.engine.projection.horizon import last_survivors
from curtate_core.engine.projection.yearly_recursion import ManyMortalities, means_under
from curtate_core.support.arrays import Floats, Ints, floats, powers, runs
from curtate_core.support.errors import InputError, NotApplicable
from curtate_core.support.messages import message

# A cell's shape is a sum of these.
_MULTI_BRANCH, _CONTINUOUS, _ONLY_OUTCOMES = 1, 2, 4
# Roughly what a block keeps. It decides only how many scenarios' totals are kept in memory.
_BYTES_A_CELL, _BYTES_A_BUCKET, _BYTES_A_MOMENT, _BYTES_OF_OUTCOMES = 30, 20, 16, 20_000


def source_of(cells: Cells, conditions: Conditions, like: int = 0) -> Periodic:
    """The source for those of the cells that have the same shape as the cell `like`."""
    kind = Continuous if cells.is_continuous[like] else Periodic
    return kind(cells, conditions, bool(cells.is_multi_branch[like]))


class CellBuilder(ABC):
    """A `BlockBuilder` for persons who are multiples of the cells of a `Source`.

    `money` has, for each cell, roughly the size of its sums of money. It decides which moments are worked out ahead.
    """

    calls_plugins = False
    linked_rows: Ints = np.zeros(0, np.int64)

    def __init__(self, persons: Persons, money: Floats) -> None:
        self._buckets = buckets = Buckets(persons)
        tops = buckets.top * money[buckets.cells[buckets.cell]]
        largest = np.maximum.reduceat(tops, buckets.bucket_start[:-1])
        self._orders = likely_orders(largest, float(buckets.lives @ tops**2))
        self._scale_sums: dict[int, Floats] = {}
        higher = int(self._orders[self._orders > FIRST_ORDER].sum())
        self.bytes_a_block = BYTES_A_BLOCK + _BYTES_A_CELL * len(buckets.cells)
        self.bytes_a_block += _BYTES_A_BUCKET * len(buckets.cell) + _BYTES_A_MOMENT * higher

    @abstractmethod
    def source(self, conditions: Conditions) -> Source: ...

    def block(self, conditions: Conditions) -> CellBlock:
        return CellBlock(self._buckets, self.source(conditions), self._orders)

    def means(self, conditions: Sequence[Conditions]) -> Floats:
        raise NotApplicable("their mean has no yearly recursion")

    @property
    def cell_costs(self) -> Floats:
        return np.ones(len(self._buckets.cells))

    def _source_for(self, conditions: Conditions, cells: Ints) -> Source:
        """One that will be asked about these cells alone."""
        return self.source(conditions)

    def cell_scales(self, order: int) -> Floats:
        if order not in self._scale_sums:
            buckets = self._buckets
            terms = buckets.count * powers(buckets.scale, order)[1:]
            starts = buckets.start[buckets.bucket_start[:-1]]
            self._scale_sums[order] = floats(np.add.reduceat(terms, starts, axis=1))
        return self._scale_sums[order]

    def cell_cumulants(self, conditions: Conditions, cells: Ints, order: int) -> Floats:
        source = self._source_for(conditions, cells)
        summaries, moments = source.moments_in_chunks(self._buckets.cells[cells], order)
        cumulants = from_moments(moments.T) * powers(radius_of(summaries), order)
        cumulants[1] = summaries[:, MEAN]
        return floats(cumulants[1:] * self.cell_scales(order)[:, cells])

    def by_person(self, linear: Floats, quadratic: Floats) -> tuple[Ints, Floats]:
        buckets, cell, scale = self._buckets, self._buckets.person_cell, self._buckets.scale
        return buckets.rows, buckets.count * scale * (linear[cell] + scale * quadratic[cell])


class _WithLegs(CellBuilder):
    """For cells of one shape, whose benefits list their legs."""

    def __init__(self, persons: Persons, cells: Cells) -> None:
        super().__init__(persons, np.add.reduceat(np.abs(cells.sums).sum(axis=1), cells.policy_start[:-1]))
        self._cells, is_continuous = cells, cells.is_continuous[persons.cell[0]]
        self._families = None if is_continuous else families_of(cells, self._buckets.cells)
        sizes = np.diff(cells.policy_start)[self._buckets.cells]
        # The cells that have several policies. Each is one person.
        self._linked, sizes = np.flatnonzero(sizes > 1), sizes[sizes > 1]
        self.linked_rows = cells.rows[runs(cells.policy_start[self._buckets.cells[self._linked]], sizes)]
        self._linked_counts = np.repeat(self._buckets.lives[self._buckets.bucket_start[self._linked]], sizes)

    def source(self, conditions: Conditions) -> Periodic:
        if self._families:
            return WithFamilies(self._cells, conditions, self._families)
        return source_of(self._cells, conditions, self._buckets.cells[0])

    def payments(self, group: Ints) -> ExpectedPayments:
        buckets = self._buckets
        persons = Persons(buckets.cells[buckets.person_cell], buckets.scale, buckets.count, buckets.rows)
        return CellPayments(self._cells, persons, group)

    def means(self, conditions: Sequence[Conditions]) -> Floats:
        cells, weights, lives = self._buckets.cells, self.cell_scales(1)[0], self._cells.lives
        is_plain = (lives.rates.shape == UNIFORM).all() and not lives.records["others"].any()
        if self._cells.is_continuous[cells[0]] or not is_plain:
            return super().means(conditions)
        # A projection leaves out what follows a certain death, so it takes the lightest mortality.
        source = source_of(self._cells, min(conditions, key=lambda own: own.multiplier), cells[0])
        many, pairs = ManyMortalities.of(lives, conditions), np.column_stack((lives.member, lives.spouse))

        def of_chunk(chunk: slice) -> Floats:
            own = cells[chunk]
            return means_under(many, *source.by_year(own), pairs[own], weights[chunk])

        return floats(sum(in_chunks(of_chunk, source.points(cells))))

    def yearly_variances(self, conditions: Conditions, years: int) -> Floats:
        cells, squares = self._buckets.cells, self.cell_scales(2)[1]
        # One pass over a projection cannot tell which of a last-survivor status's lives are left.
        is_quick = last_survivors(self._cells.lives, cells) == 1
        found = self.source(conditions).yearly_variances(cells[is_quick], squares[is_quick], years)
        if not is_quick.all():
            # Those cells are valued at one horizon after another.
            sources = (self.source(conditions._replace(horizon=year + 1)) for year in range(years))
            reached = [squares[~is_quick] @ own.means_and_variances(cells[~is_quick])[1] for own in sources]
            found += np.diff(reached, prepend=0)
        return found

    def linked_moments(self, conditions: Conditions) -> tuple[Floats, Floats]:
        """By polarisation: for a person X and one policy P, Var(X + P) - Var(X - P) = 4 Cov(X, P)."""
        if not len(self._linked):
            return np.zeros(0), np.zeros(0)
        linked = self._buckets.cells[self._linked]
        sizes, found = np.diff(self._cells.policy_start)[linked], []
        # Each policy gets a copy of its person. Doubling P there gives X + P, and leaving it out gives X - P.
        for factor in (2.0, 0.0):
            cells = copies_of(self._cells, np.repeat(linked, sizes))
            cells.sums[cells.policy_start[:-1] + runs(np.zeros_like(sizes), sizes)] *= factor
            found.append(source_of(cells, conditions).means_and_variances(np.arange(len(cells.cover))))
        means, variances = np.subtract(*found) * self._linked_counts
        return means / 2, variances / 4


class _WithOutcomes(CellBuilder):
    """For benefits that have only `outcomes()`. No such benefit shares a person with another."""

    calls_plugins = True

    def __init__(self, persons: Persons, cells: Cells, policies: Policies) -> None:
        distinct, cell = np.unique(persons.cell, return_inverse=True)
        super().__init__(persons._replace(cell=cell), np.ones(len(distinct)))
        benefit = policies.covers.benefit
        self._benefits_on_lives = [
            (policies.benefits.one(benefit[at]), policies.life(at)) for at in cells.cover[distinct]
        ]
        self.bytes_a_block += _BYTES_OF_OUTCOMES * len(distinct)

    def _without_dates(self, remedy: str) -> str:
        return message("engine.no_legs", name=benefit_name(self._benefits_on_lives[0][0]), remedy=remedy)

    def source(self, conditions: Conditions) -> OutcomesAdapter:
        if conditions.horizon < math.inf:
            raise InputError(self._without_dates("Value it without a horizon"))
        return OutcomesAdapter(self._benefits_on_lives, conditions)

    def payments(self, group: Ints) -> ExpectedPayments:
        raise NotApplicable(self._without_dates("Leave its rows out"))

    def yearly_variances(self, conditions: Conditions, years: int) -> Floats:
        raise NotApplicable(self._without_dates("Leave its rows out"))

    def linked_moments(self, conditions: Conditions) -> tuple[Floats, Floats]:
        return np.zeros(0), np.zeros(0)


def builders_of(policies: Policies, linked: Ints | None) -> tuple[list[BlockBuilder], list[str]]:
    """One for each shape of cell, and any warnings about the mortalities. `linked` is the book's."""
    cells, persons = cells_of(policies, linked)
    with_legs = _MULTI_BRANCH * cells.is_multi_branch + _CONTINUOUS * cells.is_continuous
    shapes = np.where(cells.most_legs == 0, _ONLY_OUTCOMES, with_legs)
    present, builders = np.flatnonzero(np.bincount(shapes)).tolist(), list[BlockBuilder]()
    for shape in present:
        among = shapes[persons.cell] == shape if len(present) > 1 else slice(None)
        own, is_listed = Persons._make(column[among] for column in persons), shape == _ONLY_OUTCOMES
        builders.append(_WithOutcomes(own, cells, policies) if is_listed else _WithLegs(own, cells))
    return builders, cells.lives.warnings
