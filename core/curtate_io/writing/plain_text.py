"""Plain values as paragraphs and lists for the terminal, as CSV and as JSON."""

import csv
import io
import json
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from curtate_core import printable
from curtate_core.results import SCHEMA

Row = Mapping[str, Any]

WIDTH = 80
# A longer name in a listing has a line to itself.
_LONGEST_NAME = 28
_MOST_DECIMALS = 12
# The columns that are shown as percentages.
SHARES = ("probability", "share", "loading")


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"\n{textwrap.fill(printable(text), WIDTH, break_on_hyphens=False)}\n" for text in texts)


def listing(pairs: Sequence[tuple[str, str]]) -> str:
    """Names down the left, each with its text wrapped beside it."""
    indent = min(max((len(name) for name, _ in pairs), default=0), _LONGEST_NAME) + 2
    lines = []
    for name, text in pairs:
        if len(name) + 2 > indent:
            lines.append(printable(name))
            name = ""
        first = printable(name).ljust(indent)
        lines += textwrap.wrap(
            printable(text),
            WIDTH,
            initial_indent=first,
            subsequent_indent=" " * indent,
            break_on_hyphens=False,
        ) or [first]
    return "".join(f"{line.rstrip()}\n" for line in lines)


def as_csv(rows: Sequence[Row]) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return printable(value, in_csv=True)
        return None if is_missing(value) else value

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows(map(cell, row.values()) for row in rows)
    return text.getvalue()


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if is_missing(value) else value


def as_json(**content: Any) -> str:
    return json.dumps({"schema": SCHEMA, **_finite(content)}, indent=1) + "\n"


def decimals_for(size: float) -> int:
    """Enough to show four digits of a positive number of this size, and at least cents."""
    return min(max(2, 3 - math.floor(math.log10(size))), _MOST_DECIMALS)


def decimals_shown(size: float) -> int:
    """As `decimals_for`, but none in thousands, where cents would only clutter a terminal or a sentence."""
    return 0 if size >= 1000 or not size else decimals_for(size)
