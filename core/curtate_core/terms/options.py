"""The declaration of an *option*: a term that is a field of `Basis`, `CensusFormat` or `Scenario`.

    spread: float = attrs.field(default=0.0, converter=rate)

The field gives its name, default and *value type*, which is the converter. Its entry under "Parameters:" in the
class's docstring gives its meaning, in Markdown, and the first sentence of that is its flag's help. So editors and
mypy see both. A range, choices and the like go in `metadata=option(...)`.

The flag, the key of a basis file, the check of its range, the record in a result, the line in a report and the row
in the manual all follow from that. `value_type` says how each type is written in a flag and in a file.
"""

import re
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

import attrs

from curtate_core.support.dates import parse_date
from curtate_core.support.errors import require_choice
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

    takes: ValueType
    choices: tuple[str, ...] = ()
    # The flag's name, if it is not the option's: `--column` adds one of the `columns`.
    flag_name: str = ""
    # Whether it may be given without its name in Python.
    is_positional: bool = False
    is_required: bool = False

    @property
    def example(self) -> str:
        """A value as a basis file has it."""
        if self.takes.on_flag is int:
            return f"{(self.limits.low + self.limits.high) // 2 + 1:g}"
        return f'"{self.choices[-1]}"' if self.choices else self.takes.example

    def checked(self, value: Any) -> Any:
        """The value that is kept, or an InputError that names the option."""
        assert self.parse is not None, "Every option has a converter."
        value = self.parse(value, self.name)
        if self.choices:
            require_choice(self.name, value, self.choices)
        if value is not None and self.limits is not ANY_NUMBER:
            require(self.name, value, self.limits.low, self.limits.high, whole=self.takes.on_flag is int)
        return value


def option(*, within: tuple[float, float] | None = None, **more: Any) -> dict[str, Any]:
    """The metadata of a field. `within` is its lowest and highest value, and the rest are arguments of `Option`."""
    return more | ({"limits": Limits(*within, "{:,g} to {:,g}".format(*within))} if within else {})


def _declared(field: "attrs.Attribute[Any]", docstring: str) -> "attrs.Attribute[Any]":
    """The field with its Option as its metadata, and with that option's checks as its converter."""
    # An entry runs on while its lines are indented further. `python -OO` leaves no docstrings.
    entry = re.search(rf"^( +){field.name}: (.*(\n\1 .*)*)", docstring, re.MULTILINE)
    meaning, takes = (
        " ".join(entry[2].split()) if entry else "",
        field.metadata.get("takes") or _VALUE_TYPES[field.converter],
    )
    first_sentence = re.split(r"(?<=\.) (?=[A-Z`])", meaning)[0]
    details: dict[str, Any] = {"parse": field.converter, "metavar": takes.metavar, "flag_name": field.name}
    one = Option(
        field.name,
        Kind.NUMBER_OR_TEXT,
        Role.BASIS,
        meaning,
        help=re.sub(r"\[([^]]+)]\([^)]+\)", r"\1", first_sentence).replace("`", ""),
        is_required=field.default is attrs.NOTHING,
        **{**details, "takes": takes, **field.metadata},
    )
    return field.evolve(
        converter=partial(Option.checked, one), metadata={"option": one}, kw_only=not one.is_positional
    )


def with_options(holder: type, fields: "list[attrs.Attribute[Any]]") -> "list[attrs.Attribute[Any]]":
    """The `field_transformer` of a class whose public fields are options."""
    return [field if field.name[0] == "_" else _declared(field, holder.__doc__ or "") for field in fields]


def options_in(holder: type) -> dict[str, Option]:
    """The options of a class, by name."""
    return {field.name: field.metadata["option"] for field in attrs.fields(holder) if field.metadata}


# The value types that need nothing of the model. Each `name` has a default only so that mypy takes it as a converter.


def text(value: str | None, name: str = "") -> Any:
    return value


value_type(text, "NAME", str, '"some text", in quotation marks')


def number(value: float, name: str = "") -> float:
    return value


value_type(number, "X", Number, "0.9", on_flag=float)


def whole_number(value: int | None, name: str = "") -> Any:
    return value


value_type(whole_number, "N", int, "", on_flag=int)


def switch(value: bool, name: str = "") -> bool:
    return value


value_type(switch, "", bool, "true", on_flag=bool)


def rate(value: float | str, name: str = "") -> float:
    return parse_rate(value, name)


value_type(rate, "RATE", Number | str, '0.005 or "0.5%"', is_rate=True)


def day(value: date | str | None, name: str = "") -> date | None:
    return None if value is None else parse_date(value, name)


value_type(day, "DATE", date | str, "2027-01-31")
