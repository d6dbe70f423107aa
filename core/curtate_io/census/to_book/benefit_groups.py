"""Builds the benefits of many rows at once: one object, with arrays in its numeric fields, for each group.

A benefit that refuses arrays is built once for each distinct set of terms. That also finds the faulty rows.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import attrs
import numpy as np

from curtate_core.contracts.benefit import may_list_legs
from curtate_core.contracts.benefit_arrays import as_field, in_arrays, takes_arrays
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE
from curtate_core.support.arrays import Flags, Ints, starts_of
from curtate_core.support.errors import InputError
from curtate_core.support.grouping import distinct_rows
from curtate_io.census.parsing.coded_numbers import CodedNumbers, combined
from curtate_io.census.parsing.coded_words import CodedWords, Refused, is_refused
from curtate_io.census.to_book.benefits import build_benefit, numeric_columns_of
from curtate_io.census.to_book.profiles import Profiles


class _Built(NamedTuple):
    """A table of benefits, or a refusal, and the profiles that it stands for."""

    found: BenefitTable | Refused
    profiles: Ints


@attrs.frozen(eq=False)
class _Terms:
    """For each profile its class of benefit, whether there is a spouse, and its cells by column."""

    kinds: CodedWords
    married: Flags
    columns: Mapping[str, CodedWords | CodedNumbers]
    defaults: Mapping[str, Any]

    def build(self, profile: int, arrays: Mapping[str, Any]) -> Any:
        """That profile's benefit, with `arrays` in place of some of its cells."""
        cells = {
            name: arrays[name] if name in arrays else column.at(profile)
            for name, column in self.columns.items()
        }
        defaults = {**self.defaults, **({} if self.married[profile] else {"spouse_fraction": None})}
        return build_benefit(self.kinds.at(profile), cells, defaults)

    def groups(self, profiles: Ints) -> Iterator[tuple[Ints, dict[str, Any]]]:
        """These profiles, all of one class, in groups that differ only in numbers; each with those numbers."""
        numeric, size = numeric_columns_of(self.kinds.at(profiles[0])), len(profiles)
        keys, numbers = [self.married[profiles]], {}
        for name, column in self.columns.items():
            if column.codes is None:
                continue
            keys.append(column.codes[profiles].astype(np.int64))
            if name in numeric and isinstance(column, CodedNumbers):
                numbers[name] = column.numbers[keys[-1]]
                keys[-1][np.isfinite(numbers[name])] = NONE
        group = distinct_rows(keys, size)[0]
        for places in np.split(np.argsort(group, kind="stable"), starts_of(np.bincount(group))[1:-1]):
            arrays = {
                name: values[places] for name, values in numbers.items() if np.isfinite(values[places[0]])
            }
            yield profiles[places], {name: as_field(values) for name, values in arrays.items()}


def _refusal(error: InputError) -> Refused:
    return Refused.of(error, "benefit")


def _tabulated(benefit: Any, profiles: Ints) -> _Built:
    try:
        return _Built(BenefitTable.of([(benefit, len(profiles))]), profiles)
    except InputError as error:
        return _Built(_refusal(error), profiles)


def _one_by_one(terms: _Terms, profiles: Ints) -> Iterator[_Built]:
    benefits, kept = [], []
    for place, profile in enumerate(profiles.tolist()):
        try:
            benefits.append(terms.build(profile, {}))
            kept.append(profile)
        except InputError as error:
            yield _Built(_refusal(error), profiles[place : place + 1])
    # Its checks may refuse arrays although its legs take them.
    for many, places in in_arrays(benefits):
        together = _tabulated(many, np.array([kept[place] for place in places]))
        if is_refused(together.found) and len(places) > 1:
            yield from (_tabulated(benefits[place], np.array([kept[place]])) for place in places)
        else:
            yield together


def _built(terms: _Terms, profiles: Ints) -> Iterator[_Built]:
    """The benefits of these profiles, which are all of one class."""
    if not may_list_legs(terms.kinds.at(profiles[0])):
        yield from _one_by_one(terms, profiles)
        return
    for group, arrays in terms.groups(profiles):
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
    profiles: Profiles,
    kinds: CodedWords,
    married: Flags,
    columns: Mapping[str, CodedWords | CodedNumbers],
    faulty: Flags,
) -> tuple[BenefitTable, Ints]:
    """The distinct benefits; and for each profile the position of its own, or NONE if it is `faulty` or refused."""
    flags = [CodedWords.of_flags(married), CodedWords.of_flags(faulty)]
    distinct, holders = combined([kinds, *flags, *columns.values()], profiles.size)
    terms = _Terms(
        kinds.take(holders),
        married[holders],
        {name: column.take(holders) for name, column in columns.items()},
        profiles.extract.defaults,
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
        profiles.report(CodedWords(refusals, refused[distinct]))
    return BenefitTable.joined(tables), places[distinct]
