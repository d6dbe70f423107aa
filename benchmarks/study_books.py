"""The study's synthetic books. A seed settles everything about one."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

import curtate

Row = dict[str, Any]

TABLES = ("gam-1971", "gam-1951", "iam-2012", "a-1949")
_RATES = (0.04, 0.04, 0.025, 0.07, 0.12, 0.001, 0.0, -0.01, -0.03)
_MONEY = ("amount", "premium", "death_benefit", "disability_benefit")


class State(NamedTuple):
    """A scenario. A book without scenarios has one."""

    weight: float
    multiplier: float
    interest: float


class Book(NamedTuple):
    seed: int
    kind: str
    has_giant: bool
    rows: list[Row]
    table: str
    states: list[State]

    def portfolio(self) -> curtate.Portfolio:
        scenarios = [curtate.Scenario(w, mortality_multiplier=m, interest=i) for w, m, i in self.states]
        basis = curtate.Basis(
            self.table, self.states[0].interest, scenarios=scenarios if len(scenarios) > 1 else None
        )
        return curtate.read_census(pd.DataFrame(self.rows), basis)


def _pick(rng: Generator, *choices: Any) -> Any:
    return choices[rng.integers(len(choices))]


def _between(rng: Generator, low: float, high: float) -> float:
    """Each power of ten is as likely as any other."""
    return float(low * (high / low) ** rng.random())


def _amounts(rng: Generator, rows: int, typical: float) -> list[float]:
    spread = _pick(rng, 0, 0.3, 0.9, 0.9, 1.6)
    return (typical * rng.lognormal(0, spread, rows) + 1).round(2).tolist()


def _people(rng: Generator, rows: int, youngest: int, oldest: int) -> list[Row]:
    start = int(rng.integers(youngest, oldest - 4))
    ages = rng.integers(start, min(start + _pick(rng, 1, 10, 40, 40), oldest), rows).astype(float)
    if rng.random() < 0.2:
        ages += rng.integers(0, 12, rows) / 12
    rated = rng.random() < 0.15
    return [
        {"age": age, "sex": _pick(rng, "M", "F")}
        | ({"mortality_multiplier": _pick(rng, 0.7, 1, 2.5)} if rated else {})
        for age in ages.tolist()
    ]


def annuities(rng: Generator, rows: int, frequencies: tuple[int, ...] = (1, 1, 2, 4, 12, 12)) -> list[Row]:
    frequency, is_plain = _pick(rng, *frequencies), rng.random() < 0.5
    book = _people(rng, rows, 55, 100)
    for row, amount in zip(book, _amounts(rng, rows, 12_000), strict=True):
        row.update(amount=amount, frequency=frequency)
        if is_plain:
            continue
        row.update(timing=_pick(rng, "advance", "arrears"), escalation=_pick(rng, 0, 0, 0.03))
        row.update(guarantee=_pick(rng, 0, 0, 5, 10), term=_pick(rng, None, None, None, 15))
        if row["age"] < 65:
            row.update(deferral=65 - int(row["age"]), premium=_pick(rng, None, amount))
    return book


def couples(rng: Generator, rows: int) -> list[Row]:
    # A monthly couple has some 100,000 outcomes, and the truth lists them all.
    book = annuities(rng, min(rows, 600), (1, 4, 12, 12) if rows <= 12 else (1, 2, 4) if rows <= 80 else (1,))
    for row in book:
        if row is book[0] or rng.random() < 0.7:
            row["spouse_age"] = row["age"] + int(rng.integers(-6, 5))
            row.update(spouse_sex=_pick(rng, "M", "F"), spouse_fraction=_pick(rng, 0.5, 0.6, 1))
    return book


def insurances(rng: Generator, rows: int) -> list[Row]:
    every = ("whole life", "term", "endowment", "pure-endowment")
    sold, frequency = _pick(rng, every, every, *zip(every)), _pick(rng, 1, 1, 4, 12)
    premium_rate = _pick(rng, 0, 0, 0.01, 0.05)
    book = _people(rng, rows, 25, 80)
    for row, amount in zip(book, _amounts(rng, rows, 100_000), strict=True):
        cover = _pick(rng, *sold)
        row.update(benefit=cover if "endowment" in cover else "insurance", amount=amount, frequency=frequency)
        row["term"] = None if cover == "whole life" else _pick(rng, 5, 10, 20, 30)
        if premium_rate:
            row.update(premium=round(premium_rate * amount, 2), premium_term=_pick(rng, None, None, 5))
    return book


def continuous(rng: Generator, rows: int) -> list[Row]:
    book = _pick(rng, annuities, insurances)(rng, min(rows, _pick(rng, 2, 30, 300)))
    for row in book[:4]:
        row["frequency"] = "continuous"
    return book


def level_sums(rng: Generator, rows: int) -> list[Row]:
    """Annuities in round sums. They are valued at little or no interest, so on a lattice or near one."""
    book, most = annuities(rng, rows, (1, 1, 4, 12)), _pick(rng, 1, 3, 20)
    for row in book:
        row.update(amount=1200.0 * int(rng.integers(1, most + 1)), escalation=0, premium=None)
    return book


def _risks(rng: Generator, sums: list[float], least: float, most: float) -> list[Row]:
    book = [{"q_death": _between(rng, least, most), "death_benefit": amount} for amount in sums]
    if rng.random() < 0.4:
        for row in book:
            row["q_disability"] = min(row["q_death"], 1 - row["q_death"]) * rng.uniform(0.1, 0.9)
            row["disability_benefit"] = _pick(rng, *sums[:20])
    return book


def _round_sums(rng: Generator, rows: int) -> list[float]:
    unit, most = _pick(rng, 1000.0, 1000.0, 2500.0, 0.05), _pick(rng, 1, 5, 30, 200)
    return (unit * rng.integers(1, most + 1, rows)).round(2).tolist()


def round_claims(rng: Generator, rows: int) -> list[Row]:
    return _risks(rng, _round_sums(rng, rows), 0.001, _pick(rng, 0.02, 0.02, 0.2))


def uneven_claims(rng: Generator, rows: int) -> list[Row]:
    return _risks(rng, _amounts(rng, rows, 80_000), 0.002, _pick(rng, 0.02, 0.2))


def nearly_round_claims(rng: Generator, rows: int) -> list[Row]:
    sums = 10_000.0 * rng.integers(1, _pick(rng, 2, 4, 20), rows)
    sums += rng.uniform(-1, 1, rows) * _pick(rng, 0.02, 1, 30, 300) * (rng.random(rows) < _pick(rng, 0.1, 1))
    return _risks(rng, sums.round(2).tolist(), 0.01, _pick(rng, 0.05, 0.4))


def rare_claims(rng: Generator, rows: int) -> list[Row]:
    sums = _round_sums(rng, rows) if rng.random() < 0.5 else _amounts(rng, rows, 250_000)
    typical = min(_between(rng, 0.003, 1) / rows, 0.003)
    return _risks(rng, sums, typical / 3, typical * 3)


def likely_claims(rng: Generator, rows: int) -> list[Row]:
    sums = _round_sums(rng, rows) if rng.random() < 0.7 else _amounts(rng, rows, 5000)
    return _risks(rng, sums, *_pick(rng, (0.15, 0.25), (0.3, 0.48), (0.3, 0.7), (0.9, 0.999)))


def mixed(rng: Generator, rows: int) -> list[Row]:
    parts = (annuities, insurances, round_claims)
    return [row for part in parts for row in part(rng, 1 + rows // 4)] + couples(rng, 1 + rows // 100)


KINDS: tuple[Callable[[Generator, int], list[Row]], ...] = (
    *(annuities, round_claims, insurances, couples, rare_claims, level_sums, mixed, uneven_claims),
    *(annuities, round_claims, insurances, nearly_round_claims, likely_claims, continuous, annuities),
)


def draw(seed: int) -> Book:
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    rows = kind(rng, int(_between(rng, 1, 4000)))
    if rng.random() < 0.25 and kind is not continuous:
        rows, most = rows[: _pick(rng, 3, 30, 100)], _between(rng, 3, 30_000)
        for row in rows:
            # The truth rounds a couple's many outcomes, and a count would multiply that rounding.
            row["count"] = 1 if "spouse_age" in row and row["frequency"] > 1 else int(_between(rng, 1, most))
    lives = sum(row.get("count", 1) for row in rows)
    if has_giant := bool(len(rows) > 3 and rng.random() < 0.18):
        times = int(_between(rng, 2, 30) * lives**0.5)
        rows[0].update({key: times * rows[0][key] for key in _MONEY if rows[0].get(key)}, count=1)
    interest = _pick(rng, 0.0, 0.0, 1e-6, 1e-4) if kind is level_sums else _pick(rng, *_RATES)
    states = [State(1, 1, interest)]
    if rng.random() < 0.1:
        lighter, heavier = _pick(rng, 0.5, 0.9), _pick(rng, 1, 1.3)
        states = [State(0.83, 1, interest), State(0.167, lighter, interest)]
        states.append(State(0.003, heavier, interest - 0.01))
    return Book(seed, kind.__name__.replace("_", " "), has_giant, rows, _pick(rng, *TABLES), states)
