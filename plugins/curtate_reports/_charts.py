"""What each chart shows, drawn on axes that the caller supplies.

The colours are Okabe and Ito's, which colour-blind readers can tell apart. No chart relies on colour alone.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, cycle
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from curtate_core import Curve, MethodResult, Valuation, printable
from curtate_reports._data import Row
from curtate_reports._document import Chart, Panel
from curtate_reports._formatting import Money, coming_years, is_missing, percent, unit_for
from curtate_reports._tables import bin_probabilities, used_cash_flows
from curtate_reports._wording import answered, glossary, horizon_of, leading, risk_name, titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

BLUE, SKY, VERMILION, GREY = "#0072b2", "#56b4e9", "#d55e00", "#4a5560"
ORANGE, NAVY = "#e69f00", "#12395b"
PALETTE = (BLUE, VERMILION, "#009e73", ORANGE, "#cc79a7", SKY, GREY)
_DASHES = ("-", "--", "-.")
_LEVEL_TICKS = (0.01, 0.5, 0.95, 0.9999)
_MARKED_LEVELS = 3
_LONGEST_SUM = 12
_LEAST_CHANCE = 1e-7
_FAR_TAIL = 0.001
# The last years are not drawn once they are below this share of the greatest.
_UNSEEN_FLOW = 0.002
# The rows of `scr` that are not a single stress.
_AGGREGATES = ("life", "one-year", "risk-margin")


def chart(title: str, caption: str, draw: Callable[..., None], *shown: Any) -> Chart:
    """`draw` is called with what is `shown`, and then with the axes."""
    return Chart(title, caption, (Panel(title, partial(draw, *shown)),))


def curve_charts(valuation: Valuation) -> list[Chart]:
    curve = valuation.curve
    result = next((it for it in answered(valuation) if curve and it.label == curve.label), None)
    if result is None:
        return []
    on_bars = f"Each bar is the probability that the cost falls in its range. Method: {titled(result)}."
    on_tail = f"The probability that the cost is above each sum, on a log scale. Method: {titled(result)}."
    return [
        chart("How the cost may turn out", on_bars, _draw_distribution, valuation, curve, result),
        chart("The chance of falling short", on_tail, _draw_tail, valuation, curve, result),
    ]


def _draw_distribution(valuation: Valuation, curve: Curve, result: MethodResult, axes: Axes) -> None:
    money, totals, heights = Money.of(valuation), curve.totals, bin_probabilities(curve)
    # The first bin also holds the far tail below the chart, which would show as a bump that is not there.
    if heights[0] <= _FAR_TAIL:
        heights[0] = 0
    # A bin ends at its total. A certain cost has no width of its own, so it is given one.
    width = (totals[-1] - totals[0]) / len(totals) or max(abs(totals[0]), 1) / 1000
    axes.stairs(heights, [totals[0] - width, *totals], fill=True, color=SKY, zorder=3)
    mean = valuation.portfolio.mean
    axes.axvline(mean, color=GREY, linestyle=":", zorder=4, label=_key("Expected", money.named(mean)))
    highest = sorted(result.levels, key=lambda it: -it.level)[:_MARKED_LEVELS]
    for reserve, dashes in zip(highest, cycle(_DASHES)):
        label = _key(f"{percent(reserve.level)} reserve", money.named(reserve.reserve))
        axes.axvline(reserve.reserve, color=VERMILION, linestyle=dashes, label=label)
    axes.locator_params(axis="y", nbins=4)
    _finish_cost_chart(axes, "Probability", valuation.currency)


def _key(name: str, amount: str) -> str:
    """The legend has two columns, and the longest sums would push it off the chart."""
    return f"{name}: {printable(amount)}" if len(amount) <= _LONGEST_SUM else name


def _draw_tail(valuation: Valuation, curve: Curve, result: MethodResult, axes: Axes) -> None:
    tails = [1 - reserve.level for reserve in result.levels]
    least = min(max(min((it for it in curve.sf if it > 0), default=1), _LEAST_CHANCE), min(tails) / 5)
    # A chance of nothing has no place on a log scale, so the line leaves by the bottom.
    axes.plot(curve.totals, [max(it, least / 100) for it in curve.sf], color=BLUE)
    axes.plot([it.reserve for it in result.levels], tails, "o", color=VERMILION, zorder=4, label="Reserve")
    others = [at for it in answered(valuation) if it is not result and not it.is_bound for at in it.levels]
    if others:
        places = [it.reserve for it in others], [1 - it.level for it in others]
        axes.plot(*places, "|", color=GREY, markersize=13, label="Other methods' estimates")
    on_chart = [it for it in valuation.funds if curve.totals[0] <= it.amount <= curve.totals[-1]]
    for kind, marker in (("fund", "s"), ("quote", "D")):
        if tested := [it for it in on_chart if it.kind == kind and 1 - it.probability >= least]:
            places = [it.amount for it in tested], [1 - it.probability for it in tested]
            axes.plot(*places, marker, color=NAVY, markersize=5, zorder=5, label=kind.capitalize())
    axes.set(yscale="log", ylim=(least, 1.5))
    axes.minorticks_off()
    _finish_cost_chart(axes, "Chance of a higher cost", valuation.currency)


def _finish_cost_chart(axes: Axes, chance: str, currency: str | None) -> None:
    _percent_axis(axes.yaxis, chance)
    _money_axis(axes.xaxis, "Present value of the cost", currency)
    _legend_above(axes)


def level_charts(valuation: Valuation) -> list[Chart]:
    reference, levels, money = leading(valuation), valuation.quantile_levels, Money.of(valuation)
    if reference is None or not reference.quantiles:
        return []
    others = [it for it in answered(valuation) if it is not reference and it.quantiles]
    if not others:
        caption = f"What each degree of certainty costs. Method: {titled(reference)}."
        return [chart("The reserve by level", caption, _draw_reserves, valuation, reference)]
    gaps = [(it, np.subtract(it.quantiles, reference.quantiles).tolist()) for it in others]
    shared = [gap for it, theirs in gaps if not _stands_apart(it) for gap in theirs]
    panels = []
    for result, own in sorted(gaps, key=lambda pair: (pair[0].is_bound, _stands_apart(pair[0]))):
        scale = own if _stands_apart(result) else shared
        limits = (min(*scale, -money.unit), max(*scale, money.unit))
        name = f"{result.label} (see warning)" if result.warnings and not result.is_bound else titled(result)
        panels.append(Panel(name, partial(_draw_gaps, levels, own, limits, _stands_apart(result))))
    title = "error by level" if reference.method == "exact" else f"difference from {reference.label}"
    caption = f"Its reserve less that of {reference.label}. Below the line, the method holds less."
    if len(others) > 1 and any(map(_stands_apart, others)):
        caption += " An upper bound, or a method with a warning, has a scale of its own."
    return [Chart(f"Each method's {title}", caption, tuple(panels), small=True)]


def _stands_apart(result: MethodResult) -> bool:
    """On the scale that the others share, such a method would flatten them all."""
    return result.is_bound or bool(result.warnings)


def _draw_reserves(valuation: Valuation, result: MethodResult, axes: Axes) -> None:
    axes.plot(_level_axis(axes, valuation.quantile_levels), result.quantiles, "o-", color=BLUE, markersize=4)
    _money_axis(axes.yaxis, "Reserve", valuation.currency)


def _draw_gaps(
    levels: Sequence[float], gaps: Sequence[float], limits: tuple[float, float], apart: bool, axes: Axes
) -> None:
    places, colour = _level_axis(axes, levels), VERMILION if apart else BLUE
    axes.axhline(0, color=GREY, linewidth=0.7)
    axes.fill_between(places, gaps, color=colour, alpha=0.15, linewidth=0)
    axes.plot(places, gaps, color=colour)
    margin = 0.06 * (limits[1] - limits[0])
    axes.set_ylim(limits[0] - margin, limits[1] + margin)
    _money_axis(axes.yaxis, "Difference", None, separator="\n")


def cash_flow_charts(rows: Sequence[Row], currency: str | None = None) -> list[Chart]:
    """By year and for the whole book, whatever the rows are split by."""
    caption = "The payments expected in each year. Their present values add up to the expected cost."
    return [chart("Expected cash flows", caption, _draw_cash_flows, used_cash_flows(rows), currency)]


def _draw_cash_flows(columns: dict[str, list[float]], currency: str | None, axes: Axes) -> None:
    """What is paid out stands above the line, and premiums below it."""
    benefits, edges = columns["benefits"], np.arange(len(columns["benefits"]) + 1)
    if "expenses" in columns:
        outgo = np.add(benefits, columns["expenses"])
        axes.stairs(outgo, edges, baseline=benefits, fill=True, color=GREY, label="Expenses")
    axes.stairs(benefits, edges, fill=True, color=SKY, label="Benefits")
    if "premiums" in columns:
        received = np.negative(columns["premiums"])
        axes.stairs(received, edges, fill=True, color=ORANGE, label="Premiums received")
        axes.axhline(0, color=GREY, linewidth=0.7)
    name = "Present value, net" if "net" in columns else "Present value"
    axes.plot(edges[:-1] + 0.5, columns["present_value"], color=NAVY, label=name)
    sizes = np.abs(list(columns.values())).max(axis=0)
    axes.set_xlim(0, 1 + np.flatnonzero(sizes >= _UNSEEN_FLOW * sizes.max())[-1])
    _money_axis(axes.yaxis, "In the year", currency)
    _finish_yearly_chart(axes)


def _of_first_method(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row.get("method") == rows[0].get("method")]


def runoff_charts(rows: Sequence[Row]) -> list[Chart]:
    """Apart, since on the best estimate's scale the capital of a large book would not show."""
    rows = _of_first_method(rows)
    caption, margins = "At the start of each year, as expected today.", ["capital", "risk_adjustment"]
    return [
        chart("The best estimate", caption, _draw_years, rows, ["best_estimate"], "Best estimate"),
        chart("Capital and risk adjustment", caption, _draw_years, rows, margins, "Margin"),
    ]


