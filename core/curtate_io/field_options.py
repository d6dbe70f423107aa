"""Options as the attrs fields of a method, a benefit or a trend model: listing them, and setting them from text."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from functools import partial
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import attrs
import numpy as np

from curtate_core import InputError
from curtate_core.support.errors import suggestion
from curtate_io.vocabulary import TRUTHS

Item = TypeVar("Item")

_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text", NoneType: "none"}
_NAMED = {"bool": bool, "int": int, "float": float, "str": str, "None": NoneType}
_UNFIT = object()


def _fields(kind: type) -> dict[str, "attrs.Attribute[Any]"]:
    # `name: str = "mine"` makes a field, but no user should set it.
    fixed = ("name", "summary", "aliases", "is_bound")
    public = (field for field in attrs.fields(kind) if field.name[0] != "_") if attrs.has(kind) else ()
    return {field.name: field for field in public if field.init and field.name not in fixed}


def options_of(item: object) -> dict[str, Any]:
    return {name: getattr(item, name) for name in _fields(type(item))}


def plain(value: Any) -> Any:
    """The value as JSON can hold it."""
    if isinstance(value, Enum):
        return plain(value.value)
    if isinstance(value, np.bool_):
        return bool(value)
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    return float(value) if isinstance(value, Real) and math.isfinite(value) else str(value)


def _alternatives(declared: Any) -> list[Any]:
    """The types that an annotation allows, and the choices of a Literal or an Enum as tuples of one."""
    origin, inner = get_origin(declared), get_args(declared)
    if origin is Annotated:
        return _alternatives(inner[0])
    if origin in (Union, UnionType):
        return [found for part in inner for found in _alternatives(part)]
    if origin is Literal or (isinstance(declared, type) and issubclass(declared, Enum)):
        return [(choice,) for choice in inner or declared]
    return [declared]


def _allowed(kind: type, field: "attrs.Attribute[Any]") -> list[Any]:
    declared = field.type
    if isinstance(declared, str):
        try:
            declared = get_type_hints(kind)[field.name]
        except Exception:
            # Under `from __future__ import annotations`, any annotation may name what was never imported.
            parts = re.sub(r"Optional\[(\w+)\]", r"\1|None", str(declared)).split("|")
            return [_NAMED.get(part.strip(), Any) for part in parts]
    if declared is None:
        # A default of 1 does not say that 1.5 is wrong.
        guesses: dict[type, list[Any]] = {bool: [bool], int: [int, float], float: [float], str: [str]}
        return guesses.get(type(field.default), [Any])
    return _alternatives(declared) + [NoneType] * (field.default is None)


def _number(value: Any) -> Decimal | None:
    with suppress(ArithmeticError, ValueError):
        if isinstance(value, str):
            number = Decimal(value.strip().removesuffix("%")) / (100 if value.strip().endswith("%") else 1)
        elif isinstance(value, Real) and not isinstance(value, bool):
            number = Decimal(int(value) if isinstance(value, Integral) else float(value))
        else:
            return None
        return number if math.isfinite(number) else None
    return None


def _as(wanted: Any, value: Any) -> Any:
    text, number = value.strip().lower() if isinstance(value, str) else None, _number(value)
    if isinstance(wanted, tuple):
        return wanted[0] if (text or str(plain(value)).lower()) == str(plain(wanted[0])).lower() else _UNFIT
    if wanted is NoneType:
        return None if value is None or text == "none" else _UNFIT
    if wanted is bool:
        return bool(value) if isinstance(value, bool | np.bool_) else TRUTHS.get(str(text), _UNFIT)
    if wanted is str:
        return _UNFIT if text is None else value
    if number is None:
        return _UNFIT
    if wanted is int:
        return int(number) if abs(number) < 10**30 and number == int(number) else _UNFIT
    return float(number)


def _parsed(kind: type, owner: str, field: "attrs.Attribute[Any]", value: Any) -> Any:
    allowed = _allowed(kind, field)
    if Any in allowed:
        if not isinstance(value, str):
            return value
        allowed = [*allowed, int, float, str]
    choices = [wanted for wanted in allowed if isinstance(wanted, tuple)]
    simple = [wanted for wanted in (NoneType, bool, int, float, str) if wanted in allowed]
    for wanted in (*choices, *simple):
        if (found := _as(wanted, value)) is not _UNFIT:
            return found
    is_open = any(not isinstance(wanted, tuple) and wanted not in simple for wanted in allowed)
    # Other types are for the class to judge, but only a converter can make one from text.
    converts = field.converter is not None
    if (is_open and converts) if isinstance(value, str) else (is_open or converts):
        return value
    words = [_WORDS[wanted] for wanted in _WORDS if wanted in simple and wanted is not NoneType]
    words += [repr(plain(choice)) for (choice,) in choices]
    remedy = f"Give {' or '.join(words)}." if words else "It can be set only from Python."
    raise InputError(f"{owner}'s {field.name} is {value!r}. {remedy}", column=field.name)


def spelt(kind: type, key: str) -> str:
    """The option that a key stands for. Text is read in lower case, and a field may have capitals."""
    fields = _fields(kind)
    return key if key in fields else next((name for name in fields if name.lower() == key), key)


def _made(
    make: Callable[..., Item], kind: type, owner: str, given: Mapping[str, Any], *, is_new: bool
) -> Item:
    """`make` of the options as their fields' types. One that `is_new` needs every field that has no default."""
    fields, values = _fields(kind), {}
    for key, value in given.items():
        if (field := fields.get(spelt(kind, key))) is None:
            known = f"Its options are {', '.join(fields)}." if fields else "It takes none."
            raise InputError(f"{owner} has no option '{key}'.{suggestion(key, fields)} {known}")
        values[field.alias or field.name] = _parsed(kind, owner, field, value)
    for name, field in fields.items():
        if is_new and field.default is attrs.NOTHING and field.alias not in values:
            raise InputError(f"{owner} needs {name}. Give it like {owner}:{name}=VALUE.", column=name)
    try:
        return make(**values)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        shown = ", ".join(f"{key}={value}" for key, value in given.items()) or "no options"
        raise InputError(f"{owner} refuses {shown}: {error.args[0] if error.args else error}") from error


def with_options(item: Item, given: Mapping[str, Any]) -> Item:
    """A copy of a method with these options, which its own validators have passed."""
    owner, copy = str(getattr(item, "name", item)), partial(attrs.evolve, item)
    return _made(copy, type(item), owner, given, is_new=False) if given else item


def built(kind: type[Item], given: Mapping[str, Any]) -> Item:
    """A benefit of this class with these terms."""
    return _made(kind, kind, str(getattr(kind, "name", kind)), given, is_new=True)
