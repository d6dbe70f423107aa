"""Offers the models of a random trend in mortality, as a third party offers its own."""

from curtate_core import TrendModel, hookimpl
from curtate_trends._models import CairnsBlakeDowd, LeeCarter, RandomWalk


@hookimpl
def curtate_trends() -> list[TrendModel]:
    return [RandomWalk(), LeeCarter(), CairnsBlakeDowd()]
