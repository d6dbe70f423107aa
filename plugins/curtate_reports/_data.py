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
        if isinstance(value, str):
            return printable(value, in_csv=True)
        return None if is_missing(value) else value

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0] if rows else _COLUMNS)
    writer.writerows(map(cell, row.values()) for row in rows)
    return text.getvalue()


def result_rows(valuation: Valuation, with_warnings: Sequence[str]) -> list[dict[str, Any]]:
    """One for each size, method and level, under the JSON's keys. A method's own warnings come first."""
    # Not `to_dict`, which would work out the cash flows.
    whole = attrs.asdict(valuation.portfolio)
    whole["results"] = [attrs.asdict(it) for it in valuation.results]
    rows = []
    for book in [attrs.asdict(size) for size in valuation.sizes] or [whole | (whole["variance_split"] or {})]:
        for result in book["results"]:
            warnings = " ".join([*result["warnings"], *with_warnings])
            for reserve in result["levels"] or [{}]:
                is_measured = reserve.get("difference") is not None and book["std"]
                in_stds = reserve["difference"] / book["std"] if is_measured else None
                rows.append(book | result | reserve | {"difference_in_stds": in_stds, "warnings": warnings})
    return rows


def csv_rows(valuation: Valuation) -> list[Row]:
    columns = ("copies", *_COLUMNS, "difference_in_stds") if valuation.sizes else _COLUMNS
    rows = result_rows(valuation, valuation.warnings)
    return [{column: row.get(column) for column in columns} for row in rows]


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
