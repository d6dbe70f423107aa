"""One row for each method and level, at full precision, under the names of the JSON keys."""

import csv
import io

import attrs

from curtate_core import Reserve, Valuation, printable

_COLUMNS = (
    "method",
    "label",
    "status",
    *attrs.fields_dict(Reserve),
    "is_bound",
    "seconds",
    "lives",
    "mean",
    "std",
    "diversifiable",
    "shared",
    "break_even_lives",
    "reason",
    "warnings",
)


class CsvReport:
    name = "csv"
    summary = "One row for each method and level, at full precision."
    suffixes = (".csv",)

    def render(self, valuation: Valuation, /) -> str:
        # Not `to_dict`, which would work out the cash flows.
        book = attrs.asdict(valuation.portfolio)
        book |= book["variance_split"] or {}
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(_COLUMNS)
        for result in map(attrs.asdict, valuation.results):
            warnings = {"warnings": " ".join([*result["warnings"], *valuation.warnings])}
            for reserve in result["levels"] or [{}]:
                row = book | result | reserve | warnings
                writer.writerow(_cell(row.get(column)) for column in _COLUMNS)
        return text.getvalue()


def _cell(value: object) -> object:
    return printable(value, in_csv=True) if isinstance(value, str) else value
