"""The formats, with the parts of a valuation that each shows and their order. They write the other answers too.

A format's writer is imported only when it writes, because most of them load a heavy library.
"""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

import attrs

from curtate_core import Valuation
from curtate_reports import _charts as charts
from curtate_reports import _scope as scope
from curtate_reports import _tables as tables
from curtate_reports import _wording as wording
from curtate_reports._data import csv_rows
from curtate_reports._document import Block, Bullets, Columns, Document, Facts, Paragraph, Section, aside
from curtate_reports._formatting import QUICK, UNITS, Money, number, share
from curtate_reports._sizes import size_blocks, size_charts
from curtate_reports._verdicts import verdicts
from curtate_reports._wording import message

_MEMBERS_IN_A_TERMINAL = 5
# Sums with a smaller standard deviation read better in full than in thousands.
_LEAST_STD_FOR_UNITS = 1e6
# Beside its chart, the table of cash flows has room for this many columns, and characters in a sum.
_COLUMNS_BESIDE_A_CHART, _LONGEST_SUM_BESIDE_A_CHART = 3, 15
_BY_SIZE = "Each method as the book grows"
PICTURES = ("png", "svg", "pdf")


def _full(valuation: Valuation, blocks: list[Block], appendix: list[Block]) -> Document:
    return Document(
        title=valuation.title or "Reserve report",
        headline=wording.answer(valuation)[0],
        scope=scope.scope(valuation),
        warnings=wording.warnings(valuation),
        blocks=blocks,
        appendix=appendix,
    )


def _brief(valuation: Valuation, blocks: list[Block]) -> Document:
    """The methods' own warnings are left to the footnotes of their table."""
    return Document(
        title=valuation.title or "",
        headline=" ".join(wording.answer(valuation)),
        scope=scope.scope(valuation),
        warnings=valuation.warnings,
        blocks=[*verdicts(valuation), *blocks],
    )


def _members(valuation: Valuation, most: int | None = None) -> Section:
    has_ranking = valuation.portfolio.rows > 1
    return Section("Members who add most risk", [tables.member_table(valuation, most)] * has_ranking)


def _risk_sources(valuation: Valuation) -> Section:
    shares = Facts([(name, share(part)) for name, part in scope.sources(valuation)], bars=True)
    note = aside("Risk is measured here as a share of the variance of the cost.")
    return Section("Where the risk comes from", [Paragraph(scope.summary(valuation)), shares, note])


def _narrow_method_tables(valuation: Valuation) -> list[Block]:
    """In thousands or millions, if that lets each level's table fit the terminal in one piece."""
    from curtate_reports._terminal import fits

    book, whole = valuation.portfolio, tables.method_tables(valuation, Money.of(valuation), timed=False)
    if book.std >= _LEAST_STD_FOR_UNITS and not all(map(fits, whole)):
        for name, unit in reversed(UNITS.items()):
            scaled = tables.method_tables(valuation, Money.showing(book.std, scale=unit), timed=False)
            if unit <= abs(book.mean) + book.std and all(map(fits, scaled)):
                return [block for table in scaled for block in (Paragraph(f"Sums are in {name}."), table)]
    return [*whole]


def _times(valuation: Valuation) -> list[tuple[str, str]]:
    results = wording.answered(valuation)
    times = [f"{it.label} {it.seconds:,.2f}" for it in results if it.seconds >= QUICK]
    if len(times) < len(results):
        times.append(f"the others under {QUICK}" if times else f"under {QUICK}")
    return [("Seconds", ", ".join(times))] if times else []


def _for_terminal(valuation: Valuation) -> Document:
    blocks = [
        Paragraph(wording.in_currency(valuation)),
        Facts([*wording.census_facts(valuation), *wording.variance_facts(valuation)]),
        tables.section_table(valuation),
        *_narrow_method_tables(valuation),
        Facts(tables.legend(tables.method_tables(valuation, Money.of(valuation)))),
        *tables.footnotes(valuation),
        Facts([*wording.outcome_facts(valuation), *_times(valuation)]),
        Section(_BY_SIZE, size_blocks(valuation)),
        Section("By group", tables.group_blocks(valuation)),
        _members(valuation, _MEMBERS_IN_A_TERMINAL),
        Section("Basis", [Facts(wording.basis_facts(valuation))]),
        Section("Assumptions", [Bullets(valuation.notes)]),
    ]
    return _brief(valuation, blocks)


