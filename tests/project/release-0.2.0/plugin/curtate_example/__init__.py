"""The hooks. The entry point in pyproject.toml leads Curtate here."""

import curtate
from curtate_example.kannisto import SYNTHETIC, KannistoLoader
from curtate_example.lognormal import Lognormal
from curtate_example.mortgage import Mortgage


@curtate.hookimpl
def curtate_methods() -> list[curtate.Method]:
    return [Lognormal()]


@curtate.hookimpl
def curtate_tables() -> list[curtate.Mortality | curtate.TableLoader]:
    return [*SYNTHETIC, KannistoLoader()]


@curtate.hookimpl
def curtate_benefits() -> list[type[curtate.Benefit]]:
    return [Mortgage]
