"""The tables of a valuation, with the notes on how to read them."""

from collections.abc import Sequence
from itertools import pairwise

import attrs
import numpy as np

from curtate_core import Curve, MethodResult, Reserve, Valuation
from curtate_reports import _wording as wording
from curtate_reports._data import Row
from curtate_reports._document import Block, Bullets, Lines, Pairs, Table, aside
from curtate_reports._formatting import MISSING, Money, bounded_chance, duration, number, percent, share
from curtate_reports._settings import heading
from curtate_reports._wording import answered, glossary, headline_reserve, in_currency, leading, message

UPPER_BOUND = "An upper bound, not an estimate."
_CASH_FLOWS = ("benefits", "premiums", "expenses", "net", "present_value")
# Each period of the short table of cash flows starts at one of these years, and the last is open.
_PERIOD_STARTS = (0, 1, 2, 5, 10, 20, 30, 40)


def true_level(found: Reserve) -> str:
    return bounded_chance(found.true_level, found.true_level_low, found.true_level_high, found.level)


def _has_file_of_paths(valuation: Valuation) -> bool:
    return valuation.economy is not None and valuation.economy.sampling_error is not None


def _figures(valuation: Valuation, result: MethodResult, found: Reserve, money: Money) -> dict[str, str]:
    return {
        "Reserve": money(found.reserve),
        "Contingency": money(found.contingency),
        "TVaR": money(found.tvar),
        "Error": money.error(wording.useful_error(valuation, result, found)),
        **({"Sampling": money.error(found.sampling_error)} if _has_file_of_paths(valuation) else {}),
        "vs exact": money.signed(found.difference),
        "True level": true_level(found),
    }


def method_tables(valuation: Valuation, money: Money, *, timed: bool = True) -> list[Table]:
    """A table for each level, highest first. A single method's levels are the rows of one table."""
    results = answered(valuation)
    found = sorted(((it, at) for it in results for at in it.levels), key=lambda pair: -pair[1].level)
    # The columns of a comparison are left out where there is nothing to compare.
    unused = ["vs exact"] * (len(results) == 1 or all(at.difference is None for _, at in found))
    unused += ["True level"] * all(at.true_level is None for _, at in found)
    by_level = len(results) == 1 < len(found)
    tables: dict[str, list[dict[str, str]]] = {}
    for result, at in found:
        corner, name = ("Level", percent(at.level)) if by_level else (f"At {percent(at.level)}", result.label)
        marks = "*" * result.is_bound + "!" * bool(result.warnings)
        row = {corner: f"{name} {marks}".rstrip(), **_figures(valuation, result, at, money)}
        row |= {"Time": duration(result.seconds)} if timed else {}
        tables.setdefault(corner, []).append({key: cell for key, cell in row.items() if key not in unused})
    bold = next((index for index, it in enumerate(results) if it is leading(valuation)), None)
    return [Table(list(rows[0]), [list(row.values()) for row in rows], bold=bold) for rows in tables.values()]


def footnotes(valuation: Valuation) -> list[Block]:
    """What the marks in the `method_tables` stand for."""
    bounds = [UPPER_BOUND] * any(it.is_bound for it in answered(valuation))
    return [Bullets(bounds, "*"), Bullets([": ".join(it) for it in method_warnings(valuation)], "!")]


def legend(tables: list[Table]) -> Pairs:
    """What the headings of the `method_tables` mean."""
    return [pair for pair in glossary("columns").items() if tables and pair[0] in tables[0].headings]


def method_warnings(valuation: Valuation) -> Pairs:
    return wording.grouped((result, text) for result in answered(valuation) for text in result.warnings)


def every_result_table(valuation: Valuation) -> Table:
    """All levels in one table, for a workbook. A method that gave no reserve has an empty row."""
    money = Money.of(valuation)
    headings = [name for name in glossary("columns") if name != "Sampling" or _has_file_of_paths(valuation)]

    def row(result: MethodResult, at: Reserve | None) -> list[str]:
        figures: list[str] = [MISSING] * (len(headings) + 2)
        if at:
            figures = [percent(at.level), *_figures(valuation, result, at, money).values()]
        return [result.label, *figures, number(result.seconds, ".2f")]

    rows = [row(result, at) for result in valuation.results for at in result.levels or [None]]
    return Table(("Method", "Level", "Reserve", *headings, "Seconds"), rows, names=2)


def level_table(valuation: Valuation) -> Table:
    """The leading method's answer at each level."""
    money, result, mean = Money.of(valuation), leading(valuation), valuation.portfolio.mean
    reserves = sorted(result.levels if result else (), key=lambda it: -it.level)
    rows = [(percent(it.level), money(mean), money(it.contingency), money(it.reserve)) for it in reserves]
    return Table(("Level", "Expected cost", "Contingency", "Reserve"), rows, bold=0)


def member_table(valuation: Valuation, most: int | None = None) -> Table:
    money = Money.of(valuation)
    rows = [(it.id, number(it.lives), money(it.mean), share(it.share)) for it in valuation.members[:most]]
    return Table(("Member", "Lives", "Expected cost", "Share of variance"), rows)


