"""Whether a fund is enough, and what an insurer's quote buys, in words for a trustee."""

from typing import NamedTuple

from curtate_core import MethodResult, Reserve, Valuation
from curtate_reports._formatting import Money, percent, true_level
from curtate_reports._wording import headline_reserve, leading

# Rarer outcomes than one in this many say more about the model than about the world.
_RAREST = 1_000_000


class Verdict(NamedTuple):
    finding: str
    reasons: str


class _Test(NamedTuple):
    """A sum, the chance that it covers the cost, and the mean excess of a cost that it does not cover."""

    amount: float
    probability: float
    shortfall: float | None


def verdicts(valuation: Valuation) -> list[Verdict]:
    """One for each fund and quote, by the method and at the level of the report's answer."""
    result, top = leading(valuation), headline_reserve(valuation)
    if result is None or top is None:
        return []
    money, found = Money.of(valuation), []
    for it in valuation.funds:
        test = _Test(it.amount, it.probability, it.shortfall)
        if it.kind == "fund":
            finding, reasons = _on_fund(test, result, top, money)
        else:
            finding, reasons = _on_quote(test, result, top, money, valuation.portfolio.mean)
        if result.method != "exact" and not result.is_bound:
            reasons += f" These chances are estimates by the {result.label} method."
        found.append(Verdict(finding, reasons))
    return found


def how_often(chance: float) -> str:
    """A chance as people say it."""
    if chance < 1 / _RAREST:
        return f"less than 1 time in {_RAREST:,}"
    if chance > 0.995:
        return "almost every time"
    if chance >= 0.095:
        return f"about {round(100 * chance)} times in 100"
    return f"about 1 time in {float(f'{1 / chance:.2g}'):,.0f}"


def _beside(amount: float, other: float, name: str, money: Money) -> str:
    if round(amount - other, money.decimals) == 0:
        return f"the same as {name}"
    return f"{money.named(abs(amount - other))} {'more' if amount > other else 'less'} than {name}"


def _on_fund(test: _Test, result: MethodResult, top: Reserve, money: Money) -> Verdict:
    fund, sure = f"A fund of {money.named(test.amount)}", f"to be {percent(top.level)} sure"
    chance = true_level(test.probability, top.level).replace(">", "over ").replace("<", "under ")
    # A fund that is typed as a report prints the reserve differs from it by the rounding.
    gap = round(test.amount - top.reserve, money.decimals)
    is_enough = test.amount >= top.reserve or test.probability >= top.level
    if result.is_bound:
        finding = f"{fund} is enough {sure}." if is_enough else f"{fund} cannot be shown to be enough {sure}."
        beside = _beside(test.amount, top.reserve, "the upper bound on the reserve", money)
        return Verdict(finding, f"It is {beside}. Another method can tell how likely it is to last.")
    if abs(test.amount - top.reserve) < (top.error or 0) or (gap == 0 and not is_enough):
        finding = f"{fund} is on the borderline of being enough {sure}."
    else:
        finding = f"{fund} is {'enough' if is_enough else 'not enough'} {sure}."
    reasons = (
        f"It is {_beside(test.amount, top.reserve, 'the reserve', money)}. The chance that it pays every benefit "
        f"is {chance}, so it would fall short {how_often(1 - test.probability)}."
    )
    if test.shortfall is not None and 1 - test.probability >= 1 / _RAREST:
        reasons += f" When it does, the gap averages {money.named(test.shortfall)} in today's money."
    return Verdict(finding, f"{reasons} This allows only for the risks covered.")


def _on_quote(test: _Test, result: MethodResult, top: Reserve, money: Money, mean: float) -> Verdict:
    quote = f"An insurer's quote of {money.named(test.amount)}"
    if test.amount <= mean:
        finding = f"{quote} is no more than the benefits are expected to cost."
    elif result.is_bound:
        finding = f"{quote} is more than the benefits are expected to cost."
    elif test.amount <= top.reserve:
        finding = f"{quote} is above the expected cost, but within the reserve needed to keep the risk."
    else:
        finding = f"{quote} is above the expected cost, and above the reserve needed to keep the risk."
    reserve = f"the {'upper bound on the ' * result.is_bound}{percent(top.level)} reserve"
    reasons = (
        f"It is {_beside(test.amount, mean, 'the expected cost', money)}, and "
        f"{_beside(test.amount, top.reserve, reserve, money)}."
    )
    if not result.is_bound:
        reasons += f" Keeping the risk would cost more than the quote {how_often(1 - test.probability)}"
        is_likely = 1 - test.probability >= 1 / _RAREST
        reasons += (
            f", and then by {money.named(test.shortfall)} on average."
            if test.shortfall and is_likely
            else "."
        )
    return Verdict(finding, f"{reasons} An insurer may also take on the risks that are left out here.")
