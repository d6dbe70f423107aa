"""The book in each future year: its cash flows, its run-off, and its capital by Solvency II's standard formula."""

from __future__ import annotations

from concurrent.futures import Executor
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from curtate._analysis.questions.answers import answer, horizon_note
from curtate._analysis.reserves import reserve
from curtate._dispatch.choice import choose
from curtate._messages import message, refusal
from curtate_core import InputError, Method, NotApplicable, Portfolio, Reserve, TableOptions
from curtate_core.portfolio.cash_flows import cash_flows_of, years_of
from curtate_core.portfolio.changes import changed
from curtate_core.portfolio.portfolio import model_of, origin_of
from curtate_core.portfolio.standard_formula import standard_formula
from curtate_core.support.arrays import Floats, sums_onward
from curtate_core.support.numbers import parse_level
from curtate_core.support.parallel import running_on, stage
from curtate_io.options import split_options
from curtate_reports import Money, sensitivity

if TYPE_CHECKING:
    import pandas as pd

_CAPITAL_LEVEL = 0.995
# Year 0 tells nothing of the later years' shape if its standard deviation is below this share of the largest.
_NEGLIGIBLE = 1e-6
# The scaled figures get a caution if year 0's multiple of the standard deviation is this share away from a normal one.
_FAR_FROM_NORMAL = 0.25


def cash_flows(
    portfolio: Portfolio, *, by: str | None = None, period: str = "year", executor: Executor | None = None
) -> pd.DataFrame:
    """The expected payments in each year or month, over all the scenarios.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        by: A column of the census, for each of whose values there is a `group` of rows.
        period: "year" or "month".
        executor: Where to run the scenarios.

    Returns:
        A row for each `year`, counted from 0, or for each `month`, also counted from 0. It has the `benefits`,
        `premiums` and `expenses` (commission too) from that time up to the next; `net`, which is what is paid out
        less premiums; its `present_value`; and the `lives` in force at the start, not counting spouses. With active
        members, `in_service` has how many of those lives are still in service.
        `attrs["duration"]` is the mean time of the net payments, weighted by present value.
        `attrs["basis_point_value"]` is the change in value if every spot rate rises by one basis point.
        If any payment follows an index, the column `linked` has those payments, `attrs["linked_share"]` is their
        share of the value of benefits and expenses, and `attrs["inflation_basis_point_value"]` is the change in
        value if every index's spot rates rise by one basis point.

    Raises:
        NotApplicable: A benefit lists no legs.
    """
    model = model_of(portfolio)
    with running_on(executor):
        columns, flows = cash_flows_of(model, origin_of(portfolio).labels, by, period)
    mean = columns["present_value"].sum()
    notes = [message("about_cash_flows", period=period, mean=mean), sensitivity(flows, Money(2))]
    if model.book.risks is not None:
        notes.append(f"One-year risks have no dates, so their claims all stand in the first {period}.")
    measures = {name: it for name, it in attrs.asdict(flows, recurse=False).items() if name != "rows"}
    return answer(portfolio, columns, *filter(None, notes), uses_horizon=False, **measures)


def _scaled(name: str, first: Reserve, stds: Floats) -> tuple[Floats, str]:
    """The `first` year's contingency, and then the same multiple of each later year's std; and a note on that."""
    normal = NormalDist().inv_cdf(first.level)
    has_risk = stds[0] > _NEGLIGIBLE * stds.max()
    multiple = first.contingency / stds[0] if has_risk else normal
    like = "as it is in year 0" if has_risk else "as on a normal curve"
    note = f"After year 0 the {name} is an approximation: {multiple:.2f} standard deviations, {like}."
    if abs(multiple - normal) > _FAR_FROM_NORMAL * max(abs(normal), 1):
        note += f" A normal curve gives {normal:.2f}, so this book is lumpy, and those figures are only a rough guide."
    return np.append(first.contingency, multiple * stds[1:]), note


