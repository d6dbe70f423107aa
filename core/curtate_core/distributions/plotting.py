"""A distribution's chart. Importing this loads Matplotlib, but never pyplot or its global state."""

import io

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from curtate_core.distributions.probed import Distribution
from curtate_core.distributions.tabulating import OUTER_LEVELS, Rows
from curtate_core.support.numbers import parse_level

_BLUE, _GREY, _ORANGE = "#3a6ea5", "#55606b", "#c4560c"
_INCHES = (9, 4)


class Plot(Figure):
    def _repr_png_(self) -> bytes:
        # A notebook shows a plain Figure only once pyplot has been imported.
        self.savefig(file := io.BytesIO(), format="png")
        return file.getvalue()


def plot_of(distribution: Distribution, rows: Rows, level: float | str) -> Figure:
    """The probability of each total or range of totals, beside the chance of passing each."""
    figure, level = Plot(figsize=_INCHES, layout="constrained"), parse_level(level)
    mean, reserve = distribution.mean(), distribution.ppf(level)
    body, tail = figure.subplots(1, 2, sharex=True)
    if rows.are_values:
        # Totals that hardly ever happen would squeeze the rest into a corner.
        outer = min(OUTER_LEVELS[0], level, 1 - level)
        shown = (rows.cdf >= outer) & (rows.sf + rows.probabilities >= outer)
        body.vlines(rows.totals[shown], 0, rows.probabilities[shown], color=_BLUE, linewidth=2)
        body.set_ylabel("Probability")
        tail.step(rows.totals[shown], rows.sf[shown], where="post", color=_BLUE)
    else:
        body.stairs(rows.probabilities[1:], rows.totals, fill=True, color=_BLUE, alpha=0.6)
        body.set_ylabel(f"Probability in each {np.diff(rows.totals)[0]:,.13g}")
        tail.plot(rows.totals, rows.sf, color=_BLUE)
    body.set_ylim(bottom=0)
    tail.set_ylim(min(OUTER_LEVELS[0], (1 - level) / 2), 1.5)
    tail.set(yscale="log", ylabel="Chance of a greater total")
    for axes in (body, tail):
        axes.axvline(mean, color=_GREY, linestyle=":", label="Mean")
        axes.axvline(reserve, color=_ORANGE, linestyle="--", label=f"Reserve at {100 * level:.10g}%")
        axes.set_xlabel("Present value")
        axes.spines[["top", "right"]].set_visible(False)
    # Few enough that sums in billions do not run together.
    body.xaxis.set_major_locator(MaxNLocator(3))
    body.xaxis.set_major_formatter(FuncFormatter(lambda total, _: f"{total:z,.13g}"))
    figure.legend(*tail.get_legend_handles_labels(), frameon=False, loc="outside lower center", ncols=2)
    return figure
