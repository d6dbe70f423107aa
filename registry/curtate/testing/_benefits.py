"""The checks on a benefit: on its fields, its legs and its outcomes."""

import inspect
import warnings
from collections.abc import Iterable, Iterator, Sequence
from traceback import walk_tb
from typing import Any

import attrs
import numpy as np

from curtate._registry.registry import registry
from curtate.testing import _samples
from curtate.testing._findings import about, message, require, running
from curtate.testing._offers import require_offerable, require_portable
from curtate_core import Adjusted, Benefit, Leg, Life, Outcomes, Policy, Portfolio, YieldCurve
from curtate_core.contracts.benefit import AnyBenefit, benefit_name, hidden_terms, may_list_legs
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.legs import CONTINUOUS
from curtate_core.contracts.lives import rated
from curtate_core.support.errors import CurtateWarning, InputError
from curtate_io.field_options import built, options_of, plain
from curtate_io.options import split_options

_SAME = 1e-7
# Continuous payments have no list of outcomes, so any list of them is near at best.
_NEAR = 1e-2
_FLAT = YieldCurve([1], [0.04])
# It discounts as _FLAT does over any lifetime, though its first and last rates are others.
_FLAT_IN_EFFECT = YieldCurve([1e-12, 2e-12, 1000, 1001], [0.1, 0.04, 0.04, 0.1])
_LEVELS = np.array([0.0137, 0.2113, 0.5071, 0.7919, 0.9871])


def _takes_no_arguments(function: Any) -> bool:
    try:
        inspect.signature(function).bind()
    except TypeError:
        return False
    return True


def _table(benefit: Any) -> BenefitTable:
    with running("legs_unreadable"):
        return BenefitTable.of(benefit)


def _checked_legs(benefit: Any) -> BenefitTable | None:
    """Its legs, or None if it is valued by its outcomes. Such a benefit may mean something else by `legs`."""
    has_outcomes = hasattr(benefit, "outcomes")
    if not may_list_legs(type(benefit)) or (has_outcomes and not _takes_no_arguments(benefit.legs)):
        return None
    with running("legs_fail"):
        returned = benefit.legs()
        items = list(returned) if isinstance(returned, list | tuple | Iterator) else [returned]
    are_legs = [isinstance(item, Leg) for item in items]
    if has_outcomes and not any(are_legs):
        return None
    require(isinstance(returned, list | tuple), "legs_not_a_list", kind=type(returned).__name__)
    require(items and all(are_legs), "not_legs", returned=returned)
    first, again = _table(benefit), _table(benefit)
    is_same = np.array_equal(first.legs, again.legs) and np.array_equal(first.factors, again.factors)
    require(is_same, "legs_changed")
    return first


def _require_legs_valued(benefit: Any, life: Life, outcomes: Outcomes | None) -> None:
    """They must agree with its `outcomes`, if it has any for this life."""
    with running("legs_not_valued"):
        mean, variance = Portfolio([Policy(benefit, life)], _FLAT).cumulants(2)
    if outcomes is None:
        return
    by_legs, listed = np.array([mean, variance**0.5]), np.array([outcomes.mean(), outcomes.std()])
    is_continuous = (_table(benefit).legs["frequency"] == CONTINUOUS).any()
    allowed = (_NEAR if is_continuous else _SAME) * np.abs(by_legs).sum()
    is_near = np.abs(by_legs - listed).max() <= allowed + 1e-12
    require(is_near, "legs_disagree", by_legs=by_legs, listed=listed)


def _require_columns(benefit: Any) -> None:
    kind = type(benefit)
    for field in (field for field in attrs.fields(kind) if field.init):
        require(field.eq, "field_not_compared", alias=field.alias)
    for name, remedy in hidden_terms(kind).items():
        text = message("field_hides_term", name=name, benefit=benefit_name(benefit), remedy=remedy)
        warnings.warn(text, CurtateWarning, stacklevel=3)
    terms = options_of(benefit)
    written = {name: str(plain(value)) for name, value in terms.items() if value is not None}
    with running("not_built_from_cells"):
        same = options_of(built(kind, written)) == terms
    require(same, "other_terms", written=written)


