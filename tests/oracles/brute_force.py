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
    """Aged `age` on a table of `rates` from `first_age`, with uniform deaths in each year of age.

    For the first `deferred_for` years the life dies as the person `while_deferred` does. A spouse is there at all
    with the chance `exists`.
    """

    age: float
    first_age: int
    rates: tuple[float, ...]
    while_deferred: "Person | None" = None
    deferred_for: float = 0
    exists: float = 1

    def _living(self, years):
        survivors = np.cumprod([1, *(1 - q for q in self.rates[:-1]), 0])
        return np.interp(self.age + years, self.first_age + np.arange(len(survivors)), survivors)

    def alive(self, years):
        since = self._living(np.maximum(years, self.deferred_for)) / self._living(self.deferred_for)
        if not self.deferred_for:
            return since
        return self.while_deferred.alive(np.minimum(years, self.deferred_for)) * since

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
    revaluation: float = 0
    spouse_start: str = "scheduled"
    duration: float = 0
    lapse: tuple[float, ...] = ()
    surrender_value: tuple[float, ...] = ()
    commission: tuple[float, ...] = ()
    expense: float = 0
    expense_inflation: float = 0
    initial_expense: float = 0
    claim_timing: str = "end"

    @property
    def issued(self):
        """The date from which premiums, expenses and lapses keep their rhythm."""
        return 0 if self.benefit == "annuity" else -self.duration

    @property
    def periods_from(self):
        """The date from which the benefit's own periods and rises do."""
        return self.issued or self.deferral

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


def segments(*rates: float) -> Callable:
    def discount(years):
        years = np.asarray(years, dtype=float)
        return (1 + np.select([years < 5 - SAME, years < 20 - SAME], rates[:2], rates[2])) ** -years

    return discount


def _periods(start, end, frequency):
    """The beginning of each period of payment from `start` to `end`."""
    return takewhile(lambda date: date < min(end, YEARS) - SAME, (start + k / frequency for k in count()))


def _risen(terms, date):
    """The amount as revalued to the date or to the end of the deferral, with the rises since."""
    anniversaries = [np.floor(own - terms.periods_from + SAME) for own in (terms.deferral, date)]
    revalued = terms.amount * (1 + terms.revaluation) ** np.minimum(date, terms.deferral)
    return revalued * (1 + terms.escalation) ** np.maximum(anniversaries[1] - anniversaries[0], 0)


def _of_policy_year(rates, terms, date):
    """The rate of the policy year that the date falls in."""
    year = np.floor(date + terms.duration + SAME).astype(int)
    return np.take(rates or (0,), year, mode="clip")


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
        if terms.spouse_start == "at-death":
            member_dies, both_die = (
                _stream(lambda date: _risen(terms, date), discount, 0, np.minimum(stop, terms.deferral))
                for stop in (death, np.maximum(death, spouse_death))
            )
            either = either + both_die - member_dies
        return member + terms.spouse_fraction * (either - member)
    total = np.zeros(death.shape)
    if terms.spouse_start == "at-death":
        earlier = (terms.deferral - k / terms.frequency for k in count(terms.timing == "advance"))
        for date in takewhile(lambda date: date > 0, earlier):
            to_spouse = terms.spouse_fraction * (death < date) * (spouse_death > date)
            total += to_spouse * _risen(terms, date) / terms.frequency * discount(date)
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
        period = np.floor((death - terms.periods_from) * terms.frequency)
        within = {"start": 0, "middle": 0.5, "end": 1}[terms.claim_timing]
        date = np.maximum(terms.periods_from + (period + within) / terms.frequency, 0)
    return covered * _risen(terms, death) * discount(date)


def _while_in_force(rate, end, terms, discount, leaves):
    """The value of `rate(date)` a year, paid in advance until the policy `leaves` or the `end`."""
    if terms.continuous:
        return _stream(rate, discount, 0, np.minimum(leaves, end))
    dates = (date for date in _periods(terms.issued, end, terms.frequency) if date > -SAME)
    return sum((leaves > date + SAME) * rate(date) / terms.frequency * discount(date) for date in dates)


def _expenses_less_premiums(terms, discount, leaves):
    def kept(date):
        return terms.premium * (1 - _of_policy_year(terms.commission, terms, date))

    def expense(date):
        return terms.expense * (1 + terms.expense_inflation) ** date

    total = terms.initial_expense * discount(0) if terms.duration == 0 else 0
    if terms.expense:
        total = total + _while_in_force(expense, terms.end, terms, discount, leaves)
    if terms.premium:
        total = total - _while_in_force(kept, terms.premiums_end, terms, discount, leaves)
    return total


def worth(terms, discount, death, spouse_death=0.0, lapse=math.inf):
    """The present value of benefits and expenses less premiums.

    It is for each date of `death`, of the spouse's, and on which the policy would `lapse` if the life were alive.
    """
    death, spouse_death, lapse = np.broadcast_arrays(death, spouse_death, lapse)
    total = np.zeros(death.shape)
    if terms.benefit == "annuity":
        total += _annuity(terms, discount, death, spouse_death)
    if terms.benefit in ("insurance", "endowment"):
        total += _on_death(terms, discount, death)
    if terms.benefit in ("pure-endowment", "endowment"):
        total += (death > terms.end) * terms.amount * discount(terms.end)
    leaves = np.minimum(death, lapse)
    if terms.lapse:
        share = _of_policy_year(terms.surrender_value, terms, leaves - 1 / terms.frequency)
        total = np.where(lapse < death, share * terms.amount * discount(leaves), total)
    return total + _expenses_less_premiums(terms, discount, leaves)


