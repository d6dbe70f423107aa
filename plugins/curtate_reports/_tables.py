"""The tables of the reports for people, as text that each format lays out in its own way."""

from collections.abc import Callable

import attrs

from curtate_core import MethodResult, Reserve, Valuation
from curtate_reports._formatting import Money, percent, share, true_level
from curtate_reports._wording import Facts, answered, headline_reserve, leading

MEMBER_HEADINGS = ("Member", "Lives", "Expected cost", "Share of variance")
GROUP_HEADINGS = ("Lives", "Expected cost", "Share of variance", "Contingency", "Reserve")
_MEANINGS = {
    "Contingency": "the reserve less the expected cost",
    "TVaR": "the average cost in the worst outcomes, those beyond the level",
    "Error": "how far the method says that its reserve can be from the true one",
    "vs exact": "this reserve less the exact method's",
    "True level": "the probability that this reserve truly covers the cost",
}


@attrs.frozen
class Row:
    """`name` is the method's label, or in a table of one method the level."""

    name: str
    result: MethodResult
    level: str
    cells: tuple[str, ...]


@attrs.frozen
class Comparison:
    """The methods' answers at one `level`, or one method's at "each level". `corner` heads the names."""

    level: str
    corner: str
    headings: tuple[str, ...]
    rows: tuple[Row, ...]


def _columns(valuation: Valuation) -> dict[str, Callable[[Reserve], str]]:
    """Without those that no method fills."""
    money = Money.of(valuation)
    found = [reserve for result in answered(valuation) for reserve in result.levels]
    columns: dict[str, Callable[[Reserve], str]] = {
        "Reserve": lambda it: money(it.reserve),
        "Contingency": lambda it: money(it.contingency),
        "TVaR": lambda it: money(it.tvar),
        "Error": lambda it: "-" if it.error is None else money.error(it.error),
    }
    if len(answered(valuation)) > 1 and any(it.difference is not None for it in found):
        columns["vs exact"] = lambda it: "-" if it.difference is None else money.signed(it.difference)
    if any(it.true_level is not None for it in found):
        columns["True level"] = lambda it: (
            "-" if it.true_level is None else true_level(it.true_level, it.level)
        )
    return columns


def comparisons(valuation: Valuation) -> list[Comparison]:
    """A table for each level, highest first. A single method's levels are the rows of one table."""
    columns = _columns(valuation)
    found = [(result, reserve) for result in answered(valuation) for reserve in result.levels]
    rows = [
        Row(result.label, result, percent(reserve.level), tuple(cell(reserve) for cell in columns.values()))
        for result, reserve in sorted(found, key=lambda pair: -pair[1].level)
    ]
    if len(answered(valuation)) == 1 < len(rows):
        by_level = tuple(attrs.evolve(row, name=row.level) for row in rows)
        return [Comparison("each level", "Level", tuple(columns), by_level)]
    return [
        Comparison(level, "Method", tuple(columns), tuple(row for row in rows if row.level == level))
        for level in dict.fromkeys(row.level for row in rows)
    ]


def meanings(tables: list[Comparison]) -> Facts:
    """What the headings of these tables mean."""
    return [(name, text) for name, text in _MEANINGS.items() if tables and name in tables[0].headings]


def level_table(valuation: Valuation) -> list[tuple[str, ...]]:
    """The headings and the leading method's answer at each level, or nothing if there is only one level."""
    money, result = Money.of(valuation), leading(valuation)
    if result is None or len(result.levels) < 2:
        return []
    reserves = sorted(result.levels, key=lambda it: -it.level)
    mean = money(valuation.portfolio.mean)
    rows = [(percent(it.level), mean, money(it.contingency), money(it.reserve)) for it in reserves]
    return [("How sure", "Expected cost", "Contingency", "Reserve"), *rows]


def member_table(valuation: Valuation) -> list[tuple[str, ...]]:
    """The headings and then a row for each member, or nothing if there are no members to rank."""
    money = Money.of(valuation)
    rows = [(it.id, f"{it.lives:,}", money(it.mean), share(it.share)) for it in valuation.members]
    return [MEMBER_HEADINGS, *rows] if rows and valuation.portfolio.rows > 1 else []


def group_table(valuation: Valuation) -> list[tuple[str, ...]]:
    """The headings, a row for each group and a row of totals, or nothing if no split was asked for."""
    if valuation.groups is None:
        return []
    money, book, top = Money.of(valuation), valuation.portfolio, headline_reserve(valuation)
    figures = [(it.name, it.lives, it.mean, it.share) for it in valuation.groups.rows]
    figures.append(("Total", book.lives, book.mean, sum(it.share for it in valuation.groups.rows)))
    rows: list[tuple[str, ...]] = [(valuation.groups.by, *GROUP_HEADINGS)]
    for name, lives, mean, part in figures:
        held = (money(part * top.contingency), money(mean + part * top.contingency)) if top else ("-", "-")
        rows.append((name, f"{lives:,}", money(mean), share(part), *held))
    return rows


def group_note(valuation: Valuation) -> str:
    """How to read the table of groups."""
    top, rows = headline_reserve(valuation), valuation.groups.rows if valuation.groups else ()
    level = f" at {percent(top.level)}" if top else ""
    note = (
        f"The contingency{level} is shared out by what each group adds to the variance of the total. "
        "A group that stood alone would need a reserve of its own, usually a larger one."
    )
    if sum(it.lives for it in rows) > valuation.portfolio.lives:
        note += " A person with rows in several groups is among the lives of each."
    return note
