"""The rows that are one-year risks, as the `Risks` of a book. A row that is a policy too is refused."""

from collections.abc import Collection
from functools import partial

import numpy as np

from curtate_core.assumptions.mortality.adjusted import with_last_rate
from curtate_core.assumptions.mortality.tables import Mortality, is_tabular, yearly_rates
from curtate_core.assumptions.service_rates import ServiceRates
from curtate_core.contracts.book import NONE, Risks
from curtate_core.contracts.legs import TYPED
from curtate_core.contracts.rules import Contradiction
from curtate_core.support.arrays import Flags, Floats, Ints
from curtate_core.support.errors import InputError
from curtate_core.terms.term import OLDEST, Role
from curtate_io.census.columns import AMOUNTS, ONE_YEAR, with_role
from curtate_io.census.extract import Extract
from curtate_io.census.messages import message, refusal
from curtate_io.census.parsing.coded import CodedNumbers, CodedWords, derived, says_nothing, shown
from curtate_io.census.to_book.lives import outside_table
from curtate_io.census.to_book.profiles import BasisFault, Lookups, Profiles
from curtate_io.phrases import with_article

_NOT_FOR_RISKS = "A row is a one-year risk or a benefit on a life, not both. Give each a row of its own."


def are_risks(extract: Extract) -> Flags:
    if not (extract.has(*AMOUNTS) and extract.has(*ONE_YEAR)):
        return np.full(extract.size, not extract.has(*AMOUNTS))
    has_amount = np.logical_or.reduce([extract.are_written(column) for column in AMOUNTS])
    # Zeros fill the unused columns of many exports, so they decide only where nothing else does.
    risks = ~has_amount & bool(extract.defaults.keys() & ONE_YEAR and "amount" not in extract.defaults)
    for column in extract.values.figures.keys() & ONE_YEAR:
        risks |= (np.abs(extract.given(column)) > 0) | (extract.are_written(column) & ~has_amount)
    return np.asarray(risks)


def _refuse_term(column: str, value: object) -> None:
    if not says_nothing(column, value):
        raise InputError(f"{column} is {shown(value)} in a one-year risk. {_NOT_FOR_RISKS}", column=column)


def _refuse_policy_terms(extract: Extract, own_columns: Collection[str]) -> None:
    of_policies = (*with_role(Role.POLICY, Role.BENEFIT, Role.SPOUSE), *sorted(own_columns))
    for column in filter(extract.has, of_policies):
        if column in extract.values.figures:
            problem = f"There is both {with_article(column)} and a one-year risk. {_NOT_FOR_RISKS}"
            extract.faults.add(extract.given(column) > 0, column, problem)
        else:
            extract.faults.add_refused(derived(partial(_refuse_term, column), extract.values.cells(column)))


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


def _table_rates(profiles: Profiles) -> Floats:
    """q_death for each row, from the table at its age."""
    lookups, age, faulty = profiles.lookups, profiles.filled("age"), profiles.faulty("age", "sex")
    faulty |= profiles.refuse(Contradiction(np.isnan(age) & ~faulty, "q_death", message("no_age_for_rate")))

    def place(is_faulty: bool, sex: str | None, table: str | None) -> int:
        try:
            return NONE if is_faulty else lookups.table_place(profiles.folder, sex, table)
        except BasisFault as fault:
            raise refusal("no_table_for_rate", "q_death", fault=fault) from None

    words = map(profiles.filled_words, ("sex", "table"))
    places = profiles.derived(place, CodedWords.of_flags(faulty), *words).numbers(profiles.size)
    outside, problem = outside_table(lookups, places, age)
    places[profiles.refuse(Contradiction(outside, "age", problem))] = NONE
    rates = np.zeros(profiles.size)
    for at, table in enumerate(lookups.mortalities.items):
        ages, back = np.unique(age[places == at], return_inverse=True)
        reaches_the_end = len(ages) > 0 and ages[-1] > table.last_age - 1
        opened = with_last_rate(table) if reaches_the_end else table
        rates[places == at] = _one_year_rates(opened, ages)[back]
        if opened.last_age > table.last_age:
            profiles.faults.note("published_last_rate", table=table)
    return rates[profiles.of_row]


def _disability_rates(profiles: Profiles) -> Floats:
    """q_disability for each row, from the basis's rates at its whole age."""
    resolved, ages = profiles.lookups.resolved, np.floor(profiles.filled("age") + TYPED)

    def rate(sex: str | None, age: float | None) -> float:
        rates = resolved.service_rates("disability", resolved.basis.disability, sex)
        if not isinstance(rates, ServiceRates):
            return 0.0
        # Without an age, only rates that are the same at every age will do.
        found = float(rates.at(np.array(OLDEST + 1 if age is None else int(age)), np.array(0)))
        if rates.goes_by_service or np.isnan(found):
            lacks = "needs an age" if age is None else f"lacks age {age:g}"
            lacks = "goes by service" if rates.goes_by_service else lacks
            raise refusal("no_disability_rate", "q_disability", rates=rates.name, lacks=lacks)
        return found

    whole_ages = CodedWords.of_numbers(CodedNumbers.of(ages, profiles.faulty("age")))
    rates = profiles.derived(rate, profiles.filled_words("sex"), whole_ages)
    return rates.numbers(profiles.size, 0.0)[profiles.of_row]


def risks_of(extract: Extract, lookups: Lookups, places: Ints) -> Risks:
    """The rows of the extract, which have these `places` in the book. Their faults go to the extract's."""
    _refuse_policy_terms(extract, lookups.own_columns)
    faults, found = extract.faults, {column: extract.figures(column, 0.0) for column in ONE_YEAR}
    empty = {column: np.isnan(extract.filled(column)) for column in ONE_YEAR}
    nothing = np.logical_and.reduce(list(empty.values())) & ~extract.faulty(*ONE_YEAR)
    faults.add(nothing, "death_benefit", "There is no benefit. Give a death_benefit and its q_death.")
    lacking = empty["q_disability"] & (found["disability_benefit"] != 0)
    if lacking.any() and lookups.resolved.basis.disability is not None:
        found["q_disability"][lacking] = _disability_rates(Profiles.of(extract.take(lacking), lookups))
        empty["q_disability"] &= ~lacking
    pairs = (("q_death", "death_benefit"), ("q_disability", "disability_benefit"))
    for given, needed in (*pairs, ("disability_benefit", "q_disability")):
        problem = f"There is a {given} but no {needed}. Give it, or 0 for none."
        faults.add((found[given] != 0) & empty[needed], needed, problem)
    # A benefit of 0 needs no probability.
    from_table = empty["q_death"] & (found["death_benefit"] != 0) & ~extract.faulty("q_death")
    q_death = found["q_death"]
    if from_table.any():
        q_death[from_table] = _table_rates(Profiles.of(extract.take(from_table), lookups))
    if not empty["q_disability"].all():
        total = q_death + found["q_disability"]
        is_over = total > 1 + 1e-12
        faults.add(is_over, "q_disability", lambda row: message("more_than_certain", total=total[row]))
    if lookups.multiplier != 1 or extract.has("mortality_multiplier"):
        ratings = np.nan_to_num(extract.filled("mortality_multiplier"), nan=1.0)
        closing = from_table & (q_death == 1)
        found["q_death"] = np.where(closing, 1.0, q_death * ratings * lookups.multiplier)
    return Risks(**found, counts=extract.figures("count", 1.0), rows=places)
