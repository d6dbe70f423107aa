"""The built-in benefits. Each only lists its legs, as a third party's does."""

from curtate_benefits._benefits import Annuity, Endowment, IncomeBenefit, Insurance, PureEndowment
from curtate_core import Benefit, hookimpl

__all__ = ["Annuity", "Endowment", "IncomeBenefit", "Insurance", "PureEndowment"]


@hookimpl
def curtate_benefits() -> list[type[Benefit]]:
    return [Annuity, Insurance, Endowment, PureEndowment, IncomeBenefit]