def _for_notebook(valuation: Valuation) -> Document:
    blocks = [
        *tables.method_tables(valuation, Money.of(valuation)),
        *tables.footnotes(valuation),
        *size_blocks(valuation),
        *tables.group_blocks(valuation),
        Facts([*wording.outcome_facts(valuation), *wording.variance_facts(valuation)]),
        Bullets(valuation.notes),
    ]
    return _brief(valuation, blocks)


def _cash_flows(valuation: Valuation) -> list[Block]:
    if not (flows := tables.cash_flow_rows(valuation)):
        return []
    money = Money.of(valuation)
    table = tables.cash_flows_by_period(flows, money)
    # A single year makes no chart.
    chart = charts.cash_flow_charts(flows, valuation.currency) if len(flows) > 1 else []
    note = aside(wording.sensitivity(valuation.cash_flows, money), wording.in_currency(valuation))
    if len(table.headings) > _COLUMNS_BESIDE_A_CHART or len(table.rows[-1][1]) > _LONGEST_SUM_BESIDE_A_CHART:
        return [Columns([*chart, Paragraph(note.text)]), Section("Cash flows by period", [table])]
    return [Columns([*chart, Section("Cash flows by period", [table, note])])]


def _for_page(valuation: Valuation) -> Document:
    """What a trustee needs comes first. The methods are in the appendix."""
    levels, methods = tables.level_table(valuation), tables.method_tables(valuation, Money.of(valuation))
    by_risk, risks = tables.risk_blocks(valuation), [attrs.asdict(it) for it in valuation.risks]
    _, margin = wording.names_of_sums(valuation)
    waterfall = charts.risk_charts(risks, valuation.currency, margin) if by_risk else []
    basis = Section("Basis", [Facts(wording.basis_facts(valuation))])
    blocks = [
        wording.key_figures(valuation),
        aside(*wording.standing(valuation)),
        Section("Verdict", verdicts(valuation)),
        Columns(charts.curve_charts(valuation)),
        Section("The reserve at each level", [levels] * (len(levels.rows) > 1)),
        *_cash_flows(valuation),
        Section("Sections", [tables.section_table(valuation)]),
        Section("The reserve by group", tables.group_blocks(valuation)),
        _risk_sources(valuation),
        Columns([*waterfall, Section("Each risk alone, and all together", by_risk)]),
        Columns(charts.fan_charts(valuation)),
        Columns([basis, Section("Census", [Facts(wording.census_facts(valuation))])]),
        Section("Assumptions", [Bullets(valuation.notes)]),
        _members(valuation),
    ]
    meanings = [f"{name}: {text}." for name, text in tables.legend(methods)]
    notes = [*tables.footnotes(valuation), aside(*meanings, wording.in_currency(valuation))]
    appendix: list[Block] = [
        Section("The methods", [*methods, *notes, Facts(wording.outcome_facts(valuation))]),
        Columns(charts.level_charts(valuation)),
        Section(_BY_SIZE, size_blocks(valuation)),
        Columns(size_charts(valuation)),
        Section("The variance", [Facts(wording.variance_facts(valuation))]),
        Section("How each method ran", [Facts(wording.method_facts(valuation))]),
        Section("Sources", [Facts(wording.source_facts(valuation))]),
        aside(message("no_cash_flows") * (not valuation.cash_flows)),
    ]
    return _full(valuation, blocks, appendix)


def _for_paper(valuation: Valuation) -> Document:
    """The tables of methods, without the times, which would differ at each run."""
    methods = tables.method_tables(valuation, Money.of(valuation), timed=False)
    notes = [*tables.footnotes(valuation), aside(wording.in_currency(valuation))]
    return _full(valuation, [*methods, *notes, *size_blocks(valuation)], [])


def _for_picture(valuation: Valuation) -> Document:
    """A comparison by size is a figure of its own."""
    if by_size := size_charts(valuation):
        return Document(title=valuation.title or "", warnings=valuation.warnings, blocks=by_size)
    return _for_page(valuation)


