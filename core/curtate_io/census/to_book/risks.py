"""The rows that are one-year risks, as the `Risks` of a book. A row that is a policy too is refused."""

from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from curtate_core.assumptions.mortality.adjusted import with_last_rate
from curtate_core.assumptions.mortality.protocol import Mortality
from curtate_core.assumptions.mortality.yearly import is_tabular, yearly_rates
from curtate_core.assumptions.service_rates import ServiceRates
from curtate_core.contracts.book import NONE, Risks
from curtate_core.contracts.legs import TYPED
from curtate_core.contracts.rules import Contradiction
from curtate_core.support.arrays import Flags, Floats, Ints
from curtate_core.support.errors import InputError
from curtate_core.terms.term import OLDEST, Role
from curtate_io.census.columns import AMOUNTS, ONE_YEAR, with_role
from curtate_io.census.extract import Extract
from curtate_io.census.parsing.coded import CodedNumbers, CodedWords, derived, is_refused
from curtate_io.census.to_book.benefits import says_nothing, shown
from curtate_io.census.to_book.lives import outside_table
from curtate_io.census.to_book.profiles import BasisFault, Lookups, Profiles
from curtate_io.phrases import with_article

_NOT_FOR_RISKS = "A row is a one-year risk or a benefit on a life, not both. Give each a row of its own."


def are_risks(extract: Extract) -> Flags:
    figures = extract.values.figures
    given = [column for column in ONE_YEAR if column in figures]
    defaulted = any(column in extract.defaults for column in ONE_YEAR)
    if extract.given.isdisjoint(AMOUNTS):
        return np.ones(extract.size, bool)
    if not given and not defaulted:
        return np.zeros(extract.size, bool)
    has_amount = np.zeros(extract.size, bool)
    if "accrual" in extract.given:
        has_amount |= ~np.isnan(extract.coded("accrual").spread(extract.size))
    for column in (name for name in AMOUNTS if name in figures):
        has_amount |= ~np.isnan(figures[column]) | extract.faulty_figures(column)
    # Zeros fill the unused columns of many exports, so they decide only where nothing else does.
    risks = ~has_amount & (defaulted and "amount" not in extract.defaults)
    for column in given:
        written = ~np.isnan(figures[column]) | extract.faulty_figures(column)
        risks |= (np.abs(figures[column]) > 0) | (written & ~has_amount)
    return risks


def _refuse_term(column: str, value: object) -> None:
    if not says_nothing(column, value):
        raise InputError(f"{column} is {shown(value)} in a one-year risk. {_NOT_FOR_RISKS}", column=column)


def _refuse_policy_terms(extract: Extract, own_columns: Collection[str], rows: Ints, chosen: Any) -> None:
    for column in (*with_role(Role.POLICY, Role.BENEFIT, Role.SPOUSE), *sorted(own_columns)):
        if column in extract.values.figures:
            problem = f"There is both {with_article(column)} and a one-year risk."
            extract.faults.add(
                rows[extract.values.figures[column][chosen] > 0], column, f"{problem} {_NOT_FOR_RISKS}"
            )
        elif column in extract.values.keyed or column in extract.values.coded:
            cells = extract.cells(column).take(rows)
            extract.faults.add_refused(derived(partial(_refuse_term, column), cells), rows)


def _one_year_rates(table: Mortality, ages: Floats) -> Floats:
    """The chance of dying within a year, at each of these distinct ages."""
    rates = np.ones(len(ages))
    # In a table, the lives of one age last birthday share their rates. A law may tell every exact age apart.
    starts = np.floor(ages) if is_tabular(table) else ages
    for start in np.unique(starts[ages < table.last_age]).tolist():
        alike = starts == start
        past = ages[alike] - start
        rates[alike] = 1 - table.survival(start, past + 1) / table.survival(start, past)
        if start % 1 == 0:
            rates[ages == start] = yearly_rates(table, int(start))[0]
    return rates


def _table_rates(profiles: Profiles, lookups: Lookups) -> Floats:
    """q_death for each profile, from the table at its age."""
    cause = "There is a death_benefit but no q_death"
    age, faulty = profiles.filled("age"), profiles.faulty("age", "sex")
    problem = f"{cause}. Give it, or an age at which to read it from the table."
    faulty |= profiles.refuse(Contradiction(np.isnan(age) & ~faulty, "q_death", problem))

    def place(is_faulty: bool, sex: str | None, table: str | None) -> int:
        try:
            return NONE if is_faulty else lookups.table_place(profiles.folder, sex, table)
        except BasisFault as fault:
            raise InputError(
                f"{cause}. Give it, or a table to read it from. {fault}", column="q_death"
            ) from None

    found = profiles.derived(
        place, CodedWords.of_flags(faulty), *map(profiles.filled_words, ("sex", "table"))
    )
    places = found.places(profiles.size)
    outside, refusal = outside_table(lookups, places, age)
    places[profiles.refuse(Contradiction(outside, "age", refusal))] = NONE
    rates = np.zeros(profiles.size)
    for at, table in enumerate(lookups.mortalities.items):
        ages, back = np.unique(age[places == at], return_inverse=True)
        reaches_the_end = len(ages) > 0 and ages[-1] > table.last_age - 1
        opened = with_last_rate(table) if reaches_the_end else table
        rates[places == at] = _one_year_rates(opened, ages)[back]
        if opened.last_age > table.last_age:
            profiles.extract.values.notes.append(
                f"A one-year risk at age {table.last_age} takes the published rate of {table.name}, which ends there."
            )
    return rates


