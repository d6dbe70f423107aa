"""Blocks as an Excel workbook, which reads and prints alike in Excel and LibreOffice.

Figures are real numbers at full precision, and only their formats round. Text is always written as text, so that
an id such as =1+1 is no formula.
"""

import io
import math
import re
import textwrap
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import xlsxwriter

from curtate_core import printable
from curtate_reports._document import Block, Bullets, Document, Facts, Paragraph, Section, Table, in_order
from curtate_reports._formatting import Number, unit_for

_NAVY = "#12395b"
_HEADING: dict[str, Any] = {"bold": True, "font_color": "#ffffff", "bg_color": _NAVY}
_STYLES: dict[str, Any] = {"aside": {"font_color": "#55616e"}, "warning": {"font_color": "#8a3d00"}}
_A4, _FONT_SIZE, _LONGEST_CELL = 9, 11, 32_767
# In digits: an upright page; a sheet too wide to print on one; a column of names; one that holds a file's hash.
_PAGE_WIDTH, _WIDEST_UPRIGHT, _NAME_WIDTH, _HASH_WIDTH = 86, 105, 28, 68
# In points. Neither program fits a merged row to its text, so every wrapped row is given a height.
_LINE_HEIGHT, _ROW_PADDING, _TALLEST_ROW = 15, 3, 400
# A column's width counts digits. Letters are narrower on average, but a stand-in font may be wider.
_LETTERS_A_DIGIT, _BOLD_WIDTH, _CAPITAL_WIDTH = 0.98, 1.12, 1.2
# The rows that a chart covers, at the default height of a row in pixels.
_CHART_ROWS, _ROW_PIXELS, _DIGIT_PIXELS = 18, 20, 7
_MOST_TICKS = 7
_SERIES = (("#0072b2", "solid"), ("#e69f00", "dash"), ("#4a5560", "dash_dot"), (_NAVY, "square_dot"))
_FIGURE = re.compile(r"(?P<size>[\d,]+(?P<decimals>\.\d+)?)(?P<exponent>e[+-]\d+)?(?P<percent>%?)")


