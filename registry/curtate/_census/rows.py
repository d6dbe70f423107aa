"""Sorts the rows of one file into policies and one-year risks, and refuses those that are both or neither."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from curtate._census import names
from curtate._census.benefits import says_nothing, shown
from curtate._census.covers import BasisFault, Covers
from curtate._census.keyed import Keyed, Refused, derived
from curtate._census.part import Part
from curtate_core.assumptions.mortality.yearly import yearly_rates
from curtate_core.contracts.book import Policies, Risks
from curtate_core.support.arrays import Floats, Numbers
from curtate_core.support.errors import InputError

_NOT_FOR_RISKS = "A row is a one-year risk or a benefit on a life, not both. Give each a row of its own."


def _faulty(part: Part, column: str, rows: Any) -> Numbers:
    """Which of `rows` have a cell here that is already reported."""
    found = np.zeros(part.size, bool)
    found[part.values.faulty.get(column, [])] = True
    return found[rows]  # type: ignore[no-any-return]


def are_risks(part: Part) -> Numbers:
    figures = part.values.figures
    given = [column for column in names.ONE_YEAR if column in figures]
    defaulted = any(column in part.defaults for column in names.ONE_YEAR)
    if "amount" not in figures and "amount" not in part.defaults:
        return np.ones(part.size, bool)
    if not given and not defaulted:
        return np.zeros(part.size, bool)
    has_amount = _faulty(part, "amount", slice(None))
    if "amount" in figures:
        has_amount |= ~np.isnan(figures["amount"])
    # Zeros fill the unused columns of many exports, so they decide only where nothing else does.
    risks = ~has_amount & (defaulted and "amount" not in part.defaults)
    for column in given:
        written = ~np.isnan(figures[column]) | _faulty(part, column, slice(None))
        risks |= (figures[column] > 0) | (written & ~has_amount)
    return risks


def _counts(part: Part, rows: Any, size: int) -> Floats:
    if "count" not in part.values.figures:
        return np.full(size, part.defaults.get("count", 1.0))
    return np.nan_to_num(part.figures("count", rows, size), nan=1.0)


def _policies(part: Part, covers: Covers, folder: Path | None, rows: Numbers, start: int) -> Policies:
    size, whole = len(rows), len(rows) == part.size
    chosen = slice(None) if whole else rows
    amounts = part.figures("amount", chosen, size)
    part.faults.add(
        rows[np.isnan(amounts)], "amount", "There is no amount. Give one, or 0 if nothing is due."
    )
    if part.faults.layout.has_sums_assured:
        unnamed = part.filled("benefit").take(chosen).rows(lambda name: name is None, size)
        problem = (
            "There is a sum assured but no benefit, so it would be valued as an annuity. Name the benefit."
        )
        part.faults.add(rows[unnamed], "benefit", problem)
    premiums, pays = None, Keyed([False])
    if "premium" in part.values.figures or "premium" in part.defaults:
        premiums = np.nan_to_num(part.figures("premium", chosen, size))
        codes = np.where(_faulty(part, "premium", chosen), 2, premiums > 0)
        pays = Keyed([False, True, Refused()], codes).take(np.arange(size))
    cover = covers.of_rows(part, folder, None if whole else rows, size, pays)
    paid = premiums if True in pays.values else None
    return Policies((), cover, amounts, _counts(part, chosen, size), rows + start if start else rows, paid)


def _refuse_term(column: str, value: object) -> None:
    neutral = {
        "premium_term": (0,),
        "deferred_to_age": (0,),
        "spouse_age": (0,),
        "spouse_mortality_multiplier": (0, 1),
    }
    if not says_nothing(column, value) and value not in neutral.get(column, ()):
        raise InputError(f"{column} is {shown(value)} in a one-year risk. {_NOT_FOR_RISKS}", column=column)


def _refuse_policy_terms(part: Part, covers: Covers, rows: Numbers, chosen: Any) -> None:
    for column in ("amount", "premium"):
        if column in part.values.figures:
            problem = f"There is both {'an' if column == 'amount' else 'a'} {column} and a one-year risk."
            part.faults.add(
                rows[part.values.figures[column][chosen] > 0], column, f"{problem} {_NOT_FOR_RISKS}"
            )
    for column in (
        "benefit",
        "premium_term",
        "deferred_to_age",
        *names.NEUTRAL,
        *names.SPOUSE,
        *sorted(covers.own_columns),
    ):
        if column in part.values.keyed:
            part.faults.add_refused(
                derived(partial(_refuse_term, column), part.keyed(column).take(chosen)), rows
            )


def _table_rate(covers: Covers, folder: Path | None, age: float | None, sex: Any, table: Any) -> float:
    cause = "There is a death_benefit but no q_death"
    if age is None:
        raise InputError(f"{cause}. Give it, or an age at which to read it from the table.", column="q_death")
    try:
        life = covers.life(folder, age, sex, table, None)
    except BasisFault as fault:
        raise InputError(f"{cause}. Give it, or a table to read it from. {fault}", column="q_death") from None
    if life.horizon <= 1:
        return 1.0
    if age % 1 == 0:
        return float(yearly_rates(life.mortality, int(age))[0])
    return 1 - float(life.mortality.survival(age, np.ones(1))[0])


def _numbers(keyed: Keyed, size: int, empty: float) -> Floats:
    return keyed.spread([value if isinstance(value, float) else empty for value in keyed.values], size)


def _risks(part: Part, covers: Covers, folder: Path | None, rows: Numbers, start: int) -> Risks:
    size, faults = len(rows), part.faults
    chosen = slice(None) if size == part.size else rows
    _refuse_policy_terms(part, covers, rows, chosen)
    found = {column: part.figures(column, chosen, size) for column in names.ONE_YEAR}
    empty = {column: np.isnan(values) for column, values in found.items()}
    nothing = np.logical_and.reduce(list(empty.values()))
    for column in names.ONE_YEAR:
        if len(part.values.faulty.get(column, ())):
            nothing &= ~_faulty(part, column, chosen)
    faults.add(rows[nothing], "death_benefit", "There is no benefit. Give a death_benefit and its q_death.")
    pairs = (("q_death", "death_benefit"), ("q_disability", "disability_benefit"))
    for given, needed in (*pairs, ("disability_benefit", "q_disability")):
        lacking = (found[given] > 0) & empty[needed]
        faults.add(rows[lacking], needed, f"There is a {given} but no {needed}. Give it, or 0 for none.")
    from_table = empty["q_death"] & ~empty["death_benefit"]
    for column, values in found.items():
        if empty[column].any():
            found[column] = np.zeros(size) if empty[column].all() else np.where(empty[column], 0.0, values)
    q_death = found["q_death"]
    if from_table.any():
        # A benefit of 0 needs no probability.
        from_table &= (found["death_benefit"] > 0) & ~_faulty(part, "q_death", chosen)
    if from_table.any():
        lives = (part.filled(column).take(rows[from_table]) for column in ("age", "sex", "table"))
        rates = faults.add_refused(derived(partial(_table_rate, covers, folder), *lives), rows[from_table])
        q_death[from_table] = _numbers(rates, int(from_table.sum()), 0.0)
    if not empty["q_disability"].all():
        total = np.zeros(part.size)
        total[chosen] = q_death + found["q_disability"]
        problem = (
            "q_death and q_disability add up to {:.10g}. The outcomes exclude each other, so give at most 1."
        )
        faults.add(total > 1 + 1e-12, "q_disability", lambda row: problem.format(total[row]))
    ratings = part.filled("mortality_multiplier").take(chosen)
    if covers.multiplier != 1 or ratings.values != [None]:
        closing = from_table & (q_death == 1)
        q_death = np.where(closing, 1.0, q_death * _numbers(ratings, size, 1.0) * covers.multiplier)
    found["q_death"] = q_death
    return Risks(**found, counts=_counts(part, chosen, size), rows=rows + start if start else rows)


def sort_rows(
    part: Part, covers: Covers, folder: Path | None, start: int
) -> tuple[Policies | None, Risks | None]:
    """The part's rows, at positions from `start`. The policies' covers are still in `covers`."""
    marked = are_risks(part)
    policies, risks = np.flatnonzero(~marked), np.flatnonzero(marked)
    return (
        _policies(part, covers, folder, policies, start) if len(policies) else None,
        _risks(part, covers, folder, risks, start) if len(risks) else None,
    )
