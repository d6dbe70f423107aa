"""Offers the built-in benefits by name, as a third party offers its own."""

from curtate_core import Annuity, Benefit, Endowment, Insurance, PureEndowment, hookimpl


@hookimpl
def curtate_benefits() -> list[type[Benefit]]:
    return [Annuity, Insurance, Endowment, PureEndowment]