def _draw_years(rows: Sequence[Row], columns: Sequence[str], label: str, axes: Axes) -> None:
    for name, colour, dashes in zip(columns, (BLUE, ORANGE), _DASHES, strict=False):
        heights = [row[name] for row in rows]
        axes.plot([row["year"] for row in rows], heights, dashes, color=colour, label=name.replace("_", " "))
    axes.axhline(0, color=GREY, linewidth=0.7)
    _money_axis(axes.yaxis, label, None)
    _finish_yearly_chart(axes)


def fan_charts(valuation: Valuation) -> list[Chart]:
    horizon, words, charts = horizon_of(valuation), glossary("fans"), []
    expected = f" After {coming_years(horizon)}, each path is what would then be expected." if horizon else ""
    for fan in valuation.fans:
        caption, label = words.get(fan.name.partition(" ")[0], words["interest"])
        title = f"Paths of {fan.name.removeprefix('inflation ')}"
        charts.append(chart(title, caption + expected, _draw_fan, fan.levels, fan.quantiles, label))
    return charts


def _draw_fan(levels: Sequence[float], quantiles: Sequence[Sequence[float]], label: str, axes: Axes) -> None:
    """Each band lies between two levels that are equally far from the ends."""
    middle, years = len(levels) // 2, range(1, len(quantiles[0]) + 1)
    for band in range(middle):
        name = f"{100 * (levels[-1 - band] - levels[band]):.4g}% of paths"
        low, high = quantiles[band], quantiles[-1 - band]
        axes.fill_between(years, low, high, color=BLUE, alpha=0.12 + 0.16 * band, lw=0, label=name)
    axes.plot(years, quantiles[middle], color=NAVY, marker="." if len(years) == 1 else "", label="Median")
    axes.locator_params(axis="y", nbins=5)
    _percent_axis(axes.yaxis, label)
    _finish_yearly_chart(axes)


