"""Active members in the engine: each is a mixture of the cells of its careers (see `contracts/careers.py`).

At a horizon, the careers that have not begun by then cannot be told apart. The member is then alive and in service,
and all that can be known is whether a spouse is alive too. So each of those careers has at most two values, they are
high or low together, and their weighted mean is one more such pair. It takes their place.
"""

from collections.abc import Callable

import attrs
import numpy as np

from curtate_core.assumptions.inflation import Inflation
from curtate_core.assumptions.scenarios import Scenario
from curtate_core.contracts.book import NONE, Policies
from curtate_core.contracts.careers import Careers, Steps, Way, terms_of_pay
from curtate_core.contracts.legs import TYPED
from curtate_core.engine.blocks.block import BlockBuilder
from curtate_core.engine.blocks.cell_builders import CellBuilder, builders_of
from curtate_core.engine.blocks.mixtures import Components, Mixtures
from curtate_core.engine.blocks.source import Periodic
from curtate_core.engine.numerics.cumulants import HIGHEST_ORDER
from curtate_core.engine.numerics.moments import HIGH, LOW, MEAN
from curtate_core.engine.projection.cells import Persons, cells_of
from curtate_core.engine.projection.conditions import Conditions, Payments
from curtate_core.engine.projection.expected_payments import CellPayments
from curtate_core.engine.projection.life_records import CellMembers, lives_of
from curtate_core.engine.projection.survival import survival_by_row, with_extra_deaths
from curtate_core.support.arrays import Floats, Ints, chunks, floats, ratio, run_starts, sums_onward
from curtate_core.support.grouping import distinct_rows
from curtate_core.support.parallel import Result
from curtate_core.terms.columns import SUMS

# These only size the chunks of work. A year to retirement counts for few points, as members share most of their cells.
_MEMBERS_AT_ONCE, _POINTS_A_YEAR = 5000, 150
# With so few, `exact` asks for every member's highest moments, so they are worked out at once.
_FEW_MEMBERS = 600
_TINY = np.finfo(float).tiny


class _CareerCells:
    """The `cells` of some members' careers, and all members' lives in service. No scenario changes them."""

    def __init__(self, careers: Careers, members: Ints) -> None:
        self.careers = careers
        policies, linked, rows, self.first_row = careers.as_persons(members)
        cells, persons = cells_of(policies, linked)
        # For each row of a career: its cell, if it is the first; and its place among the policies of the cells.
        self.cell, self.place = np.full((2, len(rows)), NONE)
        self.cell[persons.rows] = persons.cell
        is_own = cells.rows != NONE
        self.place[cells.rows[is_own]] = np.flatnonzero(is_own)
        self.cells, self.census_row = cells, careers.policies.rows[rows]
        # Final pay depends on these three alone. The first of the `exits` is for what is no multiple of pay.
        own = careers.policies.covers.take(careers.policies.cover[rows])
        terms = *terms_of_pay(own), policies.covers.revaluation_from
        exit_of, examples = distinct_rows(terms, len(rows))
        self.exit_of, self.exits = exit_of + 1, np.vstack(((NONE, 0, 0), np.column_stack(terms)[examples]))
        each, none = np.arange(len(careers)), np.full(len(careers), NONE)
        self.lives = lives_of(
            attrs.evolve(careers.policies, covers=careers.covers),
            CellMembers(each, none, none, careers.covers.duration, np.zeros(len(each))),
        )