def _disability_rates(profiles: Profiles) -> Floats:
    """q_disability for each profile, from the basis's rates at its whole age."""
    resolved, ages = profiles.lookups.resolved, np.floor(profiles.filled("age") + TYPED)

    def rate(sex: str | None, age: float | None) -> float:
        rates = resolved.service_rates("disability", resolved.basis.disability, sex)
        if not isinstance(rates, ServiceRates):
            return 0.0
        # Without an age, only rates that are the same at every age will do.
        found = float(rates.at(np.array(OLDEST + 1 if age is None else int(age)), np.array(0)))
        if rates.goes_by_service or np.isnan(found):
            lacks = (
                "goes by service"
                if rates.goes_by_service
                else "needs an age"
                if age is None
                else f"lacks age {age:g}"
            )
            raise InputError(
                f"There is no q_disability, and {rates.name} {lacks}. Give the one, or correct the other.",
                column="q_disability",
            )
        return found

    whole_ages = CodedWords.of_numbers(CodedNumbers.of(ages, profiles.faulty("age")))
    rates = profiles.derived(rate, profiles.filled_words("sex"), whole_ages)
    return rates.spread([0.0 if is_refused(one) else one for one in rates.values], profiles.size)


def risks_of(extract: Extract, lookups: Lookups, folder: Path | None, rows: Ints) -> Risks:
    """These rows of the extract. Their faults go to the extract's."""
    size, faults = len(rows), extract.faults
    chosen = slice(None) if size == extract.size else rows
    _refuse_policy_terms(extract, lookups.own_columns, rows, chosen)
    found = {column: extract.figures(column, chosen, size) for column in ONE_YEAR}
    empty = {column: np.isnan(values) for column, values in found.items()}
    nothing = np.logical_and.reduce(list(empty.values()))
    for column in ONE_YEAR:
        if len(extract.values.faulty.get(column, ())):
            nothing &= ~extract.faulty_figures(column)[chosen]
    faults.add(rows[nothing], "death_benefit", "There is no benefit. Give a death_benefit and its q_death.")
    lacking = empty["q_disability"] & (np.abs(found["disability_benefit"]) > 0)
    if lacking.any() and lookups.resolved.basis.disability is not None:
        profiles = Profiles.of(extract, lookups, folder, rows[lacking])
        found["q_disability"] = found["q_disability"].copy()
        found["q_disability"][lacking] = _disability_rates(profiles)[profiles.of_row]
        empty["q_disability"] &= ~lacking
    pairs = (("q_death", "death_benefit"), ("q_disability", "disability_benefit"))
    for given, needed in (*pairs, ("disability_benefit", "q_disability")):
        lacking = (np.abs(found[given]) > 0) & empty[needed]
        faults.add(rows[lacking], needed, f"There is a {given} but no {needed}. Give it, or 0 for none.")
    from_table = empty["q_death"] & ~empty["death_benefit"]
    for column, values in found.items():
        if empty[column].any():
            found[column] = np.zeros(size) if empty[column].all() else np.where(empty[column], 0.0, values)
    q_death = found["q_death"]
    if from_table.any():
        # A benefit of 0 needs no probability.
        from_table &= (found["death_benefit"] != 0) & ~extract.faulty_figures("q_death")[chosen]
    if from_table.any():
        profiles = Profiles.of(extract, lookups, folder, rows[from_table])
        q_death[from_table] = _table_rates(profiles, lookups)[profiles.of_row]
    if not empty["q_disability"].all():
        total = np.zeros(extract.size)
        total[chosen] = q_death + found["q_disability"]
        problem = (
            "q_death and q_disability add up to {:.10g}. The outcomes exclude each other, so give at most 1."
        )
        faults.add(total > 1 + 1e-12, "q_disability", lambda row: problem.format(total[row]))
    if lookups.multiplier != 1 or "mortality_multiplier" in extract.given:
        ratings = np.nan_to_num(extract.numbers("mortality_multiplier")[chosen], nan=1.0)
        closing = from_table & (q_death == 1)
        q_death = np.where(closing, 1.0, q_death * ratings * lookups.multiplier)
    found["q_death"] = q_death
    return Risks(**found, counts=extract.counts(chosen, size), rows=rows)
