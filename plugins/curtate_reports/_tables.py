"""The tables of a valuation, with the notes on how to read them."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import attrs
import numpy as np

from curtate_core import MethodResult, Reserve, Valuation
from curtate_reports._document import Block, Bullets, Lines, Pairs, Table, aside
from curtate_reports._formatting import (
    MISSING,
    Money,
    bounded_chance,
    decimals_for,
    duration,
    number,
    percent,
    share,
)
from curtate_reports._wording import answered, grouped, headline_reserve, in_currency, leading, useful_error

MEANINGS = {
    "Contingency": "the reserve less the expected cost",
    "TVaR": "the average cost in the worst outcomes, those beyond the level",
    "Error": "how far the method says that its reserve can be from the true one, or - if it has no useful bound",
    "Sampling": "how far another sample of paths from the same generator could move the reserve",
    "vs exact": "this reserve less the exact method's",
    "True level": "the probability that this reserve truly covers the cost",
}
CASH_FLOW_HEADINGS = {
    "benefits": "Benefits",
    "premiums": "Premiums",
    "expenses": "Expenses",
    "net": "Net",
    "present_value": "Present value",
}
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
        "Error": money.error(useful_error(valuation, result, found)),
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
    bounds = ["An upper bound, not an estimate."] * any(it.is_bound for it in answered(valuation))
    return [Bullets(bounds, "*"), Bullets([": ".join(it) for it in method_warnings(valuation)], "!")]


def legend(tables: list[Table]) -> Pairs:
    """What the headings of the `method_tables` mean."""
    return [(name, text) for name, text in MEANINGS.items() if tables and name in tables[0].headings]


def method_warnings(valuation: Valuation) -> Pairs:
    return grouped((result, text) for result in answered(valuation) for text in result.warnings)


def every_result_table(valuation: Valuation) -> Table:
    """All levels in one table, for a workbook. A method that gave no reserve has an empty row."""
    money = Money.of(valuation)
    headings = [name for name in MEANINGS if name != "Sampling" or _has_file_of_paths(valuation)]

    def row(result: MethodResult, at: Reserve | None) -> list[str]:
        figures = (
            [percent(at.level), *_figures(valuation, result, at, money).values()]
            if at
            else [MISSING] * (len(headings) + 2)
        )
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
    is_shared = sum(it.lives for it in groups.rows) > book.lives
    note = aside(
        f"The contingency{level} is shared out by what each group adds to the variance of the total.",
        "A group that stood alone would need a reserve of its own, usually a larger one.",
        "A person with rows in several groups is among the lives of each." * is_shared,
        in_currency(valuation),
    )
    return [Table(headings, rows, bold=len(groups.rows)), note]


class Bin(NamedTuple):
    """The `probability` of a total above the bin before and up to `total`. The first has all below it too."""

    total: float
    probability: float
    cdf: float
    sf: float


def bins(valuation: Valuation) -> list[Bin]:
    """The distribution as a histogram, which unlike a density stays true where a total has only a few values."""
    if (curve := valuation.curve) is None:
        return []
    steps = zip(curve.totals, pairwise((0.0, *curve.cdf)), curve.sf, strict=True)
    return [Bin(total, max(cdf - before, 0.0), cdf, sf) for total, (before, cdf), sf in steps]


def distribution_table(valuation: Valuation) -> Table:
    money, headings = (
        Money.of(valuation),
        ("Total", "Probability of the bin", "P(cost <= total)", "P(cost > total)"),
    )
    rows = [
        (money(it.total), number(it.probability, ".6f"), number(it.cdf, ".6f"), number(it.sf, ".3e"))
        for it in bins(valuation)
    ]
    title = f"How the cost may turn out ({valuation.curve.label if valuation.curve else ''})"
    return Table(headings, rows, lines=Lines(title, headings[1:2], "Present value of the cost", headings[1]))


def used_cash_flows(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[float]]:
    """Each year's sums under their keys. With benefits alone, the other payments and the net are left out."""
    years = [row["year"] for row in rows]
    columns = {
        key: np.bincount(np.array(years, int), [row[key] for row in rows]).tolist()
        for key in CASH_FLOW_HEADINGS
    }
    unused = [key for key in ("premiums", "expenses") if not any(columns[key])]
    unused += ["net"] * (len(unused) == 2)
    return {key: sums for key, sums in columns.items() if key not in unused}


def cash_flow_columns(valuation: Valuation) -> dict[str, list[float]]:
    """Reading a valuation's cash flows is what works them out."""
    return used_cash_flows(
        [attrs.asdict(row) for row in valuation.cash_flows.rows] if valuation.cash_flows else []
    )


def cash_flows_by_period(valuation: Valuation) -> Table:
    money, columns = Money.of(valuation), cash_flow_columns(valuation)
    years = len(columns["benefits"])
    edges = [*(start for start in _PERIOD_STARTS if start < years), years]
    periods = [(f"{start} to {end} years", start, end) for start, end in pairwise(edges)]
    totals = [("Total", 0, years)] * (len(periods) > 1)
    rows = [
        (name, *(money(sum(sums[start:end])) for sums in columns.values()))
        for name, start, end in (*periods, *totals)
    ]
    return Table(("From now", *(CASH_FLOW_HEADINGS[key] for key in columns)), rows, bold=len(periods))


def cash_flows_by_year(valuation: Valuation) -> Table:
    money, flows = Money.of(valuation), valuation.cash_flows.rows if valuation.cash_flows else ()
    rows = [
        (number(it.year), *(money(getattr(it, key)) for key in CASH_FLOW_HEADINGS), number(it.lives, ",.1f"))
        for it in flows
    ]
    drawn = [CASH_FLOW_HEADINGS[key] for key in cash_flow_columns(valuation) if key != "net"]
    lines = Lines("Expected cash flows", drawn, "Year", "In the year") if len(rows) > 1 else None
    return Table(("Year", *CASH_FLOW_HEADINGS.values(), "Lives in force"), rows, lines=lines)


def meaningful_duration(duration: float | None, years: float) -> float | None:
    """None if it lies outside the `years` that the payments last.

    It is a ratio to the present value, so where premiums nearly cancel the benefits it can be any number at all.
    """
    return duration if duration is not None and 0 <= duration <= years else None


def sensitivity(valuation: Valuation) -> str:
    """The duration, and what one basis point does."""
    flows, money = valuation.cash_flows, Money.of(valuation)
    if flows is None or not flows.basis_point_value:
        return ""
    size, verb = abs(flows.basis_point_value), "lowers" if flows.basis_point_value < 0 else "raises"
    # It is far smaller than the sums that set the decimals.
    change = Money(max(money.decimals, decimals_for(size, 3)), money.currency).named(size)
    # Net of premiums the duration is no average wait.
    is_net = "premiums" in cash_flow_columns(valuation)
    name = " of the net payments" if is_net else ", or the average wait for the payments,"
    shown = meaningful_duration(flows.duration, len(flows.rows))
    years = "" if shown is None else f"The duration{name} is {shown:z,.1f} years. "
    rise = "A rise in interest rates of 0.01 of a percentage point (one basis point)"
    sentences = f"{years}{rise} {verb} the expected cost by {change}."
    if flows.linked_share is None or (linked := flows.inflation_basis_point_value) is None:
        return sentences
    change = Money(max(money.decimals, decimals_for(abs(linked) or 1, 3)), money.currency).named(linked)
    return (
        f"{sentences} Payments that follow an index are {flows.linked_share:.0%} of the value, and one basis "
        f"point more inflation adds {change}."
    )
