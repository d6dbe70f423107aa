"""The charts of the questions' answers, each made from the answer's rows."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING

from curtate_core import printable
from curtate_reports._charts import (
    BLUE,
    GREY,
    NAVY,
    ORANGE,
    SKY,
    chart,
    draw_cash_flows,
    legend_above,
    money_axis,
)
from curtate_reports._data import Row
from curtate_reports._document import Chart
from curtate_reports._formatting import Money
from curtate_reports._tables import used_cash_flows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The rows of `scr` that are not a single stress.
_AGGREGATES = ("life", "one-year", "risk-margin")


def risk_name(risk: str) -> str:
    return "Chance in each life" if risk == "lives" else risk.replace("-", " ").capitalize()


def _of_first_method(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row.get("method") == rows[0].get("method")]


def _draw_bars(
    names: Sequence[str],
    sums: Sequence[float],
    starts: Sequence[float],
    colours: Sequence[str],
    currency: str | None,
    axes: Axes,
) -> None:
    """Lying bars, from the top down. Each has its name and its sum above it, where a long name has room."""
    money = Money.showing(max(map(abs, sums)), currency)
    axes.barh(range(len(sums)), sums, left=starts, height=0.4, color=colours)
    for place, (name, amount) in enumerate(zip(names, sums, strict=True)):
        label = printable(f"{name}: {money.named(amount)}")
        axes.text(0.01, place - 0.24, label, transform=axes.get_yaxis_transform(), va="bottom", fontsize=9)
    ends = [0, *starts, *(start + amount for start, amount in zip(starts, sums, strict=True))]
    axes.set(xlim=(min(ends), 1.03 * max(ends) or 1), ylim=(len(sums) - 0.6, -0.8), yticks=[])
    axes.spines["left"].set_visible(False)


def _draw_waterfall(names: Sequence[str], sums: Sequence[float], currency: str | None, axes: Axes) -> None:
    starts = [0, *accumulate(sums[:-2]), 0]
    _draw_bars(names, sums, starts, [*[SKY] * (len(sums) - 2), ORANGE, NAVY], currency, axes)
    money_axis(axes.xaxis, "Contingency", currency)


def waterfall(names: Sequence[str], sums: Sequence[float], currency: str | None = None) -> Chart:
    """The last two `sums` are the diversification, and all the risks together."""
    caption = "Each bar starts where the one above ends. Diversification is the effect of facing the risks together."
    return chart("The contingency by risk", caption, partial(_draw_waterfall, names, sums, currency))


def charts_of_risks(rows: Sequence[Row]) -> list[Chart]:
    rows = _of_first_method(rows)
    return [waterfall([risk_name(row["risk"]) for row in rows], [row["contingency"] for row in rows])]


def _draw_stresses(rows: Sequence[Row], axes: Axes) -> None:
    names, sums = [row["risk"] for row in rows], [row["capital"] for row in rows]
    colours = [NAVY if name in _AGGREGATES else SKY for name in names]
    _draw_bars(names, sums, [0] * len(rows), colours, None, axes)
    money_axis(axes.xaxis, "Capital", None)


def charts_of_stresses(rows: Sequence[Row]) -> list[Chart]:
    caption = "The capital for each stress. The dark bars are for the whole book."
    return [chart("Capital by stress", caption, partial(_draw_stresses, _of_first_method(rows)))]


def _draw_years(rows: Sequence[Row], columns: Sequence[str], label: str, axes: Axes) -> None:
    for name, colour, dashes in zip(columns, (BLUE, ORANGE), ("-", "--"), strict=False):
        heights = [row[name] for row in rows]
        axes.plot([row["year"] for row in rows], heights, dashes, color=colour, label=name.replace("_", " "))
    axes.axhline(0, color=GREY, linewidth=0.7)
    axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    axes.set_xlabel("Years from now")
    money_axis(axes.yaxis, label, None)
    legend_above(axes)


def charts_of_runoff(rows: Sequence[Row]) -> list[Chart]:
    """Apart, since on the best estimate's scale the capital of a large book would not show."""
    draw, caption = (
        partial(_draw_years, _of_first_method(rows)),
        "At the start of each year, as expected today.",
    )
    return [
        chart("The best estimate", caption, partial(draw, ["best_estimate"], "Best estimate")),
        chart(
            "Capital and risk adjustment", caption, partial(draw, ["capital", "risk_adjustment"], "Margin")
        ),
    ]


def charts_of_cash_flows(rows: Sequence[Row]) -> list[Chart]:
    """By year and for the whole book, whatever the rows are split by."""
    columns = used_cash_flows(rows)
    draw = partial(draw_cash_flows, range(len(columns["benefits"])), columns, None)
    return [chart("Expected cash flows", "The payments expected in each year.", draw)]
