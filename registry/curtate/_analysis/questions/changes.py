"""The reserve of a changed portfolio: another basis, a larger group, or a cap on each person's amounts."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from curtate._analysis.questions.answers import answer, listed, origin_of, sums_of_money
from curtate._analysis.reserves import reserve
from curtate._dispatch.fitting import model_of
from curtate._inputs.basis import resolve
from curtate_core import Basis, CurtateWarning, InputError, Method, Portfolio, Scenario, YieldCurve
from curtate_core.assumptions.basis import Table
from curtate_core.assumptions.interest import shifted
from curtate_core.assumptions.policy_years import GivenRates
from curtate_core.assumptions.scenarios import scaled
from curtate_core.contracts.book import Book
from curtate_core.contracts.changed_books import with_expense, with_expenses_scaled, with_lapses
from curtate_core.portfolio.portfolio import assemble
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_core.support.numbers import LARGEST_AMOUNT, LARGEST_COUNT, parse_level, parse_rate, require
from curtate_core.support.parallel import running_on

if TYPE_CHECKING:
    import pandas as pd

_ROUNDING = 1e-14


def _changed(
    portfolio: Portfolio,
    *,
    book: Book | None = None,
    interest: YieldCurve | None = None,
    multiplier: float = 1.0,
    lapse_multiplier: float = 1.0,
) -> Portfolio:
    model = portfolio._model
    scenarios = [
        attrs.evolve(
            scaled(scenario, multiplier), lapse_multiplier=scenario.lapse_multiplier * lapse_multiplier
        )
        for scenario in model.given or [Scenario(1)]
    ]
    return assemble(
        book or model.book,
        interest or model.interest,
        scenarios,
        model.mortality_std,
        origin_of(portfolio),
        trend=model.trend,
    )


def _with_shift(portfolio: Portfolio, by: float) -> Portfolio:
    model = portfolio._model
    scenarios = [
        attrs.evolve(scenario, interest=scenario.interest and shifted(scenario.interest, by))
        for scenario in model.given
    ]
    interest = model.interest and shifted(model.interest, by)
    return assemble(
        model.book, interest, scenarios, model.mortality_std, origin_of(portfolio), trend=model.trend
    )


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


def _multiplied(book: Book, copies: int) -> Book:
    policies, risks = book.policies, book.risks
    return attrs.evolve(
        book,
        policies=policies and attrs.evolve(policies, counts=policies.counts * copies),
        risks=risks and attrs.evolve(risks, counts=risks.counts * copies),
    )


def _on_table(portfolio: Portfolio, table: Table) -> Portfolio:
    if (on_table := origin_of(portfolio).on_table) is None:
        raise InputError(
            "Policies carry their own tables. To try another, build them again, or read a census."
        )
    changed: Portfolio = on_table(table)
    return changed


def _row_name(portfolio: Portfolio, row: int) -> str:
    return origin_of(portfolio).labels.ids(np.array([row]))[0]


def _of_lapses(
    portfolio: Portfolio, lapses: Iterable[GivenRates | PathLike[str]], multipliers: Iterable[float]
) -> Iterator[tuple[str, str, Portfolio]]:
    model = portfolio._model
    for given in listed(lapses):
        resolved = resolve(Basis(lapse=given))
        rates, source = resolved.yearly_rates["lapse"], resolved.basis.lapse
        shown = (
            source if isinstance(source, str) else ", ".join(f"{100 * rate:.10g}%" for rate in rates or (0,))
        )
        yield (
            "lapse",
            shown,
            _changed(portfolio, book=with_lapses(model.book, rates, partial(_row_name, portfolio))),
        )
    for multiplier in listed(multipliers):
        require("lapse_multiplier", multiplier, 0, 100)
        if not model.book.can_lapse:
            raise InputError(
                "No policy has a lapse rate to multiply. Give --lapse, or try one with --try-lapse."
            )
        yield "lapse multiplier", f"{multiplier:g}", _changed(portfolio, lapse_multiplier=multiplier)


def _of_expenses(
    portfolio: Portfolio, expenses: Iterable[float], multipliers: Iterable[float]
) -> Iterator[tuple[str, str, Portfolio]]:
    book = portfolio._model.book
    for expense in listed(expenses):
        require("expense", expense, 0, LARGEST_AMOUNT)
        changed = with_expense(book, float(expense), partial(_row_name, portfolio))
        yield "expense", f"{expense:,.10g}", _changed(portfolio, book=changed)
    for multiplier in listed(multipliers):
        require("expense_multiplier", multiplier, 0, 100)
        yield (
            "expense multiplier",
            f"{multiplier:g}",
            _changed(portfolio, book=with_expenses_scaled(book, multiplier)),
        )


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
    """The reserve as it stands, and then under each change alone.

    `interest` replaces the rate or curve, and `shifts` are added to every spot rate, in scenarios too.
    `mortality_multipliers` apply on top of all mortality, and `copies` make a group of that many copies of each life.
    Each of `lapses` replaces the rates of every insurance and endowment, and is written as in a `Basis`. Each of
    `expenses` replaces every policy's yearly expense. `lapse_multipliers` scale all rates of lapse, and
    `expense_multipliers` the yearly and initial expenses.

    The columns are `change`, `value`, `lives`, `mean`, `std`, `reserve`, `contingency`, `error`, `difference`
    from the first row's reserve, and `contingency_per_life`.
    """
    model, level = model_of(portfolio), parse_level(level)
    notes = [f"Reserves are at {100 * level:.10g}%. Each row makes one change to the first."]
    cases: list[tuple[str, str, Portfolio]] = [("none", "", portfolio)]
    with running_on(executor):
        for rate in listed(interest):
            resolved = resolve(Basis(interest=rate, spread=origin_of(portfolio).basis.get("spread", 0)))
            curve = resolved.interest
            notes += resolved.notes
            for doubt in (*resolved.warnings, *_read_as_flat(rate)):
                warnings.warn(doubt, CurtateWarning, stacklevel=2)
            cases.append(("interest", str(curve), _changed(portfolio, interest=curve)))
            if any(scenario.interest for scenario in model.given):
                notes.append("A scenario with a rate of its own keeps that rate.")
        for shift in listed(shifts):
            by = parse_rate(shift, "shift")
            cases.append(("shift", f"{100 * by:+.10g}%", _with_shift(portfolio, by)))
        for table in listed(tables):
            cases.append(
                ("table", str(getattr(table, "name", table)), changed := _on_table(portfolio, table))
            )
            notes += ["A member with a table of their own keeps that table.", *origin_of(changed).notes]
        for multiplier in listed(mortality_multipliers):
            require("multiplier", multiplier, 0, 100)
            cases.append(("multiplier", f"{multiplier:g}", _changed(portfolio, multiplier=multiplier)))
        cases += _of_lapses(portfolio, lapses, lapse_multipliers)
        cases += _of_expenses(portfolio, expenses, expense_multipliers)
        for number in listed(copies):
            require("copies", number, 1, LARGEST_COUNT, whole=True)
            cases.append(
                ("copies", f"{number:,.0f}", _changed(portfolio, book=_multiplied(model.book, number)))
            )
        changes, values, portfolios = zip(*cases, strict=True)
        figures = _figures(portfolios, level, method)
    columns: dict[str, Any] = {"change": changes, "value": values, **figures}
    columns["lives"] = figures["lives"].astype(np.int64)
    columns["difference"] = figures["reserve"] - figures["reserve"][0]
    columns["contingency_per_life"] = figures["contingency"] / figures["lives"]
    return answer(
        portfolio, columns, *(note for note in dict.fromkeys(notes) if note not in origin_of(portfolio).notes)
    )


def _held_to(cap: float, sums: Floats, persons: Ints) -> Floats:
    """The rows' sums, with those of each person reduced in proportion until their total is within the cap."""
    totals = np.bincount(persons, sums)[persons]
    # Amounts in cents that add up to the cap may pass it as floats.
    is_above = totals > cap * (1 + _ROUNDING)
    # Dividing first leaves a person with one row at exactly the cap.
    return np.where(is_above, cap * (sums / np.maximum(totals, cap)), sums)


