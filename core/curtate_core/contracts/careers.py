"""An active member as a weighted mixture of *careers*, each of which is one way to leave service.

Time runs in *steps* from the valuation date: of a year, or of half a year if exits are in the middle of each year. At
the start of a step a member may retire, become disabled or withdraw, and during it may die in service. The last step
is the day on which whoever is left retires. Each step and way is a career, and an ordinary person: a pension with
known dates, on a life that is known to be alive at the step's start. For a death in service, the life is also known
to be dead by the step's end, and only the spouse is paid.

With the chances r, d and w of the three exits, and the chance `stays` of none so far, a career has the weight

    stays x (r, d or w) x S(start)                        for an exit,
    stays x (1 - r - d - w) x (S(start) - S(end))         for a death,

where S is survival in service. S depends on the scenario, so the engine multiplies by it.

Arrays over careers have the shape (members or rows, steps, ways).
"""

import math
from enum import IntEnum
from typing import NamedTuple

import attrs
import numpy as np

from curtate_core.assumptions.inflation import IndexRule, Inflation
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, Covers, Policies
from curtate_core.contracts.legs import LEG, TYPED, Kind
from curtate_core.contracts.service import pension_earned, rates_by_year, years_to_last_retirement
from curtate_core.support.arrays import Flags, Floats, Ints, floats, is_new, run_starts, runs, starts_of
from curtate_core.support.grouping import distinct_rows, factorise
from curtate_core.terms.service import EXITS, SERVICE_TERMS


class Way(IntEnum):
    """The EXITS, in the order in which their chances are cut so as not to pass 1; and then death."""

    RETIREMENT = 0
    DISABILITY = 1
    WITHDRAWAL = 2
    DEATH = 3


# In years. A pension that starts today in one career is still a new pension, with its cash and its first part-year
# rise. So it starts a moment later, on what the engine takes for the same date.
_A_MOMENT = 1e-12


def _risen(rises: Floats) -> Floats:
    """From each row's yearly rises, its pay in each year from now as a multiple of today's."""
    return floats(np.cumprod(np.insert(1 + rises, 0, 1, axis=1), axis=1))


def _final_pay(pay: Floats, times: Floats, years: Floats) -> Floats:
    """For each row, the mean pay in so many `years` before each of its `times`, or with 0 years the pay on that day.

    `pay` has a column for each year from now, and runs back before today at the rate of its first rise.
    """
    past = int(np.ceil(years.max()))
    pay = np.hstack((pay[:, 1:2] ** np.arange(-past, 0), pay))
    earned = np.cumsum(pay, axis=1) - pay

    def at(time: Floats) -> tuple[Floats, Floats]:
        """The rate of pay then, and all that was earned before."""
        year = (time + past + TYPED).astype(np.int64)
        rate = np.take_along_axis(pay, year, axis=1)
        return rate, np.take_along_axis(earned, year, axis=1) + rate * (time + past - year)

    (on_the_day, so_far), span = at(times), years[:, None]
    return floats(np.divide(so_far - at(times - span)[1], span, out=on_the_day, where=span > 0))


def terms_of_pay(covers: Covers) -> tuple[Floats, Floats]:
    """With the date of exit, these are all that final pay depends on, as a multiple of today's."""
    return covers["salary_growth"], np.nan_to_num(covers["final_average"])


def _pensions_starting(
    benefits: BenefitTable, entry: Ints, start: Floats, pays_member: Flags
) -> tuple[BenefitTable, Ints]:
    """A table of these entries with their legs moved to `start`, and the place of each in it. NaN moves nothing.

    Entries that differ only in their deferral become one, so that the engine builds their schedule once.
    """
    from_zero, sizes = benefits.legs.copy(), np.diff(benefits.leg_start)
    own_start = np.where(benefits.is_annuity, benefits.main_leg("start"), 0)
    for field in ("origin", "start", "end"):
        from_zero[field] -= own_start[benefits.owner]
    first_legs = benefits.leg_start[:-1]
    in_turn = [from_zero[first_legs + np.minimum(n, sizes - 1)] for n in range(sizes[entry].max())]
    columns = (legs[field] for legs in in_turn for field in LEG.names or ())
    alike = distinct_rows((benefits.is_annuity, sizes, *columns), len(benefits))[0]
    start = np.where(np.isnan(start), own_start[entry], start)
    place, examples = distinct_rows((alike[entry], start, pays_member), len(entry))
    sizes = sizes[entry[examples]]
    legs = from_zero[runs(benefits.leg_start[entry[examples]], sizes)]
    for field in ("origin", "start", "end"):
        legs[field] += np.repeat(start[examples], sizes)
    legs["amount"] *= np.repeat(pays_member[examples], sizes) | (legs["kind"] == Kind.SPOUSE)
    is_annuity = benefits.is_annuity[entry[examples]]
    return attrs.evolve(benefits, legs=legs, leg_start=starts_of(sizes), is_annuity=is_annuity), place


