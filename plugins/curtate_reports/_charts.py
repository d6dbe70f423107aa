"""What each chart shows, drawn on axes that the caller supplies.

The colours are Okabe and Ito's, which colour-blind readers can tell apart. No chart relies on colour alone.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle
from statistics import NormalDist
from typing import TYPE_CHECKING

from curtate_core import MethodResult, Valuation, printable
from curtate_reports._document import Chart, Panel
from curtate_reports._formatting import Money, percent, unit_for
from curtate_reports._tables import CASH_FLOW_HEADINGS, Bin, bins, cash_flow_columns
from curtate_reports._wording import answered, leading, titled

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


def curve_charts(valuation: Valuation) -> list[Chart]:
    curve = valuation.curve
    result = next((it for it in answered(valuation) if curve and it.label == curve.label), None)
    if result is None:
        return []
    source = f" Method: {titled(result)}."
    return [
        chart(
            "How the cost may turn out",
            "Each bar is the probability that the cost falls in its range." + source,
            partial(_draw_distribution, valuation, result),
        ),
        chart(
            "The chance of falling short",
            "The probability that the cost is above each sum, on a log scale." + source,
            partial(_draw_tail, valuation, result),
        ),
    ]


def cash_flow_charts(valuation: Valuation) -> list[Chart]:
    """A single year makes no chart."""
    if valuation.cash_flows is None or len(valuation.cash_flows.rows) < 2:
        return []
    years = [row.year for row in valuation.cash_flows.rows]
    draw = partial(draw_cash_flows, years, cash_flow_columns(valuation), valuation.currency)
    caption = "The payments expected in each year. Their present values add up to the expected cost."
    return [chart("Expected cash flows", caption, draw)]


def level_charts(valuation: Valuation) -> list[Chart]:
    reference, levels = leading(valuation), valuation.quantile_levels
    if reference is None or not reference.quantiles:
        return []
    others = [it for it in answered(valuation) if it is not reference and it.quantiles]
    if not others:
        caption = f"What each degree of certainty costs. Method: {titled(reference)}."
        return [
            chart(
                "The reserve by level",
                caption,
                partial(_draw_reserves, levels, reference.quantiles, valuation.currency),
            )
        ]
    gaps = [
        (it, [own - base for own, base in zip(it.quantiles, reference.quantiles, strict=True)])
        for it in others
    ]
    shared = [gap for it, theirs in gaps if not _stands_apart(it) for gap in theirs]
    panels, least = [], Money.of(valuation).unit
    for result, own in sorted(gaps, key=lambda pair: (pair[0].is_bound, _stands_apart(pair[0]))):
        scale = own if _stands_apart(result) else shared
        limits = (min(*scale, -least), max(*scale, least))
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


def chart(title: str, caption: str, draw: Callable[[Axes], None]) -> Chart:
    return Chart(title, caption, (Panel(title, draw),))


def _edges(found: list[Bin]) -> list[float]:
    """A bin ends at its total. A certain cost has no width of its own, so it is given one."""
    totals = [it.total for it in found]
    width = (totals[-1] - totals[0]) / len(totals) or max(abs(totals[0]), 1) / 1000
    return [totals[0] - width, *totals]


def _draw_distribution(valuation: Valuation, result: MethodResult, axes: Axes) -> None:
    money, found = Money.of(valuation), bins(valuation)
    heights = [it.probability for it in found]
    # The first bin also holds the far tail below the chart, which would show as a bump that is not there.
    if heights[0] <= _FAR_TAIL:
        heights[0] = 0
    axes.stairs(heights, _edges(found), fill=True, color=SKY, zorder=3)
    mean = valuation.portfolio.mean
    axes.axvline(mean, color=GREY, linestyle=":", zorder=4, label=_key("Expected", money.named(mean)))
    highest = sorted(result.levels, key=lambda it: -it.level)[:_MARKED_LEVELS]
    for reserve, dashes in zip(highest, cycle(_DASHES)):
        label = _key(f"{percent(reserve.level)} reserve", money.named(reserve.reserve))
        axes.axvline(reserve.reserve, color=VERMILION, linestyle=dashes, label=label)
    axes.set_ylabel("Probability")
    axes.locator_params(axis="y", nbins=4)
    axes.yaxis.set_major_formatter(as_percent)
    _finish_cost_chart(axes, valuation.currency)


def _key(name: str, amount: str) -> str:
    """The legend has two columns, and the longest sums would push it off the chart."""
    return f"{name}: {printable(amount)}" if len(amount) <= _LONGEST_SUM else name


def _draw_tail(valuation: Valuation, result: MethodResult, axes: Axes) -> None:
    found = bins(valuation)
    tails = [1 - reserve.level for reserve in result.levels]
    least = min(max(min((it.sf for it in found if it.sf > 0), default=1), _LEAST_CHANCE), min(tails) / 5)
    # A chance of nothing has no place on a log scale, so the line leaves by the bottom.
    axes.plot([it.total for it in found], [max(it.sf, least / 100) for it in found], color=BLUE)
    axes.plot([it.reserve for it in result.levels], tails, "o", color=VERMILION, zorder=4, label="Reserve")
    others = [at for it in answered(valuation) if it is not result and not it.is_bound for at in it.levels]
    if others:
        axes.plot(
            [it.reserve for it in others],
            [1 - it.level for it in others],
            "|",
            color=GREY,
            markersize=13,
            label="Other methods' estimates",
        )
    for kind, marker in (("fund", "s"), ("quote", "D")):
        totals = found[0].total, found[-1].total
        tested = [it for it in valuation.funds if it.kind == kind and totals[0] <= it.amount <= totals[1]]
        if tested := [it for it in tested if 1 - it.probability >= least]:
            places = [it.amount for it in tested], [1 - it.probability for it in tested]
            axes.plot(*places, marker, color=NAVY, markersize=5, zorder=5, label=kind.capitalize())
    axes.set_yscale("log")
    axes.set_ylim(least, 1.5)
    axes.minorticks_off()
    axes.set_ylabel("Chance of a higher cost")
    axes.yaxis.set_major_formatter(as_percent)
    _finish_cost_chart(axes, valuation.currency)


def _finish_cost_chart(axes: Axes, currency: str | None) -> None:
    money_axis(axes.xaxis, "Present value of the cost", currency)
    legend_above(axes)


def legend_above(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(-0.06, 1), ncols=2, borderaxespad=0.1, columnspacing=1)


def draw_cash_flows(
    years: Sequence[int], columns: dict[str, list[float]], currency: str | None, axes: Axes
) -> None:
    """What is paid out stands above the line, and premiums below it."""
    middles, benefits = [year + 0.5 for year in years], columns["benefits"]
    edges = [*years, years[-1] + 1]
    if "expenses" in columns:
        outgo = [paid + spent for paid, spent in zip(benefits, columns["expenses"], strict=True)]
        axes.stairs(
            outgo, edges, baseline=benefits, fill=True, color=GREY, label=CASH_FLOW_HEADINGS["expenses"]
        )
    axes.stairs(benefits, edges, fill=True, color=SKY, label=CASH_FLOW_HEADINGS["benefits"])
    if "premiums" in columns:
        received = [-premium for premium in columns["premiums"]]
        axes.stairs(received, edges, fill=True, color=ORANGE, label="Premiums received")
        axes.axhline(0, color=GREY, linewidth=0.7)
    name = "Present value, net" if "net" in columns else "Present value"
    axes.plot(middles, columns["present_value"], color=NAVY, label=name)
    sizes = [max(map(abs, sums)) for sums in zip(*columns.values(), strict=True)]
    least = _UNSEEN_FLOW * max(sizes)
    axes.set_xlim(0, 1 + max(year for year, size in zip(years, sizes, strict=True) if size >= least))
    axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    axes.set_xlabel("Years from now")
    money_axis(axes.yaxis, "In the year", currency)
    legend_above(axes)


def _draw_reserves(
    levels: Sequence[float], reserves: Sequence[float], currency: str | None, axes: Axes
) -> None:
    axes.plot(_level_axis(axes, levels), reserves, "o-", color=BLUE, markersize=4)
    money_axis(axes.yaxis, "Reserve", currency)


def _draw_gaps(
    levels: Sequence[float], gaps: Sequence[float], limits: tuple[float, float], apart: bool, axes: Axes
) -> None:
    places, colour = _level_axis(axes, levels), VERMILION if apart else BLUE
    axes.axhline(0, color=GREY, linewidth=0.7)
    axes.fill_between(places, gaps, color=colour, alpha=0.15, linewidth=0)
    axes.plot(places, gaps, color=colour)
    margin = 0.06 * (limits[1] - limits[0])
    axes.set_ylim(limits[0] - margin, limits[1] + margin)
    money_axis(axes.yaxis, "Difference", None, separator="\n")


def _level_axis(axes: Axes, levels: Sequence[float]) -> list[float]:
    """Places levels at their normal scores, which gives the tails room."""
    from matplotlib.ticker import FixedFormatter

    score = NormalDist().inv_cdf
    # Given the labels too, `set_xticks` swaps the warning filters, which other threads are using.
    axes.set_xticks([score(it) for it in _LEVEL_TICKS])
    axes.xaxis.set_major_formatter(FixedFormatter([f"{100 * it:g}" for it in _LEVEL_TICKS]))
    axes.set_xlabel("Level (%)")
    return [score(level) for level in levels]


def money_axis(axis: Axis, label: str, currency: str | None, separator: str = " ") -> None:
    from matplotlib.ticker import MaxNLocator

    largest = max(abs(float(limit)) for limit in axis.get_view_interval())
    unit, name = unit_for(largest, currency)
    axis.set_label_text(f"{label}{separator}({name})" if name else label)
    axis.set_major_locator(MaxNLocator(6 if axis is axis.axes.xaxis else 4, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(lambda amount, _: f"{round(amount / unit, 12):z,.10g}")


def as_percent(chance: float, _: object) -> str:
    return percent(float(f"{chance:.6g}"))
