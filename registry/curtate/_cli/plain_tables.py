"""Rows of plain values as text for the terminal, as CSV and as JSON."""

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
_SHARES = ("probability", "share", "loading")


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"\n{textwrap.fill(printable(text), WIDTH, break_on_hyphens=False)}\n" for text in texts)


def listing(pairs: Sequence[tuple[str, str]]) -> str:
    """Names down the left, each with its text wrapped beside it."""
    indent = min(max((len(name) for name, _ in pairs), default=0), 28) + 2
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


def percent(share: float) -> str:
    """With decimals enough that a chance short of certainty never reads as 0% or 100%."""
    nearest = min(abs(share), abs(1 - share))
    return f"{100 * share:.{min(max(2, -math.floor(math.log10(nearest)) - 1), 14) if nearest else 0}f}%"


def _decimals(values: Iterable[Any]) -> int:
    largest = max(
        (abs(value) for value in values if isinstance(value, float) and not is_missing(value)), default=0
    )
    return 0 if largest >= 1000 or not largest else min(max(2, 3 - math.floor(math.log10(largest))), 12)


def _cells(name: str, rows: Sequence[Row]) -> list[str]:
    decimals = _decimals(row["reserve" if name in ("error", "difference") else name] for row in rows)

    def cell(value: Any) -> str:
        if is_missing(value) or isinstance(value, str):
            return "-" if is_missing(value) else printable(value)
        if name.endswith("_error"):
            return f"{100 * value:.1g}%" if value >= 1e-6 else "<0.0001%"
        if name == "error":
            value = math.ceil(value * 10**decimals) / 10**decimals
        if name in _SHARES:
            return percent(value)
        return f"{value:,}" if isinstance(value, int) else f"{value:z,.{decimals}f}"

    return [cell(row[name]) for row in rows]


def as_text(rows: Sequence[Row]) -> str:
    """Columns that do not fit continue in a second table, which repeats the columns that name the row."""
    columns = []
    for name in rows[0]:
        values = [row[name] for row in rows]
        if not all(map(is_missing, values)):
            heading = name.split("_", 1)
            cells = [
                *([""] * (2 - len(heading))),
                *(word.replace("_", " ") for word in heading),
                *_cells(name, rows),
            ]
            width, is_text = max(map(len, cells)), isinstance(values[0], str)
            columns.append((is_text, [cell.ljust(width) if is_text else cell.rjust(width) for cell in cells]))
    naming = max(1, sum(is_text for is_text, _ in columns))
    tables = [[cells for _, cells in columns[:naming]]]
    for _, cells in columns[naming:]:
        if (
            len(tables[-1]) > naming
            and sum(len(column[0]) + 2 for column in tables[-1]) + len(cells[0]) > WIDTH
        ):
            tables.append(tables[-1][:naming])
        tables[-1].append(cells)
    lines = (["  ".join(cells).rstrip() for cells in zip(*table, strict=True)] for table in tables)
    return "\n".join("".join(f"{line}\n" for line in table if line) for table in lines)


def as_csv(rows: Sequence[Row]) -> str:
    def cell(value: Any) -> Any:
        return (
            printable(value, in_csv=True) if isinstance(value, str) else None if is_missing(value) else value
        )

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows(map(cell, row.values()) for row in rows)
    return text.getvalue()


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    return (
        [_finite(item) for item in value]
        if isinstance(value, list | tuple)
        else None
        if is_missing(value)
        else value
    )


def as_json(**content: Any) -> str:
    return json.dumps({"schema": SCHEMA, **_finite(content)}, indent=1) + "\n"
