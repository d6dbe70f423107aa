"""Values a policy the slow way: pick the dates of death, then walk through the payments one by one.

It follows the meanings of the census columns and shares no code with the product. Where a span is no whole number
of periods it takes the product's two conventions: periods run from the end of the deferral, and a payment belongs
to a term or a guarantee if its date does.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count, takewhile

import numpy as np

# No life here lasts longer, and no contract runs longer.
YEARS = 12
# Dates that differ by less are one date, written in two ways.
SAME = 1e-9
# Continuous payments are made in this many instalments a year.
INSTALMENTS = 7200


@dataclass(frozen=True)
class Person:
    """Aged `age` on a table of `rates` from `first_age`, with uniform deaths in each year of age."""

    age: float
    first_age: int
    rates: tuple[float, ...]

    def alive(self, years):
        survivors = np.cumprod([1, *(1 - q for q in self.rates[:-1]), 0])
        ages = self.first_age + np.arange(len(survivors))
        return np.interp(self.age + years, ages, survivors) / np.interp(self.age, ages, survivors)

    def birthdays(self):
        return np.arange(YEARS) + math.ceil(self.age) - self.age


@dataclass(frozen=True)
class Terms:
    benefit: str = "annuity"
    amount: float = 1
    frequency: int | str = 1
    timing: str = "advance"
    deferral: float = 0
    term: float | None = None
    guarantee: float = 0
    escalation: float = 0
    spouse_fraction: float = 0
    premium: float = 0
    premium_term: float | None = None

    @property
    def continuous(self):
        return self.frequency == "continuous"

    @property
    def end(self):
        return math.inf if self.term is None else self.deferral + self.term

    @property
    def premiums_end(self):
        if self.premium_term is not None:
            return self.premium_term
        return self.deferral if self.benefit == "annuity" else self.end


def flat(rate: float) -> Callable:
    return lambda years: (1 + rate) ** -np.asarray(years, dtype=float)


def _periods(start, end, frequency):
    """The beginning of each period of payment from `start` to `end`."""
    return takewhile(lambda date: date < min(end, YEARS) - SAME, (start + k / frequency for k in count()))


def _risen(terms, date):
    return terms.amount * (1 + terms.escalation) ** np.floor(date - terms.deferral + SAME)


def _stream(rate, discount, start, stop):
    """The value of money that flows at `rate(date)` a year from `start` until each of `stop`."""
    edges = start + np.arange(YEARS * INSTALMENTS + 1) / INSTALMENTS
    middles = (edges[1:] + edges[:-1]) / 2
    return np.interp(stop, edges, np.cumsum([0, *(rate(middles) * discount(middles) / INSTALMENTS)]))


def _annuity(terms, discount, death, spouse_death):
    guaranteed_to = np.where(death > terms.deferral, terms.deferral + terms.guarantee, 0)
    if terms.continuous:
        member_to = np.minimum(np.maximum(death, guaranteed_to), terms.end)
        spouse_to = np.minimum(np.maximum(spouse_death, member_to), terms.end)
        member, either = (
            _stream(lambda date: _risen(terms, date), discount, terms.deferral, stop)
            for stop in (member_to, spouse_to)
        )
        return member + terms.spouse_fraction * (either - member)
    total = np.zeros(death.shape)
    for start in _periods(terms.deferral, terms.end, terms.frequency):
        date = start + (terms.timing == "arrears") / terms.frequency
        # A payment on the last day of a span is inside it in arrears, and outside it in advance.
        moment = date - SAME if terms.timing == "arrears" else date + SAME
        if moment > terms.end:
            break
        to_member = (death > date) | (moment < guaranteed_to)
        share = np.where(to_member, 1, terms.spouse_fraction * (spouse_death > date))
        total += share * _risen(terms, start) / terms.frequency * discount(date)
    return total


def _on_death(terms, discount, death):
    covered = (death > terms.deferral) & (death < terms.end)
    date = death
    if not terms.continuous:
        date = terms.deferral + np.ceil((death - terms.deferral) * terms.frequency) / terms.frequency
    return covered * _risen(terms, death) * discount(date)


def _premiums(terms, discount, death):
    if terms.continuous:
        return terms.premium * _stream(np.ones_like, discount, 0, np.minimum(death, terms.premiums_end))
    dates = _periods(0, terms.premiums_end, terms.frequency)
    return sum((death > date) * terms.premium / terms.frequency * discount(date) for date in dates)


def worth(terms, discount, death, spouse_death=0.0):
    """The present value of benefits less premiums, for each date of `death` and of the spouse's."""
    death, spouse_death = np.broadcast_arrays(death, spouse_death)
    total = np.zeros(death.shape)
    if terms.benefit == "annuity":
        total += _annuity(terms, discount, death, spouse_death)
    if terms.benefit in ("insurance", "endowment"):
        total += _on_death(terms, discount, death)
    if terms.benefit in ("pure-endowment", "endowment"):
        total += (death > terms.end) * terms.amount * discount(terms.end)
    return total - _premiums(terms, discount, death) if terms.premium else total


