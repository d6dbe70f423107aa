"""Users' cells and headings as messages show them."""

import shlex
from collections.abc import Iterable, Sequence


def quoted(text: str) -> str:
    """A user's cell, safe to print."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def some(items: Sequence[object], count: int) -> str:
    """The first few of `count` items."""
    return ", ".join(map(str, items[:5])) + (f" and {count - 5:,} more" if count > 5 else "")


def listed(headings: Iterable[str]) -> str:
    shown = [f"'{heading[:40]}'" for heading in headings if heading]
    return ", ".join(shown[:30]) + (f" and {len(shown) - 30:,} more" if len(shown) > 30 else "")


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


def with_article(column: str) -> str:
    return f"{'an' if column[0] in 'aeiou' else 'a'} {column}"
