"""The study's synthetic books. A seed settles everything about one."""

from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

import curtate

Row = dict[str, Any]
# The rows that share one death and one spouse.
Person = list[Row]

TABLES = ("gam-1971", "gam-1951", "iam-2012", "a-1949")
SELECT_TABLES = ("cso-2017", "vbt-2015")
SCALES = ("mp-2020", "mp-2020", "scale-aa", "scale-g2")
# The year from which any table is improved.
BASE_YEAR = 2012
_RATES = (0.04, 0.04, 0.025, 0.07, 0.12, 0.001, 0.0, -0.01, -0.03)
# Of each 540 seeds, the last 40 make books with shared risks or a horizon.
FIRST_LATER_SEED, LATER_SEEDS = 500, 40
_MONEY = ("amount", "premium", "death_benefit", "disability_benefit")


class State(NamedTuple):
    """A scenario. A book without scenarios has one. `slope` has a curve's terms, and its spot rates less `interest`.

    In place of a slope, `segments` may have three segment rates less `interest`.
    """

    weight: float
    multiplier: float
    interest: float
    slope: tuple[tuple[float, float], ...] = ()
    segments: tuple[float, ...] = ()
    lapse_multiplier: float = 1.0

    def curve(self, spread: float = 0.0) -> float | str | curtate.YieldCurve:
        """What gives this state's rates once the `spread` is added."""
        interest = self.interest - spread
        if self.segments:
            return "segments:" + ",".join(repr(interest + up) for up in self.segments)
        if not self.slope:
            return interest
        return curtate.YieldCurve([term for term, _ in self.slope], [interest + up for _, up in self.slope])


class Options(NamedTuple):
    """The options of a basis for pensions and for policies in force."""

    spread: float = 0.0
    deferred_table: str | None = None
    spouse_start: str = "scheduled"
    lapse: tuple[float, ...] = ()
    surrender_value: tuple[float, ...] = ()
    commission: tuple[float, ...] = ()
    expense_inflation: float = 0.0
    claim_timing: str = "end"


