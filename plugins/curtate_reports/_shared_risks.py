"""The contingency by source of risk, and the fans of the paths that all lives share."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from curtate_core import Valuation, printable
from curtate_reports._charts import BLUE, NAVY, as_percent, chart, legend_above
from curtate_reports._document import Block, Chart, Table, aside
from curtate_reports._formatting import Money, coming_years, percent
from curtate_reports._question_charts import risk_name, waterfall
from curtate_reports._wording import headline_reserve, horizon_of, in_currency

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def describe_risks(rows: Sequence[Any], level: float, horizon: int | None) -> tuple[str, str]:
    """A headline for the rows of `curtate.risks`, and a note on how to read them."""
    *alone, _, together = rows
    money, largest = Money.showing(abs(together.contingency)), max(alone, key=lambda row: row.contingency)
    figure = f" over {coming_years(horizon)}, the capital" if horizon else ", the contingency"
    headline = f"To be {percent(level)} sure{figure} is {money(together.contingency)}."
    if len(alone) == 1:
        return (
            headline,
            "The lives share no risk. Add one with --mortality-std, --trend, --economy or --scenarios.",
        )
    note = (
        f"Each risk is alone, at {percent(level)}, with the others held at their means. Diversification is the figure "
        "for all together less the sum of those. It is usually negative, since they seldom all go badly at once."
    )
    name = risk_name(largest.risk).lower()
    return f"{headline} The largest risk is {name}, at {money(largest.contingency)} alone.", note


def risk_blocks(valuation: Valuation) -> tuple[list[Chart], list[Block]]:
    """The waterfall, and its table with a note. There is neither unless the lives share a risk."""
    if len(rows := valuation.risks) < 2 or not (top := headline_reserve(valuation)):
        return [], []
    money, horizon, names = Money.of(valuation), horizon_of(valuation), [risk_name(it.risk) for it in rows]
    cells = [
        (name, money(it.contingency), money.error(it.error)) for name, it in zip(names, rows, strict=True)
    ]
    table = Table(("Risk", "Capital" if horizon else "Contingency", "Error"), cells, bold=len(cells) - 1)
    note = aside(describe_risks(rows, top.level, horizon)[1], in_currency(valuation))
    return [waterfall(names, [it.contingency for it in rows], valuation.currency)], [table, note]


def fan_charts(valuation: Valuation) -> list[Chart]:
    horizon, charts = horizon_of(valuation), []
    expected = f" After {coming_years(horizon)}, each path is what would then be expected." if horizon else ""
    for fan in valuation.fans:
        kind, _, which = fan.name.partition(" ")
        title, caption, label = {
            "inflation": (f"Paths of {which}", "The rise in the index in each year.", "Inflation"),
            "mortality": (
                f"Paths of {fan.name}",
                "How far the odds of dying at that age are from the central projection.",
                "Change in mortality",
            ),
        }.get(kind, (f"Paths of {fan.name}", "The rate that cash earns in each year.", "Rate"))
        charts.append(chart(title, caption + expected, partial(_draw_fan, fan.levels, fan.quantiles, label)))
    return charts


def _draw_fan(levels: Sequence[float], quantiles: Sequence[Sequence[float]], label: str, axes: Axes) -> None:
    """Each band lies between two levels that are equally far from the ends."""
    middle, years = len(levels) // 2, range(1, len(quantiles[0]) + 1)
    for band in range(middle):
        name = f"{100 * (levels[-1 - band] - levels[band]):.4g}% of paths"
        shade = 0.12 + 0.16 * band
        axes.fill_between(
            years, quantiles[band], quantiles[-1 - band], color=BLUE, alpha=shade, lw=0, label=name
        )
    axes.plot(years, quantiles[middle], color=NAVY, marker="." if len(years) == 1 else "", label="Median")
    axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    axes.locator_params(axis="y", nbins=5)
    axes.yaxis.set_major_formatter(as_percent)
    axes.set(xlabel="Year from now", ylabel=printable(label))
    legend_above(axes)
