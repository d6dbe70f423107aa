"""The sentences and facts that every report for people shares."""

import math
from collections.abc import Iterable

from curtate_core import MethodResult, Reserve, Valuation
from curtate_reports._formatting import Money, counted, percent, share
from curtate_reports._settings import described, heading, settings

Facts = list[tuple[str, str]]


def answered(valuation: Valuation) -> list[MethodResult]:
    return [result for result in valuation.results if result.status == "ok" and result.levels]


def leading(valuation: Valuation) -> MethodResult | None:
    """The result that a report stands on: exact's, or else the first estimate, or else the first bound."""
    return min(answered(valuation), key=lambda it: (it.method != "exact", it.is_bound), default=None)


def answer(valuation: Valuation) -> list[str]:
    """The answer at the highest level in a plain sentence, and then the sentences that qualify it."""
    money, book = Money.of(valuation), valuation.portfolio
    lives = "this life" if book.lives == 1 else f"these {book.lives:,} lives"
    result = leading(valuation)
    if result is None:
        return [f"No method gave a reserve for {lives}.", f"The expected cost is {money(book.mean)}."]
    top = max(result.levels, key=lambda reserve: reserve.level)
    about = "at most " if result.is_bound else "" if result.method == "exact" else "about "
    sentences = [
        f"To be {percent(top.level)} sure of covering {lives}, the reserve is {about}{money(top.reserve)}.",
        _margin(top.contingency, book.mean, money),
        _standing(result, top, money),
    ]
    if round(top.reserve, money.decimals) < 0:
        sentences.append("A negative reserve means that, even at this level, income exceeds outgo.")
    if result.warnings:
        sentences.append("Read that method's warning below before you rely on it.")
    return sentences


def _margin(contingency: float, mean: float, money: Money) -> str:
    if round(contingency, money.decimals) == 0:
        return "That is the expected cost."
    part = f" ({share(abs(contingency) / mean)})" if abs(contingency) < mean else ""
    side = "above" if contingency > 0 else "below"
    return f"That is {money(abs(contingency))}{part} {side} the expected cost of {money(mean)}."


def _standing(result: MethodResult, top: Reserve, money: Money) -> str:
    if result.is_bound:
        return f"It is an upper bound from the {result.label} method, so the true reserve may be much lower."
    source = f"It comes from the {result.label} method"
    if top.error is None:
        return f"{source}, which states no bound on its error."
    if top.error == 0:
        return f"{source}, whose stated error is 0."
    size = f"under {money(money.unit)}" if top.error < money.unit else f"up to {money.error(top.error)}"
    return f"{source}, whose stated error is {size}."


def outcome(result: MethodResult) -> str:
    """Why a method gave no reserve."""
    status = result.status.replace("-", " ").capitalize()
    return f"{status}: {result.reason}" if result.reason else status


def titled(result: MethodResult) -> str:
    return f"{result.label} (upper bound)" if result.is_bound else result.label


def remarks(result: MethodResult) -> list[str]:
    """What must stand beside a method: why it gave no reserve, its warnings and its route."""
    return [
        *([] if result.status == "ok" else [outcome(result)]),
        *(f"Warning: {warning}" for warning in result.warnings),
        *([f"Route: {result.details['route']}"] if "route" in result.details else []),
    ]


def grouped(sayings: Iterable[tuple[MethodResult, str]]) -> Facts:
    """Each text once, after the labels of all the methods that it is said of."""
    labels: dict[str, list[str]] = {}
    for result, text in sayings:
        labels.setdefault(text, []).append(result.label)
    return [(", ".join(names), text) for text, names in labels.items()]


def census_facts(valuation: Valuation) -> Facts:
    money, book = Money.of(valuation), valuation.portfolio
    rows = "" if book.rows == book.lives else f" in {counted(book.rows, 'row', 'rows')}"
    facts = [("Lives", f"{book.lives:,}{rows}")]
    if ages := dict.fromkeys(f"{age:.4g}" for age in (book.youngest, book.oldest) if age is not None):
        facts.append(("Ages", " to ".join(ages)))
    for total in book.benefits:
        amount = f"{total.amount:,.0f}" if total.amount % 1 == 0 else money(total.amount)
        facts.append((heading(total.benefit), f"{counted(total.lives, 'life', 'lives')}, amount {amount}"))
    return [*facts, ("Expected cost", money(book.mean)), ("Standard deviation", money(book.std))]


def variance_facts(valuation: Valuation) -> Facts:
    """How the variance splits under scenarios, and the size of book at which the parts are equal."""
    money, split = Money.of(valuation), valuation.portfolio.variance_split
    if split is None:
        return []
    whole = split.diversifiable + split.shared

    def part(variance: float) -> str:
        of_whole = share(variance / whole) if whole > 0 else "0%"
        return f"{of_whole} of the variance (standard deviation {money(math.sqrt(max(variance, 0)))})"

    if (lives := split.break_even_lives) is None:
        size = "none, since the scenarios add no shared risk"
    else:
        number = f"{lives:,.0f}" if lives >= 10 else f"{lives:.2g}"
        size = f"{number} lives: in a larger book of this mix, the shared risk is the greater"
    nodes = ", with those for the uncertain mortality level" if valuation.basis.get("mortality_std") else ""
    return [
        ("Scenarios", f"{split.scenarios:,}{nodes}"),
        ("Diversifiable risk", part(split.diversifiable)),
        ("Shared risk", part(split.shared)),
        ("Break-even size", size),
    ]


def basis_facts(valuation: Valuation) -> Facts:
    return settings(valuation.basis)


def remark_facts(valuation: Valuation) -> Facts:
    return grouped((result, remark) for result in valuation.results for remark in remarks(result))


def unanswered_facts(valuation: Valuation) -> Facts:
    return grouped((result, outcome(result)) for result in valuation.results if result.status != "ok")


def method_facts(valuation: Valuation) -> Facts:
    """Each method's options, and what it says of its own working."""
    texts = ((it, described("", {**it.options, **it.details})) for it in answered(valuation))
    return grouped((result, text) for result, text in texts if text)


def source_facts(valuation: Valuation) -> Facts:
    """What is needed to repeat the valuation: the files, the tables and the programs."""
    facts = [
        (f"{heading(file.role)} file", f"{file.name}, SHA-256 {file.sha256}") for file in valuation.inputs
    ]
    for table in valuation.tables:
        supplier = f" ({_release(table.package, table.version)})" if table.package else ""
        facts.append((table.name, f"{table.source or 'No source given'}{supplier}"))
    facts += [
        (result.label, _release(result.package, result.version))
        for result in valuation.results
        if result.package and result.package != "curtate"
    ]
    return [*facts, ("Valued with", _release("Curtate", valuation.version))]


def _release(package: str, version: str | None) -> str:
    return f"{package} {version}" if version else package