def _finish_yearly_chart(axes: Axes) -> None:
    axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    axes.set_xlabel("Years from now")
    _legend_above(axes)


class _Bar(NamedTuple):
    name: str
    start: float
    amount: float
    colour: str


def risk_charts(rows: Sequence[Row], currency: str | None = None, figure: str = "Contingency") -> list[Chart]:
    """A waterfall. The last two rows are the diversification, and all the risks together."""
    rows = _of_first_method(rows)
    names, sums = [risk_name(row["risk"]) for row in rows], [row["contingency"] for row in rows]
    bars = map(_Bar, names, [0, *accumulate(sums[:-2]), 0], sums, [*[SKY] * (len(sums) - 2), ORANGE, NAVY])
    caption = "Each bar starts where the one above ends. Diversification is the effect of facing the risks together."
    return [chart(f"The {figure.lower()} by risk", caption, _draw_bars, list(bars), figure, currency)]


def stress_charts(rows: Sequence[Row]) -> list[Chart]:
    """A figure that could not be found has no bar."""
    found = [row for row in rows if not is_missing(row["capital"])]
    bars = [_Bar(it["risk"], 0, it["capital"], NAVY if it["risk"] in _AGGREGATES else SKY) for it in found]
    caption = "The capital for each stress. The dark bars are for the whole book."
    return [chart("Capital by stress", caption, _draw_bars, bars, "Capital", None)]


