"""One record of a sheet's formats, whatever the kind of workbook."""

import re
from collections.abc import Callable
from typing import IO
from xml.parsers import expat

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
