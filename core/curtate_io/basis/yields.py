"""Turns the rates that markets quote into yearly effective spot rates.

A bond at par with m coupons a year and the yield y has 1 = y / m x (v_1 + ... + v_n) + v_n, so each discount
factor v_n follows from those before it (bootstrapping). Yields between the quoted terms are taken on a straight
line, so it is only as good as the terms are close.
"""

import numpy as np

from curtate_core import InputError
from curtate_core.support.arrays import Floats, floats

# What the option `yields` can say, and how a result describes it.
YIELDS = {
    "spot": "yearly effective spot rates",
    "continuous": "continuously compounded spot rates",
    "half-yearly": "spot rates compounded twice a year",
    "par": "par yields with two coupons a year",
    "par-yearly": "par yields with one coupon a year",
}


def _bootstrapped(terms: Floats, yields: Floats, coupons: int) -> tuple[Floats, Floats]:
    dates = np.arange(1, int(terms[-1] * coupons) + 1) / coupons
    factors: list[float] = []
    for coupon in np.interp(dates, terms, yields) / coupons:
        factors.append((1 - coupon * sum(factors)) / (1 + coupon))
    if min(factors, default=1) <= 0:
        raise InputError("No discount factors give these par yields. Check them, or give spot rates.")
    # A bill that is due before the first coupon pays only once.
    is_bill = terms < 1 / coupons
    spots = np.append((1 + yields[is_bill] / coupons) ** coupons, floats(factors) ** (-1 / dates)) - 1
    return np.append(terms[is_bill], dates), spots


def spot_rates(terms: Floats, quoted: Floats, yields: str) -> tuple[Floats, Floats]:
    """The terms and their spot rates, from rates `quoted` at rising `terms`."""
    if yields.startswith("par"):
        return _bootstrapped(terms, quoted, 2 if yields == "par" else 1)
    return terms, {"continuous": np.expm1(quoted), "half-yearly": (1 + quoted / 2) ** 2 - 1}.get(
        yields, quoted
    )
