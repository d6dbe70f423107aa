"""The readers' messages, and users' cells and headings as those show them."""

import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from curtate_core.support.errors import InputError
from curtate_core.support.messages import Messages

# A message names this many rows or values, this many choices and this many headings, and counts the rest.
EXAMPLES, _MOST_CHOICES, _MOST_HEADINGS = 5, 16, 30
_LONGEST_CELL, _LONGEST_HEADING = 60, 40
# It ends a refusal of a file's layout. The range is only an example, so it is not offered as one to paste.
CELLS_HINT = "To read only part of the file, add the option cells= with that range, written like B5:C110."


@contextmanager
def errors_at(place: str) -> Iterator[None]:
    """Starts any refusal with the file, the cell or the option that it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quoted(text: str) -> str:
    """A user's cell, safe to print."""
    return repr(text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 3] + "...")


def some(items: Sequence[object], count: int, most: int = EXAMPLES) -> str:
    """The first few of `count` items."""
    return ", ".join(map(str, items[:most])) + (f" and {count - most:,} more" if count > most else "")


def listed(headings: Iterable[str]) -> str:
    shown = [f"'{heading[:_LONGEST_HEADING]}'" for heading in headings if heading]
    return some(shown, len(shown), _MOST_HEADINGS)


def as_choices(texts: Iterable[str]) -> str:
    return some(every := [*texts], len(every), _MOST_CHOICES)


def rows_phrase(numbers: Sequence[object], count: int) -> str:
    """Such as "rows 2, 3, 5", from the first few of `count` row numbers."""
    return f"row{'s' * (count > 1)} {some(numbers, count)}"


def flag(name: str, value: str) -> str:
    """An option as it can be pasted into a shell."""
    is_safe_in_double_quotes = not set(value) & set('"$`\\!')
    return f"--{name} " + (f'"{value}"' if "'" in value and is_safe_in_double_quotes else shlex.quote(value))


def letters(place: int) -> str:
    """A spreadsheet's name for the column at this place."""
    return (letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def place_of(letters: str) -> int:
    """The reverse of `letters`."""
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def with_article(column: str) -> str:
    return f"{'an' if column[0] in 'aeiou' else 'a'} {column}"


_FORMATS: dict[str, Any] = {
    "quoted": quoted,
    "listed": listed,
    "choices": as_choices,
    "cells": lambda texts: some([*map(quoted, texts[:EXAMPLES])], len(texts)),
    "rows": lambda numbers: rows_phrase(numbers, len(numbers)),
}


class ReaderMessages(Messages):
    """A catalogue that knows more formats, which the top of `messages.toml` explains."""

    def filled_in(self, template: str, /, **fields: object) -> str:
        return super().filled_in(template, CELLS_HINT=CELLS_HINT, **fields)

    def format_field(self, value: Any, format_spec: str) -> Any:
        if format_spec.startswith("--"):
            option, _, start = format_spec[2:].partition(" ")
            return flag(option, f"{start}{value}")
        return _FORMATS[format_spec](value) if format_spec in _FORMATS else format(value, format_spec)


MESSAGES = ReaderMessages(__file__)
message, refusal = MESSAGES.message, MESSAGES.refusal
