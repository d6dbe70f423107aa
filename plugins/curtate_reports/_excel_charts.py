"""The workbook's own charts. Their axes have few, round labels, which no program crowds together."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from curtate_reports._bins import Bin
from curtate_reports._formatting import unit_for
from curtate_reports._sheet import Sheet

# The rows that a chart covers, at the default height of a row in pixels.
ROWS, _ROW_PIXELS, _DIGIT_PIXELS = 18, 20, 7
_MOST_TICKS = 7
_GRID = {"visible": True, "line": {"color": "#e6eaee"}}
_AXIS_FONT = {"size": 10, "bold": False}


Axis = dict[str, Any]


class Series(NamedTuple):
    """The `values` that stand in a `column` of the sheet."""

    name: str
    column: int
    values: Sequence[float]
    colour: str
    dashes: str = "solid"


def _round_step(span: float) -> float:
    """The least of 1, 2 and 5 times a power of ten that gives few enough ticks."""
    power = 10.0 ** math.floor(math.log10(span / _MOST_TICKS))
    return next(power * it for it in (1, 2, 5, 10) if span / (power * it) <= _MOST_TICKS)


def _money_axis(name: str, low: float, high: float, currency: str | None) -> Axis:
    """Each comma at the end of a number format divides by a thousand."""
    step = _round_step(high - low or abs(high) or 1)
    unit, words = unit_for(max(abs(low), abs(high)), currency)
    decimals = max(0, -math.floor(math.log10(step / unit) + 1e-9))
    pattern = "#,##0" + ("." + "0" * decimals if decimals else "") + "," * round(math.log10(unit) / 3)
    return {
        "name": f"{name} ({words})" if words else name,
        "num_format": pattern,
        "major_unit": step,
        "min": step * math.floor(low / step),
        "max": step * max(math.ceil(high / step), math.floor(low / step) + 1),
    }


class Place(NamedTuple):
    """A chart stands on a `sheet` at the row `top`, and its figures start at the row `first`."""

    sheet: Sheet
    top: int
    first: int


def _add_lines(
    place: Place, title: str, across: Sequence[float], series: Sequence[Series], axes: tuple[Axis, Axis]
) -> None:
    """A scatter chart: LibreOffice ignores the interval between the labels of a column chart."""
    sheet, first, last = place.sheet, place.first, place.first + len(across) - 1
    chart = sheet.book.add_chart({"type": "scatter", "subtype": "straight"})
    for it in series:
        chart.add_series(
            {
                "name": it.name,
                "categories": [sheet.page.name, first, 0, last, 0],
                "values": [sheet.page.name, first, it.column, last, it.column],
                # Left to find these itself, XlsxWriter silences every thread's warnings while it looks.
                "categories_data": list(across),
                "values_data": list(it.values),
                "line": {"color": it.colour, "width": 2, "dash_type": it.dashes},
            }
        )
    # At the edge, where negative sums would put the labels in the middle of the lines.
    look = {"name_font": _AXIS_FONT, "label_position": "low"}
    chart.set_x_axis(axes[0] | look)
    chart.set_y_axis(axes[1] | look | {"major_gridlines": _GRID})
    chart.set_title({"name": title, "name_font": {"size": 13}})
    chart.set_legend({"position": "bottom"} if len(series) > 1 else {"none": True})
    chart.set_size({"width": _DIGIT_PIXELS * sum(sheet.widths), "height": (ROWS - 1) * _ROW_PIXELS})
    sheet.page.insert_chart(place.top, 0, chart, {"description": title})


def add_distribution(place: Place, found: Sequence[Bin], label: str, currency: str | None) -> None:
    totals = [it.total for it in found]
    across = _money_axis("Present value of the cost", totals[0], totals[-1], currency)
    up = {"name": "Probability of the bin", "num_format": "0.0%", "min": 0}
    series = [Series("Probability", 1, [it.probability for it in found], "#0072b2")]
    _add_lines(place, f"How the cost may turn out ({label})", totals, series, (across, up))


def add_cash_flows(
    place: Place, years: Sequence[int], series: Sequence[Series], currency: str | None
) -> None:
    step = max(1, _round_step(len(years)))
    across = {"name": "Year", "num_format": "0", "major_unit": step, "min": 0, "max": max(years)}
    sums = [0, *(value for it in series for value in it.values)]
    up = _money_axis("In the year", min(sums), max(sums), currency)
    _add_lines(place, "Expected cash flows", years, series, (across, up))
