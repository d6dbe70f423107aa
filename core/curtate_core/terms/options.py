"""The declaration of an *option*: a term that is a field of `Basis`, `CensusFormat` or `Scenario`.

    spread: float = attrs.field(default=0.0, converter=rate, metadata=option("Added to every spot rate."))

The flag, the key of a basis file, the check of its range, the record in a result, the line in a report, the
docstring and the row in the manual all follow from that one field.

The converter is the option's *value type*. It is named in the field, and not inside `option`, so that editors and
mypy see what the argument accepts. `value_type` says how each such type is written in a flag and in a file.
"""

import re
from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from typing import Any

import attrs

from curtate_core.support.errors import InputError, require_choice
from curtate_core.support.numbers import parse_rate, require
from curtate_core.terms.term import ANY_NUMBER, Kind, Limits, Role, Term

Number = int | float


@attrs.frozen
class ValueType:
    """How the values of some options are written."""

    # The word that stands for a value in the help. Without one, the option has no flag.
    metavar: str
    # What a basis file may hold, as a Python type such as `str | list[str]`. A class stands for a table of its options.
    in_file: Any
    # For the message that refuses anything else.
    example: str
    on_flag: type = attrs.field(default=str, kw_only=True)
    # Reports show it in per cent.
    is_rate: bool = attrs.field(default=False, kw_only=True)
    # Its text may be a path, which in a basis file starts at that file's folder.
    names_files: bool = attrs.field(default=False, kw_only=True)
    # For a flag that may be repeated: from the basis file's value and the flag's texts to the new value.
    merge: Callable[[Any, list[str]], Any] | None = attrs.field(default=None, kw_only=True)


_VALUE_TYPES: dict[object, ValueType] = {}


def value_type(converter: Callable[..., Any], *written: Any, **more: Any) -> None:
    """Registers a function of a value and the option's name. The other arguments are those of `ValueType`.

    It is no decorator, because mypy takes only a plain function as a converter.
    """
    _VALUE_TYPES[converter] = ValueType(*written, **more)


@attrs.frozen(kw_only=True)
class Option(Term):
    """A term with a value type. Its `parse` is the field's converter."""

    takes: ValueType = ValueType("", None, "")
    choices: tuple[str, ...] = ()
    # In place of the value type's.
    example: str = ""
    # The flag's name, if it is not the option's: `--column` adds one of the `columns`.
    flag_name: str = ""
    # Whether it may be given without its name in Python.
    is_positional: bool = False
    is_required: bool = False

    def checked(self, value: Any) -> Any:
        """The value that is kept, or an InputError that names the option."""
        assert self.parse is not None, "Every option has a converter."
        value = self.parse(value, self.name)
        if self.choices:
            require_choice(self.name, value, self.choices)
        if value is not None and self.limits is not ANY_NUMBER:
            require(self.name, value, self.limits.low, self.limits.high, whole=self.takes.on_flag is int)
        return value


def option(
    meaning: str, default: str = "", *, within: tuple[float, float] | None = None, **more: Any
) -> dict[str, Option]:
    """The metadata of a field that is an option.

    `meaning` is Markdown for the manual, and its first sentence is the flag's help. `default` is the default in
    words, where the value does not say enough. The other arguments are those of `Option`.
    """
    limits = Limits(*within, "{:,g} to {:,g}".format(*within)) if within else ANY_NUMBER
    return {"option": Option("", Kind.NUMBER_OR_TEXT, Role.BASIS, meaning, default, limits=limits, **more)}


def _without_markdown(meaning: str) -> str:
    return re.sub(r"\[([^]]+)]\([^)]+\)", r"\1", meaning).replace("`", "")


def _completed(field: "attrs.Attribute[Any]") -> "attrs.Attribute[Any]":
    declared, takes = field.metadata["option"], _VALUE_TYPES[field.converter]
    whole_option = attrs.evolve(
        declared,
        name=field.name,
        parse=field.converter,
        takes=takes,
        help=_without_markdown(re.split(r"(?<=\.) (?=[A-Z`])", declared.meaning)[0]),
        metavar=declared.metavar or takes.metavar,
        example=declared.example or (f'"{declared.choices[-1]}"' if declared.choices else takes.example),
        flag_name=declared.flag_name or field.name,
        is_required=field.default is attrs.NOTHING,
    )
    return field.evolve(
        converter=partial(Option.checked, whole_option),
        metadata={"option": whole_option},
        kw_only=not declared.is_positional,
    )


def with_options(holder: type, fields: "list[attrs.Attribute[Any]]") -> "list[attrs.Attribute[Any]]":
    """The `field_transformer` of a class of options. It also lists them in the class's docstring."""
    fields = [_completed(field) if "option" in field.metadata else field for field in fields]
    options = (field.metadata["option"] for field in fields if "option" in field.metadata)
    listed = "".join(f"    {one.name}: {_without_markdown(one.meaning)}\n" for one in options)
    holder.__doc__ = f"{holder.__doc__}\n\nParameters:\n{listed}"
    return fields


def options_in(holder: type) -> dict[str, Option]:
    """The options of a class, by name."""
    return {field.name: field.metadata["option"] for field in attrs.fields(holder) if field.metadata}


# The value types that need nothing of the model. Each `name` has a default only so that mypy takes it as a converter.


def text(value: str | None, name: str = "") -> Any:
    return value


value_type(text, "NAME", str, '"text"')


def number(value: float, name: str = "") -> float:
    return value


value_type(number, "X", Number, "0.9", on_flag=float)


def whole_number(value: int | None, name: str = "") -> Any:
    return value


value_type(whole_number, "N", int, "2", on_flag=int)


def switch(value: bool, name: str = "") -> bool:
    return value


value_type(switch, "", bool, "true", on_flag=bool)


def rate(value: float | str, name: str = "") -> float:
    return parse_rate(value, name)


value_type(rate, "RATE", Number | str, '0.005 or "0.5%"', is_rate=True)


def day(value: date | str | None, name: str = "") -> date | None:
    if value is None or isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    try:
        return date.fromisoformat(value.strip())
    except (ValueError, AttributeError):
        shown = name.replace("_", " ")
        raise InputError(f"The {shown} {value!r} is not a date. Write it like 2027-01-31.") from None


value_type(day, "DATE", date | str, "2027-01-31")
