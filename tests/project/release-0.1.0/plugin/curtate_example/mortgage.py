"""Decreasing term insurance that pays off a loan with level monthly repayments.

With v = 1 / (1 + loan_rate), the share of the loan still owed t years into a term of n is
(1 - v^(n - t)) / (1 - v^n). The balance at the start of the month of death is paid at that month's end.
"""

import math
from typing import ClassVar

import attrs
import numpy as np

import curtate


@attrs.frozen
class Mortgage:
    name: ClassVar[str] = "mortgage"
    summary: ClassVar[str] = "The balance of a repayment loan, paid on death."

    # The fields are census columns. `term` is one of Curtate's own, and `loan_rate` is new.
    term: float
    loan_rate: float

    def __attrs_post_init__(self) -> None:
        if not 1 / 12 <= self.term <= 60:
            raise curtate.InputError(f"term is {self.term:g}. Give a month to 60 years.", column="term")
        if not 0 <= self.loan_rate < 1:
            raise curtate.InputError(
                f"loan_rate is {self.loan_rate:g}. Give a rate like 0.05 or 5%.", column="loan_rate"
            )

    def outcomes(self, life: curtate.Life, interest: curtate.YieldCurve) -> curtate.Outcomes:
        times = np.arange(round(12 * self.term) + 1) / 12
        left = times[-1] - times[:-1]
        owed = -np.expm1(-math.log1p(self.loan_rate) * left) if self.loan_rate else left
        alive = life.survival(times)
        # One outcome for death in each month, and a last one of nothing for outliving the loan.
        values = np.append(owed / owed[0] * interest.discount(times[1:]), 0)
        return curtate.Outcomes(values, np.append(-np.diff(alive), alive[-1]))
