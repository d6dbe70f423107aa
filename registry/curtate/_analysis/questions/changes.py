"""The reserve of a changed portfolio: another basis, a larger group, or a cap on each person's amounts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from curtate._analysis.arguments import listed, sums_of_money
from curtate._analysis.questions.answers import answer
from curtate._analysis.reserves import reserve, warn
from curtate._inputs.basis import resolve
from curtate_core import Basis, InputError, Method, Portfolio, YieldCurve
from curtate_core.assumptions.basis import Table
from curtate_core.assumptions.policy_years import GivenRates
from curtate_core.portfolio.changes import (
    changed,
    on_table,
    with_cap,
    with_copies,
    with_expense,
    with_expenses_scaled,
    with_lapses,
    with_multipliers,
    with_shift,
)
from curtate_core.portfolio.portfolio import model_of, origin_of
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.numbers import LARGEST_AMOUNT, LARGEST_COUNT, parse_level, parse_rate, require
from curtate_core.support.parallel import running_on

if TYPE_CHECKING:
    import pandas as pd

_LARGEST_MULTIPLIER = 100


class _Case(NamedTuple):
    """One row of `what_if`: what is changed, its new value as it is shown, and the portfolio that results."""

    change: str
    value: str
    portfolio: Portfolio


def _row_name(portfolio: Portfolio, row: int) -> str:
    return origin_of(portfolio).labels.ids(np.array([row]))[0]


def _multipliers(name: str, given: Iterable[float]) -> Iterator[float]:
    for multiplier in listed(given):
        require(name, multiplier, 0, _LARGEST_MULTIPLIER)
        yield multiplier


def _read_as_flat(rate: object) -> list[str]:
    """A warning, if a rate is written with a sign, as a change would be."""
    if not (isinstance(rate, str) and rate.strip().startswith(("+", "-"))):
        return []
    return [
        f"The interest {rate} is tried as a flat rate, not as a change. "
        f"To move the present rates by that much, give --try-shift {rate} (shifts in Python)."
    ]


def _figures(portfolios: Iterable[Portfolio], level: float, method: str | Method) -> dict[str, Floats]:
    rows = []
    for portfolio in portfolios:
        found = reserve(portfolio, level, method)
        error = np.nan if found.error is None else found.error
        rows.append(
            (portfolio.lives, portfolio.mean(), portfolio.std(), found.reserve, found.contingency, error)
        )
    return dict(zip(("lives", "mean", "std", "reserve", "contingency", "error"), floats(rows).T, strict=True))


def _of_lapses(
    portfolio: Portfolio, lapses: Iterable[GivenRates | PathLike[str]], multipliers: Iterable[float]
) -> Iterator[_Case]:
    book = model_of(portfolio).book
    for given in listed(lapses):
        resolved = resolve(Basis(lapse=given))
        rates, source = resolved.yearly_rates["lapse"], resolved.basis.lapse
        in_figures = ", ".join(f"{100 * rate:.10g}%" for rate in rates or (0,))
        tried = changed(portfolio, book=with_lapses(book, rates, partial(_row_name, portfolio)))
        yield _Case("lapse", source if isinstance(source, str) else in_figures, tried)
    for multiplier in _multipliers("lapse_multiplier", multipliers):
        if not book.can_lapse:
            raise InputError(
                "No policy has a lapse rate to multiply. Give --lapse, or try one with --try-lapse."
            )
        yield _Case("lapse multiplier", f"{multiplier:g}", with_multipliers(portfolio, lapse=multiplier))


def _of_expenses(
    portfolio: Portfolio, expenses: Iterable[float], multipliers: Iterable[float]
) -> Iterator[_Case]:
    book = model_of(portfolio).book
    for expense in listed(expenses):
        require("expense", expense, 0, LARGEST_AMOUNT)
        tried = with_expense(book, float(expense), partial(_row_name, portfolio))
        yield _Case("expense", f"{expense:,.10g}", changed(portfolio, book=tried))
    for multiplier in _multipliers("expense_multiplier", multipliers):
        tried = with_expenses_scaled(book, multiplier)
        yield _Case("expense multiplier", f"{multiplier:g}", changed(portfolio, book=tried))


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

    Returns:
        A row for each `change` and its `value`, with the `lives`, `mean`, `std`, `reserve`, `contingency`,
        `error`, `difference` from the first row's reserve, and `contingency_per_life`.
    """
    model, level = model_of(portfolio), parse_level(level)
    notes = [f"Reserves are at {100 * level:.10g}%. Each row makes one change to the first."]
    cases = [_Case("none", "", portfolio)]
    with running_on(executor):
        for rate in listed(interest):
            resolved = resolve(Basis(interest=rate, spread=origin_of(portfolio).basis.get("spread", 0)))
            curve = resolved.interest
            notes += resolved.notes
            warn((*resolved.warnings, *_read_as_flat(rate)))
            cases.append(_Case("interest", str(curve), changed(portfolio, interest=curve)))
            if any(scenario.interest for scenario in model.basis.scenarios):
                notes.append("A scenario with a rate of its own keeps that rate.")
        for shift in listed(shifts):
            by = parse_rate(shift, "shift")
            cases.append(_Case("shift", f"{100 * by:+.10g}%", with_shift(portfolio, by)))
        for table in listed(tables):
            tried = on_table(portfolio, table)
            cases.append(_Case("table", str(getattr(table, "name", table)), tried))
            notes += ["A member with a table of their own keeps that table.", *origin_of(tried).notes]
        for multiplier in _multipliers("multiplier", mortality_multipliers):
            tried = with_multipliers(portfolio, mortality=multiplier)
            cases.append(_Case("multiplier", f"{multiplier:g}", tried))
        cases += _of_lapses(portfolio, lapses, lapse_multipliers)
        cases += _of_expenses(portfolio, expenses, expense_multipliers)
        for number in listed(copies):
            require("copies", number, 1, LARGEST_COUNT, whole=True)
            tried = changed(portfolio, book=with_copies(model.book, number))
            cases.append(_Case("copies", f"{number:,.0f}", tried))
        changes, values, portfolios = zip(*cases, strict=True)
        figures = _figures(portfolios, level, method)
    columns: dict[str, Any] = {"change": changes, "value": values, **figures}
    columns["lives"] = figures["lives"].astype(np.int64)
    columns["difference"] = figures["reserve"] - figures["reserve"][0]
    columns["contingency_per_life"] = figures["contingency"] / figures["lives"]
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
    model, level = model_of(portfolio), parse_level(level)
    if not (limits := sums_of_money("cap", caps, least=0.01)):
        raise InputError("There is no cap. Give the most that is kept on any one life.")
    books, lives = zip(*(with_cap(model.book, cap) for cap in limits), strict=True)
    with running_on(executor):
        figures = _figures([portfolio, *(changed(portfolio, book=book) for book in books)], level, method)
    del figures["lives"]
    columns = {"cap": np.append(np.nan, limits), "lives_capped": (0, *lives), **figures}
    columns["premium"] = figures["mean"][0] - figures["mean"]
    note = (
        f"Reserves are at {100 * level:.10g}%, for what is kept. The premium is the expected value of what is "
        "ceded, with no loading. A capped policy cedes its own premiums in proportion."
    )
    return answer(portfolio, columns, note)
