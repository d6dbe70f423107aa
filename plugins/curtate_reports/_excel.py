"""A workbook of real numbers at full precision. Only their formats round."""

import io
from collections.abc import Sequence
from typing import Any

import attrs

from curtate_core import MethodResult, Reserve, Valuation, printable
from curtate_reports import _wording as wording
from curtate_reports._bins import bins
from curtate_reports._formatting import Money, chance_decimals, percent, true_level
from curtate_reports._tables import MEMBER_HEADINGS

_HEADING = {"bold": True, "font_color": "#ffffff", "bg_color": "#12395b"}
_RESERVE_HEADINGS = ("Level", "Reserve", "Contingency", "TVaR", "Error", "vs exact", "True level")


class ExcelReport:
    name = "excel"
    aliases = ("xlsx",)
    summary = "A workbook with the comparison, the basis, the distribution with a chart, and the members."
    suffixes = (".xlsx",)

    def render(self, valuation: Valuation, /) -> bytes:
        import xlsxwriter

        content = io.BytesIO()
        with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
            _comparison(_Sheet(book, "Comparison"), valuation)
            _basis(_Sheet(book, "Basis"), valuation)
            _distribution(_Sheet(book, "Distribution"), valuation)
            _members(_Sheet(book, "Members"), valuation)
        return content.getvalue()


@attrs.frozen
class _Number:
    value: float | None
    pattern: str = "#,##0"


