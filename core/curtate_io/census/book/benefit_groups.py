"""Builds the benefits of many rows at once: one object, with arrays in its numeric fields, for each group.

A benefit that refuses arrays is built once for each distinct set of terms. That also finds the faulty rows.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import attrs
import numpy as np

from curtate_core.contracts.benefit import as_field, may_list_legs, stacked, takes_arrays
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE
from curtate_core.support.arrays import Flags, Ints, starts_of
from curtate_core.support.errors import InputError
from curtate_core.support.grouping import distinct_rows
from curtate_io.census.book.benefits import build_benefit, numeric_columns_of
from curtate_io.census.book.entries import Entries
from curtate_io.census.cells.coded import Coded, combined
from curtate_io.census.cells.keyed import Keyed, Refused, is_refused


class _Built(NamedTuple):
    """A table of benefits, or a refusal, and the entries that it stands for."""

    found: BenefitTable | Refused
    entries: Ints


@attrs.frozen(eq=False)
class _Terms:
    """For each entry its class of benefit, whether there is a spouse, and its cells by column."""

    kinds: Keyed
    married: Flags
    columns: Mapping[str, Keyed | Coded]
    defaults: Mapping[str, Any]

    def build(self, entry: int, arrays: Mapping[str, Any]) -> Any:
        """That entry's benefit, with `arrays` in place of some of its cells."""
        cells = {
            name: arrays[name] if name in arrays else column.at(entry)
            for name, column in self.columns.items()
        }
        defaults = {**self.defaults, **({} if self.married[entry] else {"spouse_fraction": None})}
        return build_benefit(self.kinds.at(entry), cells, defaults)

    def groups(self, entries: Ints) -> Iterator[tuple[Ints, dict[str, Any]]]:
        """These entries, all of one class, in groups that differ only in numbers; each with those numbers."""
        numeric, size = numeric_columns_of(self.kinds.at(entries[0])), len(entries)
        keys, numbers = [self.married[entries]], {}
        for name, column in self.columns.items():
            if column.codes is None:
                continue
            keys.append(column.codes[entries].astype(np.int64))
            if name in numeric and isinstance(column, Coded):
                numbers[name] = column.numbers[keys[-1]]
                keys[-1][np.isfinite(numbers[name])] = NONE
        group = distinct_rows(keys, size)[0]
        for places in np.split(np.argsort(group, kind="stable"), starts_of(np.bincount(group))[1:-1]):
            arrays = {
                name: values[places] for name, values in numbers.items() if np.isfinite(values[places[0]])
            }
            yield entries[places], {name: as_field(values) for name, values in arrays.items()}


def _refusal(error: InputError) -> Refused:
    return Refused.of(error, "benefit")


def _tabulated(benefit: Any, entries: Ints) -> _Built:
    try:
        return _Built(BenefitTable.of([(benefit, len(entries))]), entries)
    except InputError as error:
        return _Built(_refusal(error), entries)


def _one_by_one(terms: _Terms, entries: Ints) -> Iterator[_Built]:
    benefits, kept = [], []
    for place, entry in enumerate(entries.tolist()):
        try:
            benefits.append(terms.build(entry, {}))
            kept.append(entry)
        except InputError as error:
            yield _Built(_refusal(error), entries[place : place + 1])
    # Its checks may refuse arrays although its legs take them.
    for many, places in stacked(benefits):
        together = _tabulated(many, np.array([kept[place] for place in places]))
        if is_refused(together.found) and len(places) > 1:
            yield from (_tabulated(benefits[place], np.array([kept[place]])) for place in places)
        else:
            yield together


def _built(terms: _Terms, entries: Ints) -> Iterator[_Built]:
    """The benefits of these entries, which are all of one class."""
    if not may_list_legs(terms.kinds.at(entries[0])):
        yield from _one_by_one(terms, entries)
        return
    for group, arrays in terms.groups(entries):
        table = None
        # A plugin that was not written for arrays can fail on them in any way.
        with suppress(Exception):
            many = terms.build(group[0], arrays)
            table = BenefitTable.of([(many, len(group))]) if takes_arrays(many) else None
        if table is not None:
            yield _Built(table, group)
        else:
            yield from _one_by_one(terms, group)


def benefits_of(
    entries: Entries, kinds: Keyed, married: Flags, columns: Mapping[str, Keyed | Coded], faulty: Flags
) -> tuple[BenefitTable, Ints]:
    """The distinct benefits; and for each entry the position of its own, or NONE if it is `faulty` or refused."""
    flags = [Keyed.of_flags(married), Keyed.of_flags(faulty)]
    distinct, holders = combined([kinds, *flags, *columns.values()], entries.size)
    terms = _Terms(
        kinds.take(holders),
        married[holders],
        {name: column.take(holders) for name, column in columns.items()},
        entries.part.defaults,
    )
    tables: list[BenefitTable] = []
    refusals: list[Refused | None] = [None]
    places, refused, count = np.full(len(holders), NONE), np.zeros(len(holders), np.int64), 0
    for kind in dict.fromkeys(kind for kind in terms.kinds.values if not is_refused(kind)):
        own = np.flatnonzero(terms.kinds.where(lambda other: other is kind, len(holders)) & ~faulty[holders])  # noqa: B023
        for found, chosen in _built(terms, own) if len(own) else ():
            if isinstance(found, Refused):
                refused[chosen] = len(refusals)
                refusals.append(found)
            else:
                places[chosen] = count + np.arange(len(chosen))
                count += len(chosen)
                tables.append(found)
    if refused.any():
        entries.report(Keyed(refusals, refused[distinct]))
    return BenefitTable.joined(tables), places[distinct]
