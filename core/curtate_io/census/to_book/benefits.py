"""Builds a benefit from the terms in a census row. Its attrs fields are its columns."""

import re
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from curtate_core.support.errors import InputError
from curtate_io.census.benefit_names import (
    fields_of,
    own_column,
)
from curtate_io.census.columns.table import (
    BENEFIT_TERMS,
    COLUMNS,
    FIRST_COLUMNS,
)
from curtate_io.census.parsing.coded_numbers import RawValue
from curtate_io.census.parsing.coded_words import NoUseForColumn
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
            raise NoUseForColumn(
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
