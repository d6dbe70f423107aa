"""How a flag is declared, and how one reads a sum of money."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

import attrs
from typer import BadParameter, Option

from curtate._messages import message, refusal

DEFAULT_LEVEL = 0.995


def money(text: str) -> float:
    """Reads a sum as Curtate prints one, too."""
    if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", str(text)):
        whole = text.replace(".", "")
        raise BadParameter(message("ambiguous_sum", text=text, whole=whole))
    has_commas = re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", str(text))
    try:
        return float(text.replace(",", "") if has_commas else text)
    except ValueError:
        raise BadParameter(f"{text!r} is not a sum of money. Write it like 600000 or 600,000.") from None


def sum_or_percentage(flag: str, text: str) -> float | str:
    """For the retention or the limit of stop-loss cover."""
    try:
        return text if text.strip().endswith("%") else money(text)
    except BadParameter as error:
        raise refusal("bad_sum_or_percentage", flag=flag, reason=error.message) from None


def described(metavar: str, help: str, *names: str) -> Any:
    """A flag's entry in the help. One that takes a SUM reads it as money."""
    return Option(*names, metavar=metavar, parser=money if metavar == "SUM" else None, help=help)


def repeated(metavar: str, help: str) -> Any:
    return described(metavar, f"{help} May be repeated.")


Levels = Annotated[list[str] | None, repeated("P", "A probability, 99.5% unless given.")]
OneMethod = Annotated[str | None, described("NAME", "exact unless given. Options go like kornya:order=5.")]


def flag_group(flags: Mapping[str, tuple[Any, str, str]]) -> Any:
    """A group of flags, from each one's name and its type, metavar and help."""

    def field(name: str, kind: Any, metavar: str, help: str) -> Any:
        if kind is bool:
            return attrs.field(default=False, type=Annotated[bool, Option(f"--{name}", help=help)])  # type: ignore[call-overload]
        # Typer would otherwise spell a flag in capitals if its metavar is its name.
        entry = described(metavar, help, "--" + name.replace("_", "-"))
        return attrs.field(default=None, type=Annotated[kind | None, entry])  # type: ignore[call-overload]

    return attrs.make_class("Flags", {name: field(name, *own) for name, own in flags.items()}, frozen=True)
