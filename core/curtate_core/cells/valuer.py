"""Makes the cell of a benefit on a life, sharing the schedules and survival curves that cells have in common."""

import math
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import NamedTuple, TypeGuard

import attrs
import numpy as np

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.benefits.annuity import Annuity
from curtate_core.benefits.scheduled import Scheduled, Span
from curtate_core.cells.cell import Cell
from curtate_core.cells.couple import Axis, ContinuousCoupleCell, CoupleCell, Course
from curtate_core.cells.deaths import checked_survival, deaths_of, deaths_of_plain, is_plain
from curtate_core.cells.lifetime import Lifetime
from curtate_core.cells.single import ContinuousCell, ListedCell
from curtate_core.contracts.lives import Life, Status, people, rated_status
from curtate_core.distributions.outcomes import Outcomes
from curtate_core.portfolio.book import Cover
from curtate_core.support.arrays import Floats, chunks, floats
from curtate_core.support.errors import CurtateError, InputError

_PIECES_A_YEAR = 8
_LISTED_RANGES = 2000


class Schedule(NamedTuple):
    """The value of a benefit of 1, and of premiums of 1 a year, for a death in each piece between `edges`."""

    edges: Floats
    benefit: Span
    premiums: Span


def is_scheduled(benefit: object) -> TypeGuard[Scheduled]:
    return isinstance(benefit, Scheduled) and type(benefit).outcomes is Scheduled.outcomes


def _net(schedule: Schedule, amount: float, premium: float) -> Span:
    if (amount, premium) == (1, 0):
        return schedule.benefit
    start, end = (amount * b - premium * p for b, p in zip(schedule.benefit, schedule.premiums, strict=True))
    return start, end


def _birthdays(life: Status) -> Floats:
    years = np.arange(math.ceil(life.horizon) + 1)
    return np.concatenate([years + -person.age % 1 for person in people(life)])


def _identity(life: Status) -> tuple[object, ...]:
    """The same for lives that die alike, whoever their spouses are."""
    return (life.age, id(life.mortality), life.multiplier) if isinstance(life, Life) else (life,)


