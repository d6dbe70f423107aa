"""Decreasing term insurance that pays off a loan with level monthly repayments.

With v = 1 / (1 + loan_rate), the share of the loan still owed t years into a term of n is
(1 - v^(n - t)) / (1 - v^n). The balance at the start of the month of death is paid at that month's end.
"""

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

    def legs(self) -> list[curtate.Leg]:
        # Either field may be an array with an entry for each policy, so each gets an axis for the months.
        months, rate = np.round(12 * np.reshape(self.term, (-1, 1))), np.reshape(self.loan_rate, (-1, 1))
        left = np.maximum(months - np.arange(months.max()), 0) / 12
        owed = np.where(rate > 0, -np.expm1(-np.log1p(rate) * left), left)
        return [curtate.Leg("death", frequency=12, term=months.ravel() / 12, factors=owed / owed[:, :1])]
