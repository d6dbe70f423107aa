"""Two books as one, as if their censuses had been read together."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, SUMS, Book, Policies, stacked_columns
from curtate_core.contracts.pool import Pool
from curtate_core.support.arrays import Ints

# Each list of things in `Policies`, with the columns of `Covers` that hold positions in it.
POINTERS = {
    "mortalities": ("table", "deferred_table", "spouse_table"),
    "statuses": ("status",),
    "yearly_rates": ("lapse", "surrender_value", "commission"),
}


def _sums(policies: Policies, name: str) -> Any:
    return np.zeros(len(policies.rows)) if (sums := getattr(policies, name)) is None else sums


def _stacked_policies(first: Policies, second: Policies) -> Policies:
    lists: dict[str, Any] = {}
    pointers: list[dict[str, Any]] = [{}, {"benefit": second.covers.benefit + len(first.benefits)}]
    for name, columns in POINTERS.items():
        pool = Pool[Any]()
        for own, moved in zip((first, second), pointers, strict=True):
            # A plugin's mortality may have any idea of equality, so only the same object is the same table.
            keys = [(item, None if name == "mortalities" else item) for item in getattr(own, name)]
            # NONE is -1, and so picks the last entry.
            places = np.array([*(pool.place(*key) for key in keys), NONE])
            moved.update({column: places[getattr(own.covers, column)] for column in columns})
        lists[name] = tuple(pool.items)
    sums: dict[str, Any] = {
        name: np.concatenate((_sums(first, name), _sums(second, name)))
        for name in (*SUMS, "counts", "rows")
        if getattr(first, name) is not None or getattr(second, name) is not None
    }
    covers = [attrs.evolve(first.covers, **pointers[0]), attrs.evolve(second.covers, **pointers[1])]
    return Policies(
        benefits=BenefitTable.joined([first.benefits, second.benefits]),
        covers=stacked_columns(covers),
        cover=np.concatenate((first.cover, second.cover + len(first.covers))),
        **sums,
        **lists,
    )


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
    policies = [row_set for row_set in (*first.row_sets, *later) if isinstance(row_set, Policies)]
    risks = [row_set for row_set in (*first.row_sets, *later) if not isinstance(row_set, Policies)]
    return Book(
        _stacked_policies(*policies) if len(policies) == 2 else next(iter(policies), None),
        stacked_columns(risks) if risks else None,
        _linked(first, second, life_ids),
    )