class Steps(NamedTuple):
    """For some members, each with the shape (members, steps). After a member's last step its times stand still."""

    start: Floats
    end: Floats
    # The latest exit date so far, or today. A death in the step gives the spouse the pension of a withdrawal then.
    exit_date: Floats
    is_exit_date: Flags
    is_last: Flags


class Careers:
    """The persons of a book who have a row in service. These *members* are numbered from 0, with like ones together.

    Member m has the policies `rows[row_start[m] : row_start[m + 1]]`, in service or not. `covers` has one for each
    member, whose terms and table of mortality are those of its time in service.

    Members who differ only in their pay and service have the same careers but for scale. Each such set is a *model
    point*, and `model_point` gives each member's.
    """

    def __init__(self, policies: Policies, linked: Ints | None) -> None:
        self.policies, covers = policies, policies.covers
        person = policies.rows if linked is None else linked[policies.rows]
        is_serving = covers.in_service[policies.cover]
        rows = np.flatnonzero(np.isin(person, person[is_serving]))
        member, last_day = factorise(person[rows])[0], years_to_last_retirement(policies.benefits, covers)
        # The row that retires last speaks for its member, whose service is the longest that any of its rows has.
        order = np.lexsort((np.where(is_serving, -last_day[policies.cover], np.inf)[rows], member))
        rows, sizes = rows[order], np.bincount(member)
        starts = starts_of(sizes)[:-1]
        own, last_day = covers.take(policies.cover[rows[starts]]), last_day[policies.cover[rows[starts]]]
        service = np.fmax.reduceat(covers["service"][policies.cover[rows]], starts)

        self._earned_a_year = pension_earned(policies, 1.0)
        # The sums that are paid or received, which the member's pay is not.
        self._sums = {name: sums for name, sums in policies.sums.items() if name not in SERVICE_TERMS}
        is_alone = np.logical_or.reduce([sizes > 1, *(own[rows[starts]] > 0 for own in self._sums.values())])
        columns = (column for name, column in own.columns.items() if name not in SERVICE_TERMS)
        keys = last_day, is_alone * np.arange(1, len(own) + 1), *terms_of_pay(own), *columns
        model_point = distinct_rows(keys, len(own))[0]
        # In order of age, since members of one age share their pensions' schedules.
        order = np.lexsort((model_point, own.age))
        self.model_point = np.cumsum(is_new(model_point[order])) - 1
        self.is_alone = is_alone[order]
        self.rows, self.row_start = rows[runs(starts[order], sizes[order])], starts_of(sizes[order])
        in_service_table = np.where(own.deferred_table == NONE, own.table, own.deferred_table)
        self.covers = own.with_terms(service=service, table=in_service_table).take(order)
        self.last_day = last_day[order]
        self._step = 0.5 if self.covers.exit_delay.any() else 1.0
        self.years = int(last_day.max() + TYPED) + 1

    def __len__(self) -> int:
        return len(self.model_point)

    def largest_pensions(self) -> Floats:
        """For each of the book's policies, the pension for all the years that may count, on today's pay."""
        policies, covers = self.policies, self.policies.covers
        years = np.minimum(years_to_last_retirement(policies.benefits, covers), covers.future_service)
        return covers.counts_past_service[policies.cover] * policies.amounts + pension_earned(policies, years)

    def rows_of(self, members: Ints) -> tuple[Ints, Ints]:
        """The policies of these members in turn, and the position among them of each one's member."""
        sizes = np.diff(self.row_start)[members]
        return self.rows[runs(self.row_start[members], sizes)], np.repeat(np.arange(len(members)), sizes)

    def steps(self, members: Ints) -> Steps:
        times, last_day = np.arange(0, self.years + 2 * self._step, self._step), self.last_day[members, None]
        delay, is_before = self.covers.exit_delay[members, None], times < last_day - TYPED
        edges = np.where(is_before, times, last_day)
        exit_date = np.where(is_before, np.maximum(np.floor(times - delay) + delay, 0), last_day)
        is_last = np.cumsum(~is_before, axis=1) == 1
        is_exit_date = is_before & (times % 1 == delay)
        return Steps(edges[:, :-1], edges[:, 1:], exit_date[:, :-1], is_exit_date[:, :-1], is_last[:, :-1])

    def _exit_rates(self, members: Ints, steps: Steps) -> Floats:
        """The chance of each exit at each step, before any is cut. Shape (members, steps, exits)."""
        covers, year = self.covers.take(members), (steps.start + TYPED).astype(np.int64)
        by_year = (rates_by_year(self.policies.service_rates, covers, term, self.years) for term in EXITS)
        rates = [np.where(steps.is_exit_date, np.take_along_axis(own, year, axis=1), 0) for own in by_year]
        rates[Way.RETIREMENT] += steps.is_last
        return np.stack(rates, axis=2)

    def chances(self, members: Ints, steps: Steps, withdrawal_multiplier: float) -> Floats:
        """The weight of each career, but for survival."""
        rates = self._exit_rates(members, steps)
        rates[..., Way.WITHDRAWAL] *= withdrawal_multiplier
        shares = np.diff(np.minimum(np.cumsum(rates, axis=2), 1), prepend=0, append=1)
        stays = np.cumprod(np.insert(shares[:, :-1, Way.DEATH], 0, 1, axis=1), axis=1)
        return floats(stays[..., None] * shares)

    def _pay(self, covers: Covers, inflation: Inflation | None, shift: float) -> Floats:
        """Each cover's pay in each year from now, as a multiple of today's. `shift` is added to each rise.

        With no `inflation`, pay that follows an index stands still.
        """
        pool = self.policies.service_rates
        # No rate is needed for the years after the last retirement.
        pay = _risen(np.nan_to_num(rates_by_year(pool, covers, "salary_growth", self.years)) + shift)
        for place, rule in enumerate(pool):
            if isinstance(rule, IndexRule) and (own := covers["salary_growth"] == place).any():
                pay[own] = self._indexed_pay(rule, inflation, shift) if inflation else 1
        return pay

    def _indexed_pay(self, rule: IndexRule, inflation: Inflation, shift: float) -> Floats:
        """As `_pay`, with a row for each path of the inflation."""
        logs = inflation.log_rises(rule, np.arange(1.0, self.years + 1))
        return _risen(np.expm1(np.atleast_2d(logs)) + shift)

    def indexed_final_pay(self, exits: Floats, inflation: Inflation, shift: float) -> Floats:
        """On each path of the inflation, as a multiple of today's pay. It is 1 for pay that follows no index.

        `exits` has a row for each column of the result: a position among the `service_rates` or NONE, the years
        over which pay is averaged, and the exit date.
        """
        found = np.ones((math.prod(inflation.path_shape), len(exits)))
        for place, years in np.unique(exits[exits[:, 0] != NONE, :2], axis=0):
            if isinstance(rule := self.policies.service_rates[int(place)], IndexRule):
                pay = self._indexed_pay(rule, inflation, shift)
                own = (exits[:, :2] == (place, years)).all(axis=1)
                dates = np.tile(exits[own, 2], (len(pay), 1))
                found[:, own] = _final_pay(pay, dates, np.full(len(pay), years))
        return found

    def money(
        self, members: Ints, steps: Steps, inflation: Inflation | None, salary_shift: float
    ) -> dict[str, Floats]:
        """In each career, the sums of money that depend on it, for each of the members' rows."""
        policies, (rows, member) = self.policies, self.rows_of(members)
        covers, left = policies.covers.take(policies.cover[rows]), steps.exit_date[member]
        covers = covers.with_terms(service=self.covers["service"][members[member]])
        final_average, early, vesting = (
            np.nan_to_num(covers[name])[:, None] for name in ("final_average", "early_retirement", "vesting")
        )
        years_early = np.maximum(policies.benefits.annuity_start[covers.benefit][:, None] - left, 0)
        is_vested = covers["service"][:, None] + left >= vesting - TYPED
        early_share = np.maximum(1 - early * years_early, 0)
        by_way = np.stack(np.broadcast_arrays(early_share, 1, is_vested, is_vested), 2)
        final_pay = _final_pay(self._pay(covers, inflation, salary_shift), left, final_average[:, 0])
        growth = np.where(covers.in_service[:, None, None], final_pay[..., None] * by_way, 1)
        past = covers.counts_past_service[:, None]
        to_come = self._earned_a_year[rows, None] * np.minimum(left, covers.future_service[:, None])
        found = {"amount": (past * policies.amounts[rows, None] + to_come)[..., None] * growth}
        if "lump_sum" in policies.sums:
            is_paid = ~covers.in_service[:, None, None] | (np.arange(len(Way)) != Way.DEATH)
            found["lump_sum"] = (past * policies.sums["lump_sum"][rows, None])[..., None] * growth * is_paid
        return found

    def _possible(self) -> Flags:
        """Which careers some member of each model point may have, in any scenario."""
        steps = self.steps(members := np.arange(len(self)))
        can_exit = self._exit_rates(members, steps) > 0
        can_die = steps.end > steps.start
        return np.logical_or.reduceat(np.dstack((can_exit, can_die)), run_starts(self.model_point))

    def as_persons(self, members: Ints) -> tuple[Policies, Ints, Ints, Ints]:
        """Each career of these members' model points as an ordinary person, with an amount of 1 on each of its rows.

        It returns their policies; the first row of each one's person; each one's row among this book's policies;
        and for each career its first row, or NONE, with the shape (model points, steps, ways).
        """
        policies, possible = self.policies, self._possible()
        examples = run_starts(self.model_point)
        possible[~np.isin(np.arange(len(examples)), self.model_point[members])] = False
        point, step, way = np.nonzero(possible)
        rows, career = self.rows_of(examples[point])
        first_rows = np.full(possible.shape, NONE)
        first_rows[possible] = first = run_starts(career)
        steps, serving = self.steps(examples), self.covers.take(examples[point[career]])
        start, end, left = (times[point, step][career] for times in steps[:3])
        covers, way = policies.covers.take(policies.cover[rows]), way[career]

        dies, is_disabled = way == Way.DEATH, (way == Way.DISABILITY) & (serving.disabled_table != NONE)
        normal = policies.benefits.annuity_start[covers.benefit]
        starts = np.where(way < Way.WITHDRAWAL, left, np.maximum(normal, left))
        starts = np.where(covers.in_service, np.maximum(starts, _A_MOMENT), np.nan)
        pays_member = ~(dies & covers.in_service)
        benefits, benefit = _pensions_starting(policies.benefits, covers.benefit, starts, pays_member)
        covers = attrs.evolve(
            covers,
            benefit=benefit,
            table=np.select([dies, is_disabled], [serving.table, serving.disabled_table], covers.table),
            deferred_table=np.where(dies, NONE, serving.table),
            alive_until=start,
            dead_by=np.where(dies, end, np.inf),
            revaluation_from=np.where(covers.in_service, left, covers.revaluation_from),
            spouse_paid_at_death=covers.spouse_paid_at_death & ~(starts <= left + TYPED),
            terms={name: own for name, own in covers.terms.items() if name not in SERVICE_TERMS},
        )
        each = np.arange(len(rows))
        persons = attrs.evolve(
            policies,
            benefits=benefits,
            covers=covers,
            cover=each,
            amounts=np.ones(len(rows)),
            sums={name: sums[rows] for name, sums in self._sums.items()},
            counts=np.ones(len(rows)),
            rows=each,
        )
        return persons, first[career], rows, first_rows
