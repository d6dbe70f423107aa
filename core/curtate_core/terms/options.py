"""The declaration of an *option*: a term that is a field of `Basis`, `CensusFormat` or `Scenario`.

    spread: float = attrs.field(default=0.0, converter=rate)

The field gives its name, its default and its *value type*, which is its converter, or else its annotation. Its entry
under "Parameters:" in the class's docstring gives its meaning, in Markdown, and the first sentence of that is its
flag's help. So editors and mypy see both. A range, choices and the like go in `metadata=option(...)`.

The flag, the key of a basis file, the check of its range, the record in a result, the line in a report and the row
in the manual all follow from that. `value_type` says how each type is written in a flag and in a file.
"""

import re
from collections.abc import Callable
from datetime import date
from functools import partial
from os import PathLike
from typing import Any, TypeGuard

import attrs

from curtate_core.support.dates import parse_date
from curtate_core.support.errors import InputError, require_choice
from curtate_core.support.numbers import parse_rate, parse_share, require
from curtate_core.terms.columns import COLUMNS
from curtate_core.terms.term import ANY_NUMBER, Kind, Limits, Role, Term, documented

Number = int | float
_ENDING = re.compile(r"\.(?![eE][-+]?\d+$)[^\W\d_][^./\\:]*(:|$)")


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


def value_type(converter_or_type: object, *written: Any, **more: Any) -> None:
    """Registers a function of a value and the option's name, or the annotation of values that need no converting.

    The other arguments are those of `ValueType`. It is no decorator, because mypy takes only a plain function as
    a converter.
    """
    _VALUE_TYPES[converter_or_type] = ValueType(*written, **more)


@attrs.frozen(kw_only=True)
class Option(Term):
    """A term with a value type."""

    takes: ValueType
    # The word for its value in the help.
    metavar: str
    # The field's converter. From a value and the option's name it gives the value that is kept, or raises InputError.
    parse: Callable[[Any, str], Any] | None
    choices: tuple[str, ...] = ()
    # The flag's name, if it is not the option's: `--column` adds one of the `columns`.
    flag_name: str = ""
    # Whether it may be given without its name in Python.
    is_positional: bool = False
    is_required: bool = False
    # What a book must have for it to affect the value, as `idle_options` and `portfolio.changes` name that.
    needs: str = ""

    @property
    def example(self) -> str:
        """A value as a basis file has it."""
        if self.takes.on_flag is int:
            return f"{(self.limits.low + self.limits.high) // 2 + 1:g}"
        return f'"{self.choices[-1]}"' if self.choices else self.takes.example

    def checked(self, value: Any) -> Any:
        """The value that is kept, or an InputError that names the option."""
        value = self.parse(value, self.name) if self.parse else value
        if self.choices:
            require_choice(self.name, value, self.choices)
        if value is not None and self.limits is not ANY_NUMBER:
            require(self.name, value, self.limits.low, self.limits.high, whole=self.takes.on_flag is int)
        return value


def option(*, within: tuple[float, float] | None = None, **more: Any) -> dict[str, Any]:
    """The metadata of a field. `within` is its lowest and highest value, and the rest are arguments of `Option`."""
    return more | ({"limits": Limits(*within, "{:g} to {:g}".format(*within))} if within else {})


def _declared(field: "attrs.Attribute[Any]", holder: type) -> "attrs.Attribute[Any]":
    """The field with its Option as its metadata, and with that option's checks as its converter."""
    takes = field.metadata.get("takes") or _VALUE_TYPES[field.converter or field.type]
    details: dict[str, Any] = {"takes": takes, "metavar": takes.metavar, "flag_name": field.name}
    one = Option(
        name=field.name,
        kind=Kind.NUMBER_OR_TEXT,
        role=Role.BASIS,
        meaning=documented(holder, field.name),
        parse=field.converter,  # type: ignore[arg-type]
        is_required=field.default is attrs.NOTHING,
        **{**details, **field.metadata},
    )
    return field.evolve(
        converter=partial(Option.checked, one), metadata={"option": one}, kw_only=not one.is_positional
    )


def with_options(holder: type, fields: "list[attrs.Attribute[Any]]") -> "list[attrs.Attribute[Any]]":
    """The `field_transformer` of a class whose public fields are options."""
    return [field if field.name[0] == "_" else _declared(field, holder) for field in fields]


def options_in(holder: type) -> dict[str, Option]:
    """The options of a class, by name."""
    return {field.name: field.metadata["option"] for field in attrs.fields(holder) if field.metadata}


def names_a_file(given: object) -> TypeGuard[str | PathLike[str]]:
    """Whether it is a path, or text with a file's ending, as no number has.

    Options may follow, as in `curves.xlsx:sheet=base`. An option keeps the name, and `curtate_io.basis` reads the file.
    """
    return isinstance(given, PathLike) or (isinstance(given, str) and _ENDING.search(given) is not None)


def refuse_a_name(given: object, name: str) -> None:
    """Where a rate or a file is wanted, a name that is neither gets all the forms that the option `name` takes."""
    if isinstance(given, str) and given.strip()[:1].isalpha():
        remedy = "Give a rate such as 5%, or a file with its ending, such as rates.csv."
        if name in COLUMNS and COLUMNS[name].is_in_library:
            remedy += (
                " A table of the SOA's library is soa:NUMBER, and `curtate tables WORDS` finds its number."
            )
        raise InputError(f"The {name} {given!r} is not a number. {remedy}", column=name)


# The value types that need nothing of the model. Each `name` has a default only so that mypy takes it as a converter.


for _text in (str, str | None):
    value_type(_text, "NAME", str, '"some text", in quotation marks')
for _whole in (int, int | None):
    value_type(_whole, "N", int, "", on_flag=int)
value_type(float, "X", Number, "0.9", on_flag=float)
value_type(bool, "", bool, "true", on_flag=bool)


def rate(value: float | str, name: str = "") -> float:
    return parse_rate(value, name)


value_type(rate, "RATE", Number | str, '0.005 or "0.5%"', is_rate=True)


def day(value: date | str | None, name: str = "") -> date | None:
    return None if value is None else parse_date(value, name)


value_type(day, "DATE", date | str, "2027-01-31")


def share(value: float | str | None, name: str = "") -> float | None:
    return None if value is None else parse_share(value, name)


value_type(share, "RATE", Number | str, '"4%"', is_rate=True)