class _Sheet:
    """Writes rows one below another. Text is always written as text, so none becomes a formula or a link."""

    def __init__(self, book: Any, name: str) -> None:
        self.book, self.page, self.row = book, book.add_worksheet(name), 0
        self.page.set_landscape()
        self.page.fit_to_pages(1, 0)

    def add(self, *cells: str | _Number, **style: Any) -> None:
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                # Indented, so that it does not run into the number on its left.
                indent = {"indent": 1} if column and isinstance(cells[column - 1], _Number) else {}
                look = self.book.add_format({"valign": "top", **indent, **style})
                self._add_text(column, printable(cell), look)
            elif cell.value is not None:
                look = self.book.add_format({"valign": "top", "num_format": cell.pattern, **style})
                self.page.write_number(self.row, column, cell.value, look)
        self.row += 1

    def _add_text(self, column: int, text: str, look: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes such a string for its own markup, and would copy it in unescaped.
            self.page.write_rich_string(self.row, column, text[0], text[1], text[2:], look)
        elif text:
            self.page.write_string(self.row, column, text, look)

    def add_headings(self, headings: Sequence[str], widths: Sequence[float], numbers: range) -> None:
        for column, (heading, width) in enumerate(zip(headings, widths, strict=True)):
            place = {"align": "right"} if column in numbers else {"indent": int(column - 1 in numbers)}
            look = self.book.add_format({**_HEADING, **place})
            self.page.set_column(column, column, max(width, len(heading) + 3))
            self.page.write_string(self.row, column, heading, look)
        self.row += 1


def _decimals(count: int) -> str:
    return "." + "0" * count if count else ""


def _sum(amount: float | None, money: Money) -> _Number:
    return _Number(amount, f"#,##0{_decimals(money.decimals)}")


def _money_width(valuation: Valuation) -> int:
    """Wide enough that Excel never shows #### in place of a sum."""
    book = valuation.portfolio
    sums = [abs(book.mean) + 10 * book.std, *(abs(at.tvar) for it in valuation.results for at in it.levels)]
    return len(Money.of(valuation)(max(sums))) + 5


def _error(error: float | None, money: Money) -> _Number:
    """A small error must not look like none."""
    unit = money(money.unit)
    small = f'[<{unit}]"<{unit}";' if error and error < money.unit else ""
    return _Number(error, small + _sum(error, money).pattern)


def _true_level(reserve: Reserve) -> _Number:
    if (chance := reserve.true_level) is None:
        return _Number(None)
    text, decimals = true_level(chance, reserve.level), chance_decimals(chance, reserve.level)
    extreme = f'[{text[0]}{float(text[1:-1]) / 100:.{decimals + 2}f}]"{text}";' if text[0] in "<>" else ""
    return _Number(chance, f"{extreme}0{_decimals(decimals)}%")


def _reserve_cells(reserve: Reserve, money: Money) -> list[_Number]:
    digits = percent(reserve.level).removesuffix("%").partition(".")[2]
    return [
        _Number(reserve.level, f"0{_decimals(len(digits))}%"),
        *(_sum(amount, money) for amount in (reserve.reserve, reserve.contingency, reserve.tvar)),
        _error(reserve.error, money),
        _sum(reserve.difference, money),
        _true_level(reserve),
    ]


def _remarks(result: MethodResult) -> str:
    return " ".join(["An upper bound, not an estimate."] * result.is_bound + wording.remarks(result))


def _comparison(sheet: _Sheet, valuation: Valuation) -> None:
    money, wide = Money.of(valuation), _money_width(valuation)
    headline, *rest = wording.answer(valuation)
    sheet.add(headline, bold=True, font_size=14, font_color="#12395b")
    sheet.add(" ".join(rest))
    for warning in valuation.warnings:
        sheet.add(f"Warning: {warning}", font_color="#8a3d00")
    sheet.add()
    names = min(40, max((len(result.label) for result in valuation.results), default=0) + 2)
    sheet.add_headings(
        ("Method", *_RESERVE_HEADINGS, "Seconds", "Remarks"),
        (names, 11, *[wide] * 5, 14, 10, 70),
        range(1, 9),
    )
    top = sheet.row - 1
    for result in valuation.results:
        rows = [_reserve_cells(reserve, money) for reserve in result.levels]
        for cells in rows or [[_Number(None)] * len(_RESERVE_HEADINGS)]:
            bold = result is wording.leading(valuation)
            sheet.add(
                result.label,
                *cells,
                _Number(result.seconds, "0.00"),
                _remarks(result),
                text_wrap=True,
                bold=bold,
            )
    sheet.page.autofilter(top, 0, sheet.row - 1, 1)


def _basis(sheet: _Sheet, valuation: Valuation) -> None:
    money, book = Money.of(valuation), valuation.portfolio
    figures = [("Lives", _Number(book.lives)), ("Expected cost", _sum(book.mean, money))]
    figures.append(("Standard deviation", _sum(book.std, money)))
    if split := book.variance_split:
        figures += [
            ("Diversifiable variance", _sum(split.diversifiable, money)),
            ("Shared variance", _sum(split.shared, money)),
            ("Break-even lives", _Number(split.break_even_lives, "#,##0.0")),
        ]
    sections: dict[str, Sequence[tuple[str, str | _Number]]] = {
        "Basis": wording.basis_facts(valuation),
        "Census": list((dict(wording.census_facts(valuation)) | dict(figures[:3])).items()),
        "Where the risk comes from": [*wording.variance_facts(valuation), *figures[3:]],
        "Assumptions": [("", note) for note in valuation.notes],
        "How each method ran": wording.method_facts(valuation),
        "Sources": wording.source_facts(valuation),
    }
    for title, facts in sections.items():
        if facts:
            sheet.add_headings((title, ""), (34, 100), range(0))
            for name, value in facts:
                sheet.add(name, value, align="left", text_wrap=True)
            sheet.add()


def _distribution(sheet: _Sheet, valuation: Valuation) -> None:
    if valuation.curve is None:
        sheet.add("No method gave a distribution.")
        return
    money, wide = Money.of(valuation), _money_width(valuation)
    headings = ("Total", "Probability of the bin", "P(cost <= total)", "P(cost > total)")
    sheet.add_headings(headings, (wide, 0, 0, 0), range(4))
    sheet.page.freeze_panes(1, 0)
    rows = list(bins(valuation))
    for it in rows:
        chances = (_Number(chance, "0.000000") for chance in (it.probability, it.cdf))
        sheet.add(_sum(it.total, money), *chances, _Number(it.sf, "0.000E+00"))
    name, last = sheet.page.name, sheet.row - 1
    chart = sheet.book.add_chart({"type": "column"})
    series = {"categories": [name, 1, 0, last, 0], "values": [name, 1, 1, last, 1]}
    # Left to find these itself, XlsxWriter silences every thread's warnings while it looks.
    copies = {"categories_data": [it.total for it in rows], "values_data": [it.probability for it in rows]}
    chart.add_series({**series, **copies, "fill": {"color": "#0072b2"}, "gap": 0})
    title = f"How the cost may turn out ({printable(valuation.curve.label)})"
    chart.set_title({"name": title, "name_font": {"size": 13}})
    ticks = {"interval_unit": 32, "interval_tick": 32, "num_format": _sum(None, money).pattern}
    chart.set_x_axis({"name": "Present value of the cost", **ticks})
    grid = {"visible": True, "line": {"color": "#e6eaee"}}
    chart.set_y_axis({"name": "Probability", "num_format": "0.0%", "major_gridlines": grid})
    chart.set_legend({"none": True})
    chart.set_size({"width": 760, "height": 400})
    sheet.page.insert_chart(1, 5, chart)


def _members(sheet: _Sheet, valuation: Valuation) -> None:
    money = Money.of(valuation)
    sheet.add_headings(MEMBER_HEADINGS, (30, 14, _money_width(valuation), 0), range(1, 4))
    for it in valuation.members:
        sheet.add(it.id, _Number(it.lives), _sum(it.mean, money), _Number(it.share, "0.0000%"))
