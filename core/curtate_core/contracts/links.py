"""How legs grow: revaluation and yearly rises, at fixed rates or with an index.

The engine pays a leg's amount times the factor of each period, and knows no index. So growth *wraps* a leg:

- revaluation until the leg starts multiplies its amount;
- yearly rises, and revaluation that runs on to each payment's date, multiply its factors.

What is fixed is applied once, by `with_fixed_growth`. What follows an index is left out of the legs, which then pay
what they would if prices stood still, and `Links` applies it in each scenario. `assumptions/inflation.py` has the
formulas.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from curtate_core.assumptions.inflation import IndexRule, Inflation
from curtate_core.contracts.legs import CONTINUOUS, LONGEST, NO_RULE, SAME_DATE, TYPED, count_periods
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers, floats, runs, starts_of
from curtate_core.support.grouping import distinct_rows

# Dates are taken as the same day of the year if they agree to this many decimals.
_DECIMALS = 9


def _by_rule(rules: Sequence[IndexRule], rule: Ints) -> Iterator[tuple[IndexRule, Ints]]:
    """Each rule that is used, with the places that use it."""
    for number in np.unique(rule[rule != NO_RULE]):
        yield rules[number - 1], np.flatnonzero(rule == number)


class Growth:
    """The growth of some payments, in a form that is cheap to work out for many scenarios.

    Payment i is multiplied by `levels[..., level[i]] x rises[..., rise[i]]`, where `factors` gives those two arrays.
    The table of rises has a row for each rule and day of the year, and a column for each year, so all legs share
    it. A level holds what is a leg's own: its revaluation, and where in that row it starts.
    """

    def __init__(
        self,
        rules: Sequence[IndexRule],
        revaluation: tuple[Ints, Floats, Floats],
        escalation: tuple[Ints, Floats, Floats, Ints],
    ) -> None:
        """For each payment: its rule of revaluation, and from and until when; and its rule of escalation, the date
        of the first rise, the share of a year's rise that this is, and how many rises it has had."""
        self._rules, (rule, first, share, count) = rules, escalation
        rule = np.where(count > 0, rule, NO_RULE)
        first, share, count = (np.where(rule == NO_RULE, 0, column) for column in (first, share, count))
        first_year = np.floor(first + TYPED).astype(np.int64)
        day = np.round(first - first_year, _DECIMALS)
        row, examples = distinct_rows((rule, day), len(rule))
        self._row_rule, self._row_day = rule[examples], day[examples]
        # Column n of a row has its first n rises.
        self.years = int((first_year + count).max(initial=0)) + 1
        before = row * self.years + first_year
        self.rise: Ints = before + count
        self.level, examples = distinct_rows((*revaluation, before, share), len(rule))
        self._revaluation: list[Numbers] = [column[examples] for column in revaluation]
        self._before, self._share = before[examples], share[examples]

    def factors(self, inflation: Inflation) -> tuple[Floats, Floats]:
        """The levels and the rises, with the leading axes of any paths."""
        paths = inflation.path_shape
        logs = np.zeros((*paths, len(self._row_rule), self.years))
        for rule, rows in _by_rule(self._rules, self._row_rule):
            dates = self._row_day[rows, None] + np.arange(self.years - 1)
            rises = inflation.log_rises(rule, dates.ravel())
            logs[..., rows, 1:] = np.cumsum(rises.reshape(*rises.shape[:-1], *dates.shape), axis=-1)
        logs = logs.reshape(*paths, -1)
        # With the paths of one level side by side in memory, as indexing by level gives them.
        levels, rising = np.zeros((*paths, len(self._share)), order="F"), np.flatnonzero(self._share > 0)
        ends = (np.minimum(self._before[rising] + ahead, logs.shape[-1] - 1) for ahead in (0, 1))
        before, after = (logs[..., own] for own in ends)
        # The rises before the leg's first are divided out, and so is the part of that one which it does not get.
        levels[..., rising] = self._share[rising] * (after - before) - after
        revalued_by, since, until = self._revaluation
        for rule, places in _by_rule(self._rules, revalued_by):
            levels[..., places] += inflation.log_revaluation(rule, since[places], until[places])
        return np.exp(levels, out=levels), np.exp(logs)

    def of_each(self, inflation: Inflation) -> Floats:
        """What each payment is multiplied by."""
        levels, rises = self.factors(inflation)
        return floats(levels[..., self.level] * rises[..., self.rise])


