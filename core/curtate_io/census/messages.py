"""Fills in the census reader's longer messages, which `messages.toml` holds so that they can be read together."""

import tomllib
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from curtate_io.phrases import flag, listed, quoted


class _Filler(Formatter):
    """It knows three more formats, which the top of `messages.toml` explains."""

    def format_field(self, value: Any, format_spec: str) -> Any:
        if format_spec.startswith("--"):
            option, _, start = format_spec[2:].partition(" ")
            return flag(option, f"{start}{value}")
        special: dict[str, Any] = {"quoted": quoted, "listed": listed}
        return special[format_spec](value) if format_spec in special else format(value, format_spec)


@cache
def templates() -> dict[str, str]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def filled_in(template: str, /, **fields: object) -> str:
    return _Filler().format(" ".join(template.split()), **fields)


def message(key: str, /, **fields: object) -> str:
    return filled_in(templates()[key], **fields)
