"""A user's table file: XTbML, the SOA site's export, or any other grid of ages and rates."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from curtate_core import InputError
from curtate_io.headings.grid import open_grid
from curtate_io.headings.words import sex_of
from curtate_io.options import join_options
from curtate_io.phrases import refusal
from curtate_io.reading import Reading
from curtate_io.sheets.numbers import parse_numbers
from curtate_io.sheets.opening import Grid, Rows
from curtate_io.sheets.source import Source, source_of
from curtate_io.sheets.workbook import sheet_names
from curtate_io.tables.catalogue import SEXES, Catalogue, FoundTable, found_table, from_offer, sex_needed
from curtate_io.tables.from_grid import table_in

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
            raise refusal("not_a_rate_in_export", name=name, number=number, column=at + 2, text=text)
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


def _sheet_for(source: Source, sex: str | None, options: dict[str, str]) -> dict[str, str]:
    """The option that chooses the life's sheet, in a workbook with one for each sex."""
    names = sheet_names(source) if source.kind() == "workbook" and "sheet" not in options else []
    by_sex = {code: [name for name in names if sex_of(name) == code] for code in SEXES}
    if any(len(found) != 1 for found in by_sex.values()):
        return {}
    if sex is None:
        raise sex_needed(source.name, join_options(source.name, options | {"male": 0.5}))
    return {"sheet": by_sex[sex][0]}


def from_file(
    path: Path, options: dict[str, str], sex: str | None, as_scale: bool, catalogue: Catalogue
) -> FoundTable:
    source = source_of(path)
    # Without byte-order marks and the zeros of UTF-16, XML starts alike in every encoding.
    start = source.start(1024).translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip()
    if start.startswith((b"<?xml", b"<XTbML", b"<!")):
        argument, reading = str(path), Reading.of("table", str(path), source.sha256())
    else:
        opened = open_grid(path, "table", options | _sheet_for(source, sex, options))
        if not is_soa_export(opened.grid):
            return table_in(opened, sex, as_scale)
        options = {key: value for key, value in options.items() if key not in ("sheet", "cells")}
        argument, reading = f"{path}\n{as_xtbml(opened.grid)}", opened.reading
    if (offer := catalogue.get("xtbml")) is None:
        raise InputError(f"{path} needs the plugin 'tables', which is not loaded. See `curtate plugins`.")
    table = from_offer(offer, argument, options)
    return found_table(table, reading)
