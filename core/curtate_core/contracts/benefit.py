"""The shape of a benefit, and how it is asked for its legs.

Many benefits of one class can stand as one whose fields are arrays, so that `legs()` is called once for them all.
"""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, Protocol, TypeAlias

import attrs
import numpy as np

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.contracts.legs import CONTINUOUS, SAME_DATE, Leg
from curtate_core.distributions.outcomes import Outcomes
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.errors import CurtateError, InputError
from curtate_core.support.printing import prints_to_stderr


class Benefit(Protocol):
    """A product, for one unit of amount. It has `legs()`, `outcomes(life, interest)` or both.

    `legs()` returns a list of `Leg`, and is the better way: such a benefit takes premiums, can share a person
    with others, and is valued by the compiled engine. It may be called with arrays in its numeric fields, which
    then stand for many policies. Its first leg says when premiums are paid: at that leg's frequency, until it
    starts if the benefit is an annuity, and otherwise until it ends. An annuity does not lapse. A class may say which
    it is with `is_annuity = True` or `False`; otherwise it is one if its first leg is "alive".

    To be named in a census, it is an attrs class with `name` and `summary`. Its fields are its columns.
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


# How many evenly spaced policies have their legs checked against those listed for all of them at once.
_PROBES = 5
_LEG_NUMBERS = ("amount", "deferral", "guarantee", "escalation", "revaluation")


def with_fields(benefit: Any, fields: Mapping[str, Any]) -> Any:
    """A copy of an attrs benefit with these fields replaced. They were checked when their benefits were made."""
    copy = object.__new__(type(benefit))
    vars_of = getattr(benefit, "__dict__", {})
    for name, value in {**vars_of, **attrs.asdict(benefit, recurse=False), **fields}.items():
        object.__setattr__(copy, name, value)
    return copy


def _is_number(value: object) -> bool:
    return type(value) in (float, int) or (isinstance(value, Real) and not isinstance(value, bool))


def _all_but_numbers(benefit: Any) -> tuple[object, ...] | None:
    """A key that benefits share if they differ only in numbers, or None if its fields may not say all about it."""
    kind = type(benefit)
    if not (attrs.has(kind) and may_list_legs(kind)) or getattr(benefit, "__dict__", None):
        return None
    fields = attrs.astuple(benefit, recurse=False)
    return kind, *(None if _is_number(it) else it if isinstance(it, str) else id(it) for it in fields)


def in_arrays(benefits: Sequence[Any]) -> list[tuple[Any, list[int]]]:
    """Benefits that differ only in numbers, each set as one with arrays; and the positions that it stands for."""
    alike: dict[object, list[int]] = {}
    for place, benefit in enumerate(benefits):
        alike.setdefault(_all_but_numbers(benefit) or place, []).append(place)
    found = []
    for places in alike.values():
        first = benefits[places[0]]
        if len(places) > 1:
            numeric = [
                name for name, value in attrs.asdict(first, recurse=False).items() if _is_number(value)
            ]
            columns = {name: np.array([getattr(benefits[at], name) for at in places]) for name in numeric}
            many = with_fields(first, {name: as_field(values) for name, values in columns.items()})
            if takes_arrays(many):
                found.append((many, places))
                continue
        found += [(benefits[at], [at]) for at in places]
    return found


def as_field(values: Any) -> Any:
    """A column of numbers as a benefit's field: one plain number if they are all the same."""
    return values[0].item() if (values == values[0]).all() else values


def _entry_of(leg: Leg, place: int, size: int) -> tuple[tuple[str, str], Floats, Floats]:
    """The words, numbers and factors that a leg listed for `size` policies gives to the one at `place`."""
    is_continuous = isinstance(leg.frequency, str) and leg.frequency == "continuous"
    fields: list[Any] = [
        np.inf if leg.term is None else leg.term,
        CONTINUOUS if is_continuous else leg.frequency,
    ]
    fields += [getattr(leg, name) for name in _LEG_NUMBERS]
    numbers = floats([np.broadcast_to(field, size)[place] if np.ndim(field) else field for field in fields])
    rows = np.atleast_2d(floats(1 if leg.factors is None else leg.factors))
    # Factors after the term pay nothing, and a policy has such factors only to match a longer one's row.
    term, frequency = numbers[:2]
    periods = np.clip(np.ceil(term * max(frequency, 1) - SAME_DATE), 1, rows.shape[1])
    return (
        (leg.when, leg.timing),
        numbers,
        np.broadcast_to(rows, (size, rows.shape[1]))[place, : int(periods)],
    )


def _is_entry_of(together: Leg, place: int, size: int, alone: Leg) -> bool:
    words, numbers, factors = _entry_of(together, place, size)
    own_words, own_numbers, own_factors = _entry_of(alone, 0, 1)
    periods = np.arange(max(len(factors), len(own_factors)))
    # The last factor repeats.
    found = np.append(numbers, factors.take(periods, mode="clip"))
    right = np.append(own_numbers, own_factors.take(periods, mode="clip"))
    return words == own_words and bool(
        (found == right).all() or np.allclose(found, right, rtol=1e-12, atol=0)
    )


def takes_arrays(many: Any) -> bool:
    """Whether a benefit with arrays in its fields lists the right legs. If not, its policies are asked one by one.

    Code written for plain numbers can run on arrays and mix the policies up. So a few policies, with the least
    and the greatest of each field among them, are also asked alone.
    """
    try:
        if (together := legs_of(many)) is None:
            return False
        fields = attrs.asdict(many, recurse=False)
        if not (arrays := {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}):
            return True
        (size,) = {len(values) for values in arrays.values()}
        places = {*np.linspace(0, size - 1, _PROBES).astype(int)}
        places |= {end for values in arrays.values() for end in (values.argmin(), values.argmax())}
        for place in places:
            alone = legs_of(
                with_fields(many, {name: values[place].item() for name, values in arrays.items()})
            )
            pairs = zip(together, alone or (), strict=True)
            if not all(_is_entry_of(leg, place, size, own) for leg, own in pairs):
                return False
    except (CurtateError, ValueError, TypeError, IndexError):
        return False
    return True
