"""The reserve of a changed portfolio: another basis, a larger group, or a cap on each person's amounts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from curtate._analysis.arguments import listed, sums_of_money
from curtate._analysis.questions.answers import answer, figures_of, net_of_premiums
from curtate._analysis.reserves import reserve, warn
from curtate._inputs import resolve
from curtate._messages import message
from curtate_core import Basis, InputError, Method, Portfolio, YieldCurve
from curtate_core.assumptions.basis import Scale, Table
from curtate_core.assumptions.policy_years import GivenRates
from curtate_core.assumptions.scenarios import LARGEST_SCENARIO_MULTIPLIER
from curtate_core.portfolio import changes
from curtate_core.portfolio.portfolio import model_of, origin_of
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.numbers import LARGEST_AMOUNT, LARGEST_COUNT, parse_level, parse_rate, require
from curtate_core.support.parallel import running_on
from curtate_core.terms.columns import COLUMNS

if TYPE_CHECKING:
    import pandas as pd


class _Tried(NamedTuple):
    """The new value as it is shown, the portfolio that results, and what to note of it."""

    value: str
    portfolio: Portfolio
    notes: Sequence[str] = ()


def _interest(portfolio: Portfolio, rate: Any) -> _Tried:
    if paths := model_of(portfolio).basis.given_paths:
        raise InputError(f"The paths in {paths.name} give the interest. Move them all with --try-shift.")
    resolved = resolve(Basis(interest=rate, spread=origin_of(portfolio).basis.get("spread", 0)))
    warn(resolved.warnings)
    if isinstance(rate, str) and rate.strip().startswith(("+", "-")):
        remedy = f"To move the present rates by that much, give --try-shift {rate} (shifts in Python)."
        warn([f"The interest {rate} is tried as a flat rate, not as a change. {remedy}"])
    has_own = any(scenario.interest for scenario in model_of(portfolio).basis.scenarios)
    notes = [*resolved.notes, *["A scenario with a rate of its own keeps that rate."] * has_own]
    return _Tried(str(resolved.interest), changes.changed(portfolio, interest=resolved.interest), notes)


def _shift(option: str | None, portfolio: Portfolio, shift: float | str) -> _Tried:
    """`option` is that of a scenario, or None for interest."""
    by = parse_rate(shift, "shift")
    tried = changes.in_each_scenario(portfolio, option, by) if option else changes.with_shift(portfolio, by)
    return _Tried(f"{100 * by:+.10g}%", tried)


def _option(option: str, portfolio: Portfolio, value: Any) -> _Tried:
    """Another value for an option of the basis."""
    tried = changes.with_option(portfolio, option, value)
    warn([one for one in origin_of(tried).warnings if one not in origin_of(portfolio).warnings])
    notes = [f"A member whose row gives a {option} keeps it."] * (option in COLUMNS)
    shown = getattr(value, "name", f"{100 * value:.10g}%" if isinstance(value, float) else value)
    return _Tried(str(shown), tried, [*notes, *origin_of(tried).notes])


def _multiplier(option: str, portfolio: Portfolio, multiplier: float) -> _Tried:
    """`option` is that of a scenario."""
    require(option, multiplier, 0, LARGEST_SCENARIO_MULTIPLIER)
    return _Tried(f"{multiplier:g}", changes.in_each_scenario(portfolio, option, multiplier))


def _lapse(portfolio: Portfolio, given: Any) -> _Tried:
    resolved = resolve(Basis(lapse=given))
    rates, source = resolved.yearly_rates["lapse"], resolved.basis.lapse
    in_figures = ", ".join(f"{100 * rate:.10g}%" for rate in rates or (0,))
    return _Tried(source if isinstance(source, str) else in_figures, changes.with_lapses(portfolio, rates))


def _expense(portfolio: Portfolio, expense: float) -> _Tried:
    require("expense", expense, 0, LARGEST_AMOUNT)
    return _Tried(f"{expense:,.10g}", changes.with_expense(portfolio, float(expense)))


def _copies(portfolio: Portfolio, number: int) -> _Tried:
    require("copies", number, 1, LARGEST_COUNT, whole=True)
    return _Tried(f"{number:,.0f}", changes.with_copies(portfolio, number))


class Change(NamedTuple):
    """One thing that `what_if` can try. Its `name` is that of its rows, and of its flag after `--try-`."""

    name: str
    tried: Callable[[Portfolio, Any], _Tried]
    metavar: str
    help: str

    @property
    def flag(self) -> str:
        return f"try_{self.name.replace(' ', '_')}"

    @property
    def kind(self) -> type:
        """The type of the flag's values."""
        return {"X": list[float], "SUM": list[float], "N": list[int]}.get(self.metavar, list[str])


def _multiplying(name: str, what: str) -> Change:
    return Change(name, partial(_multiplier, f"{what}_multiplier"), "X", f"A multiplier on all {what} rates.")


# By the argument of `what_if`, in the order of its rows.
CHANGES = {
    "interest": Change("interest", _interest, "RATE", "Another rate or curve."),
    "shifts": Change("shift", partial(_shift, None), "RATE", "Added to every rate of interest, as in -0.5%."),
    "inflation_shifts": Change(
        "inflation shift", partial(_shift, "inflation_shift"), "RATE", "Added to every index."
    ),
    "tables": Change("table", partial(_option, "table"), "TABLE", "Another table."),
    "improvements": Change("improvement", partial(_option, "improvement"), "SCALE", "Another scale or rate."),
    "mortality_multipliers": _multiplying("multiplier", "mortality"),
    "lapses": Change("lapse", _lapse, "RATES", "Other lapses, written as --lapse."),
    "lapse_multipliers": _multiplying("lapse multiplier", "lapse"),
    "expenses": Change("expense", _expense, "SUM", "Another yearly expense a policy."),
    "expense_multipliers": _multiplying("expense multiplier", "expense"),
    "salary_growths": Change("salary growth", partial(_option, "salary_growth"), "RATES", "Other pay rises."),
    "withdrawals": Change("withdrawal", partial(_option, "withdrawal"), "RATES", "Other withdrawal rates."),
    "copies": Change("copies", _copies, "N", "A group N times as large."),
}


