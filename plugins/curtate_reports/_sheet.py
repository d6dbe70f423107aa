"""Writing a worksheet row by row, so that it reads and prints alike in Excel and LibreOffice."""

import math
import textwrap
import unicodedata
from collections.abc import Sequence
from typing import Any

import attrs

from curtate_core import printable

NAVY = "#12395b"
_HEADING: dict[str, Any] = {"bold": True, "font_color": "#ffffff", "bg_color": NAVY, "text_wrap": True}
_A4 = 9
# In digits: the width of an upright page, and that beyond which a sheet would print too small on one.
PAGE_WIDTH, _WIDEST_UPRIGHT = 86, 105
_FONT_SIZE = 11
# In points. Neither program fits a merged row to its text, so every wrapped row is given a height.
_LINE_HEIGHT, _ROW_PADDING, _TALLEST_ROW = 15, 3, 400
# A column's width counts digits. Letters are narrower on average, but a stand-in font may be wider.
_LETTERS_A_DIGIT, _BOLD_WIDTH, _CAPITAL_WIDTH = 0.98, 1.12, 1.2


@attrs.frozen
class Number:
    """A value at full precision, which only its `pattern` rounds. None leaves the cell empty."""

    value: float | None
    pattern: str = "#,##0"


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


class Sheet:
    """Rows one below another. Text is always written as text, so none becomes a formula or a link."""

    def __init__(self, book: Any, name: str, widths: Sequence[float]) -> None:
        self.book, self.page, self.widths, self.row = book, book.add_worksheet(name), widths, 0
        for column, width in enumerate(widths):
            self.page.set_column(column, column, width)
        if sum(widths) > _WIDEST_UPRIGHT:
            self.page.set_landscape()
        self.page.set_paper(_A4)
        self.page.set_margins(left=0.5, right=0.5)
        self.page.fit_to_pages(1, 0)
        self.page.set_footer("&L&A&RPage &P of &N")
        self.page.hide_gridlines(2)

    def add(self, *cells: str | Number, **style: Any) -> None:
        """A cell in each column from the first. Text wraps within its column."""
        lines = 1
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                lines = max(lines, len(_lines(printable(cell), self.widths[column], style)))
                self._write_text(column, printable(cell), self._look(style, text_wrap=True))
            elif cell.value is not None:
                # The first column names its row, even with a number.
                place = {} if column else {"align": "left"}
                self.page.write_number(
                    self.row, column, cell.value, self._look(style, num_format=cell.pattern, **place)
                )
        self._end_row(lines, style)

    def add_text(self, text: str, *, name: str | None = None, **style: Any) -> None:
        """A paragraph across all the columns, or across those after its `name`."""
        first, last = int(name is not None), len(self.widths) - 1
        lines, look = (
            _lines(printable(text), sum(self.widths[first:]), style),
            self._look(style, text_wrap=True),
        )
        # A row has a greatest height, so a long text runs on in the next.
        most = math.floor(_TALLEST_ROW / _line_height(style))
        for start in range(0, len(lines), most):
            part, beside = lines[start : start + most], printable(name or "") if start == 0 else ""
            if first < last:
                self.page.merge_range(self.row, first, self.row, last, "", look)
            self._write_text(0, beside, look)
            self._write_text(first, "".join(part), look)
            self._end_row(max(len(part), len(_lines(beside, self.widths[0], style))), style)

    def add_section(self, title: str) -> None:
        self.row += self.row > 0
        self.add_text(title, **_HEADING)

    def add_headings(self, *headings: str) -> None:
        """Over names in the first column and numbers in the rest."""
        for column, heading in enumerate(map(printable, headings)):
            self._write_text(column, heading, self._look(_HEADING, align="right" if column else "left"))
        wrapped = (
            _lines(printable(it), width, _HEADING) for it, width in zip(headings, self.widths, strict=False)
        )
        self._end_row(max(map(len, wrapped)), _HEADING)

    def _look(self, style: dict[str, Any], **more: Any) -> Any:
        return self.book.add_format({"valign": "top", **style, **more})

    def _write_text(self, column: int, text: str, look: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes such a string for its own markup, and would copy it in unescaped.
            self.page.write_rich_string(self.row, column, text[0], text[1], text[2:], look)
        elif text:
            self.page.write_string(self.row, column, text, look)

    def _end_row(self, lines: int, style: dict[str, Any]) -> None:
        self.page.set_row(
            self.row, min(lines * _line_height(style), _TALLEST_ROW) + _ROW_PADDING * (lines > 1)
        )
        self.row += 1
