"""All the legs of a policy: its benefit's, and those for its premiums, expenses, commission and lapses.

A *leg set* is one such list of legs. Covers that differ only in their lives share one.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from curtate_core.assumptions.inflation import IndexRule, Inflation
from curtate_core.contracts.book import Policies
from curtate_core.contracts.leavers import with_cash
from curtate_core.contracts.legs import (
    CONTINUOUS,
    LEG,
    LONGEST,
    MOST_PAYMENTS_A_YEAR,
    NO_RULE,
    SAME_DATE,
    TYPED,
    Account,
    Kind,
    in_whole_months,
    new_legs,
    rule_number,
)
from curtate_core.contracts.links import Links, with_fixed_growth
from curtate_core.contracts.loans import with_loans
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers, floats, runs, starts_of
from curtate_core.support.grouping import distinct_rows
from curtate_core.terms.columns import SUMS


class LegSets(NamedTuple):
    """Leg set i has the legs from `leg_start[i]` up to the next one's. A leg of lapses comes first.

    `legs` are LEG records, which point into the flat pool `factors`.
    The factors from `lapses_from` on are yearly rates of lapse, and no other leg points to them.
    """

    legs: Numbers
    leg_start: Ints
    factors: Floats
    lapses_from: int


def in_scenario(
    leg_sets: LegSets, links: Links | None, inflation: Inflation | None, lapses: float, expenses: float
) -> LegSets:
    """With the indices applied, unless `inflation` is None, and with lapse rates and expenses multiplied."""
    legs, leg_start, factors, lapses_from = leg_sets
    if links is not None and inflation is not None:
        legs, factors = links.applied(inflation)
        lapses_from += len(factors) - len(leg_sets.factors)
    if lapses != 1:
        factors = np.append(factors[:lapses_from], np.minimum(factors[lapses_from:] * lapses, 1))
    if expenses != 1:
        legs = legs.copy()
        legs["amount"][is_expense(legs)] *= expenses
    return LegSets(legs, leg_start, factors, lapses_from)


def is_expense(legs: Numbers) -> Flags:
    """The legs of yearly and initial expenses, which commission is not."""
    return np.asarray((legs["account"] == Account.EXPENSES) & (legs["sum"] != SUMS.index("premium")))


def _back_into_deferral(legs: Numbers) -> Numbers:
    """For spouses' legs, the payments on the same dates before they start, each as revalued to its date."""
    earlier = legs.copy()
    earlier["grows_until_paid"], earlier["end"] = True, legs["start"]
    for field in ("start", "guarantee", "escalation", "escalation_rule"):
        earlier[field] = 0
    # They all take the factor of the first scheduled payment.
    earlier["factor_count"] = np.minimum(legs["factor_count"], 1)
    earlier["factor_from"] = -LONGEST * MOST_PAYMENTS_A_YEAR - 1
    return earlier


