"""The distribution of one policy's present value."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from curtate_core.assumptions.inflation import Inflation
from curtate_core.assumptions.interest import Interest, as_curve
from curtate_core.contracts.from_policies import book_of
from curtate_core.contracts.policies import Policy
from curtate_core.distributions.fitted import Fitted
from curtate_core.distributions.outcomes import Outcomes
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.errors import InputError, NotApplicable
from curtate_core.support.messages import message

if TYPE_CHECKING:
    from curtate_core.engine.one_policy import OnePolicy


class PresentValue(Fitted):
    """The distribution of one policy's present value, as `curtate.present_value` returns it."""

    def __init__(self, _valued: "OnePolicy | Outcomes") -> None:
        self._policy = None if isinstance(_valued, Outcomes) else _valued
        self._valued, self._closed_form = _valued, self._policy.closed_form if self._policy else None
        super().__init__(self._closed_form or self._listed[0])

    @cached_property
    def _listed(self) -> tuple[Outcomes, float]:
        """Also the largest half-width of the ranges that they stand for, as a share of the largest value."""
        if isinstance(self._valued, Outcomes):
            return self._valued, 0.0
        values, probabilities, blur = self._valued.listing
        outcomes, widest = Outcomes(values, probabilities), 0.0 if blur is None else float(blur.max())
        return outcomes, widest and widest / float(np.abs(outcomes.values).max() or widest)

    @property
    def _is_continuous_couple(self) -> bool:
        return self._policy is not None and self._policy.is_continuous and self._closed_form is None

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is approximate in this distribution, if anything."""
        if self._policy is None:
            return ()
        if self._is_continuous_couple:
            return (message("note.continuous_couple"), *self._policy.warnings)
        is_rounded = not self._policy.is_continuous and self._listed[1] > 0
        return (message("note.many_pairs"),) * is_rounded + self._policy.warnings

    def outcomes(self) -> Outcomes:
        """Every value with its probability. Continuous payments give the middles of narrow ranges."""
        outcomes, blur_share = self._listed
        if blur_share:
            from curtate_core.engine.blocks.outcomes_adapter import report_blur

            report_blur(blur_share)
        return outcomes

    def atoms(self) -> tuple[Floats, Floats]:
        """The single values that have a probability of their own, and those probabilities."""
        if self._closed_form:
            return self._closed_form.atoms
        self._require_closed_form()
        outcomes = self.outcomes()
        return outcomes.values, outcomes.probabilities

    def pdf(self, x: ArrayLike) -> Any:
        """The density of the part that is not in `atoms()`. It is 0 for periodic payments."""
        if self._closed_form:
            return self._closed_form.pdf(floats(x))[()]
        self._require_closed_form()
        return np.zeros(np.shape(x))[()]

    def _require_closed_form(self) -> None:
        if self._is_continuous_couple:
            raise NotApplicable("a continuous pension with a spouse has no closed form; use cdf or outcomes")


def present_value(policy: Policy, interest: Interest, *, inflation: Any = None) -> PresentValue:
    """The distribution of one policy's present value, with its atoms and density, in closed form.

    Parameters:
        policy: One Policy, with a count of 1.
        interest: 0.04, "4%" or a YieldCurve.
        inflation: The rate or curve of each index that the policy follows, such as `{"CPI": "2.7%"}`.
    """
    if not isinstance(policy, Policy) or policy.count != 1:
        raise InputError("present_value takes one Policy with a count of 1. For more, use a Portfolio.")
    curve, policies = as_curve(interest), book_of([policy]).policies
    assert policies is not None
    # The engine is imported only here, as it loads Numba.
    if policies.benefits.has_legs[0]:
        from curtate_core.engine.one_policy import OnePolicy

        return PresentValue(OnePolicy(policies, Conditions.of(curve, inflation=Inflation.of(inflation))))
    from curtate_core.engine.blocks.outcomes_adapter import outcomes_of

    unit = outcomes_of(policies.benefits.one(0), policies.life(0), curve)
    return PresentValue(Outcomes(policies.amounts[0] * unit.values, unit.probabilities))
