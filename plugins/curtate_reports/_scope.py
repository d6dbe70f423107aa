"""Which risks a figure covers, which it leaves out, and how much each one brings.

All of it is read from what the result records, so that one saved by any release is described truly. A risk counts as
covered only if the basis makes it random: scenarios that all have one rate of interest cover no interest risk.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from curtate_core import Valuation
from curtate_reports._formatting import coming_years, share
from curtate_reports._wording import horizon_of, message

_ONE_YEAR = "one-year risk"
_MAY_LAPSE = {"insurance", "endowment", "pure-endowment", "income-benefit"}
# The few members who together bring this much of the variance are worth a sentence.
_CONCENTRATED = 0.5


def _likely_scenarios(valuation: Valuation) -> list[Mapping[str, Any]]:
    scenarios = valuation.basis.get("scenarios")
    if not isinstance(scenarios, list | tuple):
        return []
    return [it for it in scenarios if isinstance(it, Mapping) and it.get("weight") != 0]


def _flattened(interest: Any) -> Any:
    """A curve with one rate at every term is that rate."""
    match interest:
        case {"rates": [first, *others]} if all(rate == first for rate in others):
            return first
    return interest


def _differ(values: Sequence[Any]) -> bool:
    return any(value != values[0] for value in values)


def is_one_year(valuation: Valuation) -> bool:
    """Whether all the book is one-year risks, which are not discounted and meet no future improvement."""
    return {it.benefit for it in valuation.portfolio.benefits} == {_ONE_YEAR}


def varied_by_scenarios(valuation: Valuation) -> list[str]:
    """What the user's scenarios differ in, such as "interest" and "mortality", if it can move the total."""
    scenarios, usual = _likely_scenarios(valuation), valuation.basis.get("interest")
    interests = [_flattened(it.get("interest", usual)) for it in scenarios]
    varied = ["interest"] * (_differ(interests) and not is_one_year(valuation))
    keys = dict.fromkeys(key for it in scenarios for key in it if key.endswith(("_multiplier", "_shift")))
    for key in keys:
        name, _, kind = key.rpartition("_")
        if _differ([it.get(key, 1 if kind == "multiplier" else 0) for it in scenarios]):
            varied.append({"lapse": "lapses", "expense": "expenses"}.get(name, name.replace("_", " ")))
    book = valuation.portfolio
    has_index = valuation.basis.get("inflation") or "inflation" in economic_risks(valuation)
    matters = {"lapses": book.can_lapse, "expenses": book.has_expenses, "inflation": has_index}
    matters |= {"salary": book.service, "withdrawal": book.service}
    return [name for name in varied if matters.get(name, True)]


def economic_risks(valuation: Valuation) -> tuple[str, ...]:
    return valuation.economy.risks if valuation.economy else ()


def has_trend(valuation: Valuation) -> bool:
    split = valuation.portfolio.variance_split
    # A model without volatility is a trend that is known.
    return split is not None and bool(valuation.trend or valuation.basis.get("trend")) and split.trend != 0


def own_risk(valuation: Valuation) -> str:
    """What is left to chance for each life apart."""
    book = valuation.portfolio
    if is_one_year(valuation):
        return "chance in who claims during the year"
    events = ["how long this person lives" if book.lives == 1 else "how long each person lives"]
    if any(it.benefit == _ONE_YEAR for it in book.benefits):
        events.append("who claims during the year")
    if book.can_lapse:
        events.append("which policies lapse")
    if book.service:
        events.append("when members leave service")
    return f"chance in {' and '.join(events)}"