class Book(NamedTuple):
    seed: int
    kind: str
    has_giant: bool
    rows: list[Row]
    table: str
    states: list[State]
    improvement: str | float | None = None
    valuation_date: date = date(2027, 1, 1)
    mortality_std: float = 0.0
    options: Options = Options()
    horizon: int | None = None
    # Whether the states are equally likely paths of interest, and not scenarios.
    has_paths: bool = False

    @property
    def persons(self) -> list[Person]:
        linked: dict[str | int, Person] = {}
        for number, row in enumerate(self.rows):
            linked.setdefault(row.get("life_id", number), []).append(row)
        return list(linked.values())

    @property
    def shares_risks(self) -> bool:
        return len(self.states) > 1 or bool(self.mortality_std)

    def _economy(self) -> curtate.Economy:
        """A path's state has its spot rate at each whole term."""
        terms, rises = np.array([state.slope for state in self.states]).transpose(2, 0, 1)
        forces = np.diff(terms * np.log1p(self.states[0].interest + rises), prepend=0)
        return curtate.Economy("paths", given=curtate.RatePaths("the study's paths", np.expm1(forces)))

    def portfolio(self) -> curtate.Portfolio:
        scenarios = [
            curtate.Scenario(
                state.weight,
                mortality_multiplier=state.multiplier,
                interest=state.curve(self.options.spread),
                lapse_multiplier=state.lapse_multiplier,
            )
            for state in self.states
        ]
        basis = curtate.Basis(
            self.table,
            None if self.has_paths else self.states[0].curve(self.options.spread),
            scenarios=scenarios if len(scenarios) > 1 and not self.has_paths else None,
            economy=self._economy() if self.has_paths else None,
            horizon=self.horizon,
            improvement=self.improvement,
            base_year=BASE_YEAR if self.improvement else None,
            valuation_date=self.valuation_date,
            age_rule="exact-month",
            mortality_std=self.mortality_std,
            **self.options._asdict(),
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


def continuous_couples(rng: Generator, rows: int) -> list[Row]:
    return [row | {"frequency": "continuous"} for row in couples(rng, int(_between(rng, 1, 31)))]


def _linked(persons: list[Person], rng: Generator) -> list[Row]:
    """Shuffled, since a person's rows need not be neighbours."""
    rows = [row | {"life_id": f"P{number}"} for number, person in enumerate(persons) for row in person]
    return [rows[place] for place in rng.permutation(len(rows))]


def _on_the_life_of(member: Row, row: Row) -> Row:
    return row | {key: member.get(key, 1) for key in ("age", "sex", "mortality_multiplier")}


def tranches(rng: Generator, rows: int) -> list[Row]:
    """Pensions in parts that start at different dates. Most of a married member's parts go on to the spouse."""
    persons, members = [], _people(rng, 1 + rows // 40, 52, 90)
    # The truth lists every pair of a couple's deaths, so only a few may be paid often.
    frequencies = (1, 2, 4, 12, 12) if len(members) <= 12 else (1, 2)
    if len(members) <= 2 and rng.random() < 0.3:
        frequencies += ("continuous",) * 2
    for member in members:
        spouse = {"spouse_age": member["age"] + int(rng.integers(-6, 5)), "spouse_sex": _pick(rng, "M", "F")}
        is_married, person = rng.random() < 0.7, []
        for amount in _amounts(rng, int(rng.integers(1, 5)), 5000):
            row = member | {"amount": amount, "frequency": _pick(rng, *frequencies)}
            row.update(timing=_pick(rng, "advance", "arrears"), escalation=_pick(rng, 0, 0.025, 0.05))
            row.update(deferral=_pick(rng, 0, 0, 2, 5, 7.5, 2.3), guarantee=_pick(rng, 0, 0, 5, 10))
            row["term"] = _pick(rng, None, None, None, 12)
            if is_married and rng.random() < 0.8:
                row.update(spouse, spouse_fraction=_pick(rng, 0.5, 0.6, 1))
            person.append(row)
        persons.append(person)
    return _linked(persons, rng)


def several_policies(rng: Generator, rows: int) -> list[Row]:
    persons = [
        [_on_the_life_of(member, insurances(rng, 1)[0]) for _ in range(rng.integers(1, 4))]
        for member in _people(rng, 1 + rows // 4, 25, 80)
    ]
    if rng.random() < 0.2:
        persons[0][0]["frequency"] = "continuous"
    return _linked(persons, rng)


def hedged_annuities(rng: Generator, rows: int) -> list[Row]:
    """Each annuitant is insured too, for a sum that takes away some of the risk, or more than all of it."""
    persons, frequency = [], _pick(rng, 1, 1, 4, 12)
    for row in annuities(rng, 1 + rows // 4):
        cover = {"benefit": "insurance", "amount": round(row["amount"] * rng.uniform(3, 40), 2)}
        persons.append([row, _on_the_life_of(row, cover | {"frequency": frequency})])
    return _linked(persons, rng)


def linked_claims(rng: Generator, rows: int) -> list[Row]:
    """One-year covers, of which a person may have several."""
    risks = _pick(rng, round_claims, round_claims, uneven_claims)(rng, 1 + rows // 2)

    def another(row: Row) -> Row:
        other = risks[rng.integers(len(risks))]
        return row | {key: other[key] for key in _MONEY if key in row}

    return _linked([[row, *(another(row) for _ in range(rng.integers(3)))] for row in risks], rng)


def _crowds(rng: Generator, lives: float) -> list[Row]:
    """So many lives in so few rows that the truth can value them at thousands of mortality levels."""
    book = _pick(rng, annuities, annuities, insurances, round_claims)(rng, int(rng.integers(1, 4)))
    return [row | {"count": max(1, round(lives / len(book)))} for row in book]


def uncertain_level(rng: Generator, rows: int) -> list[Row]:
    return _crowds(rng, _between(rng, 1, 20_000))


def uncertain_level_of_many(rng: Generator, rows: int) -> list[Row]:
    """The level is nearly all of the risk, so any fault in integrating over it shows."""
    return _crowds(rng, _pick(rng, 1e5, 1e6))


def deferred_members(rng: Generator, rows: int) -> list[Row]:
    """Pensions in tranches, with spouses whom the census does not list. `starts_in` later becomes a date."""
    persons, members = [], _people(rng, 1 + rows // 40, 35, 85)
    frequency = _pick(rng, 4, 12, 12) if len(members) <= 10 else 1
    for member in members:
        spouse = {
            "spouse_age_difference": _pick(rng, 3, 3, -2),
            "proportion_married": _pick(rng, 0.8, 0.5, 1),
        }
        is_married, person = rng.random() < 0.8, []
        for amount in _amounts(rng, int(rng.integers(1, 3)), 5000):
            row = member | {
                "amount": amount,
                "frequency": frequency,
                "timing": _pick(rng, "advance", "arrears"),
            }
            row.update(revaluation=_pick(rng, 0, 0.025, 0.05), escalation=_pick(rng, 0, 0.03))
            row.update(original_guarantee=_pick(rng, 0, 5, 10), expense=_pick(rng, 0, 50))
            to_63 = round(12 * (63 - member["age"])) + int(rng.integers(12))
            row.update(_pick(rng, {"deferred_to_age": _pick(rng, 60, 65)}, {"starts_in": to_63}))
            person.append(row | (spouse | {"spouse_fraction": 0.5} if is_married else {}))
        persons.append(person)
    return _linked(persons, rng)


def policies_in_force(rng: Generator, rows: int) -> list[Row]:
    """With expenses, and some with a lapse rate of their own. A person who pays yearly may have two."""
    persons, frequency = [], _pick(rng, 1, 1, 4, 12)
    for member in _people(rng, 1 + rows // (8 * frequency), 45, 75):
        person = []
        for amount in _amounts(rng, int(rng.integers(1, 3)) if frequency == 1 else 1, 100_000):
            benefit, term = _pick(rng, "insurance", "insurance", "endowment"), _pick(rng, 5, 10, 20)
            row = member | {
                "benefit": benefit,
                "amount": amount,
                "frequency": frequency,
                "original_term": term,
            }
            row.update(
                duration=_pick(rng, 0, 1, 1) * int(rng.integers(12 * term)) / 12,
                expense=60,
                initial_expense=400,
            )
            row["premium"] = round(amount * (0.9 / term if benefit == "endowment" else 0.015), 2)
            person.append(
                row | _pick(rng, {}, {}, {"original_premium_term": 5}, {"lapse": _pick(rng, 0, 0.2)})
            )
        if len(person) == 1 and rng.random() < 0.5:
            person[0]["issue_age"] = person[0].pop("age") - 15
        persons.append(person)
    return _linked(persons, rng)


def claims_of_both_signs(rng: Generator, rows: int) -> list[Row]:
    """Sums at risk. Some claims release a reserve that is larger than what is paid."""
    book, share = _pick(rng, uneven_claims, uneven_claims, round_claims)(rng, rows), _pick(rng, 0.1, 0.5)
    return [row | {key: -row[key] for key in _MONEY if key in row and rng.random() < share} for row in book]


KINDS: tuple[Callable[[Generator, int], list[Row]], ...] = (
    *(annuities, round_claims, insurances, couples, rare_claims, level_sums, mixed, uneven_claims),
    *(annuities, round_claims, insurances, nearly_round_claims, likely_claims, continuous, annuities),
    *(tranches, several_policies, hedged_annuities, linked_claims, continuous_couples),
    *(uncertain_level, uncertain_level_of_many, tranches),
)
# These take turns at one seed in nine, from the seventh.
REAL_KINDS = (deferred_members, policies_in_force, claims_of_both_signs, deferred_members, policies_in_force)


def kind_of(seed: int) -> Callable[[Generator, int], list[Row]]:
    return REAL_KINDS[seed // 9 % len(REAL_KINDS)] if seed % 9 == 7 else KINDS[seed % len(KINDS)]


def _give_counts(rng: Generator, book: Book) -> Book:
    book, most = book._replace(rows=book.rows[: _pick(rng, 3, 30, 100)]), _between(rng, 3, 30_000)
    for person in book.persons:
        # The truth rounds a couple's many outcomes and a continuous benefit's, and a count would multiply that.
        is_rounded = any(row.get("frequency") == "continuous" for row in person) or (
            any("spouse_fraction" in row for row in person)
            and (len(person) > 1 or person[0]["frequency"] > 1)
        )
        count = 1 if is_rounded else int(_between(rng, 1, most))
        for row in person:
            row["count"] = count
    return book


def _make_giant(rng: Generator, book: Book) -> Book:
    lives = sum(person[0].get("count", 1) for person in book.persons)
    times = int(_between(rng, 2, 30) * lives**0.5)
    for row in book.persons[0]:
        row.update({key: times * row[key] for key in _MONEY if row.get(key)}, count=1)
    return book._replace(has_giant=True)


def _give_birth_dates(rng: Generator, book: Book) -> None:
    """In place of ages. Each life becomes up to a year older."""
    today = np.datetime64(book.valuation_date)
    for person in book.persons:
        for whose in ("", "spouse_"):
            days = int(rng.integers(1, 365))
            for row in person:
                if whose + "age" in row:
                    row[whose + "birth_date"] = str(today - int(365.25 * row.pop(whose + "age")) - days)
        if len(person) == 1 and person[0].get("deferral") and not person[0].get("premium"):
            del person[0]["deferral"]
            person[0]["deferred_to_age"] = 65


def _slope(rng: Generator) -> tuple[tuple[float, float], ...]:
    terms = _pick(rng, (1, 5, 10, 30), (0.5, 2.25, 7, 20, 50), tuple(range(1, 41)))
    rises = np.cumsum(rng.normal(_pick(rng, 0.02, 0.02, -0.01), 0.02, len(terms))) / len(terms)
    return tuple(zip(terms, rises.round(5).tolist(), strict=True))


def _months_on(today: date, months: int) -> str:
    year, month = divmod(12 * today.year + today.month - 1 + months, 12)
    return str(today.replace(year=year, month=month + 1))


def _give_options(rng: Generator, book: Book) -> Book:
    """A basis for pensions or for policies in force, and dates for what their rows count in months."""
    for row in book.rows:
        if "starts_in" in row:
            row["start_date"] = _months_on(book.valuation_date, row.pop("starts_in"))
        if "duration" in row and rng.random() < 0.5:
            row["issue_date"] = _months_on(book.valuation_date, -round(12 * row.pop("duration")))
    options = Options(
        spread=_pick(rng, 0, 0.005),
        deferred_table=_pick(rng, None, *TABLES),
        spouse_start=_pick(rng, "scheduled", "at-death"),
        lapse=_pick(rng, (0.05,), (0.15, 0.1, 0.06, 0.04), (0.02, 0.02, 0.02, 0.02, 0.7, 0.3)),
        surrender_value=_pick(rng, (), (0, 0, 0.02, 0.05, 0.1)),
        commission=_pick(rng, (), (1.1, 0.05, 0.02)),
        expense_inflation=_pick(rng, 0, 0.03),
        claim_timing=_pick(rng, "end", "middle", "start"),
    )
    curve = _pick(rng, {}, {}, {"slope": (), "segments": (0.0, 0.008, 0.015)})
    states = [
        state._replace(lapse_multiplier=x, **curve)
        for state, x in zip(book.states, (1, 0.5, 2), strict=False)
    ]
    table = _pick(rng, book.table, *SELECT_TABLES) if book.kind == "policies in force" else book.table
    return book._replace(
        options=options, states=states, table=table, improvement=_pick(rng, book.improvement, 0.015)
    )


def _paths(rng: Generator, count: int) -> list[State]:
    """Interest that wanders about 4% and reverts to it, for longer than anyone lives."""
    departures, years = np.zeros((count, 121)), np.arange(1, 122)
    for year in years[:-1]:
        departures[:, year] = 0.9 * departures[:, year - 1] + rng.normal(0, 0.01, count)
    spots = np.expm1(np.log1p(0.04 + departures).cumsum(axis=1) / years)
    return [
        State(1 / count, 1, 0.04, tuple(zip(years.tolist(), (own - 0.04).tolist(), strict=True)))
        for own in spots
    ]


def _draw_later(seed: int) -> Book:
    """By turns: any earlier book at a horizon, twice; three scenarios; an uncertain level; and paths of interest."""
    rng, turn = np.random.default_rng(seed), seed % 5
    if turn < 2:
        earlier = (draw(int(other)) for other in rng.permutation(FIRST_LATER_SEED))
        book = next(
            book
            for book in earlier
            if len(book.rows) <= 1000
            and any("amount" in row for row in book.rows)
            and all(row.get("frequency") != "continuous" for row in book.rows)
        )
        return book._replace(seed=seed, horizon=_pick(rng, 1, 1, 1, 3, 10))
    lives, plain = _between(rng, 3, 30_000), State(1, 1, 0.04)
    rows = [
        row | {"count": max(1, round(lives / 3))}
        for row in _pick(rng, annuities, annuities, insurances)(rng, 3)
    ]
    book = Book(seed, "shared risks", False, rows, _pick(rng, *TABLES), [plain])
    if turn == 4:
        return book._replace(states=_paths(rng, _pick(rng, 10, 20)), has_paths=True)
    book = book._replace(horizon=_pick(rng, None, 1))
    if turn == 3:
        return book._replace(mortality_std=_pick(rng, 0.03, 0.1))
    return book._replace(states=[plain._replace(weight=0.8), State(0.18, 0.9, 0.04), State(0.02, 1.2, 0.03)])


def draw(seed: int) -> Book:
    if seed % (FIRST_LATER_SEED + LATER_SEEDS) >= FIRST_LATER_SEED:
        return _draw_later(seed)
    rng, kind = np.random.default_rng(seed), kind_of(seed)
    book = Book(seed, kind.__name__.replace("_", " "), False, kind(rng, int(_between(rng, 1, 4000))), "", [])
    if kind in (uncertain_level, uncertain_level_of_many):
        book = book._replace(
            mortality_std=_pick(rng, 0.03, 0.1, 0.1, 0.2 if kind is uncertain_level else 0.1)
        )
    elif rng.random() < 0.25 and kind not in (continuous, continuous_couples):
        book = _give_counts(rng, book)
    if len(book.rows) > 3 and rng.random() < 0.18:
        book = _make_giant(rng, book)
    interest = _pick(rng, 0.0, 0.0, 1e-6, 1e-4) if kind is level_sums else _pick(rng, *_RATES)
    slope = _slope(rng) if kind is not level_sums and rng.random() < 0.25 else ()
    states = [State(1, 1, interest, slope)]
    # The truth takes seconds for each scenario of these.
    is_costly = book.mortality_std or (kind is continuous_couples and len(book.rows) > 5)
    if rng.random() < 0.1 and not is_costly:
        lighter, heavier = _pick(rng, 0.5, 0.9), _pick(rng, 1, 1.3)
        states = [State(0.83, 1, interest, slope), State(0.167, lighter, interest, slope)]
        states.append(State(0.003, heavier, interest - 0.01, slope))
    book = book._replace(
        table=_pick(rng, *(SELECT_TABLES if rng.random() < 0.2 else TABLES)),
        states=states,
        improvement=_pick(rng, *SCALES) if rng.random() < 0.25 else None,
        valuation_date=_pick(rng, date(2027, 1, 1), date(2026, 9, 15), date(2025, 6, 20)),
    )
    if rng.random() < 0.25:
        _give_birth_dates(rng, book)
    return _give_options(rng, book) if kind in (deferred_members, policies_in_force) else book