def section_table(valuation: Valuation) -> Table:
    """The census by section, to check against the administrator's totals."""
    money, book = Money.of(valuation), valuation.portfolio
    figures = [(it.name, it.lives, it.amount, it.mean) for it in valuation.sections]
    figures += [("Total", book.lives, sum(it.amount for it in valuation.sections), book.mean)] * bool(figures)
    rows = [(name, number(lives), money(amount), money(mean)) for name, lives, amount, mean in figures]
    amounts = "Pensions a year" if {it.benefit for it in book.benefits} == {"annuity"} else "Amounts"
    return Table(("Section", "Lives", amounts, "Expected cost"), rows, bold=len(rows) - 1)


def group_blocks(valuation: Valuation, *, totals: bool = True) -> list[Block]:
    """The reserve by group, or nothing if no split was asked for."""
    if (groups := valuation.groups) is None:
        return []
    money, book, top = Money.of(valuation), valuation.portfolio, headline_reserve(valuation)
    figures = [(it.name, it.lives, it.mean, it.share) for it in groups.rows]
    figures += [("Total", book.lives, book.mean, sum(it.share for it in groups.rows))] * totals
    rows = []
    for name, lives, mean, part in figures:
        held = (part * top.contingency, mean + part * top.contingency) if top else (None, None)
        rows.append((name, number(lives), money(mean), share(part), *map(money, held)))
    headings = (groups.by, "Lives", "Expected cost", "Share of variance", "Contingency", "Reserve")
    level = f" at {percent(top.level)}" if top else ""
    overlap = message("in_several_groups") * (sum(it.lives for it in groups.rows) > book.lives)
    note = aside(message("about_groups", level=level), overlap, in_currency(valuation))
    return [Table(headings, rows, bold=len(groups.rows)), note]


def risk_blocks(valuation: Valuation) -> list[Block]:
    """The contingency by source of risk, with a note. There is neither unless the lives share a risk."""
    if len(risks := valuation.risks) < 2 or not (top := headline_reserve(valuation)):
        return []
    money, name = Money.of(valuation), wording.names_of_sums(valuation)[1]
    rows = [(wording.risk_name(it.risk), money(it.contingency), money.error(it.error)) for it in risks]
    note = aside(message("risks_alone", level=percent(top.level)), in_currency(valuation))
    return [Table(("Risk", name, "Error"), rows, bold=len(rows) - 1), note]


def bin_probabilities(curve: Curve) -> list[float]:
    """The distribution as a histogram, which unlike a density stays true where a total has only a few values.

    A bin ends at its total, and starts above the one before. The first has all below it too.
    """
    return [max(cdf - before, 0.0) for before, cdf in pairwise((0.0, *curve.cdf))]


def distribution_blocks(valuation: Valuation) -> list[Block]:
    if (curve := valuation.curve) is None:
        return [aside("No method gave a distribution.")]
    money = Money.of(valuation)
    headings = ("Total", "Probability of the bin", "P(cost <= total)", "P(cost > total)")
    figures = zip(curve.totals, bin_probabilities(curve), curve.cdf, curve.sf, strict=True)
    rows = [(money(total), *map(number, chances, (".6f", ".6f", ".3e"))) for total, *chances in figures]
    title = f"How the cost may turn out ({curve.label})"
    lines = Lines(title, headings[1:2], "Present value of the cost", headings[1])
    return [Table(headings, rows, lines=lines)]


def cash_flow_rows(valuation: Valuation) -> list[Row]:
    """Reading a valuation's cash flows is what works them out."""
    return [attrs.asdict(row) for row in valuation.cash_flows.rows] if valuation.cash_flows else []


def used_cash_flows(rows: Sequence[Row]) -> dict[str, list[float]]:
    """Each year's sums under their keys. With benefits alone, the other payments and the net are left out."""
    years = np.array([row["year"] for row in rows], int)
    columns = {key: np.bincount(years, [row[key] for row in rows]).tolist() for key in _CASH_FLOWS}
    unused = [key for key in ("premiums", "expenses") if not any(columns[key])]
    unused += ["net"] * (len(unused) == 2)
    return {key: sums for key, sums in columns.items() if key not in unused}


def cash_flows_by_period(flows: Sequence[Row], money: Money) -> Table:
    columns, years = used_cash_flows(flows), len(flows)
    edges = [*(start for start in _PERIOD_STARTS if start < years), years]
    periods = [(f"{start} to {end} years", start, end) for start, end in pairwise(edges)]
    spans = [*periods, ("Total", 0, years)] if len(periods) > 1 else periods
    rows = [(name, *(money(sum(sums[start:end])) for sums in columns.values())) for name, start, end in spans]
    return Table(("From now", *map(heading, columns)), rows, bold=len(periods))


def cash_flows_by_year(flows: Sequence[Row], money: Money) -> Table:
    rows = [
        (number(it["year"]), *(money(it[key]) for key in _CASH_FLOWS), number(it["lives"], ",.1f"))
        for it in flows
    ]
    drawn = [heading(key) for key in used_cash_flows(flows) if key != "net"]
    lines = Lines("Expected cash flows", drawn, "Year", "In the year") if len(rows) > 1 else None
    return Table(("Year", *map(heading, _CASH_FLOWS), "Lives in force"), rows, lines=lines)