def _capped(book: Book, cap: float) -> tuple[Book, int]:
    """The book with no person's total above the cap, and how many lives that changes."""
    policies, risks = book.policies, book.risks
    # By each person's first row.
    is_capped = np.zeros(book.size, bool)
    if policies:
        persons = book.first_rows[policies.rows]
        amounts = _held_to(cap, policies.amounts, persons)
        is_reduced = amounts < policies.amounts
        is_capped[persons[is_reduced]] = True
        kept = np.divide(amounts, policies.amounts, out=np.ones(len(amounts)), where=is_reduced)
        premiums = None if policies.premiums is None else policies.premiums * kept
        policies = attrs.evolve(policies, amounts=amounts, premiums=premiums)
    if risks:
        persons = book.first_rows[risks.rows]
        death = _held_to(cap, risks.death_benefit, persons)
        disability = _held_to(cap, risks.disability_benefit, persons)
        is_capped[persons[(death < risks.death_benefit) | (disability < risks.disability_benefit)]] = True
        risks = attrs.evolve(risks, death_benefit=death, disability_benefit=disability)
    return attrs.evolve(book, policies=policies, risks=risks), int(book.counts[is_capped].sum())


def capped_reserves(
    portfolio: Portfolio,
    caps: float | Sequence[float],
    level: float | str = 0.995,
    *,
    method: str | Method = "exact",
    executor: Executor | None = None,
) -> pd.DataFrame:
    """The reserve with no cap, and then with the total of each person's amounts held to each of `caps`.

    A person's rows are reduced in proportion. Sums on death and on disability are capped separately.

    The columns are `cap`, `lives_capped`, `mean`, `std`, `reserve`, `contingency`, `error`, and `premium`,
    which is the expected value of what is ceded.
    """
    model, level = model_of(portfolio), parse_level(level)
    if not len(limits := sums_of_money("cap", caps, least=0.01)):
        raise InputError("There is no cap. Give the most that is kept on any one life.")
    books, lives = zip(*(_capped(model.book, float(cap)) for cap in limits), strict=True)
    with running_on(executor):
        figures = _figures([portfolio, *(_changed(portfolio, book=book) for book in books)], level, method)
    del figures["lives"]
    columns = {"cap": np.append(np.nan, limits), "lives_capped": (0, *lives), **figures}
    columns["premium"] = figures["mean"][0] - figures["mean"]
    note = (
        f"Reserves are at {100 * level:.10g}%, for what is kept. The premium is the expected value of what is "
        "ceded, with no loading. A capped policy cedes its own premiums in proportion."
    )
    return answer(portfolio, columns, note)
