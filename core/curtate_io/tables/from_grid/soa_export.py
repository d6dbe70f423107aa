"""The CSV export of the SOA's site. It is XTbML in rows, so it is turned back and read by the same rules."""

import math
from xml.etree.ElementTree import Element, SubElement, tostring

from curtate_core import InputError
from curtate_io.sheets.grid import Grid, Rows
from curtate_io.sheets.numbers import parse_numbers

_CORNER = "row\\column"
_ABOUT_FILE = {"table name": "TableName", "content type": "ContentType"}
_ABOUT_TABLE = {"table description": "TableDescription", "scaling factor": "ScalingFactor"}


def is_soa_export(grid: Grid) -> bool:
    return any(row[0].strip().lower() == _CORNER for row in grid.rows)


def _add_values(name: str, table: Element, headings: list[str], rows: Rows) -> None:
    cells = [(number, row[0], at, text) for number, row in rows for at, text in enumerate(row[1:]) if text]
    numbers = parse_numbers(text for *_, text in cells).values
    values = SubElement(table, "Values")
    for (number, key, at, text), value in zip(cells, numbers.tolist(), strict=True):
        if math.isnan(value) or not headings[at]:
            raise InputError(
                f"{name}, row {number}, column {at + 2}: '{text}' is no rate under a heading. Mend it."
            )
        if any(headings[1:]):
            SubElement(SubElement(values, "Axis", t=key), "Y", t=headings[at]).text = repr(value)
        else:
            SubElement(values, "Y", t=key).text = repr(value)


def as_xtbml(grid: Grid) -> str:
    root = Element("XTbML")
    about, tags = SubElement(root, "ContentClassification"), _ABOUT_FILE
    tables: list[tuple[Element, list[str], Rows]] = []
    for number, cells in enumerate(grid.rows, 1):
        row = [" ".join(cell.split()) for cell in cells] + [""]
        label = row[0].lower().rstrip(": ")
        if label == "table #":
            tables.append((SubElement(root, "Table"), [], []))
            about, tags = SubElement(tables[-1][0], "MetaData"), _ABOUT_TABLE
        elif label in tags:
            SubElement(about, tags[label]).text = row[1]
        elif label.endswith("->id"):
            about.extend([Element("AxisDef", id=axis) for axis in row[1:] if axis])
        elif tables and label == _CORNER and not tables[-1][1]:
            tables[-1][1].extend(row[1:])
        elif tables and tables[-1][1] and any(row[1:]):
            tables[-1][2].append((number, row))
    if not tables:
        raise InputError(f"{grid.name} lacks the 'Table #' rows of the SOA's export. Give the whole export.")
    for table in tables:
        _add_values(grid.name, *table)
    return tostring(root, encoding="unicode")
