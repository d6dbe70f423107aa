"""The shape of a benefit, and how many of one kind become one whose fields are arrays."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, Protocol, TypeAlias

import attrs
import numpy as np

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.contracts.legs import Leg
from curtate_core.distributions.outcomes import Outcomes
from curtate_core.support.errors import CurtateError, InputError
from curtate_core.support.printing import prints_to_stderr


class Benefit(Protocol):
    """A product, for one unit of amount. It has `legs()`, `outcomes(life, interest)` or both.

    `legs()` returns a list of `Leg`, and is the better way: such a benefit takes premiums, can share a person
    with others, and is valued by the compiled engine. It may be called with arrays in its numeric fields, which
    then stand for many policies. Its first leg says when premiums are paid: at that leg's frequency, until it
    starts if it is "alive", and otherwise until it ends.

    To be named in a census, it is an attrs class with `name` and `summary`. Its fields are its columns.
    """

    def outcomes(self, life: Any, interest: YieldCurve, /) -> Outcomes:
        """Every present value that one unit can have on this `Life`, with its probability."""


class ListsLegs(Protocol):
    def legs(self) -> Sequence[Leg]:
        """The payments for one unit of amount."""


AnyBenefit: TypeAlias = Benefit | ListsLegs


def benefit_name(benefit: AnyBenefit) -> str:
    return str(getattr(benefit, "name", type(benefit).__name__))


def may_list_legs(kind: type) -> bool:
    """Whether the class has `legs`, and no `outcomes` of its own that overrides what it inherits with them."""
    for base in kind.__mro__:
        if callable(vars(base).get("legs")):
            return True
        if "outcomes" in vars(base):
            return False
    return False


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


def with_fields(benefit: Any, fields: Mapping[str, Any]) -> Any:
    """A copy of an attrs benefit with these fields replaced. They were checked when their benefits were made."""
    copy = object.__new__(type(benefit))
    vars_of = getattr(benefit, "__dict__", {})
    for name, value in {**vars_of, **attrs.asdict(benefit, recurse=False), **fields}.items():
        object.__setattr__(copy, name, value)
    return copy


def _is_number(value: object) -> bool:
    return type(value) in (float, int) or (isinstance(value, Real) and not isinstance(value, bool))


def stacked(benefits: Sequence[Any]) -> list[tuple[Any, list[int]]]:
    """Benefits that differ only in numbers, each set as one with arrays; and the positions that it stands for."""
    alike: dict[object, list[int]] = {}
    for place, benefit in enumerate(benefits):
        key: object = place
        if (
            attrs.has(type(benefit))
            and may_list_legs(type(benefit))
            and not getattr(benefit, "__dict__", None)
        ):
            fields = attrs.astuple(benefit, recurse=False)
            key = (type(benefit), *(_is_number(v) or (v if isinstance(v, str) else id(v)) for v in fields))
        alike.setdefault(key, []).append(place)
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


def takes_arrays(many: Any) -> bool:
    """Whether a benefit with arrays in its fields lists legs. If not, its policies are asked one by one."""
    try:
        return legs_of(many) is not None
    except CurtateError:
        return False
