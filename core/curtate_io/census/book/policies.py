"""The rows that hold a benefit on a life, as the `Policies` of a book."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import SUMS, Policies, stacked_columns
from curtate_core.support.arrays import Ints, starts_of
from curtate_io.census.book.covers import covers_of
from curtate_io.census.book.entries import Entries
from curtate_io.census.book.lookups import Lookups
from curtate_io.census.part import Part


def policies_of(part: Part, lookups: Lookups, folder: Path | None, rows: Ints) -> Policies:
    """These rows of the part. Their mortalities are still in `lookups`, and their faults go to the part's."""
    size = len(rows)
    chosen = slice(None) if size == part.size else rows
    amounts = part.figures("amount", chosen, size)
    part.faults.add(
        rows[np.isnan(amounts)], "amount", "There is no amount. Give one, or 0 if nothing is due."
    )
    if part.faults.layout.has_sums_assured:
        unnamed = part.filled("benefit").take(chosen).rows(lambda name: name is None, size)
        problem = (
            "There is a sum assured but no benefit, so it would be valued as an annuity. Name the benefit."
        )
        part.faults.add(rows[unnamed], "benefit", problem)
    premiums, pays, faulty = None, np.zeros(part.size, bool), part.faulty_figures("premium")
    if "premium" in part.given:
        premiums = np.nan_to_num(part.figures("premium", chosen, size))
        pays[chosen] = premiums > 0
    entries = Entries.of(part, folder, rows, pays, faulty)
    benefits, covers = covers_of(entries, lookups, pays[entries.holders], faulty[entries.holders])
    return Policies(
        benefits=benefits,
        mortalities=(),
        covers=covers,
        cover=entries.of_row,
        amounts=amounts,
        counts=part.counts(chosen, size),
        rows=rows,
        premiums=premiums if pays.any() else None,
    )


def joined_policies(files: Sequence[Policies], lookups: Lookups) -> Policies:
    """The policies of all files. Their `rows` are already positions in the whole census."""
    first = attrs.evolve(files[0], mortalities=tuple(lookups.mortalities.items))
    if len(files) == 1:
        return first
    benefit_starts = starts_of(np.array([len(file.benefits) for file in files]))
    cover_starts = starts_of(np.array([len(file.covers) for file in files]))
    columns: dict[str, Any] = {
        name: np.concatenate(
            [
                np.zeros(len(file.rows)) if getattr(file, name) is None else getattr(file, name)
                for file in files
            ]
        )
        for name in (*SUMS, "counts", "rows")
        if any(getattr(file, name) is not None for file in files)
    }
    return attrs.evolve(
        first,
        benefits=BenefitTable.joined([file.benefits for file in files]),
        covers=stacked_columns(
            [
                attrs.evolve(file.covers, benefit=file.covers.benefit + start)
                for file, start in zip(files, benefit_starts, strict=False)
            ]
        ),
        cover=np.concatenate([file.cover + start for file, start in zip(files, cover_starts, strict=False)]),
        **columns,
    )