def _figures(portfolios: Sequence[Portfolio], level: float, method: str | Method) -> dict[str, Floats]:
    reserves = [reserve(portfolio, level, method) for portfolio in portfolios]
    means, stds = floats([(portfolio.mean(), portfolio.std()) for portfolio in portfolios]).T
    return {"mean": means, "std": stds, **figures_of(reserves, "reserve", "contingency", "error")}


def what_if(
    portfolio: Portfolio,
    level: float | str = 0.995,
    *,
    interest: Iterable[float | str | PathLike[str] | YieldCurve] = (),
    shifts: Iterable[float | str] = (),
    tables: Iterable[Table] = (),
    mortality_multipliers: Iterable[float] = (),
    lapses: Iterable[GivenRates | PathLike[str]] = (),
    lapse_multipliers: Iterable[float] = (),
    expenses: Iterable[float] = (),
    expense_multipliers: Iterable[float] = (),
    copies: Iterable[int] = (),
    method: str | Method = "exact",
    executor: Executor | None = None,
    inflation_shifts: Iterable[float | str] = (),
    improvements: Iterable[Scale | float] = (),
    salary_growths: Iterable[Any] = (),
    withdrawals: Iterable[Any] = (),
) -> pd.DataFrame:
    """The reserve as it stands, and then under each change alone. Each change takes one value or several.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        level: The probability with which the reserve covers the total, such as 0.995 or "99.5%".
        interest: Rates or curves in place of the present one.
        shifts: Changes that are added to every spot rate, in scenarios too.
        tables: Life tables in place of the basis's. The census is read again for each.
        mortality_multipliers: Multipliers on top of all mortality.
        lapses: Rates, written as in a `Basis`, in place of those of every insurance and endowment.
        lapse_multipliers: Multipliers on all rates of lapse.
        expenses: Yearly expenses in place of that of every policy.
        expense_multipliers: Multipliers on the yearly and initial expenses.
        copies: Numbers of independent copies of each life, for a larger group.
        method: A name with any options, such as "kornya:order=5", or a `Method`.
        executor: Where scenarios and simulations run, such as a `ProcessPoolExecutor`.
        inflation_shifts: Changes that are added to the spot rates of every index.
        improvements: Improvement scales or rates in place of the basis's. The census is read again for each.
        salary_growths: Pay rises, written as in a `Basis`, in place of the basis's.
        withdrawals: Withdrawal rates in place of the basis's.

    Returns:
        A row for each `change` and its `value`, with the `lives`, `mean`, `std`, `reserve`, `contingency`,
        `error`, `difference` from the first row's reserve, and `contingency_per_life`.
    """
    arguments, level = dict(locals()), parse_level(level)
    notes = [f"Reserves are at {100 * level:.10g}%. Each row makes one change to the first."]
    cases = [("none", *_Tried("", portfolio))]
    with running_on(executor):
        for argument, change in CHANGES.items():
            cases += [(change.name, *change.tried(portfolio, value)) for value in listed(arguments[argument])]
        names, values, portfolios, own_notes = zip(*cases, strict=True)
        figures = _figures(portfolios, level, method)
    notes += [note for own in own_notes for note in own]
    lives = np.array([own.lives for own in portfolios], np.int64)
    columns: dict[str, Any] = {"change": names, "value": values, "lives": lives, **figures}
    columns["difference"] = figures["reserve"] - figures["reserve"][0]
    columns["contingency_per_life"] = figures["contingency"] / lives
    new_notes = (note for note in dict.fromkeys(notes) if note not in origin_of(portfolio).notes)
    return answer(portfolio, columns, *new_notes)


def capped_reserves(
    portfolio: Portfolio,
    caps: float | Sequence[float],
    level: float | str = 0.995,
    *,
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """The reserve with no cap, and then with the total of each person's amounts held to a cap.

    A person's rows are reduced in proportion. Sums on death and on disability are capped separately.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        caps: The most that is kept on one life: one sum or several.
        level: The probability with which the reserve covers the total, such as 0.995 or "99.5%".
        method: A name with any options, such as "kornya:order=5", or a `Method`.
        executor: Where scenarios and simulations run, such as a `ProcessPoolExecutor`.

    Returns:
        A row for each `cap`, with the `lives_capped`, `mean`, `std`, `reserve`, `contingency`, `error`, and
        `premium`, which is the expected value of what is ceded.
    """
    level = parse_level(level)
    if not (limits := sums_of_money("cap", caps, least=0.01)):
        raise InputError("There is no cap. Give the most that is kept on any one life.")
    ceded = "A cap's premium is the claims ceded less any premiums ceded with them, so it can be negative."
    warn(net_of_premiums(portfolio, ceded))
    with running_on(executor):
        capped, lives = zip(*(changes.with_cap(portfolio, cap) for cap in limits), strict=True)
        figures = _figures([portfolio, *capped], level, method)
    columns = {"cap": np.append(np.nan, limits), "lives_capped": (0, *lives), **figures}
    columns["premium"] = figures["mean"][0] - figures["mean"]
    return answer(portfolio, columns, message("about_caps", percent=100 * level))
