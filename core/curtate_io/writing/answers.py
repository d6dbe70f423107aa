"""A question's answer in each format. To add a format, add it to `FORMATS` and to `answer_as`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from curtate_io.writing.plain_text import Row, as_csv, as_json, paragraphs

if TYPE_CHECKING:
    import pandas as pd

FORMATS = ("terminal", "json", "csv", "xlsx", "excel")


def _for_terminal(rows: Sequence[Row], size: int, about: Mapping[str, Any]) -> str:
    from curtate_io.writing.answer_table import as_text

    first, *others = about["notes"]
    method = f"By the method {about['method']}. " if "method" in about and "method" not in rows[0] else ""
    cut_short = f"These are the first {len(rows):,} of {size:,} rows. --format csv has them all."
    texts = [*[cut_short] * (len(rows) < size), *about.get("verdicts", ()), method + first, *others]
    return as_text(rows) + paragraphs(texts)


def answer_as(format: str, frame: "pd.DataFrame", about: Mapping[str, Any], most_shown: int) -> str | bytes:
    """`about` is what the JSON holds beside the rows. The terminal gets only the first `most_shown` of them."""
    records: list[Any] = (frame.head(most_shown) if format == "terminal" else frame).to_dict("records")
    if format == "terminal":
        return _for_terminal(records, len(frame), about)
    if format == "csv":
        return as_csv(records)
    if format == "json":
        return as_json(rows=records, **about)
    from curtate_io.writing.answer_workbook import as_workbook

    return as_workbook(records, about)
