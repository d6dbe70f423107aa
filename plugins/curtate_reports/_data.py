"""The formats for programs, CSV and JSON, at full precision."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from curtate_core import Reserve, Valuation, printable
from curtate_reports._formatting import is_missing

Row = Mapping[str, Any]

_RESULT_COLUMNS = ("method", "label", "status", *attrs.fields_dict(Reserve), "is_bound", "seconds")
_BOOK_COLUMNS = ("lives", "mean", "std", "diversifiable", "shared", "break_even_lives")
_COLUMNS = (*_RESULT_COLUMNS, *_BOOK_COLUMNS, "reason", "warnings")


def as_csv(rows: Sequence[Row]) -> str:
    def cell(value: Any) -> Any:
        return (
            printable(value, in_csv=True) if isinstance(value, str) else None if is_missing(value) else value
        )

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0] if rows else _COLUMNS)
    writer.writerows(map(cell, row.values()) for row in rows)
    return text.getvalue()


def csv_rows(valuation: Valuation) -> list[Row]:
    """One row for each method and level, under the names of the JSON keys."""
    # Not `to_dict`, which would work out the cash flows.
    book = attrs.asdict(valuation.portfolio)
    book |= book["variance_split"] or {}
    rows = [
        book | result | reserve | {"warnings": " ".join([*result["warnings"], *valuation.warnings])}
        for result in map(attrs.asdict, valuation.results)
        for reserve in result["levels"] or [{}]
    ]
    return [{column: row.get(column) for column in _COLUMNS} for row in rows]


def _plain(value: Any) -> Any:
    """JSON has no NaN, and a plugin's options and details may hold NumPy values, paths or dates."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return None if is_missing(value) else value


def as_json(record: Row) -> str:
    # ASCII, the default, survives a redirect through any Windows code page.
    return json.dumps(_plain(record), indent=2, default=str) + "\n"
