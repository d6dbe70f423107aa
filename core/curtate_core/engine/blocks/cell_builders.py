"""Sorts the policies of a book into the holdings of one block for each shape of cell."""

from collections.abc import Iterator

import numpy as np

from curtate_core.contracts.book import Policies
from curtate_core.engine.blocks.block import BlockBuilder
from curtate_core.engine.blocks.buckets import Buckets
from curtate_core.engine.blocks.cell_block import CellBlock
from curtate_core.engine.blocks.cell_moments import FIRST_ORDER, likely_orders, means_and_variances
from curtate_core.engine.blocks.continuous import Continuous
from curtate_core.engine.blocks.outcomes_adapter import OutcomesAdapter
from curtate_core.engine.blocks.periodic import Periodic
from curtate_core.engine.blocks.source import Source
from curtate_core.engine.projection.cells import Cells, Persons, cells_of, with_each_policy_scaled
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.support.arrays import Floats, Ints, runs

# A cell's shape is a sum of these.
_TANGLED, _CONTINUOUS, _LISTED = 1, 2, 4


class _InBuckets:
    """`money` is the size of each cell's sums of money."""

    def __init__(self, held: Persons, money: Floats) -> None:
        self._buckets = buckets = Buckets(held)
        tops = buckets.top * money[buckets.cells[buckets.cell]]
        largest = np.maximum.reduceat(tops, buckets.bucket_start[:-1])
        self._orders = likely_orders(largest, float(buckets.lives @ tops**2))
        higher = int(self._orders[self._orders > FIRST_ORDER].sum())
        self.bytes_a_block = 30 * len(buckets.cells) + 20 * len(buckets.cell) + 16 * higher + 50_000

    def by_person(self, linear: Floats, quadratic: Floats) -> tuple[Ints, Floats]:
        held = self._buckets
        cell = held.cell_of(np.arange(len(held.scale)))
        return held.rows, held.count * held.scale * (linear[cell] + held.scale * quadratic[cell])


class _WithLegs(_InBuckets):
    calls_plugins = False

    def __init__(self, held: Persons, cells: Cells, shape: int) -> None:
        super().__init__(held, np.add.reduceat(np.abs(cells.sums).sum(axis=1), cells.policy_start[:-1]))
        self._cells, self._shape = cells, shape
        sizes = np.diff(cells.policy_start)[self._buckets.cells]
        self._linked, sizes = np.flatnonzero(sizes > 1), sizes[sizes > 1]
        self.linked_rows = cells.rows[runs(cells.policy_start[self._buckets.cells[self._linked]], sizes)]
        self._linked_counts = np.repeat(self._buckets.lives[self._buckets.bucket_start[self._linked]], sizes)

    def _source(self, cells: Cells, conditions: Conditions) -> Source:
        return (Continuous if self._shape & _CONTINUOUS else Periodic)(
            cells, conditions, bool(self._shape & _TANGLED)
        )

    def block(self, conditions: Conditions) -> CellBlock:
        return CellBlock(
            self._buckets,
            self._source(self._cells, conditions),
            self._orders,
            is_tangled=bool(self._shape & _TANGLED),
        )

    def linked_moments(self, conditions: Conditions) -> tuple[Floats, Floats]:
        """By polarisation: for a person X and one policy P, Var(X + P) - Var(X - P) = 4 Cov(X, P)."""
        if not len(self._linked):
            return np.zeros(0), np.zeros(0)
        found = []
        for factor in (2.0, 0.0):
            cells, changed = with_each_policy_scaled(self._cells, self._buckets.cells[self._linked], factor)
            found.append(means_and_variances(self._source(cells, conditions), np.arange(len(changed))))
        means, variances = np.subtract(*found) * self._linked_counts
        return means / 2, variances / 4


class _WithOutcomes(_InBuckets):
    """No such benefit shares a person with another."""

    calls_plugins = True
    linked_rows = np.zeros(0, np.int64)

    def __init__(self, held: Persons, cells: Cells, policies: Policies) -> None:
        distinct, cell = np.unique(held.cell, return_inverse=True)
        super().__init__(held._replace(cell=cell), np.ones(len(distinct)))
        benefit = policies.covers.benefit
        self._covers = [
            (policies.benefits.one(benefit[at]), policies.life(at)) for at in cells.cover[distinct]
        ]
        self.bytes_a_block += 20_000 * len(distinct)

    def block(self, conditions: Conditions) -> CellBlock:
        source = OutcomesAdapter(self._covers, conditions)
        return CellBlock(
            self._buckets,
            source,
            self._orders,
            is_tangled=False,
            blur=float(self._buckets.cell_scale @ source.blurs),
        )

    def linked_moments(self, conditions: Conditions) -> tuple[Floats, Floats]:
        return np.zeros(0), np.zeros(0)


def _by_shape(policies: Policies, cells: Cells, held: Persons) -> Iterator[BlockBuilder]:
    shapes = np.where(
        cells.most_legs == 0, _LISTED, _TANGLED * cells.is_tangled + _CONTINUOUS * cells.is_continuous
    )
    present = np.flatnonzero(np.bincount(shapes)).tolist()
    for shape in present:
        own = held if len(present) == 1 else Persons(*(column[shapes[held.cell] == shape] for column in held))
        yield _WithOutcomes(own, cells, policies) if shape == _LISTED else _WithLegs(own, cells, shape)


def builders_of(policies: Policies, linked: Ints | None) -> tuple[list[BlockBuilder], list[str]]:
    """Also any warnings about the mortalities. `linked` is the book's."""
    cells, held = cells_of(policies, linked)
    return list(_by_shape(policies, cells, held)), cells.lives.warnings
