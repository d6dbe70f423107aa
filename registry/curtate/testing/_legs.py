"""The checks on a benefit's legs."""

import inspect
from collections.abc import Iterator
from typing import Any

import numpy as np

from curtate.testing._findings import require, running
from curtate_core import Leg, Life, Outcomes, Policy, Portfolio, YieldCurve
from curtate_core.contracts.benefit import may_list_legs
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.legs import CONTINUOUS
from curtate_core.support.arrays import Floats

_REMEDY = "Return a list of one or more curtate.Leg."
_SAME = 1e-7
# Continuous payments have no list of outcomes, so any list of them is near at best.
_NEAR = 1e-2


def _takes_no_arguments(function: Any) -> bool:
    try:
        inspect.signature(function).bind()
    except TypeError:
        return False
    return True


def _table(benefit: Any) -> BenefitTable:
    with running("reading its legs", "help(curtate.Leg) says what each field may be."):
        return BenefitTable.of([(benefit, 1)])


def checked_legs(benefit: Any) -> BenefitTable | None:
    """Its legs, or None if it is valued by its outcomes. Such a benefit may mean something else by `legs`."""
    has_outcomes = hasattr(benefit, "outcomes")
    if not may_list_legs(type(benefit)) or (has_outcomes and not _takes_no_arguments(benefit.legs)):
        return None
    with running("legs", _REMEDY):
        returned = benefit.legs()
        items = list(returned) if isinstance(returned, list | tuple | Iterator) else [returned]
    are_legs = [isinstance(item, Leg) for item in items]
    if has_outcomes and not any(are_legs):
        return None
    require(isinstance(returned, list | tuple), f"legs returned {type(returned).__name__}. {_REMEDY}")
    require(items and all(are_legs), f"legs returned {returned!r}. {_REMEDY}")
    first, again = _table(benefit), _table(benefit)
    require(
        np.array_equal(first.legs, again.legs) and np.array_equal(first.factors, again.factors),
        "its legs changed when asked for again. List them from its fields alone, with nothing kept.",
    )
    return first


def _mean_and_variance(benefit: Any, life: Life, interest: YieldCurve) -> Floats:
    return Portfolio([Policy(benefit, life)], interest).cumulants(2)


def require_valued_by_legs(benefit: Any, life: Life, interest: YieldCurve) -> None:
    with running("valuing its legs", "Correct them, or give lives that it is for, as lives=[...]."):
        _mean_and_variance(benefit, life, interest)


def require_agreement(benefit: Any, outcomes: Outcomes, life: Life, interest: YieldCurve) -> None:
    mean, variance = _mean_and_variance(benefit, life, interest)
    by_legs, listed = np.array([mean, variance**0.5]), np.array([outcomes.mean(), outcomes.std()])
    is_continuous = (_table(benefit).legs["frequency"] == CONTINUOUS).any()
    allowed = (_NEAR if is_continuous else _SAME) * np.abs(by_legs).sum()
    require(
        np.abs(by_legs - listed).max() <= allowed + 1e-12,
        "its legs have the mean {:.8g} and the std {:.8g}, but its outcomes {:.8g} and {:.8g}. ".format(
            *by_legs, *listed
        )
        + "Curtate values the legs. Make the two agree, or remove outcomes.",
    )
