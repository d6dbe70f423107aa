"""A portfolio with one thing changed, and all else as it was."""

from collections.abc import Sequence

import attrs

from curtate_core.assumptions.basis import Table
from curtate_core.assumptions.interest import YieldCurve, shifted
from curtate_core.assumptions.scenarios import Scenario, scaled
from curtate_core.contracts.book import Book
from curtate_core.portfolio.portfolio import Portfolio, assemble, model_of, origin_of
from curtate_core.support.errors import InputError


def changed(
    portfolio: Portfolio,
    *,
    book: Book | None = None,
    interest: YieldCurve | None = None,
    scenarios: Sequence[Scenario] | None = None,
) -> Portfolio:
    """With each of these that is given in place of its own."""
    model = model_of(portfolio)
    given = model.basis.scenarios if scenarios is None else tuple(scenarios)
    basis = attrs.evolve(model.basis, interest=interest or model.basis.interest, scenarios=given)
    return assemble(book or model.book, basis, origin_of(portfolio))


def with_multipliers(portfolio: Portfolio, *, mortality: float = 1.0, lapse: float = 1.0) -> Portfolio:
    """They apply on top of each scenario's own."""
    scenarios = [
        attrs.evolve(scaled(scenario, mortality), lapse_multiplier=scenario.lapse_multiplier * lapse)
        for scenario in model_of(portfolio).basis.scenarios or [Scenario(1)]
    ]
    return changed(portfolio, scenarios=scenarios)


def with_shift(portfolio: Portfolio, by: float) -> Portfolio:
    """With this added to every spot rate, in scenarios too."""
    model = model_of(portfolio)
    scenarios = [
        attrs.evolve(scenario, interest=scenario.interest and shifted(scenario.interest, by))
        for scenario in model.basis.scenarios
    ]
    return changed(
        portfolio, interest=model.basis.interest and shifted(model.basis.interest, by), scenarios=scenarios
    )


def on_table(portfolio: Portfolio, table: Table) -> Portfolio:
    """Its census is read again, with this as the basis's table."""
    if (read_again := origin_of(portfolio).on_table) is None:
        raise InputError(
            "Policies carry their own tables. To try another, build them again, or read a census."
        )
    found: Portfolio = read_again(table)
    return found