def _width(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF":
        return 2
    return _CAPITAL_WIDTH if character.isupper() else 1


def _lines(text: str, width: float, style: dict[str, Any]) -> list[str]:
    """The text as it may wrap in a cell of that width. Joined, the lines are the text again."""
    scale = style.get("font_size", _FONT_SIZE) / _FONT_SIZE * (_BOLD_WIDTH if style.get("bold") else 1)
    scale *= sum(map(_width, text)) / len(text) if text else 1
    room = max(1, int((width - 1) * _LETTERS_A_DIGIT / scale))
    # A word that is too long for any line starts a new one, where textwrap would fill up the one before.
    lines = textwrap.wrap(text, room, drop_whitespace=False, break_long_words=False)
    return [line[start : start + room] for line in lines for start in range(0, len(line), room)] or [""]


def _line_height(style: dict[str, Any]) -> float:
    return float(_LINE_HEIGHT * style.get("font_size", _FONT_SIZE) / _FONT_SIZE)


def _number_format(figure: str) -> str:
    """The format in which a cell shows what the other reports do: 12.50%, 1,234 or <1."""
    found = _FIGURE.search(figure)
    assert found, figure
    decimals = re.sub(r"\d", "0", found["decimals"] or "")
    ending = "E+00" if found["exponent"] else found["percent"]
    pattern = f"0{decimals}{ending}" if ending else f"#,##0{decimals}"
    if figure[0] not in "<>":
        return pattern
    limit = float(found["size"].replace(",", "")) / (100 if found["percent"] else 1)
    return f'[{figure[0]}{f"{limit:.14f}".rstrip("0").rstrip(".")}]"{figure}";{pattern}'


def _column_widths(blocks: Sequence[Block]) -> list[float]:
    """Those of the first table, wide enough that Excel never shows #### in place of a figure."""
    table = next((block for block in blocks if isinstance(block, Table)), None)
    if table is None:
        return [_NAME_WIDTH, _HASH_WIDTH]
    widths: list[float] = []
    for column, (heading, *cells) in enumerate(zip(table.headings, *table.rows, strict=True)):
        widest = max(len(heading), *map(len, cells))
        widths.append(3 + _BOLD_WIDTH * (min(widest, _NAME_WIDTH) if column < table.names else widest))
    # Text runs across all the columns, and needs the width of a page.
    return [width * max(1, _PAGE_WIDTH / sum(widths)) for width in widths]


def _axis(label: str, cells: Sequence[Any]) -> dict[str, Any]:
    """With few, round labels, which no program crowds together."""
    low, high = min(cell.value for cell in cells), max(cell.value for cell in cells)
    span = high - low or abs(high) or 1
    power = 10.0 ** math.floor(math.log10(span / _MOST_TICKS))
    step = next(power * it for it in (1, 2, 5, 10) if span / (power * it) <= _MOST_TICKS)
    unit, words = unit_for(max(abs(low), abs(high)), None)
    decimals = max(0, -math.floor(math.log10(step / unit) + 1e-9))
    return {
        "name": f"{label} ({words})" if words else label,
        "name_font": {"size": 10, "bold": False},
        # Each comma at the end of a number format divides by a thousand.
        "num_format": _number_format(f"{0:.{decimals}f}") + "," * round(math.log10(unit) / 3),
        "major_unit": step,
        "min": step * math.floor(low / step),
        "max": step * max(math.ceil(high / step), math.floor(low / step) + 1),
        # At the edge, where negative sums would put the labels in the middle of the lines.
        "label_position": "low",
    }


class _Sheet:
    """Writes blocks one below another."""

    def __init__(self, book: Any, name: str, widths: Sequence[float]) -> None:
        self.book, self.page, self.widths, self.row = book, book.add_worksheet(name), widths, 0
        # A format for each cell would take more memory than a long table itself.
        self.look = lru_cache(None)(lambda **style: book.add_format({"valign": "top", **style}))
        for column, width in enumerate(widths):
            self.page.set_column(column, column, width)
        if sum(widths) > _WIDEST_UPRIGHT:
            self.page.set_landscape()
        self.page.set_paper(_A4)
        self.page.set_margins(left=0.5, right=0.5)
        self.page.fit_to_pages(1, 0)
        self.page.set_footer("&L&A&RPage &P of &N")
        self.page.hide_gridlines(2)

    def add(self, block: Block) -> None:
        match block:
            case Paragraph(text, lead, "verdict"):
                self.add_text(lead, bold=True)
                self.add_text(text)
            case Paragraph(style=style):
                self.add_text(block.whole, **_STYLES.get(style, {}))
            case Bullets(items, mark):
                for item in items:
                    self.add_text(item if mark == "-" else f"{mark} {item}")
            case Facts(pairs):
                for name, text in pairs:
                    if isinstance(text, Number):
                        self.add_row((name, text), names=2)
                    else:
                        self.add_text(text, name=name)
            case Table():
                self.add_table(block)
            case Section(title):
                self.row += self.row > 0
                self.add_text(title, **_HEADING)

    def add_table(self, table: Table) -> None:
        if table.lines:
            self._add_chart(table)
        elif self.row:
            self.row += 1
        else:
            self.page.freeze_panes(1, 1)
            self.page.autofilter(0, 0, len(table.rows), table.names - 1)
        self.page.repeat_rows(self.row)
        self.add_row(table.headings, table.names, **_HEADING)
        for number, row in enumerate(table.rows):
            self.add_row(row, table.names, bold=number == table.bold)
        self.row += 1

    def add_row(self, cells: Sequence[str], names: int, **style: Any) -> None:
        """The first `names` cells stand to the left. Text wraps within its column."""
        lines = 1
        for column, cell in enumerate(cells):
            placed = style | {"align": "left" if column < names else "right"}
            if not isinstance(cell, Number):
                lines = max(lines, len(_lines(printable(cell), self.widths[column], style)))
                self._write_text(column, printable(cell), self.look(text_wrap=True, **placed))
            elif cell.value is not None:
                look = self.look(num_format=_number_format(cell), **placed)
                self.page.write_number(self.row, column, cell.value, look)
        self._end_row(lines, style)

    def add_text(self, text: str, *, name: str | None = None, **style: Any) -> None:
        """A paragraph across all the columns, or across those after its `name`."""
        first, last = int(name is not None), len(self.widths) - 1
        lines = _lines(printable(text), sum(self.widths[first:]), style)
        look = self.look(text_wrap=True, **style)
        # A row has a greatest height, so a long text runs on in the next.
        most = math.floor(_TALLEST_ROW / _line_height(style))
        for start in range(0, len(lines), most):
            part, beside = lines[start : start + most], printable(name or "") if start == 0 else ""
            if first < last:
                self.page.merge_range(self.row, first, self.row, last, "", look)
            self._write_text(0, beside, look)
            self._write_text(first, "".join(part), look)
            self._end_row(max(len(part), len(_lines(beside, self.widths[0], style))), style)

    def _add_chart(self, table: Table) -> None:
        """Above its table. It is a scatter chart: LibreOffice ignores the interval of a column chart's labels."""
        lines, first = table.lines, self.row + _CHART_ROWS + 1
        assert lines
        last = first + len(table.rows) - 1
        cells: list[Any] = list(zip(*table.rows, strict=True))
        columns = [table.headings.index(name) for name in lines.columns]
        chart = self.book.add_chart({"type": "scatter", "subtype": "straight"})
        for column, (colour, dashes) in zip(columns, _SERIES, strict=False):
            series = {
                "name": table.headings[column],
                "categories": [self.page.name, first, 0, last, 0],
                "values": [self.page.name, first, column, last, column],
                # Left to find these itself, XlsxWriter silences every thread's warnings while it looks.
                "categories_data": [cell.value for cell in cells[0]],
                "values_data": [cell.value for cell in cells[column]],
                "line": {"color": colour, "width": 2, "dash_type": dashes},
            }
            chart.add_series(series)
        heights = [Number("0", 0), *(cell for column in columns for cell in cells[column])]
        grid = {"major_gridlines": {"visible": True, "line": {"color": "#e6eaee"}}}
        chart.set_x_axis(_axis(lines.x_label, cells[0]))
        chart.set_y_axis(_axis(lines.y_label, heights) | grid)
        chart.set_title({"name": printable(lines.title), "name_font": {"size": 13}})
        chart.set_legend({"position": "bottom"} if len(columns) > 1 else {"none": True})
        chart.set_size({"width": _DIGIT_PIXELS * sum(self.widths), "height": (_CHART_ROWS - 1) * _ROW_PIXELS})
        self.page.insert_chart(self.row, 0, chart, {"description": printable(lines.title)})
        self.row += _CHART_ROWS

    def _write_text(self, column: int, text: str, look: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes such a string for its own markup, and would copy it in unescaped.
            self.page.write_rich_string(self.row, column, text[0], text[1], text[2:], look)
        elif text:
            self.page.write_string(self.row, column, text[:_LONGEST_CELL], look)

    def _end_row(self, lines: int, style: dict[str, Any]) -> None:
        height = min(lines * _line_height(style), _TALLEST_ROW)
        self.page.set_row(self.row, height + _ROW_PADDING * (lines > 1))
        self.row += 1


def as_workbook(document: Document) -> bytes:
    """Each section of the document is a sheet. Any headline opens the first."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": printable(document.title)})
        for section in document.blocks:
            assert isinstance(section, Section)
            blocks = list(in_order(section.blocks))
            sheet = _Sheet(book, section.title, _column_widths(blocks))
            if document.headline and section is document.blocks[0]:
                sheet.add_text(document.title, bold=True, **_STYLES["aside"])
                sheet.add_text(document.headline, bold=True, font_size=14, font_color=_NAVY)
                blocks[:0] = document.opening()
            for block in blocks:
                sheet.add(block)
    return content.getvalue()
