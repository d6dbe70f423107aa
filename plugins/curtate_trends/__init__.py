"""Offers the models of a random trend in mortality, as a third party offers its own."""

from curtate_core import TrendModel, hookimpl
from curtate_trends._cairns_blake_dowd import CairnsBlakeDowd
from curtate_trends._lee_carter import LeeCarter
from curtate_trends._random_walk import RandomWalk


@hookimpl
def curtate_trends() -> list[TrendModel]:
    return [RandomWalk(), LeeCarter(), CairnsBlakeDowd()]
