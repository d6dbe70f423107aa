"""Whether a fund is enough, what an insurer's quote buys and how sure a margin is, in words for a trustee."""

import math

from curtate_core import FundTest, MethodResult, Reserve, Valuation
from curtate_reports._document import Paragraph
from curtate_reports._formatting import RAREST, Money, bounded_chance, coming_years, is_wide, percent
from curtate_reports._wording import headline_reserve, horizon_of, leading, message

# A verdict gives the error of a shortfall only if it is above this share of it.
_NOTABLE_ERROR = 0.05


def _chance(test: FundTest, asked: float = 0.5) -> str:
    bounds = test.probability_low, test.probability_high
    words = bounded_chance(test.probability, *bounds, asked).replace(">", "over ").replace("<", "under ")
    return f"anywhere from {words}" if is_wide(*bounds) else words


def how_often(probability: float) -> str:
    """A probability as people say it."""
    if probability < 1 / RAREST:
        return f"less than 1 time in {RAREST:,}"
    if probability > 0.995:
        return "almost every time"
    # Above this, "1 time in n" with a whole n is too coarse to agree with the percentage beside it.
    if probability >= 0.095:
        return f"about {round(100 * probability)} times in 100"
    return f"about 1 time in {float(f'{1 / probability:.2g}'):,.0f}"


def _risk(test: FundTest, money: Money) -> str:
    """How often the cost is above the amount, and by how much. A wide range is given by its worse end."""
    low, error = test.probability_low, test.shortfall_error or 0
    is_range = low is not None and is_wide(low, test.probability_high)
    missed = 1 - (low if is_range and low is not None else test.probability)
    often = "at worst " * is_range + how_often(missed)
    if test.shortfall is None or missed < 1 / RAREST or error == math.inf:
        return often
    margin = f", give or take {money.named(error)}" if error > _NOTABLE_ERROR * test.shortfall else ""
    return f"{often}, and then by {money.named(test.shortfall)} on average{margin}"


def _meets(horizon: int | None) -> str:
    """What a sum that is enough does."""
    if horizon is None:
        return "pay all the benefits"
    return f"pay the benefits of {coming_years(horizon)}, and leave the best estimate of the rest,"


def _beside(amount: float, other: float, name: str, money: Money) -> str:
    if round(amount - other, money.decimals) == 0:
        return f"the same as {name}"
    return f"{money.named(abs(amount - other))} {'more' if amount > other else 'less'} than {name}"


def verdict(test: FundTest, mean: float, std: float, horizon: int | None = None) -> str:
    """Against the expected cost, where no reserve was asked for. A margin's amount includes that cost."""
    money = Money.for_total(mean, std)
    amount, sure, risk = money(test.amount), _chance(test), _risk(test, money)
    gap = _beside(test.amount, mean, "the expected cost", money)
    if test.kind == "quote":
        return message("quote_verdict", amount=amount, gap=gap, sure=sure, risk=risk)
    if test.kind == "margin":
        margin = money(test.amount - mean)
        return message("margin_verdict", margin=margin, sure=sure, amount=amount, risk=risk)
    return message("fund_verdict", amount=amount, meets=_meets(horizon), sure=sure, gap=gap, risk=risk)


def verdicts(valuation: Valuation) -> list[Paragraph]:
    """One for each fund and quote, against the reserve of the report's headline."""
    result, top = leading(valuation), headline_reserve(valuation)
    if result is None or top is None:
        return []
    money, found = Money.of(valuation), []
    for test in valuation.funds:
        if test.kind == "fund":
            finding, reasons = _on_fund(test, result, top, money, horizon_of(valuation))
        else:
            finding, reasons = _on_quote(test, result, top, money, valuation.portfolio.mean)
        if result.method != "exact" and not result.is_bound:
            reasons += f" These chances are estimates by the {result.label} method."
        found.append(Paragraph(reasons, finding, "verdict"))
    return found


def _on_fund(
    test: FundTest, result: MethodResult, top: Reserve, money: Money, horizon: int | None
) -> tuple[str, str]:
    fund, sure = f"A fund of {money.named(test.amount)}", f"to be {percent(top.level)} sure"
    sure += f" over {coming_years(horizon)}" if horizon else ""
    # A fund that is typed as a report prints the reserve differs from it by the rounding.
    gap = round(test.amount - top.reserve, money.decimals)
    is_enough = test.amount >= top.reserve or test.probability >= top.level
    if result.is_bound:
        finding = f"{fund} is enough {sure}." if is_enough else f"{fund} cannot be shown to be enough {sure}."
        beside = _beside(test.amount, top.reserve, "the upper bound on the reserve", money)
        return finding, f"It is {beside}. Another method can tell how likely it is to last."
    low, high = test.probability_low or 0, test.probability_high or 0
    is_open = is_wide(test.probability_low, test.probability_high) and low < top.level <= high
    if is_open or abs(test.amount - top.reserve) < (top.error or 0) or (gap == 0 and not is_enough):
        finding = f"{fund} is on the borderline of being enough {sure}."
    else:
        finding = f"{fund} is {'enough' if is_enough else 'not enough'} {sure}."
    beside = _beside(test.amount, top.reserve, "the reserve", money)
    likely, risk = _chance(test, top.level), _risk(test, money)
    return finding, message("fund_reasons", gap=beside, meets=_meets(horizon), sure=likely, risk=risk)


def _on_quote(
    test: FundTest, result: MethodResult, top: Reserve, money: Money, mean: float
) -> tuple[str, str]:
    quote = f"An insurer's quote of {money.named(test.amount)}"
    if test.amount <= mean:
        finding = f"{quote} is no more than the benefits are expected to cost."
    elif result.is_bound:
        finding = f"{quote} is more than the benefits are expected to cost."
    else:
        side = "but within" if test.amount <= top.reserve else "and above"
        finding = f"{quote} is above the expected cost, {side} the reserve needed to keep the risk."
    reserve = f"the {'upper bound on the ' * result.is_bound}{percent(top.level)} reserve"
    reasons = f"It is {_beside(test.amount, mean, 'the expected cost', money)}, and "
    reasons += f"{_beside(test.amount, top.reserve, reserve, money)}."
    if not result.is_bound:
        reasons += f" Keeping the risk would cost more than the quote {_risk(test, money)}."
    return finding, f"{reasons} An insurer may also take on the risks that are left out here."
