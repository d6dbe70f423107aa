"""A document's charts as SVG for a page, or together as one picture. pyplot and its global state are never touched."""

import io
import math
import re
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple, cast

import matplotlib
from matplotlib.figure import Figure

from curtate_core import printable
from curtate_reports._document import Chart, Document, Panel, in_order

_STYLE = matplotlib.rc_params_from_file(
    Path(__file__).parent / "templates" / "charts.mplstyle", use_default_template=False
)
# Without a date, the same result gives the same file.
_NO_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "pdf": {"CreationDate": None},
}
_CHARTS_ACROSS, _PANELS_ACROSS = 3, 4
# In type of one point, by its weight; and the distance between lines, as a multiple of their size.
_LETTERS_AN_INCH, _LEADING = {"bold": 110, "normal": 125}, 1.6

# Matplotlib's settings belong to the process, and its fonts are not safe to share, so one thread draws.
_drawing = threading.RLock()


@contextmanager
def _missing_glyphs_ignored() -> Iterator[None]:
    """`catch_warnings` would also undo the filters that other threads set in the meantime."""
    # The comment in the pattern keeps this filter from replacing a like one of the caller's.
    warnings.filterwarnings("ignore", ignored := "(?#curtate)Glyph .* missing from")
    filters: Any = warnings.filters
    ours = ("ignore", re.compile(ignored, re.IGNORECASE), Warning, None, 0)
    try:
        yield
    finally:
        # Another thread's `catch_warnings` may have put a copy in the list's place.
        for held in (filters, cast(Any, warnings.filters)):
            with suppress(ValueError):
                held.remove(ours)


@contextmanager
def _styled(salt: str = "") -> Iterator[None]:
    """`rc_context` would put back every setting, also those that another thread changes in the meantime."""
    style: dict[Any, Any] = {**_STYLE, "svg.hashsalt": salt}
    with _drawing, _missing_glyphs_ignored():
        before = {name: matplotlib.rcParams[name] for name in style}
        try:
            matplotlib.rcParams.update(style)
            yield
        finally:
            matplotlib.rcParams.update(before)


def inline_svg(panel: Panel, name: str, *, small: bool) -> str:
    """An element to stand in a page. `name` keeps its ids apart from those of the others."""
    # Narrow, so that the text is still legible at a phone's width. Fixed margins spare a second drawing.
    size, place = ((2.7, 1.9), (0.31, 0.25, 0.61, 0.72)) if small else ((5.4, 3.5), (0.19, 0.15, 0.78, 0.72))
    text = io.StringIO()
    with _styled(name):
        figure = Figure(size)
        panel.draw(figure.add_axes(place))
        figure.savefig(text, format="svg", metadata=_NO_METADATA["svg"])
    drawing = text.getvalue()
    # Every drawing numbers its groups from 1, and a page's ids must not repeat.
    return re.sub(r'<g id="[^"]*"', "<g", drawing[drawing.index("<svg") :])


class Charts(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain Figure as a picture only once pyplot has been used."""
        return _saved(self)


class _Line(NamedTuple):
    text: str
    size: float
    weight: str


def _heading_lines(document: Document, inches: float) -> list[_Line]:
    paragraphs = [_Line(document.title, 11, "bold"), _Line(document.headline, 14, "bold")]
    paragraphs += [_Line(it.whole, 10, "normal") for it in document.opening()]
    return [
        it._replace(text=line)
        for it in paragraphs
        for line in textwrap.wrap(printable(it.text), int(inches * _LETTERS_AN_INCH[it.weight] / it.size))
    ]


def as_figure(document: Document) -> Figure:
    """The headline and warnings, then the large charts side by side, and the small panels in rows below them."""
    charts = [it for it in in_order([*document.blocks, *document.appendix]) if isinstance(it, Chart)]
    large = [chart for chart in charts if not chart.small]
    small = next((chart for chart in charts if chart.small), None)
    rows = math.ceil(len(small.panels) / _PANELS_ACROSS) if small else 0
    # Four charts make a square.
    across = 2 if len(large) == _CHARTS_ACROSS + 1 else min(len(large), _CHARTS_ACROSS)
    down = math.ceil(len(large) / (across or 1))
    width = 7 if len(charts) == len(large) == 1 else max(11, 5.2 * across)
    lines = _heading_lines(document, width)
    # Each line's depth below the top, in inches.
    depths = list(accumulate(_LEADING * line.size / 72 for line in lines))
    heights = [max(depths, default=0) + 0.2, 3.9 * down, (0.4 + 1.9 * rows) * bool(small)]
    heights = [height for height in heights if height]
    with _styled():
        figure = Charts((width, sum(heights)))
        figure.set_layout_engine("constrained", w_pad=0.12, h_pad=0.08)
        grid = figure.add_gridspec(len(heights), height_ratios=heights)
        for (text, size, weight), depth in zip(lines, depths, strict=True):
            height = 1 - (depth + 0.05) / sum(heights)
            figure.text(0.5, height, text, ha="center", fontsize=size, fontweight=weight, zorder=5)
        if large:
            above = figure.add_subfigure(grid[1])
            for index, chart in enumerate(large):
                axes = above.add_subplot(down, across, index + 1)
                chart.panels[0].draw(axes)
                # A legend stands between the axes and their title.
                pad = 36 if len(large) > 1 or axes.get_legend() else 10
                axes.set_title(printable(chart.title), fontsize=11, fontweight="bold", loc="left", pad=pad)
        if small:
            below = figure.add_subfigure(grid[-1])
            below.suptitle(printable(small.title), fontsize=11, fontweight="bold")
            places = below.add_gridspec(rows, min(_PANELS_ACROSS, len(small.panels)))
            for index, panel in enumerate(small.panels):
                axes = below.add_subplot(places[index])
                title = textwrap.fill(printable(panel.title), 26, break_on_hyphens=False)
                axes.set_title(title, fontsize=9.5)
                panel.draw(axes)
        # Ticks are made at the first drawing, and must be made in this style.
        figure.draw_without_rendering()
    return figure


def _saved(figure: Figure, kind: str = "png") -> bytes:
    picture = io.BytesIO()
    with _styled():
        figure.savefig(picture, format=kind, dpi=130, metadata=_NO_METADATA[kind])
    return picture.getvalue()


def as_png(document: Document) -> bytes:
    return _saved(as_figure(document))


def as_pdf(document: Document) -> bytes:
    return _saved(as_figure(document), "pdf")


def as_svg(document: Document) -> str:
    return _saved(as_figure(document), "svg").decode()
