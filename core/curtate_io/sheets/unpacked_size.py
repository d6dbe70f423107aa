"""Looks into a zipped workbook before it is unpacked in memory, where a small file could fill the machine."""

import re
import struct
import zipfile
from collections import deque
from collections.abc import Iterator
from html import unescape
from typing import IO

from curtate_core.support.errors import InputError
from curtate_io.sheets import limits
from curtate_io.sheets.source import Source

_REFERENCE = re.compile(rb"""\sr=["']([A-Z]{1,7})(\d{1,10})["']""")
_LETTERS = re.compile(rb""" r=["']([A-Z]{1,7})\d""")
_ROW_NUMBER = re.compile(rb"""row r=["'](\d{1,10})["']""")
_FILLED = re.compile(rb""" r=["']([A-Z]{1,7})(\d{1,10})["'][^>]*(?<!/)>(?!</)""")
_FAILED = re.compile(rb"""<c( [^>]*t="e"[^>]*)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)</v>""")
_UNCALCULATED = re.compile(rb"""<c( [^>]*)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>""")
_PREFIX = re.compile(rb"<(/?)\w+:")
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([ /][^>]*)?>")
# The records of an xls file that start a sheet, hold an error, and hold a formula whose result is one.
_XLS_RECORD = re.compile(
    rb"(\x09\x08\x10\x00\x00\x06[\x10\x40]\x00)|\x05\x02\x08\x00(...\x00)...\x01"
    rb"|\x06\x00..(...\x00)..\x02\x00[\x00\x07\x0f\x17\x1d\x24\x2a]...\xff\xff",
    re.DOTALL,
)
_ODS_REPEAT = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,18})""")

# What a cell shows in place of a value, by its row and column from 0.
Failures = dict[tuple[int, int], str]


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def require_extent(name: str, rows: int, columns: int) -> None:
    limits.require_columns(name, columns)
    if rows * columns > limits.MOST_SHEET_CELLS:
        raise InputError(
            f"{name} has a sheet of {rows:,} rows by {columns:,} columns, and the limit is "
            f"{limits.MOST_SHEET_CELLS:,} cells. Delete any stray cell far from the rest, or save it as CSV."
        )


def _pieces(name: str, file: IO[bytes], closing: bytes) -> Iterator[bytes]:
    """The XML in pieces that end at a closing tag, where there is one."""
    left = b""
    while more := file.read(1 << 22):
        text = left + more
        if b"<!ENTITY" in text:
            raise InputError(f"{name} declares XML entities, which are never expanded. Save it again.")
        cut = text.rfind(closing) + len(closing) if closing in text else text.rfind(b">") + 1 or len(text)
        yield text[:cut]
        left = text[cut:]
    yield left


def _scan_xlsx(name: str, file: IO[bytes]) -> Failures:
    failures: Failures = {}
    rows = columns = 0
    for piece in _pieces(name, file, b"row>"):
        piece = _PREFIX.sub(rb"<\1", piece) if b":row>" in piece else piece
        wide = max(map(column_number, set(_LETTERS.findall(piece))), default=0)
        deep = max(map(int, _ROW_NUMBER.findall(piece)), default=1 << 20)
        if max(rows, deep) * max(columns, wide) > limits.MOST_SHEET_CELLS:
            # Cells that are only formatted take no memory, so look closer before refusing.
            filled = _FILLED.findall(piece)
            wide = max(map(column_number, {letters for letters, _ in filled}), default=0)
            deep = max((int(number) for _, number in filled), default=0)
        rows, columns = max(rows, deep), max(columns, wide)
        require_extent(name, rows, columns)
        shown = _FAILED.findall(piece) if b't="e"' in piece else []
        if b"<f" in piece:
            waiting = (tag for tag in _UNCALCULATED.findall(piece) if b't="str"' not in tag)
            shown += [(tag, b"#UNCALCULATED FORMULA") for tag in waiting]
        for tag, text in shown:
            if place := _REFERENCE.search(tag):
                failures[int(place[2]) - 1, column_number(place[1]) - 1] = text.decode(errors="replace")
    return failures


def _scan_ods(name: str, file: IO[bytes]) -> list[Failures]:
    sheets: list[Failures] = []
    row = below = column = rows = columns = 0
    for piece in _pieces(name, file, b"</table:table-row>"):
        for tag, about in _ODS_TAG.findall(piece):
            repeats = int(found[1]) if b"-repeated" in about and (found := _ODS_REPEAT.search(about)) else 1
            if tag == b"table":
                sheets.append({})
                below = rows = columns = 0
            elif tag == b"table-row":
                row, below, column = below, below + repeats, 0
            else:
                column += repeats
                if b"value-type" in about and (below > rows or column > columns):
                    rows, columns = max(rows, below), max(columns, column)
                    require_extent(name, rows, columns)
                if sheets and b'value-type="error"' in about:
                    sheets[-1][row, column - 1] = "#ERROR"
    return sheets


def _scan_xls(data: bytes) -> list[Failures]:
    sheets: list[Failures] = []
    for start, *places in _XLS_RECORD.findall(data):
        if start:
            sheets.append({})
        elif sheets:
            sheets[-1][struct.unpack("<HH", b"".join(places))] = "#ERROR"
    return sheets


def _attribute(tag: str, name: str) -> str:
    found = re.search(rf"""[\s:]{name}=(["'])(.*?)\1""", tag)
    return unescape(found[2]) if found else ""


def _sheet_parts(archive: zipfile.ZipFile) -> list[str]:
    """The name of each sheet's XML, in the order of the sheets."""

    def tags(part: str, name: str) -> list[str]:
        with archive.open(part) as file:
            return re.findall(rf"<(?:\w+:)?{name}\s[^>]*>", file.read(1 << 24).decode(errors="replace"))

    links = tags("xl/_rels/workbook.xml.rels", "Relationship")
    targets = {_attribute(link, "Id"): _attribute(link, "Target") for link in links}
    parts = [targets[_attribute(sheet, "id")].lstrip("/") for sheet in tags("xl/workbook.xml", "sheet")]
    return [part if part.startswith("xl/") else f"xl/{part}" for part in parts]


def inspect(source: Source) -> list[Failures]:
    """Refuse a workbook past the limits. For each sheet, give the cells whose formulas have no value.

    The workbook reader shows those as empty, and an empty cell would take its column's default.
    """
    if not source.start(2).startswith(b"PK"):
        return _scan_xls(source.start(limits.LARGEST_UNPACKED))
    with source.open() as file, zipfile.ZipFile(file) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > limits.LARGEST_UNPACKED:
            raise InputError(
                f"{source.name} unpacks to {unpacked:,} bytes, and the limit is {limits.LARGEST_UNPACKED:,}. "
                "Save the sheet as CSV."
            )
        names = archive.namelist()
        if "content.xml" in names:
            with archive.open("content.xml") as part:
                return _scan_ods(source.name, part)
        if "xl/workbook.xml" not in names:
            raise InputError(
                f"{source.name} is a zip archive, but no xlsx or ods workbook. Unpack it, or save it as xlsx."
            )
        sheets, parts = [], _sheet_parts(archive)
        for name in names:
            if name.endswith((".xml", ".rels")) and name not in parts:
                with archive.open(name) as part:
                    deque(_pieces(source.name, part, b">"), maxlen=0)
        for name in parts:
            with archive.open(name) as part:
                sheets.append(_scan_xlsx(source.name, part))
        return sheets
