"""The formats, each of which writes valuations and the answers of the other commands.

A format's module is imported only when it writes, because most of them load a heavy library.
"""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

import attrs

from curtate_core import Valuation
from curtate_reports._data import csv_rows
from curtate_reports._layouts import (
    for_notebook,
    for_page,
    for_paper,
    for_picture,
    for_terminal,
    for_workbook,
)


@attrs.frozen
class Format:
    """A built-in report. `layout` chooses what it shows of a valuation, and `writer` names what lays that out."""

    name: str
    suffixes: tuple[str, ...]
    layout: Callable[[Valuation], Any]
    writer: str
    summary: str
    aliases: tuple[str, ...] = ()

    def write(self, content: Any) -> Any:
        return resolve_name(f"curtate_reports.{self.writer}")(content)

    def render(self, valuation: Valuation, /) -> Any:
        return self.write(self.layout(valuation))


PICTURES = ("png", "svg", "pdf")
FORMATS = (
    Format("terminal", (".txt",), for_terminal, "_terminal:as_text", "Plain text that fits 80 columns."),
    Format("json", (".json",), Valuation.to_dict, "_data:as_json", "The whole result, to open again."),
    Format("csv", (".csv",), csv_rows, "_data:as_csv", "A row for each method and level, unrounded."),
    Format("markdown", (".md",), for_page, "_markup:as_markdown", "The report without its charts."),
    Format("html", (".html", ".htm"), for_page, "_markup:as_html", "One page with charts."),
    Format("excel", (".xlsx",), for_workbook, "_workbook:as_workbook", "A workbook.", ("xlsx",)),
    Format("png", (".png",), for_picture, "_pictures:as_png", "The charts as one picture."),
    Format("svg", (".svg",), for_picture, "_pictures:as_svg", "The charts, to edit."),
    Format("pdf", (".pdf",), for_picture, "_pictures:as_pdf", "The charts, for a paper."),
    Format("tex", (".tex",), for_paper, "_markup:as_latex", "The tables, for LaTeX."),
)
# What a comparison shows of itself in a notebook: a Matplotlib figure, and HTML for another page.
figure = Format("figure", (), for_picture, "_pictures:as_figure", "").render
html_fragment = Format("fragment", (), for_notebook, "_markup:as_html_fragment", "").render