class _Wrapping(NamedTuple):
    """All of `Links.applied` that no scenario changes.

    The amounts of the `scaled` legs grow by `amounts`. The `legs` point into new factors, which are the legs' `own`
    times their `growth`.
    """

    legs: Numbers
    scaled: Ints
    amounts: Growth
    own: Floats
    growth: Growth


@attrs.frozen(eq=False, slots=False)
class Links:
    """The rules that a table of `legs` follows. Each array has an entry for each leg.

    A leg's first rise is on the date `first_rise`, and is that `first_share` of a year's. Its revaluation runs from
    the time `since`. The legs point into the pool `factors`.
    """

    rules: Sequence[IndexRule]
    legs: Numbers
    factors: Floats
    escalation: Ints
    first_rise: Floats
    first_share: Floats
    revaluation: Ints
    since: Floats

    @property
    def is_linked(self) -> Flags:
        return np.asarray((self.escalation != NO_RULE) | (self.revaluation != NO_RULE))

    @cached_property
    def _a_year(self) -> Ints:
        return np.asarray(np.maximum(self.legs["frequency"], 1), np.int64)

    @cached_property
    def _unrisen_from(self) -> Ints:
        """The period that opens a year before the first one that has a rise."""
        periods = np.ceil((self.first_rise - self.legs["origin"] - TYPED) * self._a_year)
        return np.asarray(periods - self._a_year, np.int64)

    def _growth(self, leg: Ints, period: Ints, revaluation: Ints) -> Growth:
        """For these periods of these legs, with that rule of revaluation for each."""
        legs, a_year, since = self.legs, self._a_year[leg], self.since[leg]
        date = legs["origin"][leg] + (period + legs["delay"][leg]) / a_year
        until = np.maximum(np.where(legs["grows_until_paid"][leg], date, legs["start"][leg]), since)
        since, until = (np.where(revaluation == NO_RULE, 0, time) for time in (since, np.maximum(until, 0)))
        rises = (period - self._unrisen_from[leg]) // a_year
        escalation = self.escalation[leg], self.first_rise[leg], self.first_share[leg], rises
        return Growth(self.rules, (revaluation, since, until), escalation)

    def growth_of(self, leg: Ints, time: Floats) -> Growth:
        """For the payments of these legs at these times."""
        legs, a_year = self.legs, self._a_year[leg]
        # A continuous payment is made within its period, and so is a claim that would fall before today.
        delay = np.where(legs["frequency"][leg] == CONTINUOUS, 0, legs["delay"][leg])
        period = np.floor((time - legs["origin"][leg] + 2 * SAME_DATE) * a_year - delay).astype(np.int64)
        period = np.maximum(np.minimum(period, legs["last"][leg] - 1), legs["first"][leg])
        return self._growth(leg, period, self.revaluation[leg])

    @cached_property
    def _wrapping(self) -> "_Wrapping":
        legs, a_year = self.legs, self._a_year
        each_period = legs["grows_until_paid"].astype(bool) & (self.revaluation != NO_RULE)
        scaled = np.flatnonzero((self.revaluation != NO_RULE) & ~each_period)
        amounts = self._growth(scaled, self._unrisen_from[scaled], self.revaluation[scaled])
        # A leg gets a run of new factors: one a year, or one a period if they can change within a year.
        has_own = legs["factor_count"] > 0
        step = np.where(each_period | has_own, 1, a_year)
        start = np.where(each_period | has_own, legs["first"], self._unrisen_from)
        end = np.minimum(legs["last"], legs["first"] + LONGEST * a_year)
        size = np.maximum((end - 1 - start) // step + 1, 1)
        wrapped = np.flatnonzero(each_period | (self.escalation != NO_RULE))
        first_date = np.round(legs["origin"] + (start + legs["delay"]) / a_year, _DECIMALS)
        alike = (
            *(self.escalation, self.first_rise, self.first_share, self._unrisen_from - start, a_year, size),
            *(each_period * column for column in (self.revaluation, self.since, first_date)),
            *(has_own * legs[name] for name in ("factor_start", "factor_count", "periods_a_factor")),
            has_own * (legs["factor_from"] - start),
        )
        run, examples = distinct_rows((column[wrapped] for column in alike), len(wrapped))
        sizes = size[wrapped[examples]]
        leg = np.repeat(wrapped[examples], sizes)
        period = start[leg] + step[leg] * runs(np.zeros_like(sizes), sizes)
        growth = self._growth(leg, period, (each_period * self.revaluation)[leg])
        in_run = (period - legs["factor_from"][leg]) // legs["periods_a_factor"][leg]
        in_pool = legs["factor_start"][leg] + np.minimum(in_run, legs["factor_count"][leg] - 1)
        own = np.append(self.factors, 1.0)[np.where(has_own[leg], in_pool, -1)]
        # The new runs go first in the pool, so that the rates of lapse stay at its end.
        template = legs.copy()
        template["factor_start"] += len(leg)
        for name, values in (("factor_count", size), ("factor_from", start), ("periods_a_factor", step)):
            template[name][wrapped] = values[wrapped]
        template["factor_start"][wrapped] = starts_of(sizes)[run]
        return _Wrapping(template, scaled, amounts, own, growth)

    def applied(self, inflation: Inflation) -> tuple[Numbers, Floats]:
        """The legs and their pool of factors, in one scenario."""
        template, scaled, amounts, own, growth = self._wrapping
        legs = template.copy()
        legs["amount"][scaled] *= amounts.of_each(inflation)
        return legs, np.append(own * growth.of_each(inflation), self.factors)


def with_fixed_growth(
    legs: Numbers, factors: Floats, rules: Sequence[IndexRule], since: Floats, next_increase: Floats
) -> tuple[Numbers, Floats, Links | None]:
    """The legs, with their periods counted and all fixed growth applied; their factors; and what is left to apply.

    `since` and `next_increase` are the covers' `revaluation_from` and `next_increase`, with an entry for each leg.
    """
    start, rate, until_paid = legs["start"], legs["revaluation"], legs["grows_until_paid"] != 0
    # The amount of a pension in payment is today's, whenever its member left.
    is_revalued = until_paid | (start > 0)
    if rate.any():
        years = np.where(until_paid, -since, np.maximum(start - since, 0)) * is_revalued
        legs["amount"] *= (1 + rate) ** years
        legs["growth"] = rate * until_paid
    is_dated = ~np.isnan(next_increase) & ((legs["escalation"] != 0) | (legs["escalation_rule"] != NO_RULE))
    if not (rules or is_dated.any()):
        count_periods(legs)
        return legs, factors, None
    # A pension in payment has the whole of the next rise. A deferred one has its share of the first after it starts.
    waits = np.where(start > 0, np.floor(start - next_increase + TYPED) + 1, 0)
    anniversary = legs["origin"] + np.floor(start - legs["origin"] + SAME_DATE) + 1
    first_rise = np.where(is_dated, next_increase + waits, anniversary)
    share = np.where(is_dated & (start > 0), np.minimum(first_rise - start, 1), 1.0)
    # The periods of continuous payments are the years between their rises.
    legs["origin"] = np.where(is_dated & (legs["frequency"] == CONTINUOUS), first_rise - 1, legs["origin"])
    count_periods(legs)
    if (is_fixed := is_dated & (legs["escalation"] != 0)).any():
        rates, place = np.unique(legs["escalation"][is_fixed], return_inverse=True)
        rule, none = np.zeros((2, len(legs)), np.int64)
        rule[is_fixed], legs["escalation"][is_fixed] = place + 1, 0
        fixed = [IndexRule(None, float(one)) for one in rates]
        legs, factors = Links(fixed, legs, factors, rule, first_rise, share, none, since).applied(Inflation())
    escalation = legs["escalation_rule"].astype(np.int64)
    revaluation = legs["revaluation_rule"].astype(np.int64) * is_revalued
    links = Links(rules, legs, factors, escalation, first_rise, share, revaluation, since)
    return legs, factors, links if links.is_linked.any() else None
