"""What a workbook says besides its values: percentages, currencies, failed formulas, and merged or hidden cells.

python-calamine gives only the values. The XML of xlsx and ods is streamed, since a library's object for each cell
takes far longer.
"""

import io
import re
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, partial
from itertools import product
from typing import Any
from xml.parsers import expat
from zipfile import ZipFile

import attrs

from curtate_core.support.errors import InputError
from curtate_io.phrases import place_of, refusal
from curtate_io.sheets import limits
from curtate_io.sheets.numbers import parse_numbers
from curtate_io.sheets.packed_text import Signed
from curtate_io.sheets.source import READ_SIZE, Source
from curtate_io.vocabulary import CURRENCY_IN_A_CELL

# A row and a column, from 0.
Place = tuple[int, int]

# What a cell reads as when it has no value. As an empty cell, it would take its column's default.
FAILED, NOT_FOUND, UNCALCULATED = "#ERROR", "#N/A", "#UNCALCULATED FORMULA"
# The first shows 0.04 as 4%. The second only writes the sign after the number, so that 4 shows as 4%.
PER_CENT, WRITTEN_PER_CENT = "%", '"%"'

# The built-in currency formats show the reader's own currency, so they name none.
_BUILT_IN = {"9": PER_CENT, "10": PER_CENT}
_TRUE = ("1", "true")
_column = cache(place_of)
# The library xlwt leaves the result of each formula empty. It alone writes the author's name, in the record
# WRITEACCESS, without a length before it.
_WRITTEN_BY_XLWT = re.compile(rb"\x5c\x00\x70\x00[ -~]{3}")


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

    def fail(self, place: Place, shown: str) -> None:
        """A look-up that finds nothing shows #N/A, which a table may hold outside its ages."""
        self.valueless[place] = shown if shown == NOT_FOUND else FAILED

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


def entry_named(archive: ZipFile, wanted: str) -> str | None:
    """The names of a workbook's entries count as equal in any case."""
    return next((entry for entry in archive.namelist() if entry.lower() == wanted.lower()), None)


class _Tags:
    """Streams the opening tags of an entry's XML, with their attributes."""

    def __init__(self, name: str) -> None:
        def refuse(*_: object) -> None:
            raise InputError(f"{name} declares XML entities, which are never expanded. Save it again.")

        self._parser = expat.ParserCreate()
        self._parser.EntityDeclHandler, self._parser.buffer_text = refuse, True

    def keep_text(self, keep: Callable[[str], object]) -> None:
        """Passes on the text of the tag just opened. Doing so for every tag would double the time."""

        def end(_: str) -> None:
            self._parser.CharacterDataHandler = self._parser.EndElementHandler = None
            keep("".join(pieces))

        pieces: list[str] = []
        self._parser.CharacterDataHandler, self._parser.EndElementHandler = pieces.append, end

    def read(self, archive: ZipFile, entry: str, visit: Callable[[str, dict[str, str]], None]) -> None:
        self._parser.StartElementHandler = visit
        with archive.open(entry_named(archive, entry) or entry) as file:
            while piece := file.read(READ_SIZE):
                self._parser.Parse(piece)
        self._parser.Parse(b"", True)


