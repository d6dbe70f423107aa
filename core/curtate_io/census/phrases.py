"""Users' cells and headings as messages show them."""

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
