"""A workbook of real numbers at full precision. Only their formats round."""

import io
from collections.abc import Sequence
from typing import Any

from curtate_core import MethodResult, Reserve, Valuation, printable
from curtate_reports import _cash_flows as cash_flows
from curtate_reports import _excel_charts as excel_charts
from curtate_reports import _risk_sources as risk_sources
from curtate_reports import _wording as wording
from curtate_reports._bins import bins
from curtate_reports._formatting import Money, chance_decimals, percent, true_level
from curtate_reports._scope import scope
from curtate_reports._sheet import NAVY, PAGE_WIDTH, Number, Sheet
from curtate_reports._tables import GROUP_HEADINGS, MEMBER_HEADINGS, comparisons, group_note, meanings
from curtate_reports._verdicts import verdicts

_RESERVE_HEADINGS = ("Level", "Reserve", "Contingency", "TVaR", "Error", "vs exact", "True level")
_WARNING, _QUIET = "#8a3d00", "#55616e"
_FLOW_LINES = {
    "benefits": ("#56b4e9", "solid"),
    "premiums": ("#e69f00", "dash"),
    "expenses": ("#4a5560", "dash_dot"),
    "present_value": (NAVY, "square_dot"),
}
# In digits: the narrowest column of sums, and one that holds a file's hash on one line.
_NARROWEST, _HASH_WIDTH = 16, 68


class ExcelReport:
    name = "excel"
    aliases = ("xlsx",)
    summary = "A workbook with the answer, the cash flows, the distribution, the basis and the methods."
    suffixes = (".xlsx",)

    def render(self, valuation: Valuation, /) -> bytes:
        import xlsxwriter

        content = io.BytesIO()
        with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
            book.set_properties({"title": printable(wording.title(valuation))})
            for add_sheet in (_summary, _cash_flows, _groups, _members, _distribution, _basis, _comparison):
                add_sheet(book, valuation)
        return content.getvalue()


def _decimals(count: int) -> str:
    return "." + "0" * count if count else ""


def _sum(amount: float | None, money: Money) -> Number:
    return Number(amount, f"#,##0{_decimals(money.decimals)}")


def _money_width(valuation: Valuation) -> int:
    """Wide enough that Excel never shows #### in place of a sum."""
    book = valuation.portfolio
    sums = [abs(book.mean) + 10 * book.std, *(abs(at.tvar) for it in valuation.results for at in it.levels)]
    return max(_NARROWEST, len(Money.of(valuation)(max(sums))) + 3)


def _error(error: float | None, money: Money) -> Number:
    """A small error must not look like none."""
    unit = money(money.unit)
    small = f'[<{unit}]"<{unit}";' if error and error < money.unit else ""
    return Number(error, small + _sum(error, money).pattern)


def _true_level(reserve: Reserve) -> Number:
    if (chance := reserve.true_level) is None:
        return Number(None)
    text, decimals = true_level(chance, reserve.level), chance_decimals(chance, reserve.level)
    extreme = f'[{text[0]}{float(text[1:-1]) / 100:.{decimals + 2}f}]"{text}";' if text[0] in "<>" else ""
    return Number(chance, f"{extreme}0{_decimals(decimals)}%")


def _reserve_cells(reserve: Reserve, money: Money) -> list[Number]:
    digits = percent(reserve.level).removesuffix("%").partition(".")[2]
    return [
        Number(reserve.level, f"0{_decimals(len(digits))}%"),
        *(_sum(amount, money) for amount in (reserve.reserve, reserve.contingency, reserve.tvar)),
        _error(reserve.error, money),
        _sum(reserve.difference, money),
        _true_level(reserve),
    ]


def _add_note(sheet: Sheet, *sentences: str) -> None:
    if text := " ".join(filter(None, sentences)):
        sheet.add_text(text, font_color=_QUIET)


