"""Builds a benefit from the terms in a census row. Its attrs fields are its columns."""

import re
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from curtate._census import names
from curtate._census.coded import OwnCell
from curtate._census.faults import quoted
from curtate._plugins.registry import registry
from curtate_core.support.errors import InputError

_LARGEST_WHOLE = 2**53


def _fields(kind: Any) -> dict[str, Any]:
    return {field.alias: field for field in attrs.fields(kind) if field.init}


def own_columns_of(kind: Any) -> list[str]:
    return [name for name in _fields(kind) if name not in names.FIRST_COLUMNS]


def all_own_columns() -> tuple[str, ...]:
    """The columns that outside benefits add to the census."""
    offers = registry().offers("benefits")
    return tuple(dict.fromkeys(name for offer in offers for name in own_columns_of(offer.item)))


def benefit_class(written: str | None) -> Any:
    name = written or "annuity"
    if offer := registry().get("benefits", name):
        return offer.item
    if re.search(r"^\W*\d[\d\W]*$", name):
        raise InputError(
            f"{quoted(name)} is not a kind of benefit. "
            "If this column holds amounts, give --column amount=HEADING.",
            column="benefit",
        )
    if names.key(name).startswith(("group", "oneyear")):
        raise InputError(
            f"{quoted(name)} is a one-year risk, which names no benefit. Leave it out, and give the sum as "
            "--column death_benefit=HEADING.",
            column="benefit",
        )
    spelt = str(names.BENEFITS.get(names.key(name), "-".join(name[:60].replace("_", " ").split())))
    try:
        return registry().find("benefits", spelt).item
    except InputError as error:
        raise InputError(str(error), column="benefit") from None


def _annotated(field: Any) -> set[str]:
    return set(re.findall(r"\b(bool|int|float|str|Literal)\b", str(field.type)))


def numeric_columns_of(kind: Any) -> list[str]:
    """The fields that are given a number wherever their cell holds one."""
    kinds = {name: _annotated(field) for name, field in _fields(kind).items()}
    return [name for name, found in kinds.items() if not found or found & {"int", "float"}]


def _converted(field: Any, value: object) -> object:
    """The cell as the field's annotation asks. Without one, it is a number if it reads as one."""
    kinds, column = _annotated(field), field.alias
    if isinstance(value, np.ndarray) and "int" in kinds and "float" not in kinds:
        if (value % 1).any() or np.abs(value).max() > _LARGEST_WHOLE:
            raise InputError(f"{column} is not always a whole number.", column=column)
        return value.astype(np.int64)
    if isinstance(value, OwnCell):
        text = value.text
        if kinds == {"bool"}:
            if text.lower() not in names.TRUTHS:
                raise InputError(f"{quoted(text)} is neither true nor false. Give yes or no.", column=column)
            return names.TRUTHS[text.lower()]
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
    if isinstance(value, OwnCell):
        return value.number == 0 or names.TRUTHS.get(value.text.lower()) is False
    return value is None or value == names.NEUTRAL.get(column)


def shown(value: object) -> str:
    value = value.text if isinstance(value, OwnCell) else value
    return f"{value:g}" if isinstance(value, float | int) else quoted(str(value))


def build_benefit(kind: Any, cells: Mapping[str, object], defaults: Mapping[str, object]) -> Any:
    """A default is for the benefits that have its column, so it contradicts no other.

    A cell may be an array of numbers, for a benefit that stands for many.
    """
    fields = _fields(kind)
    for column, value in cells.items():
        if column not in fields and column not in names.LATER_COLUMNS and not says_nothing(column, value):
            raise InputError(
                f"{column} is {shown(value)}, but the benefit '{kind.name}' has no {column}. "
                "Empty the cell, or correct the benefit.",
                column=column,
            )
    terms = {}
    for column, field in fields.items():
        if column in names.FIRST_COLUMNS and column not in (*names.NEUTRAL,):
            raise InputError(
                f"The benefit '{kind.name}' has a field '{column}', which is a census column with another "
                "meaning. Its author must rename the field.",
                column="benefit",
            )
        value = defaults.get(column) if cells.get(column) is None else cells[column]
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
