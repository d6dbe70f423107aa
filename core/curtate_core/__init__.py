"""The vocabulary that methods, tables, benefits and reports share. Users reach it through `curtate`."""

from curtate_core.assumptions.basis import Basis
from curtate_core.assumptions.census_format import CensusFormat
from curtate_core.assumptions.interest import YieldCurve
from curtate_core.assumptions.mortality import published
from curtate_core.assumptions.mortality.adjusted import Adjusted, Blend, ImprovementScale
from curtate_core.assumptions.mortality.makeham import Makeham
from curtate_core.assumptions.mortality.tables import LifeTable, Mortality, SelectTable
from curtate_core.assumptions.random_models import (
    Economy,
    EconomyModel,
    Experience,
    RatePaths,
    Trend,
    TrendModel,
)
from curtate_core.assumptions.scenarios import Scenario
from curtate_core.contracts.benefit import Benefit, BenefitWithLegs
from curtate_core.contracts.legs import Leg
from curtate_core.contracts.lives import JointLife, LastSurvivor, Life
from curtate_core.contracts.makeham_annuity import makeham_annuity
from curtate_core.contracts.policies import OneYearRisk, Policy
from curtate_core.distributions.fitted import Fitted
from curtate_core.distributions.outcomes import Outcomes
from curtate_core.distributions.probed import Distribution
from curtate_core.distributions.search import first_true
from curtate_core.engine.blocks.block import Batch
from curtate_core.portfolio.portfolio import Portfolio
from curtate_core.portfolio.present_value import PresentValue, present_value
from curtate_core.protocols import Method, TableLoader, hookimpl
from curtate_core.results import CashFlows, Curve, FundTest, MethodResult, Report, Reserve, Valuation
from curtate_core.support.arrays import Floats, Ints, Numbers
from curtate_core.support.errors import CurtateError, CurtateWarning, InputError, MethodFailed, NotApplicable
from curtate_core.support.messages import Messages
from curtate_core.support.numbers import parse_rate, require
from curtate_core.support.table_options import TableOptions
from curtate_core.support.text import printable

__all__ = [
    "Adjusted",
    "Basis",
    "Batch",
    "Benefit",
    "BenefitWithLegs",
    "Blend",
    "CashFlows",
    "CensusFormat",
    "CurtateError",
    "CurtateWarning",
    "Curve",
    "Distribution",
    "Economy",
    "EconomyModel",
    "Experience",
    "Fitted",
    "Floats",
    "FundTest",
    "ImprovementScale",
    "InputError",
    "Ints",
    "JointLife",
    "LastSurvivor",
    "Leg",
    "Life",
    "LifeTable",
    "Makeham",
    "Messages",
    "Method",
    "MethodFailed",
    "MethodResult",
    "Mortality",
    "NotApplicable",
    "Numbers",
    "OneYearRisk",
    "Outcomes",
    "Policy",
    "Portfolio",
    "PresentValue",
    "RatePaths",
    "Report",
    "Reserve",
    "Scenario",
    "SelectTable",
    "TableLoader",
    "TableOptions",
    "Trend",
    "TrendModel",
    "Valuation",
    "YieldCurve",
    "first_true",
    "hookimpl",
    "makeham_annuity",
    "parse_rate",
    "present_value",
    "printable",
    "published",
    "require",
]