def risks(valuation: Valuation) -> tuple[list[str], list[str]]:
    """The risks that are covered, and those that are left out."""
    book, varied, is_long = valuation.portfolio, varied_by_scenarios(valuation), not is_one_year(valuation)
    scenarios = f"the {len(_likely_scenarios(valuation)):,} scenarios of {' and '.join(varied)}"
    random = economic_risks(valuation)
    level, trend = valuation.basis.get("mortality_std"), has_trend(valuation)
    benefits = {it.benefit for it in book.benefits}
    # Each risk with whether the book runs it, whether a model makes it random, and the name that it has in `varied`.
    table: list[tuple[str, object, object, str]] = [
        ("changes in interest rates", is_long, "interest" in random, "interest"),
        ("changes in inflation", is_long, "inflation" in random, "inflation"),
        ("death rates being higher or lower than assumed for everyone", True, level, "mortality"),
        ("lifespans improving faster or slower than assumed", is_long, trend, "improvement"),
        ("the lapse rates being wrong", book.can_lapse, False, "lapses"),
        ("expenses being higher or lower than assumed", book.has_expenses, False, "expenses"),
        ("pay rises being higher or lower than assumed", book.service, False, "salary"),
        ("the rates of leaving service being wrong", book.service, False, "withdrawal"),
        ("lapses", benefits & _MAY_LAPSE and not book.can_lapse, False, ""),
        ("errors in any disability rates", _ONE_YEAR in benefits, False, ""),
        ("one accident that strikes several people", _ONE_YEAR in benefits, False, ""),
        ("investment risk", is_long, False, ""),
    ]
    covered = [own_risk(valuation), *[scenarios] * bool(varied)]
    covered += [risk for risk, _, is_random, _ in table if is_random]
    fixed = ((risk, name) for risk, is_run, is_random, name in table if is_run and not is_random)
    left_out = [risk for risk, name in fixed if name not in varied]
    if is_long and (horizon := horizon_of(valuation)):
        left_out.append(f"every risk after {coming_years(horizon)}")
    return covered, left_out


def cash_note(random: Sequence[str]) -> list[str]:
    """What interest means, if it is among the `random` risks of the economy."""
    return [message("held_in_cash")] if "interest" in random else []


def scope(valuation: Valuation) -> str:
    """To stand directly under the answer."""
    covered, left_out = risks(valuation)
    covers = f"only {covered[0]}" if len(covered) == 1 else _with_commas(covered)
    sentence = f"This figure covers {covers}; it leaves out {_with_commas(left_out)}."
    return " ".join([sentence, *cash_note(economic_risks(valuation))])


def _with_commas(phrases: Sequence[str]) -> str:
    """A comma before the last too, since the phrases have an "and" of their own."""
    return phrases[0] if len(phrases) == 1 else f"{', '.join(phrases[:-1])}, and {phrases[-1]}"


def sources(valuation: Valuation) -> list[tuple[str, float]]:
    """Each source with its share of the variance, or nothing if the lives share no risk."""
    split = valuation.portfolio.variance_split
    if split is None or (whole := split.diversifiable + split.shared) <= 0:
        return []
    varied = varied_by_scenarios(valuation)
    scenarios = f"the scenarios of {' and '.join(varied)}" if varied else "the scenarios"
    level, trend = "the level of death rates", "the trend in lifespans"
    shared = {scenarios: split.given_scenarios, level: split.mortality_level, trend: split.trend}
    shared[" and ".join(economic_risks(valuation)) or "the economy"] = split.economy
    if all(variance is None for variance in shared.values()):
        # An older result holds only their sum.
        used = {scenarios: varied, level: valuation.basis.get("mortality_std"), trend: has_trend(valuation)}
        shared = {", with ".join(name for name in used if used[name]) or scenarios: split.shared}
    found = {own_risk(valuation): split.diversifiable, **shared}
    return [(name[0].upper() + name[1:], it / whole) for name, it in found.items() if it is not None]


def summary(valuation: Valuation) -> str:
    """How much of the risk a larger group would even out, and how much rests on a few members."""
    book, found = valuation.portfolio, sources(valuation)
    if not book.std:
        return "On this basis the cost is certain."
    own = f"{own_risk(valuation)}, which evens out in a larger group"
    opening = f"All the risk in this figure is {own}."
    if found:
        opening = f"Of the risk in this figure, {share(found[0][1])} is {own}."
        opening += " The rest strikes everyone at once, and does not."
    return f"{opening} {_concentration(valuation)}".rstrip()


def _concentration(valuation: Valuation) -> str:
    members, book = valuation.members, valuation.portfolio
    if not members or book.rows == 1:
        return ""
    shares = list(accumulate(it.share for it in members))
    count = next((number for number, so_far in enumerate(shares, 1) if so_far >= _CONCENTRATED), len(shares))
    lives = sum(it.lives for it in members[:count])
    if lives >= book.lives:
        return ""
    verb = "brings" if lives == 1 else "bring"
    return f"Of the {book.lives:,} lives, {lives:,} {verb} {share(shares[count - 1])} of the risk."
