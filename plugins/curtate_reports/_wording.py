"""The sentences and facts that every report for people shares."""

import math
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import attrs

from curtate_core import CashFlows, Messages, MethodResult, Reserve, Valuation
from curtate_reports._document import KeyFigures, Pairs
from curtate_reports._formatting import Money, coming_years, counted, decimals_for, number, percent, share
from curtate_reports._settings import described, heading, settings

message = Messages(__file__).message
# An error of more standard deviations than this is wider than Cantelli's bound on a 99% reserve.
_USELESS_STDS = 10


@cache
def glossary(table: str) -> Any:
    """A table of glossary.toml."""
    return tomllib.loads(Path(__file__).with_name("glossary.toml").read_text("utf-8"))[table]


def answered(valuation: Valuation) -> list[MethodResult]:
    return [result for result in valuation.results if result.status == "ok" and result.levels]


def precedence(result: MethodResult) -> tuple[bool, bool]:
    """Reports quote the least: exact, or else the first estimate, or else the first bound."""
    return result.method != "exact", result.is_bound


def leading(valuation: Valuation) -> MethodResult | None:
    """The result that a report stands on."""
    return min(answered(valuation), key=precedence, default=None)


def headline_reserve(valuation: Valuation) -> Reserve | None:
    """The leading result's reserve at the highest level."""
    result = leading(valuation)
    return max(result.levels, key=lambda reserve: reserve.level) if result else None


def horizon_of(valuation: Valuation) -> int | None:
    """In years, or None for the whole run-off."""
    horizon = valuation.basis.get("horizon")
    return horizon if isinstance(horizon, int) else None


def names_of_sums(valuation: Valuation) -> tuple[str, str]:
    """What the mean is called, and what the margin above it is."""
    return ("Best estimate", "Capital") if horizon_of(valuation) else ("Expected cost", "Contingency")


def useful_error(valuation: Valuation, result: MethodResult, found: Reserve) -> float | None:
    """None also where a method's bound is so wide that it says nothing, as when it reaches the largest total.

    Exact's is always shown. It is large only where the total jumps at the level, and is then the size of the jump.
    """
    scale = max(_USELESS_STDS * valuation.portfolio.std, abs(found.contingency))
    return None if result.method != "exact" and (found.error or 0) > scale else found.error


def answer(valuation: Valuation) -> list[str]:
    """The answer at the highest level in a plain sentence, and then the sentences that qualify it."""
    money, book = Money.of(valuation), valuation.portfolio
    lives = "this life" if book.lives == 1 else f"these {book.lives:,} lives"
    result, top = leading(valuation), headline_reserve(valuation)
    if result is None or top is None:
        return [f"No method gave a reserve for {lives}.", f"The expected cost is {money.named(book.mean)}."]
    about = "at most " if result.is_bound else "" if result.method == "exact" else "about "
    opening = f"To be {percent(top.level)} sure of covering {lives}"
    net = _net_of(valuation)
    if horizon := horizon_of(valuation):
        span, capital = coming_years(horizon), money.named(top.contingency)
        mean, reserve = money.named(book.mean), money.named(top.reserve)
        first = f"{opening} for {span}, the capital is {about}{capital} above the best estimate{net}."
        sentences = [first, message("capital_with_best_estimate", mean=mean, reserve=reserve, span=span)]
    else:
        first = f"{opening}, the reserve is {about}{money.named(top.reserve)}{net}."
        sentences = [first, _margin(money, book.mean, top.contingency)]
    sentences += standing(valuation, "It")
    if result.warnings:
        sentences.append("Read that method's warning below before you rely on it.")
    return sentences


def _net_of(valuation: Valuation) -> str:
    if valuation.retention is None:
        return ""
    money = Money.of(valuation)
    most = "" if valuation.limit is None else f" of up to {money.named(valuation.limit)}"
    return f", net of stop-loss cover{most} above {money.named(valuation.retention)}"


