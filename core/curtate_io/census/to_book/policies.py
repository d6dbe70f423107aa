"""The rows that hold a benefit on a life, as the `Policies` of a book."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import SUMS, Book, Policies, stacked_columns
from curtate_core.contracts.contradictions import Contradiction
from curtate_core.contracts.table_ages import ages_outside_tables
from curtate_core.support.arrays import Floats, Ints, starts_of
from curtate_io.census.extract import Extract
from curtate_io.census.to_book.covers import covers_of
from curtate_io.census.to_book.lookups import Lookups
from curtate_io.census.to_book.profiles import Profiles

_BESIDE_THE_AMOUNT = ("premium", "expense", "initial_expense")


def policies_of(extract: Extract, lookups: Lookups, folder: Path | None, rows: Ints) -> Policies:
    """These rows of the extract. Their mortalities are still in `lookups`, and their faults go to the extract's."""
    size = len(rows)
    chosen = slice(None) if size == extract.size else rows
    amounts = extract.figures("amount", chosen, size)
    extract.faults.add(
        rows[np.isnan(amounts)], "amount", "There is no amount. Give one, or 0 if nothing is due."
    )
    if extract.faults.layout.has_sums_assured:
        unnamed = extract.filled("benefit").take(chosen).rows(lambda name: name is None, size)
        problem = (
            "There is a sum assured but no benefit, so it would be valued as an annuity. Name the benefit."
        )
        extract.faults.add(rows[unnamed], "benefit", problem)
    money: dict[str, Floats] = {}
    pays, faulty = {}, np.zeros(extract.size, bool)
    for column in (name for name in _BESIDE_THE_AMOUNT if name in extract.given):
        money[column], pays[column] = (
            np.nan_to_num(extract.figures(column, chosen, size)),
            np.zeros(extract.size, bool),
        )
        pays[column][chosen] = money[column] > 0
        faulty |= extract.faulty_figures(column)
    profiles = Profiles.of(extract, folder, rows, *pays.values(), faulty)
    nobody = np.broadcast_to(False, profiles.size)
    paying = {name: pays[name][profiles.holders] if name in pays else nobody for name in _BESIDE_THE_AMOUNT}
    benefits, covers = covers_of(profiles, lookups, paying, faulty[profiles.holders])
    if (is_paid_up := paying["premium"] & ~covers.pays_premium).any():
        money["premium"] = np.where(is_paid_up[profiles.of_row], 0, money["premium"])
    money = {name: sums for name, sums in money.items() if sums.any()}
    return Policies(
        benefits=benefits,
        mortalities=(),
        covers=covers,
        cover=profiles.of_row,
        amounts=amounts,
        counts=extract.counts(chosen, size),
        rows=rows,
        premiums=money.get("premium"),
        expenses=money.get("expense"),
        initial_expenses=money.get("initial_expense"),
    )


def joined_policies(files: Sequence[Policies], lookups: Lookups) -> Policies:
    """The policies of all files. Their `rows` are already positions in the whole census."""
    first = attrs.evolve(
        files[0], mortalities=tuple(lookups.mortalities.items), yearly_rates=tuple(lookups.yearly_rates.items)
    )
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


def refuse_ages_outside_tables(extracts: Sequence[Extract], book: Book, lookups: Lookups) -> None:
    """With a deferred table this waits until rows are linked. Without one, each row has been checked already."""
    if (policies := book.policies) is None or lookups.resolved.basis.deferred_table is None:
        return
    starts = starts_of(np.array([extract.size for extract in extracts])).tolist()
    for found in ages_outside_tables(policies, book.linked):
        wrong = policies.rows[found.where]
        for extract, start in zip(extracts, starts, strict=False):

            def problem(row: int, found: Contradiction = found, start: int = start) -> str:
                return found.problem(int(np.searchsorted(policies.rows, row + start)))

            extract.faults.add(
                wrong[(wrong >= start) & (wrong < start + extract.size)] - start, found.column, problem
            )
