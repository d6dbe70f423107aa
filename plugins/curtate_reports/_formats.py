"""The formats, each of which writes valuations and the answers of the other commands.

A format's module is imported only when it writes, because most of them load a heavy library.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import attrs

from curtate_core import Valuation
from curtate_reports import _layouts as layouts
from curtate_reports._data import as_json, valuation_csv


def _lazily(module: str, function: str) -> Callable[[Any], Any]:
    return lambda document: getattr(import_module(f"curtate_reports.{module}"), function)(document)


@attrs.frozen
class Format:
    """A built-in report. `layout` chooses what it shows of a valuation, and `write` puts that in the format."""

    name: str
    suffixes: tuple[str, ...]
    summary: str
    layout: Callable[[Valuation], Any]
    write: Callable[[Any], str | bytes]
    aliases: tuple[str, ...] = ()

    def render(self, valuation: Valuation, /) -> str | bytes:
        return self.write(self.layout(valuation))


FORMATS = (
    Format(
        "terminal",
        (".txt",),
        "Plain text that fits 80 columns.",
        layouts.for_terminal,
        _lazily("_terminal", "as_text"),
    ),
    Format(
        "json",
        (".json",),
        "The whole result at full precision. It can be opened again and turned into any report.",
        Valuation.to_dict,
        as_json,
    ),
    Format("csv", (".csv",), "One row for each method and level, at full precision.", valuation_csv, str),
    Format(
        "markdown",
        (".md",),
        "The report as Markdown, without charts.",
        layouts.for_page,
        _lazily("_markup", "as_markdown"),
    ),
    Format(
        "html",
        (".html", ".htm"),
        "One page with charts, which needs no network, prints well and reads on a phone.",
        layouts.for_page,
        _lazily("_markup", "as_html"),
    ),
    Format(
        "excel",
        (".xlsx",),
        "A workbook with the answer, the cash flows, the distribution, the basis and the methods.",
        layouts.for_workbook,
        _lazily("_workbook", "as_workbook"),
        aliases=("xlsx",),
    ),
    Format("png", (".png",), "The charts as one picture.", layouts.for_page, _lazily("_pictures", "as_png")),
)


def figure(valuation: Valuation) -> Any:
    """The report's charts, as a Matplotlib figure that pyplot knows nothing of."""
    return _lazily("_pictures", "as_figure")(layouts.for_page(valuation))


def html_fragment(valuation: Valuation) -> str:
    return str(_lazily("_markup", "as_html_fragment")(layouts.for_notebook(valuation)))