def _margin(money: Money, mean: float, contingency: float) -> str:
    """The headline's reserve beside the expected cost."""
    if round(contingency, money.decimals) == 0:
        return "That is the expected cost."
    size, side = abs(contingency), "above" if contingency > 0 else "below"
    as_share = f" ({share(size / mean)})" if size < mean else ""
    return f"That is {money.named(size)}{as_share} {side} the expected cost of {money.named(mean)}."


def standing(valuation: Valuation, subject: str = "The reserve") -> list[str]:
    """Where the headline's reserve comes from and how far it can be trusted, and what a negative one means."""
    money, result, top = Money.of(valuation), leading(valuation), headline_reserve(valuation)
    if result is None or top is None:
        return []
    source = f"{subject} comes from the {result.label} method"
    if result.is_bound:
        text = f"{subject} is an upper bound from the {result.label} method, so the true reserve may be much lower."
    elif top.error is None or useful_error(valuation, result, top) is None:
        text = f"{source}, which states no {'useful ' * bool(top.error)}bound on its error."
    elif top.error == 0:
        text = f"{source}, whose stated error is 0."
    elif top.error < money.unit:
        text = f"{source}, whose stated error is under {money.named(money.unit)}."
    else:
        text = f"{source}, whose stated error is up to {money.with_currency(money.error(top.error))}."
    if top.sampling_error:
        size = money.with_currency(money.error(top.sampling_error))
        text += f" The paths are only a sample, and others like them could move it by {size} more."
    if round(top.reserve, money.decimals) < 0:
        return [text, "A negative reserve means that, even at this level, income exceeds outgo."]
    return [text]


def warnings(valuation: Valuation) -> list[str]:
    """The warnings that bear on the answer: those about the input, and those of the method that it quotes."""
    result = leading(valuation)
    own = [f"{result.label} method: {it}" for it in result.warnings] if result else []
    return [*valuation.warnings, *own]


def key_figures(valuation: Valuation) -> KeyFigures:
    """How the reserve is made up: each figure's name, its sum and what it means."""
    money, mean, top = Money.of(valuation), valuation.portfolio.mean, headline_reserve(valuation)
    horizon, names = horizon_of(valuation), names_of_sums(valuation)
    span = f" over {coming_years(horizon)}" if horizon else ""
    expected = (names[0], money.named(mean), "The average over all outcomes, in today's money")
    if top is None:
        return KeyFigures([expected])
    on_top = f", {share(top.contingency / mean)} on top" if 0 < top.contingency < mean else ""
    bound = ", at most" if (result := leading(valuation)) and result.is_bound else ""
    together = f"The two together, to be {percent(top.level)} sure{span}"
    margin = (f"{names[1]}{bound}", money.named(top.contingency), f"The margin for the risks covered{on_top}")
    return KeyFigures([expected, margin, (f"Reserve{bound}", money.named(top.reserve), together)])


def risk_name(risk: str) -> str:
    return "Chance in each life" if risk == "lives" else risk.replace("-", " ").capitalize()


def describe_risks(rows: Sequence[Any], level: float, horizon: int | None) -> tuple[str, str]:
    """A headline for the rows of `curtate.risks`, and a note on how to read them."""
    *alone, _, together = rows
    money, largest = Money.showing(abs(together.contingency)), max(alone, key=lambda row: row.contingency)
    figure = f" over {coming_years(horizon)}, the capital" if horizon else ", the contingency"
    headline = f"To be {percent(level)} sure{figure} is {money(together.contingency)}."
    if len(alone) == 1:
        remedy = "Add one with --mortality-std, --trend, --economy or --scenarios."
        return headline, f"The lives share no risk. {remedy}"
    name, size = risk_name(largest.risk).lower(), money(largest.contingency)
    headline += f" The largest risk is {name}, at {size} alone."
    return headline, message("risks_alone", level=percent(level))


def meaningful_duration(flows: CashFlows) -> float | None:
    """None if it lies outside the years that the payments last.

    It is a ratio to the present value, so where premiums nearly cancel the benefits it can be any number at all.
    """
    return flows.duration if flows.duration is not None and 0 <= flows.duration <= len(flows.rows) else None


