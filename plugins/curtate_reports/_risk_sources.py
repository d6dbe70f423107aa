"""Where the risk in a figure comes from, in words for a trustee."""

from itertools import accumulate

from curtate_core import Valuation
from curtate_reports._formatting import share
from curtate_reports._scope import has_trend, own_risk, varied_by_scenarios

# The few members who together bring this much of the variance are worth a sentence.
_CONCENTRATED = 0.5


def sources(valuation: Valuation) -> list[tuple[str, float]]:
    """Each source with its share of the variance, or nothing if the lives share no risk."""
    split = valuation.portfolio.variance_split
    if split is None or (whole := split.diversifiable + split.shared) <= 0:
        return []
    varied = varied_by_scenarios(valuation)
    scenarios = f"the scenarios of {' and '.join(varied)}" if varied else "the scenarios"
    level, trend = "the level of death rates", "the trend in lifespans"
    shared = {scenarios: split.given_scenarios, level: split.mortality_level, trend: split.trend}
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
    if found:
        opening = (
            f"Of the risk in this figure, {share(found[0][1])} is {own_risk(valuation)}, which evens out in a "
            "larger group. The rest strikes everyone at once, and does not."
        )
    else:
        opening = f"All the risk in this figure is {own_risk(valuation)}, which evens out in a larger group."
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