def _draw_bars(bars: Sequence[_Bar], label: str, currency: str | None, axes: Axes) -> None:
    """Lying bars, from the top down. Each has its name and its sum above it, where a long name has room."""
    money = Money.showing(max(abs(bar.amount) for bar in bars), currency)
    for place, bar in enumerate(bars):
        axes.barh(place, bar.amount, left=bar.start, height=0.4, color=bar.colour)
        text = printable(f"{bar.name}: {money.named(bar.amount)}")
        axes.text(0.01, place - 0.24, text, transform=axes.get_yaxis_transform(), va="bottom", fontsize=9)
    ends = [0, *(bar.start + bar.amount for bar in bars)]
    axes.set(xlim=(min(ends), 1.03 * max(ends) or 1), ylim=(len(bars) - 0.6, -0.8), yticks=[])
    axes.spines["left"].set_visible(False)
    _money_axis(axes.xaxis, label, currency)


def _legend_above(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(-0.06, 1), ncols=2, borderaxespad=0.1, columnspacing=1)


def _level_axis(axes: Axes, levels: Sequence[float]) -> list[float]:
    """Places levels at their normal scores, which gives the tails room."""
    from matplotlib.ticker import FixedFormatter

    score = NormalDist().inv_cdf
    # Given the labels too, `set_xticks` swaps the warning filters, which other threads are using.
    axes.set_xticks([score(it) for it in _LEVEL_TICKS])
    axes.xaxis.set_major_formatter(FixedFormatter([f"{100 * it:g}" for it in _LEVEL_TICKS]))
    axes.set_xlabel("Level (%)")
    return [score(level) for level in levels]


def _money_axis(axis: Axis, label: str, currency: str | None, separator: str = " ") -> None:
    from matplotlib.ticker import MaxNLocator

    largest = max(abs(float(limit)) for limit in axis.get_view_interval())
    unit, name = unit_for(largest, currency)
    axis.set_label_text(f"{label}{separator}({name})" if name else label)
    axis.set_major_locator(MaxNLocator(6 if axis is axis.axes.xaxis else 4, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(lambda amount, _: f"{round(amount / unit, 12):z,.10g}")


def _percent_axis(axis: Axis, label: str) -> None:
    axis.set_label_text(label)
    axis.set_major_formatter(lambda chance, _: percent(float(f"{chance:.6g}")))