def _tags(name: str, archive: ZipFile, part: str) -> list[tuple[str, dict[str, str]]]:
    """Every tag of a small part, with its attributes, all without prefixes."""
    found: list[tuple[str, dict[str, str]]] = []

    def keep(tag: str, about: dict[str, str]) -> None:
        found.append((tag.rpartition(":")[2], {key.rpartition(":")[2]: about[key] for key in about}))

    if entry_named(archive, part):
        _Tags(name).read(archive, part, keep)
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
    tags = _Tags(name)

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
                tags.keep_text(partial(formats.fail, (row, column)))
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

    tags.read(archive, "xl/" + re.sub("(?i)^/*(xl/)?", "", target.replace("\\", "/")), visit)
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
    is_uncalculated = _WRITTEN_BY_XLWT.search(contents, 0, 4096) is not None
    for row in range(cells.nrows):
        for column, kind in enumerate(cells.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                formats.fail((row, column), xlrd.error_text_from_code.get(cells.cell_value(row, column), ""))
            elif kind == xlrd.XL_CELL_TEXT and is_uncalculated and not cells.cell_value(row, column):
                formats.valueless[row, column] = UNCALCULATED
            elif kind == xlrd.XL_CELL_NUMBER and (sign := signs[cells.cell_xf_index(row, column)]):
                formats.signs[row, column] = sign
    return formats


def _sign_shown(shown: str, value: float) -> str:
    """The per cent sign or the currency in the text that a number is shown as."""
    if "%" not in shown:
        return found[0] if (found := re.search(CURRENCY_IN_A_CELL, shown)) else ""
    number = abs(parse_numbers([shown.replace("%", "")]).values[0])
    return PER_CENT if abs(number - 100 * abs(value)) < abs(number - abs(value)) else WRITTEN_PER_CENT


def _result_type(cell: dict[str, str]) -> str | None:
    """Of a cell of an ods file. Only LibreOffice's own attribute tells an error from text."""
    return cell.get("calcext:value-type", cell.get("office:value-type"))


def ods_formats(name: str, archive: ZipFile) -> dict[str, Formats]:
    """By the name of each sheet."""
    sheets: dict[str, Formats] = {}
    formats, counts_from_1904 = Formats(), False
    # One tag may stand for several equal rows or cells.
    rows = columns = range(0)
    is_hidden, tags = False, _Tags(name)
    # The attributes of the latest cell, until its text has been seen.
    cell: dict[str, str] = {}

    def read_shown(about: dict[str, str], shown: str) -> None:
        """The text that a cell shows has the effect of its number format."""
        if about.get("calcext:value-type") == "error":
            for place in product(rows, columns):
                formats.fail(place, shown)
        elif sign := _sign_shown(shown, float(about["office:value"])):
            formats.signs.update(dict.fromkeys(product(rows, columns), sign))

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
        if (result := _result_type(about)) in ("error", None):
            shown = FAILED if result else UNCALCULATED
            formats.valueless.update(dict.fromkeys(product(rows, columns), shown))

    def visit(tag: str, about: dict[str, str]) -> None:
        nonlocal formats, counts_from_1904, rows, columns, is_hidden, cell
        if tag in ("table:table-cell", "table:covered-table-cell"):
            columns = range(columns.stop, columns.stop + int(about.get("table:number-columns-repeated", 1)))
            visit_cell(cell := about)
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
        elif tag == "text:p" and _result_type(cell) in ("float", "error"):
            tags.keep_text(partial(read_shown, cell))
            cell = {}

    tags.read(archive, "content.xml", visit)
    return sheets


def formats_reader(source: Source, stack: ExitStack) -> Callable[[str], Formats]:
    """Gives a sheet's formats by its name."""
    if not source.start(2).startswith(b"PK"):
        return partial(xls_formats, source.start(limits.LARGEST_UNPACKED))
    archive = stack.enter_context(ZipFile(stack.enter_context(source.open())))
    if entry_named(archive, "content.xml"):
        return ods_formats(source.name, archive).__getitem__
    if entry_named(archive, "xl/workbook.xml"):
        return partial(xlsx_formats, source.name, archive)
    raise refusal("other_archive", name=source.name)


def apply_formats(formats: Formats, rows: dict[int, list[Any]]) -> list[Place]:
    """Puts the formats into the rows. It returns the formulas whose 0 may or may not have been calculated."""

    def held(row: int, column: int) -> Any:
        return cells[column] if column < len(cells := rows.get(row, [])) else ""

    shown = {place: text for place, text in formats.valueless.items() if held(*place) == ""}
    zeros = []
    if formats.awaits_calculation:
        calculated = {column for row, column in formats.formulas if held(row, column)}
        shown |= {place: UNCALCULATED for place in formats.formulas if place[1] not in calculated}
        zeros = [place for place in formats.formulas if place not in shown and held(*place) == 0]
    for (row, column), text in shown.items():
        cells = rows.setdefault(row, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text
    for (row, column), sign in formats.signs.items():
        if type(value := held(row, column)) in (int, float):
            is_written = sign == WRITTEN_PER_CENT
            rows[row][column] = Signed(value / 100, PER_CENT) if is_written else Signed(value, sign)
    return zeros