class _Members(Mixtures):
    """The members in one scenario. `factors` multiply the sums of money of each of the book's policies."""

    def __init__(self, of: _CareerCells, conditions: Conditions, factors: Floats | None = None) -> None:
        # The sums of a cell that is one member alone depend on pay, and are written when that member is asked about.
        self.cells = attrs.evolve(of.cells, sums=of.cells.sums.copy())
        self._periodic = Periodic(self.cells, conditions, False)
        super().__init__(self._periodic, len(self.cells.cover))
        self._of, self._conditions, self._factors = of, conditions, factors
        self._lives = with_extra_deaths(of.lives, conditions)

    def points(self, which: Ints) -> Floats:
        return _POINTS_A_YEAR * (1 + self._of.careers.last_day[which])

    def alive(self, members: Ints, times: Floats) -> Floats:
        """Survival in service, to a row of rising times for each member."""
        return survival_by_row(self._lives, members, self._conditions, times)

    def _scales(self, members: Ints, steps: Steps, first_row: Ints) -> Floats:
        """The multiple of its cell that each career is. A member alone has its money in the cells instead."""
        of, careers, conditions = self._of, self._of.careers, self._conditions
        money = careers.money(members, steps, conditions.inflation, conditions.salary_shift)
        rows, member = careers.rows_of(members)
        starts = run_starts(member)
        if (is_alone := careers.is_alone[members]).any():
            row, step, way = np.nonzero(is_alone[member, None, None] & (first_row != NONE)[member])
            place = of.place[first_row[member[row], step, way] + row - starts[member[row]]]
            sums = of.cells.sums[place]
            for name, own in money.items():
                sums[:, SUMS.index(name)] = own[row, step, way]
            self.cells.sums[place] = sums if self._factors is None else sums * self._factors[rows[row], None]
        return np.where(is_alone[:, None, None], 1, money["amount"][starts])

    def careers_of(self, members: Ints) -> tuple[Components, Ints, Ints]:
        """Each of their careers, the year in which it begins, and its first row."""
        of, careers = self._of, self._of.careers
        steps, first_row = careers.steps(members), of.first_row[careers.model_point[members]]
        alive = self.alive(members, np.hstack((steps.start, steps.end[:, -1:])))
        weights = careers.chances(members, steps, self._conditions.withdrawal_multiplier)
        weights[..., : Way.DEATH] *= alive[:, :-1, None]
        weights[..., Way.DEATH] *= alive[:, :-1] - alive[:, 1:]
        member, step, _ = at = np.nonzero(weights > 0)
        scale = self._scales(members, steps, first_row)[at]
        parts = Components(member, of.cell[first_row[at]], scale, np.zeros(len(scale)), weights[at])
        return parts, (steps.start[member, step] + TYPED).astype(np.int64), first_row[at]

    def components(self, which: Ints) -> Components:
        parts, year, _ = self.careers_of(which)
        if not (is_later := year >= self._conditions.horizon).any():
            return parts
        later = parts.take(is_later)
        starts, summaries = later.starts, self.summaries_of(later)
        weight, widths = np.add.reduceat(later.weight, starts), summaries[:, HIGH] - summaries[:, LOW]
        # The pair is that of the member's widest career, stretched and moved.
        widest = np.lexsort((-widths, later.person))[starts]
        stretch = later.mean_of(widths) / weight / np.where(widths[widest] > 0, widths[widest], 1)
        shift = later.mean_of(summaries[:, MEAN]) / weight - stretch * summaries[widest, MEAN]
        pooled = later.take(widest)._replace(scale=stretch * later.scale[widest], shift=shift, weight=weight)
        parts = Components._make(map(np.append, parts.take(~is_later), pooled))
        return parts.take(np.argsort(parts.person, kind="stable"))

    def yearly_variances(self, members: Ints, counts: Floats, years: int) -> Floats:
        """The variance that these members add in each year. The source has a horizon of 1.

        A year shows something of each career's own value, and tells apart the careers that begin in it. What is
        still `hidden` at a horizon is the variance among the later careers' values. A career in which the spouse's
        payments are worth s is then worth s / p more with the spouse alive, which has the chance p.
        """
        (parts, year, _), horizons = self.careers_of(members), np.arange(years + 1.0)
        summaries, weights = self.summaries_of(parts), counts[parts.person] * parts.weight
        entry = parts.person * len(horizons) + year

        def later(values: Floats | int) -> Floats:
            """For each member and horizon, the weighted sum over the careers that have not begun."""
            sums = np.bincount(entry, weights * values, len(members) * len(horizons))
            return sums_onward(floats(sums).reshape(len(members), -1))

        def spread(values: Floats) -> Floats:
            return later(values**2) - later(values) ** 2 / np.maximum(later(1), _TINY)

        lives, times = self._periodic.cells.lives, np.tile(horizons, (len(members), 1))
        alive = survival_by_row(lives, lives.spouse[parts.cell[parts.starts]], self._conditions, times)
        to_spouse = (summaries[:, MEAN] - summaries[:, LOW]) * (year > 0)
        hidden = (spread(summaries[:, MEAN]) + ratio(1 - alive, alive) * spread(to_spouse)).sum(axis=0)
        cells, place = np.unique(parts.cell, return_inverse=True)
        squares = floats(np.bincount(place, weights * parts.scale**2))
        return floats(self._periodic.yearly_variances(cells, squares, years) - np.diff(hidden))


