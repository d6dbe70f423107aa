"""The arrays that expected payments are summed into."""

from typing import NamedTuple

import numpy as np

from curtate_core.contracts.legs import Account
from curtate_core.support.arrays import Floats

MONTHS = 12
# The columns of a table that follow one for each Account.
PRESENT_VALUE, LIVES = len(Account), len(Account) + 1


class CashTables(NamedTuple):
    """`tables[group, period]` has the expected payments of each Account, their present value, and the lives at the
    period's start. Money that comes in is negative.

    `by_month[month]` has, for all groups together, the present value and the same weighted by time.
    """

    tables: Floats
    by_month: Floats

    @classmethod
    def zeros(cls, groups: int, years: int, a_year: int) -> "CashTables":
        return cls(np.zeros((groups, years * a_year, LIVES + 1)), np.zeros((years * MONTHS, 2)))
