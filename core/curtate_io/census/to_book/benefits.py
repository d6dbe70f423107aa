"""Builds the benefits that the rows of a census name. A benefit's attrs fields are its columns.

Many rows are built at once, as one object with arrays in its numeric fields. A benefit that refuses arrays is built
once for each distinct set of terms, which also finds the faulty rows.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from operator import is_
from typing import Any, TypeAlias

import attrs
import numpy as np

from curtate_core.contracts.benefit import may_list_legs
from curtate_core.contracts.benefit_table import BenefitTable, as_field, in_arrays, table_of_arrays
from curtate_core.contracts.book import NONE
from curtate_core.support.arrays import Flags, Ints, starts_of
from curtate_core.support.errors import InputError
from curtate_core.support.grouping import distinct_rows
from curtate_io.census.benefit_names import fields_of, own_column
from curtate_io.census.columns import BENEFIT_TERMS, FIRST_COLUMNS
from curtate_io.census.messages import refusal
from curtate_io.census.parsing import coded
from curtate_io.census.parsing.coded import Coded, CodedNumbers, CodedWords, RawValue, Refused, is_refused
from curtate_io.census.to_book.profiles import Profiles
from curtate_io.phrases import quoted
from curtate_io.vocabulary import TRUTHS

Columns: TypeAlias = Mapping[str, Coded]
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
    if isinstance(value, RawValue):
        text = value.text
        if kinds == {"bool"}:
            if text.lower() not in TRUTHS:
                raise InputError(f"{quoted(text)} is neither true nor false. Give yes or no.", column=column)
            return TRUTHS[text.lower()]
        numeric = bool(kinds & {"int", "float"})
        if value.number is None and numeric and not kinds & {"str", "Literal"}:
            raise refusal("unclear_number", column, text=text)
        value = text if value.number is None or (kinds and not numeric) else value.number
    if isinstance(value, float | np.ndarray) and "int" in kinds and "float" not in kinds:
        if np.any(value % 1) or np.abs(value).max() > _LARGEST_WHOLE:
            raise InputError(f"{column} is {np.max(value):g}. Give a whole number.", column=column)
        return value.astype(np.int64) if isinstance(value, np.ndarray) else int(value)
    return value


def build_benefit(kind: Any, cells: Mapping[str, object], defaults: Mapping[str, object]) -> Any:
    """A default is for the benefits that have its column, so it contradicts no other.

    A cell may be an array of numbers, for a benefit that stands for many.
    """
    fields = fields_of(kind)
    for column, value in cells.items():
        if column not in (*fields, *map(own_column, fields)) and not coded.says_nothing(column, value):
            raise refusal("not_a_field", column, column=column, cell=coded.shown(value), benefit=kind.name)
    terms = {}
    for column, field in fields.items():
        if column in FIRST_COLUMNS and column not in BENEFIT_TERMS:
            raise refusal("field_is_a_column", "benefit", benefit=kind.name, column=column)
        given = (cells.get(own_column(column)), cells.get(column), defaults.get(column))
        value = next((value for value in given if value is not None), None)
        if value is not None:
            terms[column] = _converted(field, value)
        elif field.default is attrs.NOTHING:
            raise refusal("field_missing", column, benefit=kind.name, column=column)
    try:
        return kind(**terms)
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        reason = error.args[0] if error.args else type(error).__name__
        raise InputError(f"The benefit '{kind.name}' refuses this row: {reason}", column="benefit") from None


class _Builder:
    """Builds the benefit of each distinct set of terms. `entries` has its position among the `tables`, or NONE."""

    def __init__(self, kinds: CodedWords, married: Flags, columns: Columns, defaults: dict[str, Any]) -> None:
        self._kinds, self._married, self._columns, self._defaults = kinds, married, columns, defaults
        self.tables: list[BenefitTable] = []
        self.refusals: list[Refused | None] = [None] * len(married)
        self.entries, self._count = np.full(len(married), NONE), 0

    def _benefit(self, at: int, arrays: Mapping[str, Any]) -> Any:
        """That one's benefit, with `arrays` in place of some of its cells."""
        cells = {name: column.at(at) for name, column in self._columns.items()}
        defaults = {**self._defaults, **({} if self._married[at] else {"spouse_fraction": None})}
        return build_benefit(self._kinds.at(at), {**cells, **arrays}, defaults)

    def _add(self, table: BenefitTable, chosen: Ints) -> None:
        self.entries[chosen] = self._count + np.arange(len(table))
        self._count += len(table)
        self.tables.append(table)

    def _one_by_one(self, chosen: Ints) -> None:
        built = {}
        for at in chosen.tolist():
            try:
                built[at] = self._benefit(at, {})
            except InputError as error:
                self.refusals[at] = Refused(error.column or "benefit", str(error))
        kept = np.array([*built])
        # Its checks may refuse arrays although its legs take them.
        for many, places in in_arrays([*built.values()]):
            try:
                self._add(BenefitTable.of(many, len(places)), kept[places])
            except InputError as error:
                # Only a benefit that stands for itself alone can fail here.
                self.refusals[kept[places[0]]] = Refused(error.column or "benefit", str(error))

    def _groups(self, kind: Any, chosen: Ints) -> Iterator[tuple[Ints, dict[str, Any]]]:
        """The `chosen` ones in groups that differ only in numbers; each with those numbers."""
        numeric, keys, numbers = numeric_columns_of(kind), [self._married[chosen]], {}
        for name, column in self._columns.items():
            if column.codes is None:
                continue
            keys.append(column.codes[chosen].astype(np.int64))
            if name in numeric and isinstance(column, CodedNumbers):
                numbers[name] = column.numbers[keys[-1]]
                keys[-1][np.isfinite(numbers[name])] = NONE
        group = distinct_rows(keys, len(chosen))[0]
        for places in np.split(np.argsort(group, kind="stable"), starts_of(np.bincount(group))[1:-1]):
            given = (name for name in numbers if np.isfinite(numbers[name][places[0]]))
            yield chosen[places], {name: as_field(numbers[name][places]) for name in given}

    def build(self, kind: Any, chosen: Ints) -> None:
        """The `chosen` ones, which are all of this class."""
        if not (len(chosen) and may_list_legs(kind)):
            self._one_by_one(chosen)
            return
        for group, arrays in self._groups(kind, chosen):
            table = None
            # A plugin that was not written for arrays can fail on them in any way.
            with suppress(Exception):
                table = table_of_arrays(self._benefit(group[0], arrays), len(group))
            if table is None:
                self._one_by_one(group)
            else:
                self._add(table, group)


def benefits_of(
    profiles: Profiles, kinds: CodedWords, married: Flags, columns: Columns, faulty: Flags
) -> tuple[BenefitTable, Ints]:
    """The distinct benefits; and for each profile the position of its own, or NONE if it is `faulty` or refused."""
    flags = [CodedWords.of_flags(married), CodedWords.of_flags(faulty)]
    distinct, holders = coded.combined([kinds, *flags, *columns.values()], profiles.size)
    kinds, columns = kinds.take(holders), {name: column.take(holders) for name, column in columns.items()}
    builder = _Builder(kinds, married[holders], columns, profiles.defaults)
    for kind in dict.fromkeys(kind for kind in kinds.values if not is_refused(kind)):
        builder.build(kind, np.flatnonzero(kinds.where(partial(is_, kind), len(holders)) & ~faulty[holders]))
    if any(builder.refusals):
        profiles.faults.add_refused(CodedWords(builder.refusals, distinct), profiles.of_row)
    return BenefitTable.joined(builder.tables), builder.entries[distinct]
