"""The whole distribution of a life or pension portfolio's present value, and the reserve that covers it."""

from curtate import _startup as _startup  # isort: skip

from importlib import metadata as _metadata

from curtate._analysis.comparing import compare
from curtate._analysis.comparison import Comparison, read_comparison
from curtate._analysis.questions.allocation import allocate
from curtate._analysis.questions.cash_flows import cash_flows
from curtate._analysis.questions.changes import capped_reserves, what_if
from curtate._analysis.questions.cover import fund_adequacy, stop_loss_premiums
from curtate._analysis.reserves import distribution, reserve
from curtate._inputs.basis import read_basis
from curtate._inputs.census import read_census
from curtate._inputs.tables import load_table
from curtate._inputs.trends import load_trend
from curtate._registry.registry import register, unregister
from curtate_benefits import Annuity, Endowment, Insurance, PureEndowment
from curtate_core import (
    Adjusted,
    Basis,
    Batch,
    Benefit,
    BenefitWithLegs,
    Blend,
    CensusFormat,
    CurtateError,
    CurtateWarning,
    Distribution,
    Experience,
    Fitted,
    ImprovementScale,
    InputError,
    JointLife,
    LastSurvivor,
    Leg,
    Life,
    LifeTable,
    Makeham,
    Method,
    MethodFailed,
    MethodResult,
    Mortality,
    NotApplicable,
    OneYearRisk,
    Outcomes,
    Policy,
    Portfolio,
    PresentValue,
    Report,
    Reserve,
    Scenario,
    SelectTable,
    TableLoader,
    Trend,
    TrendModel,
    Valuation,
    YieldCurve,
    hookimpl,
    makeham_annuity,
    present_value,
    printable,
)

__version__ = _metadata.version("curtate")

__all__ = [
    "Adjusted",
    "Annuity",
    "Basis",
    "Batch",
    "Benefit",
    "BenefitWithLegs",
    "Blend",
    "CensusFormat",
    "Comparison",
    "CurtateError",
    "CurtateWarning",
    "Distribution",
    "Endowment",
    "Experience",
    "Fitted",
    "ImprovementScale",
    "InputError",
    "Insurance",
    "JointLife",
    "LastSurvivor",
    "Leg",
    "Life",
    "LifeTable",
    "Makeham",
    "Method",
    "MethodFailed",
    "MethodResult",
    "Mortality",
    "NotApplicable",
    "OneYearRisk",
    "Outcomes",
    "Policy",
    "Portfolio",
    "PresentValue",
    "PureEndowment",
    "Report",
    "Reserve",
    "Scenario",
    "SelectTable",
    "TableLoader",
    "Trend",
    "TrendModel",
    "Valuation",
    "YieldCurve",
    "allocate",
    "capped_reserves",
    "cash_flows",
    "compare",
    "distribution",
    "fund_adequacy",
    "hookimpl",
    "load_table",
    "load_trend",
    "makeham_annuity",
    "present_value",
    "printable",
    "read_basis",
    "read_census",
    "read_comparison",
    "register",
    "reserve",
    "stop_loss_premiums",
    "unregister",
    "what_if",
]
