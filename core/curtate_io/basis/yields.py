"""The kinds of rate that markets quote: which one a curve's file holds, and the yearly effective spot rates from it.

A bond at par with m coupons a year and the yield y has 1 = y / m x (v_1 + ... + v_n) + v_n, so each discount
factor v_n follows from those before it (bootstrapping). Par yields and instantaneous forward rates are taken on a
straight line between the quoted terms, so the result is only as good as the terms are close.
"""

import re

import numpy as np

from curtate_core import InputError
from curtate_core.support.arrays import Floats, floats
from curtate_io.headings.grid import GridColumn, HeadedGrid
from curtate_io.headings.words import phrase
from curtate_io.vocabulary import VOCABULARY, pattern

# What the option `yields` can say, and how a result describes it.
YIELDS = {
    "spot": "yearly effective spot rates",
    "continuous": "continuously compounded spot rates",
    "half-yearly": "spot rates compounded twice a year",
    "par": "par yields with two coupons a year",
    "par-yearly": "par yields with one coupon a year",
    "forward": "yearly effective forward rates",
    "forward-continuous": "continuously compounded forward rates",
    "instantaneous": "instantaneous forward rates",
}
# How often each kind of spot rate is compounded in a year.
SPOT_YIELDS = {"spot": 1, "continuous": np.inf, "half-yearly": 2}
DAILY_YIELDS = " Daily yields, such as the US Treasury's, are par yields: add yields=par."

_WORDS = VOCABULARY["curve"]
_SAY_WHICH = f"Say what the rates are with the option yields=, which takes {', '.join(YIELDS)}."


def says_spot(text: str) -> bool:
    return not {"spot", "zero"}.isdisjoint(phrase(text).split())


def is_daily(column: GridColumn) -> bool:
    return "date" in map(phrase, column.tags)


def bank_of_england_yields(layout: HeadedGrid) -> str | None:
    """What a sheet in the Bank of England's layout holds. It has `years:` under `Maturity`, and a row for each date."""
    if not (layout.runs_across and re.search(r"Maturity (years|months):$", layout.title)):
        return None
    return "instantaneous" if re.search(r"\b(forwards?|fwds?)\b", phrase(layout.remarks)) else "continuous"


def check_spot(layout: HeadedGrid, column: GridColumn) -> None:
    """Rates that say that they are of another kind are refused. Those that only may be get a warning."""
    heading, around = phrase(column.headings[-1]), phrase(f"{column.label} {layout.remarks}")
    not_spot = pattern(_WORDS["columns"]["not spot"])
    if not_spot.search(heading):
        raise InputError(f"{layout.name}, column '{column.label}' does not hold spot rates. {_SAY_WHICH}")
    read_as = f"{layout.name} is read as {YIELDS['spot']}"
    # Beside a column of forward rates, a title that mentions them says nothing of this one.
    is_beside_others = any(not_spot.search(phrase(other.headings[-1])) for other in layout.columns)
    unnumbered = re.sub(r"[\d ]+$", "", column.headings[-1])
    labels = map(phrase, (*column.tags, *layout.given, layout.columns[0].label, unnumbered))
    if (said := re.search(_WORDS["not_yearly_spot"], around)) and not is_beside_others:
        layout.reading.warnings.append(f"{read_as}, but says '{said[0]}'. {_SAY_WHICH}")
    elif said := pattern(_WORDS["other_rates"]).search(heading):
        layout.reading.warnings.append(f"{read_as}, but its heading says '{said[0]}'. {_SAY_WHICH}")
    elif is_daily(column):
        layout.reading.warnings.append(f"{read_as}.{DAILY_YIELDS} {_SAY_WHICH}")
    elif not says_spot(around) and any(re.fullmatch(VOCABULARY["paths"]["path"], label) for label in labels):
        layout.reading.warn("curve_may_be_paths", read_as=read_as, name=layout.name)


def _bootstrapped(terms: Floats, yields: Floats, coupons: int) -> tuple[Floats, Floats]:
    dates = np.arange(1, int(terms[-1] * coupons) + 1) / coupons
    factors: list[float] = []
    for coupon in np.interp(dates, terms, yields) / coupons:
        factors.append((1 - coupon * sum(factors)) / (1 + coupon))
    if min(factors, default=1) <= 0:
        raise InputError("No discount factors give these par yields. Check them, or give spot rates.")
    # A bill that is due before the first coupon pays only once.
    is_bill = terms < 1 / coupons
    spots = np.append(effective(yields[is_bill], coupons), floats(factors) ** (-1 / dates) - 1)
    return np.append(terms[is_bill], dates), spots


def effective(nominal: Floats, times_a_year: float) -> Floats:
    """The yearly effective rates of those that are compounded so many times a year, or continuously at infinity."""
    if times_a_year == np.inf:
        return np.expm1(nominal)
    return nominal if times_a_year == 1 else (1 + nominal / times_a_year) ** times_a_year - 1


def _from_forwards(terms: Floats, quoted: Floats, yields: str) -> tuple[Floats, Floats]:
    """A forward rate is for the period that ends at its term, or that starts there if the first term is 0."""
    forces = np.log1p(quoted) if yields == "forward" else quoted
    if yields == "instantaneous":
        forces = (forces + np.append(forces[0], forces[:-1])) / 2
    elif terms[0] == 0:
        terms = np.append(terms[1:], 2 * terms[-1] - terms[-2])
    total = np.cumsum(forces * np.diff(terms, prepend=0))
    return terms[terms > 0], np.expm1(total[terms > 0] / terms[terms > 0])


def spot_rates(terms: Floats, quoted: Floats, yields: str) -> tuple[Floats, Floats]:
    """The terms and their spot rates, from rates `quoted` at rising `terms`. Only forward rates have the term 0."""
    if is_forward(yields):
        return _from_forwards(terms, quoted, yields)
    if yields.startswith("par"):
        return _bootstrapped(terms, quoted, 2 if yields == "par" else 1)
    return terms, effective(quoted, SPOT_YIELDS[yields])


def is_forward(yields: str | None) -> bool:
    return "forward" in YIELDS.get(yields or "", "")
