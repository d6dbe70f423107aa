"""The formats of an xlsx sheet. Its XML is streamed, since a library's object for each cell takes far longer."""

from functools import cache
from zipfile import ZipFile

from curtate_io.sheets.formats.record import FAILED, PER_CENT, UNCALCULATED, Formats, each_tag, sign_of

# The built-in currency formats show the reader's own currency, so they name none.
_BUILT_IN = {"9": PER_CENT, "10": PER_CENT}
_TRUE = ("1", "true")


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