class _Builder:
    """Each method gives some legs and the leg set that each belongs to. `chosen` has one cover of each leg set."""

    def __init__(self, policies: Policies, chosen: Ints) -> None:
        self._covers, self._chosen, self._table = policies.covers, chosen, policies.benefits
        self._benefit = policies.covers.benefit[chosen]
        self._frequency = self._table.main_leg("frequency")[self._benefit]
        self._in_force = in_whole_months(policies.covers.duration[chosen])
        # An annuity's dates do not depend on when it was issued, though its policy years do.
        self._origin = np.where(self._table.is_annuity[self._benefit], 0, -self._in_force)
        self.rules = [*self._table.rules]
        # NONE is -1, and so picks the last rule, which is no growth.
        self._expense_rules = (*policies.expense_rules, IndexRule(None))
        # The rates stand twice among the factors, since a scenario scales only those that serve as lapses.
        rates = [floats(own) for own in policies.yearly_rates]
        self.factors = np.concatenate([self._table.factors, *rates, *rates])
        sizes = np.array([len(own) for own in (*rates, *rates)], np.int64)
        starts = len(self._table.factors) + starts_of(sizes)
        self._rate_start, self._lapse_start = starts[: len(rates) + 1], starts[len(rates) :]
        self.lapses_from = int(self._lapse_start[0])

    def benefits(self) -> Iterator[tuple[Ints, Numbers]]:
        table = self._table
        sizes = np.diff(table.leg_start)[self._benefit]
        owner = np.repeat(np.arange(len(sizes)), sizes)
        legs, cover = table.legs[runs(table.leg_start[self._benefit], sizes)], self._chosen[owner]
        legs["origin"] = np.where(self._origin[owner] < 0, self._origin[owner], legs["origin"])
        legs["delay"] = np.where(legs["kind"] == Kind.DEATH, self._covers.claim_delay[cover], legs["delay"])
        elapsed = legs["start"] - legs["origin"] + SAME_DATE
        legs["factor_from"] = np.floor(elapsed * np.maximum(legs["frequency"], 1))
        cash = list(with_cash(owner, legs, self._covers, cover))
        yield from ((owner, legs), *cash)
        early = self._covers.spouse_paid_at_death[cover] & (legs["kind"] == Kind.SPOUSE) & (legs["start"] > 0)
        if early.any():
            yield owner[early], _back_into_deferral(legs[early])

    def _from_issue(self, owner: Ints, kind: Kind, rates: Ints | None = None, **fields: object) -> Numbers:
        """Legs in the policy's own periods. `rates` is the covers' column that gives each policy year a factor."""
        frequency = self._frequency[owner]
        # Continuous payments have no dates to keep, and their periods are the policy years themselves.
        origin = np.where(frequency == CONTINUOUS, -self._in_force[owner], self._origin[owner])
        if rates is not None:
            place, a_year = rates[self._chosen[owner]], np.maximum(frequency, 1)
            starts = self._lapse_start if kind == Kind.LAPSE else self._rate_start
            fields["factor_start"], fields["factor_count"] = starts[place], np.diff(starts)[place]
            fields["periods_a_factor"] = a_year
            fields["factor_from"] = -np.floor((self._in_force[owner] + origin + TYPED) * a_year)
        return new_legs(len(owner), kind, frequency=frequency, origin=origin, **fields)

    def _where(self, flags: Flags) -> Ints:
        """The leg sets whose covers have this flag."""
        return np.flatnonzero(flags[self._chosen])

    def lapses(self) -> Iterator[tuple[Ints, Numbers]]:
        covers = self._covers
        if not len(owner := self._where(covers.has("lapse"))):
            return
        # They stop short of the end of cover, when a policy matures instead.
        end = self._table.ends[self._benefit] - 2 * TYPED
        yield owner, self._from_issue(owner, Kind.LAPSE, covers["lapse"], delay=1, end=end[owner])
        owner = self._where(covers.has("lapse") & covers.has("surrender_value"))
        legs = self._from_issue(owner, Kind.SURRENDER, covers["surrender_value"], delay=1, end=end[owner])
        yield owner, legs

    def premiums(self) -> Iterator[tuple[Ints, Numbers]]:
        covers = self._covers
        if not len(owner := self._where(covers["premium"])):
            return
        given = covers["premium_term"][self._chosen]
        end = np.where(np.isnan(given), self._table.premiums_end[self._benefit], given)
        paid = partial(self._from_issue, kind=Kind.ALIVE, sum=SUMS.index("premium"))
        yield owner, paid(owner, amount=-1, end=end[owner], account=Account.PREMIUMS)
        owner = self._where(covers["premium"] & covers.has("commission"))
        yield owner, paid(owner, rates=covers["commission"], end=end[owner], account=Account.EXPENSES)

    def expenses(self) -> Iterator[tuple[Ints, Numbers]]:
        covers, rules = self._covers, self._expense_rules
        if len(owner := self._where(covers["expense"])):
            end, rule = self._table.ends[self._benefit[owner]], covers.expense_rule[self._chosen[owner]]
            legs = self._from_issue(owner, Kind.ALIVE, end=end, account=Account.EXPENSES)
            legs["grows_until_paid"] = True
            legs["revaluation"] = floats([0 if it.index else it.margin for it in rules])[rule]
            numbers = [rule_number(self.rules, it) if it.index else NO_RULE for it in rules]
            legs["revaluation_rule"] = np.array(numbers)[rule]
            legs["sum"] = SUMS.index("expense")
            yield owner, legs
        if len(owner := self._where(covers["initial_expense"] & (covers.duration == 0))):
            legs = self._from_issue(owner, Kind.SURVIVAL, account=Account.EXPENSES)
            legs["sum"] = SUMS.index("initial_expense")
            yield owner, legs


def leg_sets_of(policies: Policies) -> tuple[LegSets, Links | None, Ints]:
    """The distinct leg sets; the indices that their legs follow, if any; and the leg set of each cover."""
    covers = policies.covers
    leg_set, chosen = distinct_rows(covers.columns_of_legs, len(covers))
    builder = _Builder(policies, chosen)
    found = [*builder.lapses(), *builder.benefits(), *builder.premiums(), *builder.expenses()]
    owner = np.concatenate([owner for owner, _ in found])
    order = np.argsort(owner, kind="stable")
    legs, cover = np.concatenate([legs for _, legs in found], dtype=LEG)[order], chosen[owner[order]]
    factors = np.append(with_loans(legs, covers, cover), builder.factors)
    # Expenses are at today's prices, whenever the member left.
    since = covers.revaluation_from[cover] * (legs["account"] == Account.BENEFITS)
    legs, factors, links = with_fixed_growth(legs, factors, builder.rules, since, covers.next_increase[cover])
    lapses_from = builder.lapses_from + len(factors) - len(builder.factors)
    leg_start = starts_of(np.bincount(owner, minlength=len(chosen)))
    return LegSets(legs, leg_start, factors, lapses_from), links, leg_set