def runoff(
    portfolio: Portfolio,
    level: float | str = 0.995,
    *,
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """The best estimate, the one-year capital and the risk adjustment at the start of each future year.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        level: The confidence level of the risk adjustment, such as 0.75 or "75%".
        method: A name with any options, such as "kornya:order=5", or a `Method`.
        executor: Where scenarios and simulations run, such as a `ProcessPoolExecutor`.

    Returns:
        A row for each `year` from 0, with the `lives` in force at its start. The sums are valued then, as expected
        today: the `best_estimate` of all that is left to pay; `year_std`, the standard deviation of that year's
        loss; its 99.5% contingency, as `capital`; and the contingency at `level` for all the years left, as
        `risk_adjustment`. After year 0, the last two are scaled by the standard deviations.

    Raises:
        NotApplicable: A benefit lists no legs, or the method does not suit the portfolio.
    """
    level, basis = parse_level(level), model_of(portfolio).basis
    horizon = basis.horizon
    with running_on(executor):
        whole = changed(portfolio, horizon=None) if horizon else portfolio
        one_year = portfolio if horizon == 1 else changed(portfolio, horizon=1)
        lives, best_estimate, discount, variance = years_of(model_of(whole), model_of(one_year))
        first_capital = reserve(one_year, _CAPITAL_LEVEL, method)
        first_adjustment = reserve(whole, level, method)
    year_std, later_std = np.sqrt([variance, sums_onward(variance)]) / discount
    capital, on_capital = _scaled("capital", first_capital, year_std)
    adjustment, on_adjustment = _scaled("risk adjustment", first_adjustment, later_std)
    columns = {"year": np.arange(len(lives)), "lives": lives, "best_estimate": best_estimate}
    columns |= {"year_std": year_std, "capital": capital, "risk_adjustment": adjustment}
    notes = [message("about_runoff", percent=100 * level), on_capital, on_adjustment]
    if basis.trend or basis.economy:
        notes.append("On random paths, the standard deviations after year 0 are approximations too.")
    return answer(whole, columns, *notes, *horizon_note(horizon, is_used=False))


class _MarginRule(NamedTuple):
    """The yearly cost of capital; and the weight of year t, which is taper^t but at least the floor."""

    cost: float
    taper: float = 1.0
    floor: float = 0.0


# The EU's rule until 29 January 2027 and from then on, and the UK's for life business.
_RULES = {
    "eu": _MarginRule(0.06),
    "eu-2027": _MarginRule(0.0475, 0.96, 0.5),
    "uk": _MarginRule(0.04, 0.9, 0.25),
}


def _margin_rule(text: str) -> _MarginRule:
    if rule := _RULES.get(str(text).strip().lower()):
        return rule
    head, given = split_options(f"The risk margin:{text}")
    if "cost" not in given or given.keys() - _MarginRule._fields or ":" in head:
        raise refusal("unknown_risk_margin", text=text, rules=", ".join(_RULES))
    # A cost is held to a half, so that 0.6 is not taken for 6%, nor 1 for 1%.
    options = TableOptions(head, given)
    return _MarginRule(**{key: options.number(key, 0, 0.5 if key == "cost" else 1) for key in given})


def scr(
    portfolio: Portfolio,
    *,
    risk_margin: str | None = None,
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """The life capital by Solvency II's standard formula, and Curtate's own figure for one year.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        risk_margin: "eu", "eu-2027", "uk", or a rule such as "cost=6%,taper=0.96,floor=0.5".
        method: The method for the one-year figure: a name with any options, or a `Method`.
        executor: Where scenarios and simulations run, such as a `ProcessPoolExecutor`.

    Returns:
        The `capital` for each `risk`: the seven stresses; `life`, which combines them; `one-year`, the 99.5%
        contingency at a horizon of 1; and any `risk-margin`. With that, `attrs["life_capital_by_year"]` has
        the life capital that is expected at the start of each year.

    Raises:
        NotApplicable: A benefit lists no legs.
    """
    model, rule = model_of(portfolio), None if risk_margin is None else _margin_rule(risk_margin)
    label = choose(method).label
    with running_on(executor):
        stage("Applying the stresses")
        by_year, discounts = standard_formula(model.book, model.basis, in_every_year=rule is not None)
        capitals = {risk: float(own[0]) for risk, own in by_year.items()}
        try:
            capitals["one-year"] = reserve(changed(portfolio, horizon=1), _CAPITAL_LEVEL, method).contingency
            one_year = f"`one-year` is the 99.5% contingency, by {label}, for only the risks in the basis."
        except (InputError, NotApplicable) as error:
            capitals["one-year"], one_year = np.nan, f"There is no one-year figure: {error}"
    notes, more = [message("about_stresses"), one_year], {}
    if rule:
        life = np.trim_zeros(by_year["life"], "b")
        weights = np.maximum(rule.taper ** np.arange(len(life)), rule.floor)
        capitals["risk-margin"] = float(rule.cost * (weights * life) @ discounts[1 : len(life) + 1])
        more["life_capital_by_year"] = tuple(life.tolist())
        notes.append(message("about_risk_margin", percent=100 * rule.cost, rule=rule))
    columns = {"risk": list(capitals), "capital": list(capitals.values())}
    return answer(portfolio, columns, *notes, uses_horizon=False, method=label, **more)
