"""The shapes that plugins fill, gathered for the reader. Nothing has to inherit from them."""

import pluggy

from curtate_core.assumptions.economy import EconomyModel
from curtate_core.assumptions.mortality.loader import TableLoader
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