class _MembersPayments:
    """Their `ExpectedPayments`, which are those of the careers times their weights."""

    def __init__(self, of: _CareerCells, members: Persons, group: Ints) -> None:
        self._of, self._members, self._group = of, members, group
        self.legs, self.links = of.cells.leg_sets.legs, of.cells.links
        self.years = int(of.cells.most_years.max()) + 1

    def in_chunks(
        self, job: Callable[[Payments], Result], conditions: Conditions, periods_a_year: int = 0
    ) -> list[Result]:
        of, members, found = self._of, self._members, []
        source = _Members(of, conditions)
        group = of.exit_of if conditions.inflation is None else self._group[of.census_row]
        for chunk in chunks(len(members.cell), _MEMBERS_AT_ONCE):
            parts, _, rows = source.careers_of(members.cell[chunk])
            counts = members.counts[chunk][parts.person] * parts.weight
            careers = Persons(parts.cell, parts.scale, counts, rows)
            found += CellPayments(source.cells, careers, group).in_chunks(job, conditions, periods_a_year)
        return found

    def final_pay(self, inflation: Inflation, scenario: Scenario) -> Floats:
        return self._of.careers.indexed_final_pay(self._of.exits, inflation, scenario.salary_shift)

    def in_service(self, conditions: Conditions, periods_a_year: int, shape: tuple[int, int]) -> Floats:
        source, careers, out = _Members(self._of, conditions), self._of.careers, np.zeros(shape)
        times = np.arange(min(careers.years * periods_a_year, out.shape[1])) / periods_a_year
        for chunk in chunks(len(careers), _MEMBERS_AT_ONCE / periods_a_year):
            members, counts = self._members.cell[chunk], self._members.counts[chunk]
            steps = careers.steps(members)
            chances = careers.chances(members, steps, conditions.withdrawal_multiplier)
            exits = chances[..., : Way.DEATH].sum(axis=2)
            stays = np.einsum("ms,mst->mt", exits, steps.start[..., None] > times - TYPED)
            serving = stays * source.alive(members, np.tile(times, (len(members), 1)))
            rows, member = careers.rows_of(members)
            is_serving = careers.policies.covers.in_service[careers.policies.cover[rows]]
            pairs = np.stack((self._group[careers.policies.rows[rows]], member))
            group, member = np.unique(pairs[:, is_serving], axis=1)
            np.add.at(out[:, : len(times)], group, serving[member] * counts[member, None])
        return out


class MembersBuilder(CellBuilder):
    """The `BlockBuilder` of a book's active members. Each is a cell of its own."""

    def __init__(self, careers: Careers) -> None:
        policies, starts, each = careers.policies, careers.row_start[:-1], np.arange(len(careers))
        first = np.minimum.reduceat(careers.rows, starts)
        self._members = Persons(each, np.ones(len(each)), policies.counts[first], policies.rows[first])
        super().__init__(self._members, np.add.reduceat(careers.largest_pensions()[careers.rows], starts))
        self._of = _CareerCells(careers, each)
        self._of_some = {each.tobytes(): self._of}
        if len(each) <= _FEW_MEMBERS:
            self._orders[:] = HIGHEST_ORDER
        self.warnings = self._of.cells.lives.warnings
        self._linked = np.flatnonzero(np.diff(careers.row_start) > 1)
        self.linked_rows = policies.rows[careers.rows_of(self._linked)[0]]
        self.bytes_a_block += _Members.BYTES_A_CELL * len(self._of.cells.cover)

    def source(self, conditions: Conditions) -> Mixtures:
        return _Members(self._of, conditions)

    def _source_for(self, conditions: Conditions, cells: Ints) -> Mixtures:
        # A few model points are valued in many scenarios, in each of which all the cells' legs get their indices.
        if (key := cells.tobytes()) not in self._of_some:
            self._of_some[key] = _CareerCells(self._of.careers, cells)
        return _Members(self._of_some[key], conditions)

    @property
    def cell_costs(self) -> Floats:
        # Members of one model point share their careers.
        point = self._of.careers.model_point
        careers = (self._of.first_row != NONE).sum(axis=(1, 2))
        return floats(np.maximum(careers / np.sqrt(np.bincount(point)), 1)[point])

    def payments(self, group: Ints) -> _MembersPayments:
        return _MembersPayments(self._of, self._members, group)

    def yearly_variances(self, conditions: Conditions, years: int) -> Floats:
        source, (members, _, counts, _) = _Members(self._of, conditions._replace(horizon=1)), self._members
        in_turn = chunks(len(members), _MEMBERS_AT_ONCE)
        return floats(sum(source.yearly_variances(members[some], counts[some], years) for some in in_turn))

    def linked_moments(self, conditions: Conditions) -> tuple[Floats, Floats]:
        """By polarisation, as for other persons. Every member's first row is varied at once, then the second."""
        rows, member = self._of.careers.rows_of(self._linked)
        rank, found = np.arange(len(rows)) - np.searchsorted(member, member), np.zeros((2, len(rows)))
        for place in range(rank.max(initial=-1) + 1):
            for factor, sign in ((2.0, 1), (0.0, -1)):
                factors = np.ones(len(self._of.careers.policies.rows))
                factors[rows[rank == place]] = factor
                source, own = _Members(self._of, conditions, factors), self._linked[member[rank == place]]
                found[:, rank == place] += sign * source.means_and_variances(own)
        means, variances = found * self._members.counts[self._linked[member]]
        return floats(means / 2), floats(variances / 4)


def builders_with_members(policies: Policies, linked: Ints | None) -> tuple[list[BlockBuilder], list[str]]:
    """As `builders_of`, with one more for any active members."""
    if not policies.covers.in_service.any():
        return builders_of(policies, linked)
    careers = Careers(policies, linked)
    members, others = MembersBuilder(careers), np.setdiff1d(np.arange(len(policies.rows)), careers.rows)
    builders, warnings = builders_of(policies.take(others), linked) if len(others) else ([], [])
    return [*builders, members], list(dict.fromkeys(warnings + members.warnings))
