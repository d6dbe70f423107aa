"""Each method's error as the book grows: how large must it be before an approximation is good enough?"""

from __future__ import annotations

from itertools import cycle, takewhile
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from curtate_core import Reserve, Valuation, printable
from curtate_reports._charts import GREY, PALETTE, chart
from curtate_reports._document import Block, Chart, Table, aside
from curtate_reports._formatting import MISSING, number, percent
from curtate_reports._tables import true_level
from curtate_reports._wording import message

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The errors, in standard deviations, for which a report says from which size each method meets them.
_TARGETS = (0.1, 0.01)
# A log axis has no place for 0. This is a tenth of exact's own default tolerance.
_LEAST_DRAWN = 1e-4
# The labels beside the lines take this share of the chart's width, and each this share of its height.
_LABELS_WIDTH, _LABEL_HEIGHT = 0.3, 0.058
_LONGEST_LABEL = 18


class _Point(NamedTuple):
    """A method's answer at one size, and its difference from exact's in standard deviations."""

    copies: int
    found: Reserve
    in_stds: float


def _by_level(valuation: Valuation) -> dict[float, dict[str, list[_Point]]]:
    """Highest level first. Each method but exact has a point for each size at which it could be measured."""
    levels: dict[float, dict[str, list[_Point]]] = {}
    for size in valuation.sizes:
        for result in (it for it in size.results if it.label != "exact"):
            for found in result.levels:
                if found.difference is not None and size.std:
                    points = levels.setdefault(found.level, {}).setdefault(result.label, [])
                    points.append(_Point(size.copies, found, found.difference / size.std))
    return dict(sorted(levels.items(), reverse=True))


def _within_from(points: list[_Point], target: float) -> str:
    """The least size from which every larger one meets the target. An error may pass through 0 and grow again."""
    met = list(takewhile(lambda it: abs(it.in_stds) <= target, reversed(points)))
    return f"x{met[-1].copies:,}" if met else "none"


def size_blocks(valuation: Valuation) -> list[Block]:
    """For each level, a table of errors and one of true levels. There is nothing if no sizes were asked for."""
    copies, by_level = [size.copies for size in valuation.sizes], _by_level(valuation)
    sizes, blocks = [f"x{count:,}" for count in copies], list[Block]()
    for level, methods in by_level.items():
        errors, levels = [], []
        for label, points in methods.items():
            at_size = [next((it for it in points if it.copies == count), None) for count in copies]
            in_stds = (number(it and it.in_stds, "+z.4f") for it in at_size)
            errors.append([label, *in_stds, *(_within_from(points, target) for target in _TARGETS)])
            levels.append([label, *(true_level(it.found) if it else MISSING for it in at_size)])
        targets = [f"Within {target} from" for target in _TARGETS]
        blocks.append(Table([f"Error at {percent(level)}", *sizes, *targets], errors))
        blocks.append(Table([f"True level at {percent(level)}", *sizes], levels))
    if not blocks:
        return [aside("No method could be measured against exact at these sizes." * bool(sizes))]
    results = [(result, size.std or 1) for size in valuation.sizes for result in size.results]
    exact = ((result, std) for result, std in results if result.method == "exact")
    exact_error = max((at.error or 0) / std for result, std in exact for at in result.levels)
    measured = {label for methods in by_level.values() for label in methods}
    remarked = (it.label for it, _ in results if it.warnings or it.status != "ok")
    labels = dict.fromkeys(label for label in remarked if label in measured)
    note = aside(
        message("about_sizes", copies=copies[-1], lives=valuation.sizes[-1].lives),
        message("exact_is_coarse", error=exact_error) * (exact_error > min(_TARGETS)),
        f"--format csv gives the warnings or refusals, at some sizes, of {', '.join(labels)}." * bool(labels),
    )
    return [*blocks, note]


def size_charts(valuation: Valuation) -> list[Chart]:
    caption = "How far each method's reserve is from exact's, on log axes."
    caption += f" An error below {_LEAST_DRAWN:g} standard deviations is drawn at that."
    levels = _by_level(valuation)
    return [chart(f"Error by size, at {percent(level)}", caption, _draw, levels[level]) for level in levels]


def _draw(methods: dict[str, list[_Point]], axes: Axes) -> None:
    """Each line is labelled at its end, since a dozen colours could not be told apart in a legend."""
    ends = []
    for (label, points), colour, marker in zip(methods.items(), cycle(PALETTE), cycle("osD^v")):
        copies, errors = [it.copies for it in points], [max(abs(it.in_stds), _LEAST_DRAWN) for it in points]
        axes.loglog(copies, errors, marker=marker, markersize=4, color=colour, label=label)
        ends.append((errors[-1], copies[-1], label, colour))
    copies = sorted({it.copies for points in methods.values() for it in points})
    first, last = copies[0] / 1.3, copies[-1] * 1.3
    axes.hlines(_TARGETS, first, last, color=GREY, linestyle=":", linewidth=1)
    axes.set_xlim(first, last * (last / first) ** (_LABELS_WIDTH / (1 - _LABELS_WIDTH)))
    axes.set_ylim(_LEAST_DRAWN / 2, 3 * max(1, *(abs(it.in_stds) for own in methods.values() for it in own)))
    low, high = np.log(axes.get_ylim())
    ends.sort()
    # As shares of the height: moved up to clear the label below, and then down to leave room for those above.
    steps = min(_LABEL_HEIGHT, 1 / len(ends)) * np.arange(len(ends))
    wanted = (np.log([error for error, *_ in ends]) - low) / (high - low)
    heights = np.minimum(np.maximum.accumulate(wanted - steps), 1 - steps[-1]) + steps
    for (error, size, label, colour), height in zip(ends, heights, strict=True):
        text = printable(label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…")
        line = {"arrowstyle": "-", "color": colour, "linewidth": 0.6, "relpos": (0, 0.5)}
        style: dict[str, Any] = {"textcoords": "axes fraction", "va": "center", "fontsize": 8}
        axes.annotate(text, (size, error), (1.03 - _LABELS_WIDTH, height), arrowprops=line, **style)
    axes.grid(visible=False)
    axes.minorticks_off()
    axes.set_xticks(copies)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axes.set(xlabel="Copies of each life", ylabel="Error (standard deviations)")
