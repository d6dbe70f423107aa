"""Several books as one, as if their censuses had been read together."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, POINTERS, Book, Covers, Policies, Pool, Risks
from curtate_core.support.arrays import Ints, starts_of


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
    columns = dict.fromkeys(name for own in covers for name in own.columns)
    fields: dict[str, Any] = {name: tuple(pool.items) for name, pool in pools.items()}
    for name in ("amounts", "counts", "rows"):
        fields[name] = np.concatenate([getattr(own, name) for own in parts])
    return Policies(
        benefits=BenefitTable.joined([own.benefits for own in parts]),
        covers=covers[0].with_terms(
            **{name: np.concatenate([own[name] for own in covers]) for name in columns}
        ),
        cover=np.concatenate([own.cover + first for own, first in zip(parts, first_cover, strict=False)]),
        sums={
            name: np.concatenate([own.sums.get(name, np.zeros(len(own.rows))) for own in parts])
            for name in dict.fromkeys(name for own in parts for name in own.sums)
        },
        warnings=tuple(warning for own in parts for warning in own.warnings),
        **fields,
    )


def _stacked_risks(parts: Sequence[Risks]) -> Risks | None:
    if len(parts) < 2:
        return next(iter(parts), None)
    return Risks(
        *(np.concatenate([getattr(own, name) for own in parts]) for name in attrs.fields_dict(Risks))
    )


def book_of_parts(parts: Sequence[Policies | Risks], linked: Ints | None = None) -> Book:
    """The `rows` of the parts are already positions in the whole book."""
    return Book(
        _stacked_policies([part for part in parts if isinstance(part, Policies)]),
        _stacked_risks([part for part in parts if isinstance(part, Risks)]),
        linked,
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
    return book_of_parts([*first.row_sets, *later], _linked(first, second, life_ids))