def sensitivity(flows: CashFlows | None, money: Money) -> str:
    """The duration, and what one basis point does."""
    if flows is None or not flows.basis_point_value:
        return ""

    def small(change: float) -> str:
        """It is far smaller than the sums that set the decimals."""
        return Money(max(money.decimals, decimals_for(abs(change) or 1, 3)), money.currency).named(change)

    # Net of premiums the duration is no average wait.
    is_net, years = any(row.premiums for row in flows.rows), meaningful_duration(flows)
    name = " of the net payments" if is_net else ", or the average wait for the payments,"
    text = "" if years is None else f"The duration{name} is {years:z,.1f} years. "
    rise = "A rise in interest rates of 0.01 of a percentage point (one basis point)"
    verb = "lowers" if flows.basis_point_value < 0 else "raises"
    text += f"{rise} {verb} the expected cost by {small(abs(flows.basis_point_value))}."
    if flows.linked_share is not None and (linked := flows.inflation_basis_point_value) is not None:
        text += f" Payments that follow an index are {flows.linked_share:.0%} of the value,"
        text += f" and one basis point more inflation adds {small(linked)}."
    return text


def in_currency(valuation: Valuation) -> str:
    """What stands with a table of bare sums."""
    return f"Sums are in {valuation.currency}." if valuation.currency else ""


def titled(result: MethodResult) -> str:
    return result.label + " (upper bound)" * result.is_bound


def grouped(sayings: Iterable[tuple[MethodResult, str]]) -> Pairs:
    """Each text once, after the labels of all the methods that it is said of."""
    labels: dict[str, list[str]] = {}
    for result, text in sayings:
        labels.setdefault(text, []).append(result.label)
    return [(", ".join(names), text) for text, names in labels.items()]


def census_facts(valuation: Valuation) -> Pairs:
    money, book = Money.of(valuation), valuation.portfolio
    rows = "" if book.rows == book.lives else f" in {counted(book.rows, 'row', 'rows')}"
    facts: Pairs = [("Lives", f"{book.lives:,}{rows}" if rows else number(book.lives))]
    if ages := dict.fromkeys(f"{age:.4g}" for age in (book.youngest, book.oldest) if age is not None):
        facts.append(("Ages", " to ".join(ages)))
    for total in book.benefits:
        amount = f"{total.amount:,.0f}" if total.amount % 1 == 0 else money(total.amount)
        lives = counted(total.lives, "life", "lives")
        facts.append((heading(total.benefit), f"{lives}, amount {money.with_currency(amount)}"))
    if service := book.service:
        cost = service.normal_cost_share
        of_pay = "" if cost is None else f", which is {cost:.2%} of the payroll"
        facts.append(("In service", f"{service.members:,}, with a payroll of {money.named(service.payroll)}"))
        years = glossary("service_counted").get(service.counted, service.counted)
        facts.append(("Service counted", years + of_pay))
    return [*facts, ("Expected cost", money.named(book.mean)), ("Standard deviation", money.named(book.std))]


def variance_sources(valuation: Valuation) -> list[tuple[str, float]]:
    """The sources of the shared variance, where the result tells them apart."""
    if (split := valuation.portfolio.variance_split) is None:
        return []
    sources = {
        "Given scenarios": split.given_scenarios,
        "Mortality level": split.mortality_level,
        "Mortality trend": split.trend,
        "Economy": split.economy,
    }
    return [(name, variance) for name, variance in sources.items() if variance is not None]


