"""What a workbook says besides its values: percentages, currencies, failed formulas, and merged or hidden cells.

python-calamine gives only the values. The XML of xlsx and ods is streamed, since a library's object for each cell
takes far longer.
"""

import io
import re
from collections.abc import Callable
from functools import cache
from itertools import product
from typing import IO
from xml.parsers import expat
from zipfile import ZipFile

import attrs

from curtate_core.support.errors import InputError
from curtate_io.sheets import limits
from curtate_io.sheets.source import READ_SIZE
from curtate_io.vocabulary import CURRENCY_IN_A_CELL

# A row and a column, from 0.
Place = tuple[int, int]

# What a cell reads as when it has no value. As an empty cell, it would take its column's default.
FAILED, UNCALCULATED = "#ERROR", "#UNCALCULATED FORMULA"
# The first shows 0.04 as 4%. The second only writes the sign after the number, so that 4 shows as 4%.
PER_CENT, WRITTEN_PER_CENT = "%", '"%"'

# The built-in currency formats show the reader's own currency, so they name none.
_BUILT_IN = {"9": PER_CENT, "10": PER_CENT}
_TRUE = ("1", "true")


@attrs.define
class Formats:
    """`signs` are a currency or one of the per cent signs. `merged` has each range's first and last place."""

    signs: dict[Place, str] = attrs.field(factory=dict)
    valueless: dict[Place, str] = attrs.field(factory=dict)
    formulas: list[Place] = attrs.field(factory=list)
    merged: list[tuple[Place, Place]] = attrs.field(factory=list)
    hidden_rows: set[int] = attrs.field(factory=set)
    # The writer left the formulas for a spreadsheet to calculate, and may have stored 0 for each meanwhile.
    awaits_calculation: bool = False
    counts_from_1904: bool = False
    height: int = 0
    width: int = 0

    def reach(self, name: str, rows: int, columns: int) -> None:
        """Take in a filled cell, and refuse a sheet that would fill the memory."""
        self.height, self.width = max(self.height, rows), max(self.width, columns)
        limits.require_extent(name, self.height, self.width)


def sign_of(code: str) -> str:
    """The per cent sign or the currency in a number format such as `0.0%` or `[$£-809]#,##0`, or nothing."""
    if "%" in code:
        return PER_CENT if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code) else WRITTEN_PER_CENT
    if named := re.search(r"\[\$([^\]-]+)", code):
        return named[1].strip()
    found = re.search(CURRENCY_IN_A_CELL, re.sub(r'\[[^\]]*\]|[_*].|["\\]', "", code))
    return found[0] if found else ""


def each_tag(name: str, file: IO[bytes], visit: Callable[[str, dict[str, str]], None]) -> None:
    """Stream the XML's opening tags, with their attributes, to `visit`."""

    def refuse(*_: object) -> None:
        raise InputError(f"{name} declares XML entities, which are never expanded. Save it again.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = visit, refuse
    while piece := file.read(READ_SIZE):
        parser.Parse(piece)
    parser.Parse(b"", True)


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _tags(name: str, archive: ZipFile, part: str) -> list[tuple[str, dict[str, str]]]:
    """Every tag of a small part, with its attributes, all without prefixes."""
    found: list[tuple[str, dict[str, str]]] = []

    def keep(tag: str, about: dict[str, str]) -> None:
        found.append((tag.rpartition(":")[2], {key.rpartition(":")[2]: about[key] for key in about}))

    if part in archive.namelist():
        with archive.open(part) as file:
            each_tag(name, file, keep)
    return found


def _signs_by_style(styles: list[tuple[str, dict[str, str]]]) -> dict[str, str]:
    signs, of_cells = dict(_BUILT_IN), list[str]()
    within = ""
    for tag, about in styles:
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            within = tag
        elif (within, tag) == ("numFmts", "numFmt"):
            signs[about["numFmtId"]] = sign_of(about.get("formatCode", ""))
        elif (within, tag) == ("cellXfs", "xf"):
            of_cells.append(about.get("numFmtId", ""))
    return {str(style): signs[number] for style, number in enumerate(of_cells) if signs.get(number)}


def xlsx_formats(name: str, archive: ZipFile, sheet: str) -> Formats:
    workbook = _tags(name, archive, "xl/workbook.xml")
    link = next(about["id"] for tag, about in workbook if tag == "sheet" and about["name"] == sheet)
    links = _tags(name, archive, "xl/_rels/workbook.xml.rels")
    target = next(about["Target"] for _, about in links if about.get("Id") == link)
    signs = _signs_by_style(_tags(name, archive, "xl/styles.xml"))
    formats = Formats(
        awaits_calculation=any(about.get("fullCalcOnLoad") in _TRUE for _, about in workbook),
        counts_from_1904=any(about.get("date1904") in _TRUE for _, about in workbook),
    )
    row = column = -1
    cell: dict[str, str] = {}

    def visit(tag: str, about: dict[str, str]) -> None:
        nonlocal row, column, cell
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "c":
            cell, column = about, _column(about["r"].rstrip("0123456789")) if "r" in about else column + 1
        elif tag == "v" or tag == "is":
            if row >= formats.height or column >= formats.width:
                formats.reach(name, row + 1, column + 1)
            if sign := signs.get(cell.get("s", "0")):
                formats.signs[row, column] = sign
            if cell.get("t") == "e":
                formats.valueless[row, column] = FAILED
            elif cell.get("t") in ("str", "s", "inlineStr") and formats.valueless:
                # A formula may rightly give empty text.
                formats.valueless.pop((row, column), None)
        elif tag == "f" and cell:
            formats.reach(name, row + 1, column + 1)
            formats.formulas.append((row, column))
            formats.valueless[row, column] = UNCALCULATED
        elif tag == "row":
            row, column = int(about.get("r", row + 2)) - 1, -1
            if about.get("hidden") in _TRUE:
                formats.hidden_rows.add(row)
        elif tag == "extLst":
            # Validations follow, whose formulas belong to no cell.
            cell = {}

    with archive.open("xl/" + target.lstrip("/").removeprefix("xl/")) as file:
        each_tag(name, file, visit)
    return formats


def xls_formats(contents: bytes, sheet: str) -> Formats:
    import xlrd

    workbook = xlrd.open_workbook(
        file_contents=contents,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
        logfile=io.StringIO(),
    )
    cells = workbook.sheet_by_name(sheet)
    signs = [sign_of(workbook.format_map[style.format_key].format_str or "") for style in workbook.xf_list]
    formats = Formats(counts_from_1904=workbook.datemode == 1)
    formats.hidden_rows = {row for row, about in cells.rowinfo_map.items() if about.hidden}
    for row in range(cells.nrows):
        for column, kind in enumerate(cells.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                formats.valueless[row, column] = FAILED
            elif kind == xlrd.XL_CELL_NUMBER and (sign := signs[cells.cell_xf_index(row, column)]):
                formats.signs[row, column] = sign
    return formats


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