def lapses(terms):
    """The dates on which a policy on an immortal life would lapse, the last being never; and their chances."""
    dates, chances, in_force = [], [], 1.0
    for date in _periods(terms.issued, terms.end, terms.frequency) if terms.lapse else ():
        if date > SAME:
            stays = (1 - _of_policy_year(terms.lapse, terms, date - 1 / terms.frequency)) ** (
                1 / terms.frequency
            )
            dates.append(date)
            chances.append(in_force * (1 - stays))
            in_force *= stays
    return np.array([*dates, math.inf]), np.array([*chances, in_force])


def deaths(person, terms, slices, others=()):
    """Dates of death and their chances: one date in each stretch of time in which nothing happens."""
    return _deaths_between(person, _turning_points(terms, slices), others)


def _turning_points(terms, slices):
    steps = np.arange(YEARS * slices + 1) / slices
    marks = [terms.end, terms.premiums_end, terms.deferral + terms.guarantee]
    return np.concatenate(
        [steps, terms.deferral + steps, terms.deferral - steps, terms.issued % 1 - 1 + steps, marks]
    )


def _deaths_between(person, dates, others=()):
    dates = np.concatenate([dates, *(p.birthdays() for p in (person, *others))])
    edges = np.unique(np.round(dates[(dates >= 0) & (dates <= YEARS)], 11))
    chances = -np.diff(person.alive(edges))
    # Someone who does not exist is as good as dead already.
    dates, chances = (
        np.append((edges[1:] + edges[:-1]) / 2, 0),
        np.append(person.exists * chances, 1 - person.exists),
    )
    # Rounding the edges leaves slivers past the end of the table.
    return dates[chances > 1e-10], chances[chances > 1e-10]


def outcomes(terms, discount, member, other=None, status="spouse", slices=None):
    """Values and chances over every date of death, or every pair if there is an `other` life.

    That life is the member's "spouse", or the two make a "joint" or a "last-survivor" status.
    """
    slices = slices or terms.frequency
    if other is None:
        death, chances = deaths(member, terms, slices)
        return _over_lapses([terms], discount, death, 0.0, chances)
    (first, p), (second, q) = deaths(member, terms, slices, [other]), deaths(other, terms, slices, [member])
    if status == "spouse":
        return _over_lapses([terms], discount, first[:, None], second, np.outer(p, q))
    death = (np.minimum if status == "joint" else np.maximum).outer(first, second)
    return _over_lapses([terms], discount, death, 0.0, np.outer(p, q))


def _over_lapses(policies, discount, death, spouse_death, chances):
    """Values and chances over these deaths and every combination of the policies' dates of lapse."""
    values = np.zeros(chances.shape)
    for terms in policies:
        dates, own = (column.reshape(-1, *[1] * chances.ndim) for column in lapses(terms))
        values, chances = values + worth(terms, discount, death, spouse_death, dates), chances * own
    return values[chances > 0], chances[chances > 0]


def outcomes_together(policies, discount, member, spouse=None, slices=None):
    """Values and chances of several `policies` that share the member's death, and the spouse's.

    A continuous one is valued in so many `slices` a year.
    """
    dates = np.concatenate([_turning_points(t, slices if t.continuous else t.frequency) for t in policies])
    if spouse is None:
        death, chances = _deaths_between(member, dates)
        return _over_lapses(policies, discount, death, 0.0, chances)
    (first, p), (second, q) = (
        _deaths_between(member, dates, [spouse]),
        _deaths_between(spouse, dates, [member]),
    )
    return _over_lapses(policies, discount, first[:, None], second, np.outer(p, q))


def outcomes_at_horizon(horizon, policies, discount, member, other=None, status="spouse", slices=None):
    """Values and chances when each future is replaced by the mean of all those that look the same at the `horizon`."""
    dates = np.concatenate([_turning_points(t, slices if t.continuous else t.frequency) for t in policies])
    lives = [_deaths_between(member, dates, [other] if other else [])]
    lives.append(_deaths_between(other, dates, [member]) if other else (np.zeros(1), np.ones(1)))
    events = [*lives, *map(lapses, policies)]
    first, second, *lapse = (own.ravel() for own in np.meshgrid(*(when for when, _ in events)))
    chances = np.prod(np.meshgrid(*(chance for _, chance in events)), axis=0).ravel()
    death = {"spouse": first, "joint": np.minimum(first, second), "last-survivor": np.maximum(first, second)}[
        status
    ]
    values = sum(
        worth(terms, discount, death, second, own) for terms, own in zip(policies, lapse, strict=True)
    )
    is_hidden = (first > horizon) & bool(other and other.exists < 1)
    seen = [np.minimum(first, horizon), np.where(is_hidden, -1, np.minimum(second, horizon))]
    seen += [np.where(own < horizon + SAME, own, -1) for own in lapse]
    look = np.unique(np.stack(seen), axis=1, return_inverse=True)[1].ravel()
    masses = np.bincount(look, chances)
    return np.bincount(look, chances * values)[masses > 0] / masses[masses > 0], masses[masses > 0]


def cumulants(values, chances):
    """The first four."""
    mean = values @ chances
    second, third, fourth = ((values - mean) ** power @ chances for power in (2, 3, 4))
    return np.array([mean, second, third, fourth - 3 * second**2])


def cdf(values, chances, points):
    order = np.argsort(values)
    return np.append(0, np.cumsum(chances[order]))[np.searchsorted(values[order], points, side="right")]
