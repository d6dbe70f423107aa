"""The six hooks. Each only offers things by name."""

from collections.abc import Iterable

import pluggy

from curtate_core import EconomyModel, ImprovementScale, Method, Mortality, Report, TableLoader, TrendModel
from curtate_core.contracts.benefit import AnyBenefit

hookspec = pluggy.HookspecMarker("curtate")


@hookspec
def curtate_methods() -> Iterable[Method]:  # type: ignore[empty-body]
    """Return a list of methods, each with its default options."""


@hookspec
def curtate_tables() -> Iterable[Mortality | ImprovementScale | TableLoader]:  # type: ignore[empty-body]
    """Return a list of tables, scales or loaders. `NAME-male` and `NAME-female` make `NAME` go by sex."""


@hookspec
def curtate_benefits() -> Iterable[type[AnyBenefit]]:  # type: ignore[empty-body]
    """Return a list of benefit classes, whose attrs fields are their census columns."""


@hookspec
def curtate_reports() -> Iterable[Report]:  # type: ignore[empty-body]
    """Return a list of reports."""


@hookspec
def curtate_trends() -> Iterable[TrendModel]:  # type: ignore[empty-body]
    """Return a list of models of a random trend in mortality, each with its default options."""


@hookspec
def curtate_economies() -> Iterable[EconomyModel]:  # type: ignore[empty-body]
    """Return a list of models of random interest and inflation, each with its default options."""