class Valuer:
    """For one rate of interest and one multiplier on all mortality. It lasts as long as one portfolio is built."""

    def __init__(self, interest: YieldCurve, multiplier: float = 1.0) -> None:
        self.interest, self.multiplier = interest, multiplier
        self._schedules: dict[tuple[Scheduled, Annuity | None, float], Schedule] = {}
        self._edges: dict[bytes, Floats] = {}
        self._deaths: dict[tuple[object, ...], Floats] = {}
        self._spouse_terms: dict[Annuity, Annuity] = {}

    def _schedule(
        self, benefit: Scheduled, premiums: Annuity | None, horizon: float, more: Floats
    ) -> Schedule:
        dates = [more, floats([0, horizon]), benefit._dates(horizon)]
        if premiums is not None:
            dates.append(premiums._dates(horizon))
        edges = np.unique(np.concatenate(dates))
        edges = edges[np.diff(edges, prepend=-1) > 1e-10]
        edges = self._edges.setdefault(edges.tobytes(), edges)
        nothing = np.zeros(len(edges) - 1)
        paid_in = (nothing, nothing) if premiums is None else premiums._values(edges, self.interest)
        return Schedule(edges, benefit._values(edges, self.interest), paid_in)

    def _periodic(self, benefit: Scheduled, premiums: Annuity | None, life: Status) -> Schedule:
        # One long schedule serves every age.
        key = (benefit, premiums, 64.0 * math.ceil(life.horizon / 64))
        if (schedule := self._schedules.get(key)) is None:
            schedule = self._schedules[key] = self._schedule(*key, np.zeros(0))
        return schedule

    def stepped(self, benefit: Scheduled, premiums: Annuity | None, life: Status) -> tuple[Schedule, Floats]:
        """The schedule of periodic payments, and the chance of death in each of its first pieces."""
        schedule = self._periodic(benefit, premiums, life)
        if (deaths := self._deaths.get(key := (*_identity(life), id(schedule.edges)))) is None:
            deaths = self._deaths[key] = deaths_of(life, schedule.edges, self.multiplier)
        return schedule, deaths

    def cells(self, units: Sequence[tuple[Cover, float, float]]) -> list[Cell]:
        """The `cell` of each, with the deaths of plain lives worked out together."""
        alike: dict[int, tuple[Floats, dict[tuple[object, ...], Life]]] = {}
        for cover, _, _ in units:
            benefit, life = cover.benefit, cover.life
            if (
                is_scheduled(benefit)
                and benefit.frequency != "continuous"
                and is_plain(life, self.multiplier)
            ):
                edges = self._periodic(benefit, premiums_of(cover), life).edges
                alike.setdefault(id(edges), (edges, {}))[1][(*_identity(life), id(edges))] = life
        for edges, lives in alike.values():
            keys = list(lives)
            for part in chunks(len(keys), 2**16 / len(edges)):
                found = deaths_of_plain([lives[key] for key in keys[part]], edges, self.multiplier)
                self._deaths.update(zip(keys[part], found, strict=True))
        return [self.cell(*unit) for unit in units]

    def _smooth(
        self, benefit: Scheduled, premiums: Annuity | None, life: Status, also: Floats
    ) -> tuple[Schedule, Lifetime]:
        life = rated_status(life, self.multiplier)
        regular = np.arange(math.ceil(life.horizon * _PIECES_A_YEAR)) / _PIECES_A_YEAR
        # The density of death jumps at birthdays, and the forward rate at the curve's terms, which a guarantee
        # can reach after the life has ended.
        more = np.concatenate([_birthdays(life), self.interest.terms, regular, also])
        last = max(life.horizon, benefit._dates(life.horizon).max())
        edges, *spans = self._schedule(benefit, premiums, life.horizon, more[more < last])
        pieces = np.count_nonzero(checked_survival(life, edges)[edges < life.horizon - 1e-10]) or 1
        edges = edges[: pieces + 1]
        paid, paid_in = ((start[:pieces], end[:pieces]) for start, end in spans)
        decay = -np.diff(np.log(self.interest.discount(edges)))
        # At no interest the formulas for a share are 0/0, and their limit is reached long before this.
        return Schedule(edges, paid, paid_in), Lifetime(
            edges, np.where(decay == 0, 1e-100, decay), life.survival
        )

    def cell(self, cover: Cover, amount: float = 1.0, premium: float = 0.0) -> Cell:
        """The cell of `amount` of the benefit less `premium` a year."""
        benefit, life = cover.benefit, cover.life
        if not is_scheduled(benefit):
            return self._outside_cell(cover)
        spouse = life.spouse if isinstance(life, Life) else None
        if benefit.frequency == "continuous":
            # A couple's quadrature needs both lives cut into the same pieces.
            also = np.zeros(0) if spouse is None else _birthdays(spouse)
            schedule, lifetime = self._smooth(benefit, premiums_of(cover), life, also)
            own = _net(schedule, amount, premium)
            if spouse is None or not isinstance(benefit, Annuity):
                return ContinuousCell(lifetime, own)
            later, outlives = self._smooth(self._for_spouse(benefit), None, spouse, schedule.edges)
            member = Course(lifetime, schedule.benefit, own)
            partner = Course(outlives, later.benefit, later.benefit)
            return ContinuousCoupleCell(member, partner, amount * benefit.spouse_fraction)
        schedule, deaths = self.stepped(benefit, premiums_of(cover), life)
        values = _net(schedule, amount, premium)[0][: len(deaths)]
        if spouse is None or not isinstance(benefit, Annuity):
            return ListedCell(values, deaths)
        later, spouse_deaths = self.stepped(self._for_spouse(benefit), None, spouse)
        paid = later.benefit[0][: len(spouse_deaths)]
        first = Axis(deaths, schedule.benefit[0][: len(deaths)], values)
        return CoupleCell(first, Axis(spouse_deaths, paid, paid), amount * benefit.spouse_fraction)

    def _for_spouse(self, annuity: Annuity) -> Annuity:
        if annuity not in self._spouse_terms:
            self._spouse_terms[annuity] = attrs.evolve(annuity, guarantee=0, spouse_fraction=0)
        return self._spouse_terms[annuity]

    def _outside_cell(self, cover: Cover) -> Cell:
        life = rated_status(cover.life, self.multiplier)
        try:
            with redirect_stdout(sys.stderr):
                outcomes = cover.benefit.outcomes(life, self.interest)
            if not isinstance(outcomes, Outcomes):
                raise TypeError(f"it returned {type(outcomes).__name__}, not curtate.Outcomes")
        except (Exception, SystemExit) as error:
            ages = " and ".join(f"{person.age:g}" for person in people(life))
            kind = InputError if isinstance(error, InputError) else CurtateError
            raise kind(f"The benefit {cover.benefit!r} failed on a life aged {ages}: {error}") from error
        return ListedCell(outcomes.values, outcomes.probabilities)

    def outcomes(self, benefit: Scheduled, life: Status) -> Outcomes:
        # A subclass may call this from its own `outcomes`, and must then get its parent's.
        parent = next(kind for kind in type(benefit).__mro__ if kind.outcomes is Scheduled.outcomes)  # type: ignore[attr-defined]
        plain = parent(**{field.name: getattr(benefit, field.name) for field in attrs.fields(parent)})
        return listed(self.cell(Cover(plain, life)))


def listed(cell: Cell) -> Outcomes:
    return Outcomes(*cell.listing((cell.high - cell.low or 1) / _LISTED_RANGES)[:2])


def premiums_of(cover: Cover) -> Annuity | None:
    benefit = cover.benefit
    if not (cover.pays_premium and isinstance(benefit, Scheduled)):
        return None
    term = cover.premium_term or benefit._premiums_end
    return Annuity(frequency=benefit.frequency, term=term if term <= 200 else None)
