"""Index-linked payments, worked out one by one from the manual's rules, in months and with plain loops."""

import math
from itertools import pairwise


def index_of(terms, rates, margin=0.0):
    """I(t) for spot rates at rising terms, with a constant forward rate between them."""
    logs = [(0.0, 0.0), *((t, t * math.log(1 + r + margin)) for t, r in zip(terms, rates, strict=True))]

    def level(t):
        if t < 0:
            return level(1) ** t
        for (a, low), (b, high) in pairwise(logs):
            if t <= b:
                return math.exp(low + (high - low) * (t - a) / (b - a))
        return (1 + rates[-1] + margin) ** t

    return level


def held(growth, years, floor, cap):
    return min(max(growth, (1 + floor) ** years), (1 + cap) ** years)


def pension_in(month, start, rises, revaluation, increase_month=None):
    """The yearly rate for the period that opens in that month, of a pension of 1 that starts in the month `start`.

    Each rule is (index, floor, cap). Before the start it is the pension as revalued so far.
    """
    index, floor, cap = revaluation
    years = min(month, start) / 12
    amount = held(index(years), years, floor, cap)
    index, floor, cap = rises
    is_first = True
    for now in range(start, month + 1):
        if increase_month is None:
            is_due = now > start and (now - start) % 12 == 0
        else:
            is_due = (
                now >= increase_month and (now - increase_month) % 12 == 0 and (now > start or start == 0)
            )
        if is_due:
            share = (now - start) / 12 if is_first and start else 1
            amount *= held(index(now / 12) / index(now / 12 - 1), 1, floor, cap) ** share
            is_first = False
    return amount