def _basis_sheet(valuation: Valuation) -> list[Block]:
    """Beside the facts in words stand their figures, for formulas to use."""
    money, book, flows = Money.of(valuation), valuation.portfolio, valuation.cash_flows
    census = dict(wording.census_facts(valuation)) | {"Lives": number(book.lives)}
    if flows:
        census["Duration in years"] = number(wording.meaningful_duration(flows), ".2f")
        census["One basis point higher"] = Money(money.decimals + 2)(flows.basis_point_value)
        if (linked := flows.inflation_basis_point_value) is not None:
            census["One basis point more inflation"] = Money(money.decimals + 2)(linked)
    variances = wording.variance_facts(valuation)
    if split := book.variance_split:
        parts = [("Diversifiable", split.diversifiable), ("Shared", split.shared)]
        parts += wording.variance_sources(valuation)
        variances += [(f"{name} variance", money(variance)) for name, variance in parts]
        variances.append(("Break-even lives", number(split.break_even_lives, ",.1f")))
    return [
        Section("Basis", [Facts(wording.basis_facts(valuation))]),
        Section("Census", [Facts(list(census.items()))]),
        Section("The variance", [Facts(variances)]),
        Section("Assumptions", [Bullets(valuation.notes)]),
        Section("Sources", [Facts(wording.source_facts(valuation))]),
    ]


def _for_workbook(valuation: Valuation) -> Document:
    """A section for each sheet."""
    money, currency = Money.of(valuation), wording.in_currency(valuation)
    flows = tables.cash_flows_by_year(tables.cash_flow_rows(valuation), money)
    on_flows = message("about_cash_flows" if flows.rows else "no_cash_flows")
    on_rates = wording.sensitivity(valuation.cash_flows, money)
    standing = wording.standing(valuation) or wording.answer(valuation)[1:]
    bounds = wording.grouped((it, tables.UPPER_BOUND) for it in valuation.results if it.is_bound)
    remarks = [*bounds, *tables.method_warnings(valuation), *wording.outcome_facts(valuation)]
    members = tables.member_table(valuation)
    every_result = tables.every_result_table(valuation)
    sheets: dict[str, list[Block]] = {
        "Summary": [
            tables.level_table(valuation),
            aside(currency, *standing),
            Section("Verdict", verdicts(valuation)),
            _risk_sources(valuation),
        ],
        "Cash flows": [aside(on_flows, on_rates, currency), flows],
        "Risks": tables.risk_blocks(valuation),
        "Sections": [tables.section_table(valuation)],
        "Groups": tables.group_blocks(valuation, totals=False),
        "Members": [members if members.rows else aside("This result lists no members.")],
        "Distribution": tables.distribution_blocks(valuation),
        "Basis": _basis_sheet(valuation),
        "Comparison": [
            every_result,
            Section("Remarks", [Facts(remarks)]),
            Section("What the columns mean", [Facts(tables.legend([every_result]))]),
            Section("How each method ran", [Facts(wording.method_facts(valuation))]),
        ],
        "By size": size_blocks(valuation),
    }
    return _full(valuation, [Section(name, blocks) for name, blocks in sheets.items()], [])


@attrs.frozen
class Format:
    """A built-in report. `layout` chooses what it shows of a valuation, and `writer` names what lays that out."""

    name: str
    suffixes: tuple[str, ...]
    layout: Callable[[Valuation], Any]
    writer: str
    summary: str
    aliases: tuple[str, ...] = ()

    def write(self, content: Any) -> Any:
        return resolve_name(f"curtate_reports.{self.writer}")(content)

    def render(self, valuation: Valuation, /) -> Any:
        return self.write(self.layout(valuation))


FORMATS = (
    Format("terminal", (".txt",), _for_terminal, "_terminal:as_text", "Plain text that fits 80 columns."),
    Format("json", (".json",), Valuation.to_dict, "_data:as_json", "The whole result, to open again."),
    Format("csv", (".csv",), csv_rows, "_data:as_csv", "A row for each method and level, unrounded."),
    Format("markdown", (".md",), _for_page, "_markup:as_markdown", "The report without its charts."),
    Format("html", (".html", ".htm"), _for_page, "_markup:as_html", "One page with charts."),
    Format("excel", (".xlsx",), _for_workbook, "_workbook:as_workbook", "A workbook.", ("xlsx",)),
    Format("png", (".png",), _for_picture, "_pictures:as_png", "The charts as one picture."),
    Format("svg", (".svg",), _for_picture, "_pictures:as_svg", "The charts, to edit."),
    Format("pdf", (".pdf",), _for_picture, "_pictures:as_pdf", "The charts, for a paper."),
    Format("tex", (".tex",), _for_paper, "_markup:as_latex", "The tables, for LaTeX."),
)
# What a comparison shows of itself in a notebook: a Matplotlib figure, and HTML for another page.
figure = Format("figure", (), _for_picture, "_pictures:as_figure", "").render
html_fragment = Format("fragment", (), _for_notebook, "_markup:as_html_fragment", "").render