def deaths(person, terms, slices, others=()):
    """Dates of death and their chances: one date in each stretch of time in which nothing happens."""
    return _deaths_between(person, _turning_points(terms, slices), others)


def _turning_points(terms, slices):
    steps = np.arange(YEARS * slices + 1) / slices
    marks = [terms.end, terms.premiums_end, terms.deferral + terms.guarantee]
    return np.concatenate([steps, terms.deferral + steps, marks])


def _deaths_between(person, dates, others=()):
    dates = np.concatenate([dates, *(p.birthdays() for p in (person, *others))])
    edges = np.unique(np.round(dates[dates <= YEARS], 11))
    chances = -np.diff(person.alive(edges))
    # Rounding the edges leaves slivers past the end of the table.
    return ((edges[1:] + edges[:-1]) / 2)[chances > 1e-10], chances[chances > 1e-10]


def outcomes(terms, discount, member, other=None, status="spouse", slices=None):
    """Values and chances over every date of death, or every pair if there is an `other` life.

    That life is the member's "spouse", or the two make a "joint" or a "last-survivor" status.
    """
    slices = slices or terms.frequency
    if other is None:
        death, chances = deaths(member, terms, slices)
        return worth(terms, discount, death), chances
    (first, p), (second, q) = deaths(member, terms, slices, [other]), deaths(other, terms, slices, [member])
    if status == "spouse":
        values = worth(terms, discount, first[:, None], second)
    else:
        values = worth(
            terms, discount, (np.minimum if status == "joint" else np.maximum).outer(first, second)
        )
    return values.ravel(), np.outer(p, q).ravel()


def outcomes_together(policies, discount, member, spouse=None, slices=None):
    """Values and chances of several `policies` that share the member's death, and the spouse's.

    A continuous one is valued in so many `slices` a year.
    """
    dates = np.concatenate([_turning_points(t, slices if t.continuous else t.frequency) for t in policies])
    if spouse is None:
        death, chances = _deaths_between(member, dates)
        return sum(worth(terms, discount, death) for terms in policies), chances
    (first, p), (second, q) = (
        _deaths_between(member, dates, [spouse]),
        _deaths_between(spouse, dates, [member]),
    )
    values = sum(worth(terms, discount, first[:, None], second) for terms in policies)
    return values.ravel(), np.outer(p, q).ravel()


def cumulants(values, chances):
    """The first four."""
    mean = values @ chances
    second, third, fourth = ((values - mean) ** power @ chances for power in (2, 3, 4))
    return np.array([mean, second, third, fourth - 3 * second**2])


def cdf(values, chances, points):
    order = np.argsort(values)
    return np.append(0, np.cumsum(chances[order]))[np.searchsorted(values[order], points, side="right")]
