"""The expected cash flows as a short table and a sentence. Reading them from a valuation is what works them out."""

from itertools import pairwise

from curtate_core import Valuation
from curtate_reports._formatting import Money, decimals_for

HEADINGS = {
    "benefits": "Benefits",
    "premiums": "Premiums",
    "expenses": "Expenses",
    "net": "Net",
    "present_value": "Present value",
}
ABSENT = (
    "This result holds no cash flows: an earlier release saved it, or a benefit does not list its payments."
)
# Each period of the short table starts at one of these years, and the last is open.
_STARTS = (0, 1, 2, 5, 10, 20, 30, 40)


def cash_flow_columns(valuation: Valuation) -> dict[str, list[float]]:
    """Each year's sums under their keys. With benefits alone, the other payments and the net are left out."""
    rows = valuation.cash_flows.rows if valuation.cash_flows else ()
    columns = {key: [getattr(row, key) for row in rows] for key in HEADINGS}
    unused = [key for key in ("premiums", "expenses") if not any(columns[key])]
    if len(unused) == 2:
        unused.append("net")
    return {key: sums for key, sums in columns.items() if key not in unused}


def cash_flow_table(valuation: Valuation) -> list[tuple[str, ...]]:
    """The headings, a row for each period and a row of totals, or nothing if there are no cash flows."""
    if not (valuation.cash_flows and valuation.cash_flows.rows):
        return []
    money, columns = Money.of(valuation), cash_flow_columns(valuation)
    years = [row.year for row in valuation.cash_flows.rows]
    edges = [*(start for start in _STARTS if start <= max(years)), max(years) + 1]
    periods = [(f"{start} to {end} years", start, end) for start, end in pairwise(edges)]
    if len(periods) > 1:
        periods.append(("Total", 0, edges[-1]))
    table = [("From now", *(HEADINGS[key] for key in columns))]
    for name, start, end in periods:
        within = [index for index, year in enumerate(years) if start <= year < end]
        table.append((name, *(money(sum(sums[index] for index in within)) for sums in columns.values())))
    return table


def sensitivity(valuation: Valuation) -> str:
    """The duration, and what one basis point does."""
    flows, money = valuation.cash_flows, Money.of(valuation)
    if flows is None or not flows.basis_point_value:
        return ""
    size, verb = abs(flows.basis_point_value), "lowers" if flows.basis_point_value < 0 else "raises"
    # It is far smaller than the sums that set the decimals.
    change = Money(max(money.decimals, decimals_for(size, 3)), money.currency).named(size)
    # Net of premiums the duration can be negative, or longer than any policy runs, and is no average wait.
    is_net = "premiums" in cash_flow_columns(valuation)
    name = (
        "The duration of the net payments"
        if is_net
        else "The duration, or the average wait for the payments,"
    )
    duration = "" if flows.duration is None else f"{name} is {flows.duration:z,.1f} years. "
    rise = "A rise in interest rates of 0.01 of a percentage point (one basis point)"
    return f"{duration}{rise} {verb} the expected cost by {change}."
