"""The expected payments of a book's policies, by group and period."""

import math

import numpy as np

from curtate_core.contracts.book import NONE, Policies
from curtate_core.contracts.legs import Kind
from curtate_core.engine.blocks.cell_moments import POINTS_A_CHUNK, in_chunks
from curtate_core.engine.projection.cash_tables import CashTables
from curtate_core.engine.projection.cells import cells_of
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.projection.expected_payments import Items, add_expected_payments
from curtate_core.support.arrays import Floats, Ints, floats, runs, starts_of

# Each chunk has tables of its own, so there are few of them.
_MOST_CHUNKS = 32
# Room for the last broken year, for a claim that is paid a year after the death, and for rounding.
_SPARE_YEARS = 3


class PolicyCashFlows:
    """`group` is that of each census row, and `linked` is the book's. Nothing is paid after `years`."""

    def __init__(self, policies: Policies, linked: Ints | None, group: Ints) -> None:
        cells, persons = cells_of(policies, linked)
        self._cells = cells
        groups = int(group.max()) + 1
        # An item is the persons of one cell who are in one group.
        keys, item = np.unique(persons.cell * groups + group[persons.rows], return_inverse=True)
        cell, own_group = np.divmod(keys, groups)
        sizes = np.diff(cells.policy_start)[cell]
        rows = cells.rows[runs(cells.policy_start[cell], sizes)]
        self._items = Items(
            cell,
            floats(np.bincount(item, persons.scale * persons.counts)),
            floats(np.bincount(item, persons.counts)),
            starts_of(sizes),
            # A cell that many share has no row of its own.
            np.where(rows == NONE, np.repeat(own_group, sizes), group[rows]),
        )
        legs = cells.leg_sets.legs
        after_death = np.where(legs["kind"] == Kind.DEAD, legs["end"], legs["guaranteed_to"]).max()
        while_alive = min(cells.lives.horizon.max(), legs["end"].max())
        self.years = math.floor(max(while_alive, after_death)) + _SPARE_YEARS

    def add(self, conditions: Conditions, weight: float, out: CashTables) -> None:
        """Add `weight` times those of one scenario."""
        items = self._items

        def of_chunk(chunk: slice) -> tuple[Ints, Floats, Floats]:
            starts = items.group_start[chunk.start : chunk.stop + 1]
            present, groups = np.unique(items.groups[starts[0] : starts[-1]], return_inverse=True)
            own = Items(
                items.cell[chunk], items.weight[chunk], items.lives[chunk], starts - starts[0], groups
            )
            tables, by_month = np.zeros((len(present), *out.tables.shape[1:])), np.zeros_like(out.by_month)
            add_expected_payments(self._cells, own, conditions, tables, by_month)
            return present, tables, by_month

        points = self._cells.most_points[items.cell]
        for present, tables, by_month in in_chunks(
            of_chunk, points, max(points.sum() / _MOST_CHUNKS, POINTS_A_CHUNK)
        ):
            out.tables[present] += weight * tables
            out.by_month[:] += weight * by_month
