"""Options as the attrs fields of a method or a benefit: listing them, and setting them from text."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, TypeVar

import attrs

from curtate_core import InputError
from curtate_core.errors import suggestion

Item = TypeVar("Item")

_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_WORDS = {"bool": "true or false", "int": "a whole number", "float": "a number", "None": "none"}


def _fields(kind: type) -> dict[str, "attrs.Attribute[Any]"]:
    # `name: str = "mine"` makes a field, but no user should set it.
    fixed = ("name", "summary", "aliases", "is_bound")
    fields = attrs.fields(kind) if attrs.has(kind) else ()
    return {
        field.name: field
        for field in fields
        if field.init and field.name not in fixed and field.name[0] != "_"
    }


def options_of(item: object) -> dict[str, Any]:
    return {name: getattr(item, name) for name in _fields(type(item))}


def plain(value: Any) -> Any:
    """The value as JSON can hold it."""
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    return float(value) if isinstance(value, Real) and math.isfinite(value) else str(value)


def _kinds(field: "attrs.Attribute[Any]") -> set[str]:
    """The names in the field's annotation, which may itself be text; or the type of its default."""
    declared = type(field.default) if field.type is None else field.type
    kinds = set(
        re.findall(r"\w+", getattr(declared, "__name__", "") if isinstance(declared, type) else str(declared))
    )
    if kinds <= {"NoneType", "_Nothing", "Factory", "typing", "Any"}:
        return {"int", "float", "str"}
    return kinds | ({"None"} if "Optional" in kinds else set()) | ({"str"} if "Literal" in kinds else set())


def _parsed(owner: str, field: "attrs.Attribute[Any]", value: Any) -> Any:
    kinds = _kinds(field)
    if isinstance(value, float) and value.is_integer() and "int" in kinds and "float" not in kinds:
        return int(value)
    if not isinstance(value, str) or not kinds & {"bool", "int", "float"}:
        return value
    text = value.strip().lower()
    if "None" in kinds and text == "none":
        return None
    if "bool" in kinds and text in _TRUTHS:
        return _TRUTHS[text]
    with suppress(ArithmeticError, ValueError):
        number = Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        if "int" in kinds and abs(number) < 10**30 and number == int(number):
            return int(number)
        if "float" in kinds and math.isfinite(number):
            return float(number)
    if "str" in kinds:
        return value
    wanted = " or ".join(word for kind, word in _WORDS.items() if kind in kinds)
    raise InputError(f"{owner}'s {field.name} is {value!r}. Give {wanted}.")


def _checked(kind: type, owner: str, given: Mapping[str, Any]) -> dict[str, Any]:
    fields = _fields(kind)
    for key in given:
        if key not in fields:
            known = f"Its options are {', '.join(fields)}." if fields else "It takes none."
            raise InputError(f"{owner} has no option '{key}'.{suggestion(key, fields)} {known}")
    return {key: _parsed(owner, fields[key], value) for key, value in given.items()}


def _refusal(owner: str, given: Mapping[str, Any], error: Exception) -> InputError:
    if isinstance(error, InputError):
        return error
    shown = ", ".join(f"{key}={value}" for key, value in given.items()) or "no options"
    return InputError(f"{owner} refuses {shown}: {error.args[0] if error.args else error}")


def with_options(item: Item, given: Mapping[str, Any]) -> Item:
    """A copy of a method with these options, which its own validators have passed."""
    if not given:
        return item
    owner = str(getattr(item, "name", item))
    values = _checked(type(item), owner, given)
    try:
        return attrs.evolve(item, **values)  # type: ignore[misc]
    except Exception as error:
        raise _refusal(owner, given, error) from error


def built(kind: type[Item], given: Mapping[str, Any]) -> Item:
    """A benefit of this class with these terms."""
    owner = str(getattr(kind, "name", kind))
    values = _checked(kind, owner, given)
    try:
        return kind(**values)
    except Exception as error:
        raise _refusal(owner, given, error) from error
