"""The formats of an ods workbook, whose cells each say what they hold."""

from itertools import product
from zipfile import ZipFile

from curtate_io.sheets.formats.record import FAILED, PER_CENT, UNCALCULATED, Formats, each_tag


def ods_formats(name: str, archive: ZipFile) -> dict[str, Formats]:
    """By the name of each sheet."""
    sheets: dict[str, Formats] = {}
    formats, counts_from_1904 = Formats(), False
    # One tag may stand for several equal rows or cells.
    rows = columns = range(0)
    is_hidden = False

    def visit_cell(about: dict[str, str]) -> None:
        down, across = (int(about.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * across > 1:
            formats.merged.append(((rows[0], columns[0]), (rows[0] + down - 1, columns[0] + across - 1)))
        kind, is_formula = about.get("office:value-type"), "table:formula" in about
        if kind is None and not is_formula:
            return
        formats.reach(name, rows.stop, columns.stop)
        formats.hidden_rows.update(rows if is_hidden else ())
        if sign := PER_CENT if kind == "percentage" else about.get("office:currency"):
            formats.signs.update(dict.fromkeys(product(rows, columns), sign))
        result = about.get("calcext:value-type", kind)
        if result in ("error", None):
            formats.valueless.update(
                dict.fromkeys(product(rows, columns), FAILED if result else UNCALCULATED)
            )

    def visit(tag: str, about: dict[str, str]) -> None:
        nonlocal formats, counts_from_1904, rows, columns, is_hidden
        if tag in ("table:table-cell", "table:covered-table-cell"):
            columns = range(columns.stop, columns.stop + int(about.get("table:number-columns-repeated", 1)))
            visit_cell(about)
        elif tag == "table:table-row":
            rows = range(rows.stop, rows.stop + int(about.get("table:number-rows-repeated", 1)))
            columns, is_hidden = range(0), about.get("table:visibility", "visible") != "visible"
        elif tag == "table:table":
            formats = sheets[about.get("table:name", "")] = Formats(counts_from_1904=counts_from_1904)
            rows = range(0)
        elif tag == "table:null-date":
            counts_from_1904 = about.get("table:date-value", "").startswith("1904")
        elif tag == "text:p" and formats.valueless.get((rows.start, columns.start)) == UNCALCULATED:
            # LibreOffice gives a formula whose result is empty text no type, but an empty paragraph.
            del formats.valueless[rows.start, columns.start]

    with archive.open("content.xml") as file:
        each_tag(name, file, visit)
    return sheets
