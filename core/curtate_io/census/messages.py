"""Fills in the census reader's longer messages, which `messages.toml` holds so that they can be read together."""

import tomllib
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from curtate_core.support.errors import InputError
from curtate_io.phrases import EXAMPLES, flag, listed, quoted, rows_phrase, some

_FORMATS: dict[str, Any] = {
    "quoted": quoted,
    "listed": listed,
    "cells": lambda texts: some([*map(quoted, texts[:EXAMPLES])], len(texts)),
    "rows": lambda numbers: rows_phrase(numbers, len(numbers)),
}


class _Filler(Formatter):
    """It knows more formats, which the top of `messages.toml` explains."""

    def format_field(self, value: Any, format_spec: str) -> Any:
        if format_spec.startswith("--"):
            option, _, start = format_spec[2:].partition(" ")
            return flag(option, f"{start}{value}")
        return _FORMATS[format_spec](value) if format_spec in _FORMATS else format(value, format_spec)


@cache
def templates() -> dict[str, str]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def filled_in(template: str, /, **fields: object) -> str:
    return _Filler().format(" ".join(template.split()), **fields)


def message(key: str, /, **fields: object) -> str:
    return filled_in(templates()[key], **fields)


def refusal(key: str, blamed: str | None = None, /, **fields: object) -> InputError:
    """The error with that message. If the `blamed` column has a new heading, the census is tried without it."""
    return InputError(message(key, **fields), column=blamed)