def _summary(book: Any, valuation: Valuation) -> None:
    money, wide = Money.of(valuation), _money_width(valuation)
    sheet = Sheet(book, "Summary", (max(24, PAGE_WIDTH - 3 * wide), wide, wide, wide))
    headline, *rest = wording.answer(valuation)
    sheet.add_text(wording.title(valuation), bold=True, font_color=_QUIET)
    sheet.add_text(headline, bold=True, font_size=14, font_color=NAVY)
    sheet.add_text(scope(valuation))
    for warning in wording.warnings(valuation):
        sheet.add_text(f"Warning: {warning}", font_color=_WARNING)
    sheet.add()
    if (result := wording.leading(valuation)) and (top := wording.headline_reserve(valuation)):
        sheet.add_headings("Level", "Expected cost", "Contingency", "Reserve")
        for it in sorted(result.levels, key=lambda it: -it.level):
            sums = (_sum(amount, money) for amount in (valuation.portfolio.mean, it.contingency, it.reserve))
            sheet.add(percent(it.level), *sums, bold=it is top)
        rest = wording.standing(valuation)
    _add_note(sheet, wording.in_currency(valuation), *rest)
    if found := verdicts(valuation):
        sheet.add_section("Verdict")
        for finding, reasons in found:
            sheet.add_text(finding, bold=True)
            sheet.add_text(reasons)
    sheet.add_section("Where the risk comes from")
    sheet.add_text(risk_sources.summary(valuation))
    for name, part in risk_sources.sources(valuation):
        sheet.add(name, Number(part, "0.0%"))


def _cash_flows(book: Any, valuation: Valuation) -> None:
    money, flows = Money.of(valuation), valuation.cash_flows
    if flows is None or not flows.rows:
        Sheet(book, "Cash flows", (PAGE_WIDTH,)).add_text(cash_flows.ABSENT)
        return
    # Undiscounted, a year's sum can be wider than any present value.
    largest = max(abs(it) for sums in cash_flows.cash_flow_columns(valuation).values() for it in sums)
    wide = max(_money_width(valuation), len(money(largest)) + 3)
    sheet = Sheet(book, "Cash flows", (7, *[wide] * len(cash_flows.HEADINGS), _NARROWEST + 2))
    explained = "Year 0 is the coming year. Net is what is expected to be paid out, less premiums."
    _add_note(sheet, explained, cash_flows.sensitivity(valuation), wording.in_currency(valuation))
    chart_row, has_chart = sheet.row, len(flows.rows) > 1
    sheet.row += excel_charts.ROWS * has_chart
    sheet.page.repeat_rows(sheet.row)
    sheet.add_headings("Year", *cash_flows.HEADINGS.values(), "Lives in force")
    if has_chart:
        columns, keys = cash_flows.cash_flow_columns(valuation), list(cash_flows.HEADINGS)
        series = [
            excel_charts.Series(cash_flows.HEADINGS[key], 1 + keys.index(key), columns[key], *line)
            for key, line in _FLOW_LINES.items()
            if key in columns
        ]
        place, years = excel_charts.Place(sheet, chart_row, sheet.row), [row.year for row in flows.rows]
        excel_charts.add_cash_flows(place, years, series, valuation.currency)
    for row in flows.rows:
        sums = (_sum(getattr(row, key), money) for key in cash_flows.HEADINGS)
        sheet.add(Number(row.year, "0"), *sums, Number(row.lives, "#,##0.0"))


def _groups(book: Any, valuation: Valuation) -> None:
    if valuation.groups is None:
        return
    money, wide, top = Money.of(valuation), _money_width(valuation), wording.headline_reserve(valuation)
    sheet = Sheet(book, "Groups", (28, 13, wide, 11, wide, wide))
    sheet.add_headings(valuation.groups.by, *GROUP_HEADINGS)
    for it in valuation.groups.rows:
        held = (it.share * top.contingency, it.mean + it.share * top.contingency) if top else ()
        sheet.add(
            it.name,
            Number(it.lives),
            _sum(it.mean, money),
            Number(it.share, "0.00%"),
            *(_sum(amount, money) for amount in held),
        )
    sheet.add()
    _add_note(sheet, group_note(valuation), wording.in_currency(valuation))


def _members(book: Any, valuation: Valuation) -> None:
    money = Money.of(valuation)
    sheet = Sheet(book, "Members", (30, 13, _money_width(valuation), 22))
    sheet.add_headings(*MEMBER_HEADINGS)
    for it in valuation.members:
        sheet.add(it.id, Number(it.lives), _sum(it.mean, money), Number(it.share, "0.0000%"))


