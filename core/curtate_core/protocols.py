"""The shapes that plugins fill, gathered for the reader. Nothing has to inherit from them."""

from typing import Protocol

import pluggy

from curtate_core.assumptions.economy import EconomyModel
from curtate_core.assumptions.mortality.improvement import ImprovementScale
from curtate_core.assumptions.mortality.protocol import Mortality
from curtate_core.assumptions.trend import TrendModel
from curtate_core.contracts.benefit import Benefit, BenefitWithLegs
from curtate_core.distributions.probed import Distribution
from curtate_core.portfolio.method import Method
from curtate_core.results import Report

__all__ = [
    "Benefit",
    "BenefitWithLegs",
    "Distribution",
    "EconomyModel",
    "Method",
    "Mortality",
    "Report",
    "TableLoader",
    "TrendModel",
    "hookimpl",
]

hookimpl = pluggy.HookimplMarker("curtate")


class TableLoader(Protocol):
    """A named table that is loaded only when asked for, or a family of tables such as `soa:N`.

    It may also have `search(words)`, which returns (name, summary) pairs for `curtate tables WORDS`.
    """

    @property
    def name(self) -> str:
        """The name before the first colon."""

    @property
    def summary(self) -> str:
        """One line on what it is and where it comes from."""

    def load(self, argument: str | None, options: dict[str, str], /) -> Mortality | ImprovementScale:
        """The table for `name:argument:key=value,...`. Raise InputError for what it does not take.

        Parameters:
            argument: The text after the name that is not an option, or None.
            options: The text of each option, by its key.
        """
