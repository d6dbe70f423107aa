"""Builds the benefits that the rows of a census name. A benefit's attrs fields are its columns.

Many rows are built at once, as one object with arrays in its numeric fields. A benefit that refuses arrays is built
once for each distinct set of terms, which also finds the faulty rows.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import attrs
import numpy as np

from curtate_core.contracts.benefit import as_field, in_arrays, may_list_legs, takes_arrays
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE
from curtate_core.support.arrays import Flags, Ints, starts_of
from curtate_core.support.errors import InputError
from curtate_core.support.grouping import distinct_rows
from curtate_io.census.benefit_names import (
    fields_of,
    own_column,
)
from curtate_io.census.columns import (
    BENEFIT_TERMS,
    COLUMNS,
    FIRST_COLUMNS,
)
from curtate_io.census.parsing.coded import CodedNumbers, CodedWords, RawValue, Refused, combined, is_refused
from curtate_io.census.to_book.profiles import Profiles
from curtate_io.phrases import quoted
from curtate_io.vocabulary import TRUTHS

_LARGEST_WHOLE = 2**53


def _annotated(field: Any) -> set[str]:
    return set(re.findall(r"\b(bool|int|float|str|Literal)\b", str(field.type)))


def numeric_columns_of(kind: Any) -> list[str]:
    """The fields that are given a number wherever their cell holds one."""
    kinds = {name: _annotated(field) for name, field in fields_of(kind).items()}
    numeric = [name for name, found in kinds.items() if not found or found & {"int", "float"}]
    return [*numeric, *map(own_column, numeric)]


def _converted(field: Any, value: object) -> object:
    """The cell as the field's annotation asks. Without one, it is a number if it reads as one."""
    kinds, column = _annotated(field), field.alias
    if isinstance(value, np.ndarray) and "int" in kinds and "float" not in kinds:
        if (value % 1).any() or np.abs(value).max() > _LARGEST_WHOLE:
            raise InputError(f"{column} is not always a whole number.", column=column)
        return value.astype(np.int64)
    if isinstance(value, RawValue):
        text = value.text
        if kinds == {"bool"}:
            if text.lower() not in TRUTHS:
                raise InputError(f"{quoted(text)} is neither true nor false. Give yes or no.", column=column)
            return TRUTHS[text.lower()]
        numeric = bool(kinds & {"int", "float"})
        if value.number is None and numeric and not kinds & {"str", "Literal"}:
            raise InputError(
                f"{quoted(text)} is not plainly a number. Give one, or --decimal.", column=column
            )
        value = text if value.number is None or (kinds and not numeric) else value.number
    if isinstance(value, float) and "int" in kinds and "float" not in kinds:
        if not value.is_integer():
            raise InputError(f"{column} is {value:g}. Give a whole number.", column=column)
        return int(value)
    return value


def says_nothing(column: str, value: object) -> bool:
    """Whether a cell may stand in a row that has no use for its column."""
    if isinstance(value, RawValue):
        return value.number == 0 or TRUTHS.get(value.text.lower()) is False
    return value is None or (column in COLUMNS and value in COLUMNS[column].neutral)


def shown(value: object) -> str:
    value = value.text if isinstance(value, RawValue) else value
    return f"{value:g}" if isinstance(value, float | int) else quoted(str(value))


def build_benefit(kind: Any, cells: Mapping[str, object], defaults: Mapping[str, object]) -> Any:
    """A default is for the benefits that have its column, so it contradicts no other.

    A cell may be an array of numbers, for a benefit that stands for many.
    """
    fields = fields_of(kind)
    for column, value in cells.items():
        if column not in (*fields, *map(own_column, fields)) and not says_nothing(column, value):
            raise InputError(
                f"{column} is {shown(value)}, but the benefit '{kind.name}' has no {column}. "
                "Empty the cell, or correct the benefit.",
                column=column,
            )
    terms = {}
    for column, field in fields.items():
        if column in FIRST_COLUMNS and column not in BENEFIT_TERMS:
            raise InputError(
                f"The benefit '{kind.name}' has a field '{column}', which is a census column with another "
                "meaning. Its author must rename the field.",
                column="benefit",
            )
        given = (cells.get(own_column(column)), cells.get(column), defaults.get(column))
        value = next((value for value in given if value is not None), None)
        if value is not None:
            terms[column] = _converted(field, value)
        elif field.default is attrs.NOTHING:
            raise InputError(
                f"The benefit '{kind.name}' needs {column}. Give it in that column.", column=column
            )
    try:
        return kind(**terms)
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        reason = error.args[0] if error.args else type(error).__name__
        raise InputError(f"The benefit '{kind.name}' refuses this row: {reason}", column="benefit") from None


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