def _distribution(book: Any, valuation: Valuation) -> None:
    sheet = Sheet(book, "Distribution", (_money_width(valuation), 27, 20, 20))
    if valuation.curve is None:
        sheet.add_text("No method gave a distribution.")
        return
    money, rows = Money.of(valuation), bins(valuation)
    sheet.row = excel_charts.ROWS
    sheet.page.repeat_rows(sheet.row)
    sheet.add_headings("Total", "Probability of the bin", "P(cost <= total)", "P(cost > total)")
    place = excel_charts.Place(sheet, 0, sheet.row)
    excel_charts.add_distribution(place, rows, printable(valuation.curve.label), valuation.currency)
    for it in rows:
        shown = (Number(chance, "0.000000") for chance in (it.probability, it.cdf))
        sheet.add(_sum(it.total, money), *shown, Number(it.sf, "0.000E+00"))


def _basis(book: Any, valuation: Valuation) -> None:
    money, portfolio, flows = Money.of(valuation), valuation.portfolio, valuation.cash_flows
    census = {
        "Lives": Number(portfolio.lives),
        "Expected cost": _sum(portfolio.mean, money),
        "Standard deviation": _sum(portfolio.std, money),
    }
    if flows:
        census["Duration in years"] = Number(flows.duration, "0.00")
        census["One basis point higher"] = _sum(flows.basis_point_value, Money(money.decimals + 2))
    variances = []
    if split := portfolio.variance_split:
        variances = [
            ("Diversifiable variance", _sum(split.diversifiable, money)),
            ("Shared variance", _sum(split.shared, money)),
            *((f"{name} variance", _sum(it, money)) for name, it in wording.variance_sources(valuation)),
            ("Break-even lives", Number(split.break_even_lives, "#,##0.0")),
        ]
    sections: dict[str, Sequence[tuple[str | None, str | Number]]] = {
        "Basis": wording.basis_facts(valuation),
        "Census": list((dict(wording.census_facts(valuation)) | census).items()),
        "The variance": [*wording.variance_facts(valuation), *variances],
        "Assumptions": [(None, note) for note in valuation.notes],
        "Sources": wording.source_facts(valuation),
    }
    sheet = Sheet(book, "Basis", (24, _HASH_WIDTH))
    for title, facts in sections.items():
        _add_facts(sheet, title, facts)


def _add_facts(sheet: Sheet, title: str, facts: Sequence[tuple[str | None, str | Number]]) -> None:
    if facts:
        sheet.add_section(title)
    for name, value in facts:
        if isinstance(value, str):
            sheet.add_text(value, name=name)
        elif value.value is not None:
            sheet.add(name or "", value, align="left")


def _remarks(result: MethodResult) -> list[str]:
    return ["An upper bound, not an estimate."] * result.is_bound + wording.remarks(result)


def _comparison(book: Any, valuation: Valuation) -> None:
    money, wide, leading = Money.of(valuation), _money_width(valuation), wording.leading(valuation)
    sheet = Sheet(book, "Comparison", (24, 11, *[wide] * 5, 13, 10))
    sheet.add_headings("Method", *_RESERVE_HEADINGS, "Seconds")
    sheet.page.freeze_panes(1, 1)
    for result in valuation.results:
        rows = [_reserve_cells(reserve, money) for reserve in result.levels]
        for cells in rows or [[Number(None)] * len(_RESERVE_HEADINGS)]:
            look = {"font_color": _WARNING} if result.warnings else {"font_color": _QUIET} if not rows else {}
            sheet.add(result.label, *cells, Number(result.seconds, "0.00"), bold=result is leading, **look)
    sheet.page.autofilter(0, 0, sheet.row - 1, 1)
    # Below the table and once each: in a column beside it they would shrink the printed page.
    remarks = wording.grouped((result, it) for result in valuation.results for it in _remarks(result))
    _add_facts(sheet, "Remarks", remarks)
    _add_facts(sheet, "What the columns mean", meanings(comparisons(valuation)))
    _add_facts(sheet, "How each method ran", wording.method_facts(valuation))
