"""All the legs of a policy: its benefit's, and those for its premiums, expenses, commission and lapses.

A *contract* is one such list of legs. Covers that differ only in their lives share one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from curtate_core.contracts.book import NONE, SUMS, Policies
from curtate_core.contracts.legs import LEG, SAME_DATE, TYPED, Account, Kind, count_periods, new_legs
from curtate_core.support.arrays import Floats, Ints, Numbers, floats, runs, starts_of
from curtate_core.support.grouping import distinct_rows


class Contracts(NamedTuple):
    """Contract i has the legs from `leg_start[i]` up to the next one's. A leg of lapses comes first."""

    legs: Numbers
    leg_start: Ints
    factors: Floats


def _years_in_force(durations: Floats) -> Floats:
    """4.6667 years are 56 months, so the premium of that month is due now and not a moment ago."""
    months = np.rint(durations * 12) / 12
    return np.where(np.abs(durations - months) < TYPED, months, durations)


def _back_into_deferral(legs: Numbers) -> Numbers:
    """For spouses' legs, the payments on the same dates before they start, each as revalued to its date."""
    earlier = legs.copy()
    earlier["amount"] /= (1 + legs["revaluation"]) ** legs["start"]
    earlier["growth"], earlier["end"] = legs["revaluation"], legs["start"]
    for field in ("start", "guarantee", "escalation", "factor_count"):
        earlier[field] = 0
    return earlier


class _Builder:
    """Each method gives some legs and the contract that each belongs to. `chosen` has one cover of each contract."""

    def __init__(self, policies: Policies, chosen: Ints) -> None:
        self._policies, self._chosen = policies, chosen
        benefits, self._benefit = policies.benefits, policies.covers.benefit[chosen]
        self._frequency, self._end = (
            benefits.main_leg(field)[self._benefit] for field in ("frequency", "end")
        )
        # An annuity's dates do not depend on when it was issued.
        in_force = _years_in_force(policies.covers.duration[chosen])
        self._issued = np.where(benefits.is_annuity[self._benefit], 0, -in_force)
        self._rate_start = len(benefits.factors) + starts_of(np.array([*map(len, policies.yearly_rates)]))

    def benefits(self) -> Iterator[tuple[Ints, Numbers]]:
        table, conventions = self._policies.benefits, self._policies.conventions
        sizes = np.diff(table.leg_start)[self._benefit]
        owner = np.repeat(np.arange(len(sizes)), sizes)
        legs = table.legs[runs(table.leg_start[self._benefit], sizes)]
        legs["origin"] = np.where(self._issued[owner] < 0, self._issued[owner], legs["origin"])
        legs["delay"][legs["kind"] == Kind.DEATH] = conventions.claim_delay
        elapsed = legs["start"] - legs["origin"] + SAME_DATE
        legs["factor_from"] = np.floor(elapsed * np.maximum(legs["frequency"], 1))
        yield owner, legs
        if conventions.spouse_paid_at_death:
            deferred = (legs["kind"] == Kind.SPOUSE) & (legs["start"] > 0)
            yield owner[deferred], _back_into_deferral(legs[deferred])

    def _from_issue(self, owner: Ints, kind: Kind, rates: str | None = None, **fields: object) -> Numbers:
        """Legs in the policy's own periods. `rates` is the column that gives a factor for each policy year."""
        frequency = self._frequency[owner]
        if rates:
            place = getattr(self._policies.covers, rates)[self._chosen[owner]]
            fields["factor_start"], fields["periods_a_factor"] = (
                self._rate_start[place],
                np.maximum(frequency, 1),
            )
            fields["factor_count"] = np.diff(self._rate_start)[place]
        return new_legs(len(owner), kind, frequency=frequency, origin=self._issued[owner], **fields)

    def _with(self, column: str) -> Ints:
        return np.flatnonzero(getattr(self._policies.covers, column)[self._chosen] != NONE)

    def lapses(self) -> Iterator[tuple[Ints, Numbers]]:
        lapsing = self._with("lapse")
        # They stop short of the end of cover, when a policy matures instead.
        end = self._end - 2 * TYPED
        yield lapsing, self._from_issue(lapsing, Kind.LAPSE, "lapse", delay=1, end=end[lapsing])
        owner = np.intersect1d(lapsing, self._with("surrender_value"))
        yield owner, self._from_issue(owner, Kind.SURRENDER, "surrender_value", delay=1, end=end[owner])

    def premiums(self) -> Iterator[tuple[Ints, Numbers]]:
        covers, premium = self._policies.covers, SUMS.index("premiums")
        given = covers.premium_term[self._chosen]
        end = np.where(np.isnan(given), self._policies.benefits.premiums_end[self._benefit], given)
        paying = np.flatnonzero(covers.pays_premium[self._chosen])
        yield (
            paying,
            self._from_issue(
                paying, Kind.ALIVE, amount=-1, end=end[paying], sum=premium, account=Account.PREMIUMS
            ),
        )
        owner = np.intersect1d(paying, self._with("commission"))
        yield (
            owner,
            self._from_issue(
                owner, Kind.ALIVE, "commission", end=end[owner], sum=premium, account=Account.EXPENSES
            ),
        )

    def expenses(self) -> Iterator[tuple[Ints, Numbers]]:
        policies, owner = self._policies, np.flatnonzero(self._policies.benefits.has_legs[self._benefit])
        if policies.expenses is not None:
            growth, end = policies.conventions.expense_inflation, policies.benefits.ends[self._benefit[owner]]
            yield (
                owner,
                self._from_issue(
                    owner,
                    Kind.ALIVE,
                    end=end,
                    growth=growth,
                    sum=SUMS.index("expenses"),
                    account=Account.EXPENSES,
                ),
            )
        if policies.initial_expenses is not None:
            new = owner[policies.covers.duration[self._chosen[owner]] == 0]
            yield (
                new,
                self._from_issue(
                    new, Kind.SURVIVAL, sum=SUMS.index("initial_expenses"), account=Account.EXPENSES
                ),
            )


def contracts_of(policies: Policies) -> tuple[Contracts, Ints]:
    """The distinct contracts, and that of each cover."""
    covers = policies.covers
    columns = (
        covers.benefit,
        covers.pays_premium,
        covers.premium_term,
        covers.duration,
        covers.lapse,
        covers.surrender_value,
        covers.commission,
    )
    contract, chosen = distinct_rows(columns, len(covers))
    builder = _Builder(policies, chosen)
    found = [*builder.benefits()]
    if (covers.lapse[chosen] != NONE).any():
        found = [*builder.lapses(), *found]
    found += [*(builder.premiums() if policies.premiums is not None else ()), *builder.expenses()]
    owner = np.concatenate([owner for owner, _ in found])
    legs = np.concatenate([legs for _, legs in found], dtype=LEG)[np.argsort(owner, kind="stable")]
    count_periods(legs)
    factors = np.concatenate([policies.benefits.factors, *map(floats, policies.yearly_rates)])
    return Contracts(legs, starts_of(np.bincount(owner, minlength=len(chosen))), factors), contract