def variance_facts(valuation: Valuation) -> Pairs:
    """How the variance splits under scenarios, and the size of book at which its two halves are equal."""
    money, split = Money.of(valuation), valuation.portfolio.variance_split
    if split is None:
        return []
    whole = split.diversifiable + split.shared

    def worded(variance: float) -> str:
        of_whole = share(variance / whole) if whole > 0 else "0%"
        return f"{of_whole} of the variance (standard deviation {money.named(math.sqrt(max(variance, 0)))})"

    if (lives := split.break_even_lives) is None:
        size = "none, since the scenarios add no shared risk"
    else:
        count = f"{lives:,.0f}" if lives >= 10 else f"{lives:.2g}"
        size = f"{count} lives: in a larger book of this mix, the shared risk is the greater"
    made_for = {
        "the uncertain mortality level": valuation.basis.get("mortality_std"),
        "the trend": valuation.trend,
        "the economy": valuation.economy,
    }
    nodes = " and ".join(name for name, is_used in made_for.items() if is_used)
    counting = f", counting the paths or points that stand for {nodes}" if nodes else ""
    return [
        ("Scenarios", f"{split.scenarios:,}{counting}"),
        ("Diversifiable risk", worded(split.diversifiable)),
        ("Shared risk", worded(split.shared)),
        *((name, worded(variance)) for name, variance in variance_sources(valuation)),
        ("Break-even size", size),
    ]


def setting_facts(basis: Mapping[str, Any], tables: Iterable[Mapping[str, Any]]) -> Pairs:
    """The basis, and one figure for each table, by which a reader can tell whether it was read as meant."""
    known = (table for table in tables if table.get("life_expectancy") is not None)
    lines = map("{life_expectancy:.2f} years at age {expectancy_age:g} on {name}".format_map, known)
    return [*settings(basis), *_under("Life expectancy", lines)]


def _under(name: str, lines: Iterable[str]) -> Pairs:
    """Several lines of a list of facts, with their name beside the first."""
    return [("" if index else name, line) for index, line in enumerate(lines)]


def basis_facts(valuation: Valuation) -> Pairs:
    facts = setting_facts(valuation.basis, map(attrs.asdict, valuation.tables))
    for name, model in (("Trend", valuation.trend), ("Economy", valuation.economy)):
        if model:
            # A fit's figures for each age or year are left to the JSON result.
            single = {key: it for key, it in model.parameters.items() if isinstance(it, str | int | float)}
            single |= {key: float(f"{it:.6g}") for key, it in single.items() if isinstance(it, float)}
            facts += [(f"{name} model", model.summary)] if model.summary else []
            single |= {"paths": model.paths, "seed": model.seed}
            facts.append((f"{name} parameters", described("", single)))
    return facts


def _route(result: MethodResult) -> str:
    route, meanings = str(result.details["route"]), glossary("routes")
    return f"{route} ({meanings[route]})" if route in meanings else route


def outcome_facts(valuation: Valuation) -> Pairs:
    """Why methods gave no reserve, and the routes that others took."""
    facts = []
    for name, status in (("Failed", "failed"), ("Not applicable", "not-applicable")):
        reasons = ((it, it.reason or "no reason given") for it in valuation.results if it.status == status)
        facts += _under(name, map(": ".join, grouped(reasons)))
    routes = ((it, _route(it)) for it in answered(valuation) if "route" in it.details)
    return facts + _under("Route", map(": ".join, grouped(routes)))


def method_facts(valuation: Valuation) -> Pairs:
    """Each method's options, and the details that it records."""
    texts = ((it, described("", {**it.options, **it.details})) for it in answered(valuation))
    return grouped((result, text) for result, text in texts if text)


def source_facts(valuation: Valuation) -> Pairs:
    """What is needed to repeat the valuation: the files, the tables and the programs."""
    facts = [(f"{heading(it.role)} file", f"{it.name}, SHA-256 {it.sha256}") for it in valuation.inputs]
    for table in valuation.tables:
        supplier = f" ({_release(table.package, table.version)})" if table.package else ""
        facts.append((table.name, f"{table.source or 'No source given'}{supplier}"))
    plugins = (it for it in valuation.results if it.package != "curtate")
    facts += [(it.label, _release(it.package, it.version)) for it in plugins if it.package]
    return [*facts, ("Valued with", _release("Curtate", valuation.version))]


def _release(package: str, version: str | None) -> str:
    return f"{package} {version}" if version else package
