"""The shape of a benefit, and how it is asked for its legs."""

from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias

import attrs

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.contracts.legs import Leg
from curtate_core.distributions.outcomes import Outcomes
from curtate_core.support.errors import CurtateError, InputError
from curtate_core.support.printing import prints_to_stderr
from curtate_core.terms.columns import COLUMNS, OF_EVERY_POLICY

# The terms of a policy that its benefit can ask for.
READABLE_TERMS = [name for name, term in COLUMNS.items() if term.is_readable]


class Benefit(Protocol):
    """A product, for one unit of amount. It has `legs()`, `outcomes(life, interest)` or both.

    `legs()` returns a list of `Leg`, and is the better way: such a benefit takes premiums, can share a person
    with others, and is valued by the compiled engine. It may be called with arrays in its numeric fields, which
    then stand for many policies. Its first leg says when premiums are paid: at that leg's frequency, until it
    starts if the benefit is an annuity, and otherwise until it ends. An annuity does not lapse. A class may say which
    it is with `is_annuity = True` or `False`; otherwise it is one if its first leg is "alive".

    To be named in a census, it is an attrs class with `name` and `summary`. Its fields are its columns.
    With `policy_terms = ("duration", "original_term")` in the class, its fields of those names are given the
    policy's own, which the policy keeps too.
    """

    def outcomes(self, life: Any, interest: YieldCurve, /) -> Outcomes:
        """Every present value that one unit can have on this `Life`, with its probability.

        Parameters:
            life: A Life, or a JointLife or LastSurvivor status.
            interest: The curve to discount with.
        """


class BenefitWithLegs(Protocol):
    """The type of a benefit that has `legs()` and need not have `outcomes`. `Benefit` says what both must do."""

    def legs(self) -> Sequence[Leg]:
        """The payments for one unit of amount."""


AnyBenefit: TypeAlias = Benefit | BenefitWithLegs


def benefit_name(benefit: AnyBenefit) -> str:
    """For messages. A plugin's class may have no `name`."""
    return str(getattr(benefit, "name", type(benefit).__name__))


def may_list_legs(kind: type) -> bool:
    """Whether the class has `legs`, and no `outcomes` of its own that overrides what it inherits with them."""
    for base in kind.__mro__:
        if callable(vars(base).get("legs")):
            return True
        if "outcomes" in vars(base):
            return False
    return False


def policy_terms_of(kind: Any) -> list[str]:
    """The fields of a benefit's class that ask to be given the policy's term of the same name."""
    asked = getattr(kind, "policy_terms", ())
    fields = attrs.fields_dict(kind) if attrs.has(kind) and isinstance(asked, tuple | list) else ()
    return [name for name in READABLE_TERMS if name in fields and name in asked]


def hidden_terms(kind: Any) -> dict[str, str]:
    """For each field that takes a census column away from the policy, what to tell the benefit's author.

    A benefit without legs cannot have those terms at all, and so hides none.
    """
    fields = [field.alias for field in attrs.fields(kind) if field.init] if may_list_legs(kind) else []
    taken = (name for name in fields if name in (*OF_EVERY_POLICY, "life_id") and not COLUMNS[name].is_first)
    hidden = (name for name in taken if name not in policy_terms_of(kind))
    share_it = 'add policy_terms = ("{}",) to the class, so that both have it'
    return {name: share_it.format(name) if name in READABLE_TERMS else "rename the field" for name in hidden}


def is_annuity(benefit: Any, legs: Sequence[Leg]) -> bool:
    """As its class says. What a parent class says holds only if the legs are still the parent's."""
    for base in type(benefit).__mro__:
        if isinstance(stated := vars(base).get("is_annuity"), bool):
            return stated and bool(legs)
        if "legs" in vars(base):
            break
    return bool(legs) and legs[0].when == "alive"


def legs_of(benefit: Any) -> Sequence[Leg] | None:
    """Its legs, or None for a benefit that has only outcomes."""
    if not may_list_legs(type(benefit)):
        return None
    try:
        with prints_to_stderr():
            legs = benefit.legs()
        if not (isinstance(legs, list | tuple) and legs and all(isinstance(leg, Leg) for leg in legs)):
            raise TypeError("legs() must return a list of one or more curtate.Leg")
    except (Exception, SystemExit) as error:
        # A benefit with outcomes may have been written before legs were, and mean something else by the word.
        if hasattr(benefit, "outcomes") and not isinstance(error, InputError):
            return None
        kind = InputError if isinstance(error, InputError) else CurtateError
        raise kind(f"The benefit '{benefit_name(benefit)}' failed to list its legs: {error}") from error
    return legs