def _outcomes(benefit: Benefit, life: Life, interest: YieldCurve) -> Outcomes:
    with running("outcomes_fail"):
        found = benefit.outcomes(life, interest)
    require(isinstance(found, Outcomes), "not_outcomes", kind=type(found).__name__)
    return found


def _is_refused(benefit: Benefit, life: Life) -> bool:
    try:
        _outcomes(benefit, life, _FLAT)
    except Exception as fault:
        # Outcomes too raises InputError, for probabilities that do not sum to 1, and that is no refusal.
        if isinstance(error := fault.__cause__, InputError) and not _is_from_outcomes(error):
            return True
        raise
    return False


def _is_from_outcomes(error: Exception) -> bool:
    return any(frame.f_code is Outcomes.__init__.__code__ for frame, _ in walk_tb(error.__traceback__))


def _are_alike(one: Outcomes, other: Outcomes) -> bool:
    these, those = ([found.mean(), found.std(), *found.ppf(_LEVELS)] for found in (one, other))
    return bool(np.allclose(these, those, 1e-7, 1e-9 * np.abs(one.values).max()))


def _on_rated_tables(life: Life, multiplier: float) -> Life:
    spouse = life.spouse and _on_rated_tables(life.spouse, multiplier)
    return Life(life.age, Adjusted(life.mortality, multiplier=life.multiplier * multiplier), spouse=spouse)


def _require_valued(benefit: Benefit, life: Life, first: Outcomes) -> None:
    require(_are_alike(first, _outcomes(benefit, life, _FLAT)), "outcomes_changed")
    require(_are_alike(first, _outcomes(benefit, life, _FLAT_IN_EFFECT)), "reads_a_rate")
    on_life, on_tables = rated(life, 1.5), _on_rated_tables(life, 1.5)
    is_rated = _are_alike(_outcomes(benefit, on_life, _FLAT), _outcomes(benefit, on_tables, _FLAT))
    require(is_rated, "ignores_multiplier")


def _checked_outcomes(benefit: Any, lives: Sequence[Life], subject: str) -> list[tuple[Life, Outcomes]]:
    """The lives that it does not refuse, each with its outcomes."""
    found = []
    for life in lives:
        with about(f"{subject}, at age {life.age:g}"):
            if not _is_refused(benefit, life):
                found.append((life, _outcomes(benefit, life, _FLAT)))
    for life, first in found:
        with about(f"{subject}, at age {life.age:g}"):
            _require_valued(benefit, life, first)
    with about(subject):
        require(found, "refuses_all_lives")
        free = YieldCurve([1], [0])
        moves = any(not _are_alike(first, _outcomes(benefit, life, free)) for life, first in found)
        require(moves or not any(first.std() for _, first in found), "not_discounted")
    return found


def check_benefit(benefit: AnyBenefit | str, *, lives: Iterable[Life] | None = None) -> None:
    """Raise an AssertionError unless the benefit keeps to what Curtate and a census rely on.

    If it has both `legs` and `outcomes`, they must agree.

    Parameters:
        benefit: An instance, or the name of an installed one with its terms, such as "annuity:term=10".
        lives: Your own to value it on. The synthetic ones have spouses if it pays one.
    """
    if isinstance(benefit, str):
        name, terms = split_options(benefit)
        benefit = built(registry().find("benefits", name).item, terms)
    assert not isinstance(benefit, str)
    subject = f"The benefit '{benefit_name(benefit)}'"
    with about(subject):
        require(not isinstance(benefit, type), "benefit_is_class")
        require_offerable("benefits", type(benefit))
        _require_columns(benefit)
        require_portable(benefit, "it")
        legs = _checked_legs(benefit)
        pays_spouse = getattr(benefit, "spouse_fraction", 0) if legs is None else legs.pays_spouse[0]
        tried = _samples.lives(with_spouse=bool(pays_spouse)) if lives is None else list(lives)
        require(tried, "no_lives")
    listed = _checked_outcomes(benefit, tried, subject) if hasattr(benefit, "outcomes") else []
    for life in tried if legs is not None else ():
        with about(f"{subject}, at age {life.age:g}"):
            _require_legs_valued(benefit, life, dict(listed).get(life))
