"""One-year risks. Each has two or three outcomes, so NumPy is quick enough and nothing is compiled.

The rows of one person share their chances, and their sums add.
"""

from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from curtate_core.assumptions.mortality.adjusted import with_odds
from curtate_core.contracts.book import Risks
from curtate_core.contracts.legs import Kind, new_legs
from curtate_core.contracts.links import Links
from curtate_core.engine.blocks.block import BYTES_A_BLOCK, MULTINOMIAL_COST, Batch, add_multinomial
from curtate_core.engine.numerics import cumulants
from curtate_core.engine.numerics.cumulants import BANDS, SERIES_ORDER
from curtate_core.engine.projection.conditions import IN_FORCE, Conditions, Payments
from curtate_core.support.arrays import Floats, Ints, Numbers, chunks, floats, powers
from curtate_core.support.grouping import factorise
from curtate_core.support.parallel import Result

Positions = Ints | slice

# A chance of no claim that is smaller than this is the rounding of chances that sum to 1.
_ROUNDING = 2e-16

# Roughly what a block keeps.
_BYTES_A_ROW = 40
# These only tune speed. The work of one claim and of a person with none, in draws from a short list.
_CLAIM_COST, _PERSON_COST = 20.0, 0.02
# An exponential of NumPy's costs about as much as this many of a kernel's.
_NUMPY_COST = 10
# How much is worked on at once, so that the arrays stay in the processor's cache.
_PERSONS_A_CHUNK, _NUMBERS_A_CHUNK, _OUTCOMES_A_BATCH = 8192, 2**17, 2**16
# The same for random draws. A change to these changes the totals that a seed gives.
_PERSONS_DRAWN_AT_ONCE, _CLAIMS_AT_ONCE = 2**15, 2**16


def _chance_of_death(risks: Risks, conditions: Conditions) -> Floats:
    """For each row in this scenario, capped so that it leaves room for the chance of disability."""
    death = np.minimum(risks.q_death * conditions.multiplier, 1)
    if conditions.odds.size:
        # A risk has no age. A trend whose first step differs by age is refused before it comes here.
        death = with_odds(death, conditions.odds[0, 0])
    death = np.minimum(death + conditions.extra_deaths, 1 - risks.q_disability)
    # A certain death, as at the end of a table, stays certain under any multiplier.
    return np.where(risks.q_death == 1, 1 - risks.q_disability, death)


class RiskBlock:
    """A `Block` in which every person is a cell of its own."""

    is_continuous, blur, known_order = False, 0.0, SERIES_ORDER

    def __init__(self, risks: Risks, conditions: Conditions) -> None:
        # For each kind of claim, each person's sum and chance.
        self._claims = [(risks.death_benefit, _chance_of_death(risks, conditions))]
        if risks.q_disability.any():
            self._claims.append((risks.disability_benefit, risks.q_disability))
        self._counts, self._width = risks.counts, len(self._claims) + 1
        self._means, self._radius, self._variances = np.empty((3, len(risks.counts)))
        self._band = np.empty(len(risks.counts), np.int16)
        self.low = self.high = 0.0
        self.table = np.zeros((SERIES_ORDER + 1, BANDS))
        for chunk in self._chunks(len(risks.counts)):
            self._add(chunk)
        self.mean = float(risks.counts @ self._means)

    def _outcomes(self, persons: Positions) -> tuple[Floats, Floats]:
        """New arrays of values and probabilities, with shape (persons, outcomes)."""
        amounts, chances = ([claim[column][persons] for claim in self._claims] for column in (0, 1))
        nothing = 1 - sum(chances[1:], chances[0])
        # Column by column in memory, so that sums along a row run at full speed.
        values = np.stack([np.zeros(len(nothing)), *amounts]).T
        return values, np.stack([np.where(nothing > _ROUNDING, nothing, 0), *chances]).T

    def _chunks(self, length: int, repeats: int = 1) -> Iterator[slice]:
        return chunks(length, min(_PERSONS_A_CHUNK, _NUMBERS_A_CHUNK / self._width / repeats))

    def _add(self, persons: slice) -> None:
        """Summarise these persons, and add them to the range and the band table."""
        (values, terms), counts = self._outcomes(persons), self._counts[persons]
        low = np.where(terms > 0, values, np.inf).min(axis=1)
        high = np.where(terms > 0, values, -np.inf).max(axis=1)
        self._means[persons] = mean = np.clip((values * terms).sum(axis=1), low, high)
        self._radius[persons] = radius = np.maximum(high - mean, mean - low)
        self._band[persons] = band = cumulants.band_of(radius)
        self.low, self.high = self.low + float(counts @ low), self.high + float(counts @ high)

        spread = np.where(terms > 0, values - mean[:, None], 0) / np.where(radius > 0, radius, 1)[:, None]
        moments = np.empty((SERIES_ORDER + 1, len(spread)))
        for moment in moments:
            terms.sum(axis=1, out=moment)
            terms *= spread
        self._variances[persons] = moments[2] * radius**2
        sums = cumulants.from_moments(moments) * powers(radius / cumulants.SCALES[band], SERIES_ORDER)
        sums[cumulants.SQUARED_VARIANCES] = sums[2] ** 2
        sums *= counts
        sums[cumulants.PERSON_COUNT] = radius > 0
        self.table += [np.bincount(band, row, BANDS) for row in sums]

    def full_table(self, band: int, below: int) -> Floats:
        return self.table[:, band:below]

    def persons_in(self, band: int, below: int) -> Ints:
        return np.flatnonzero((self._band >= band) & (self._band < below) & (self._radius > 0))

    def mgf_cost(self, persons: Ints, largest: float) -> float:
        return _NUMPY_COST * len(persons) * (self._width + 2.0)

    def log_mgf(self, persons: Ints, z: Numbers) -> Numbers:
        total = np.zeros(len(z), dtype=z.dtype)
        for chunk in self._chunks(len(persons), len(z)):
            values, chances = self._outcomes(persons[chunk])
            exponents = z[:, None, None] * (values - self._means[persons[chunk], None])
            total += cumulants.log_mean_exp(exponents, chances) @ self._counts[persons[chunk]]
        return total

    def log_modulus_bound(self, places: range, lows: Floats, highs: Floats) -> None:
        """The bound by cancellation does not help one-year risks."""

    def outcome_counts(self, persons: Ints, resolution: float, *, partial: bool) -> Floats:
        return np.full(len(persons), float(self._width))

    def batches(self, persons: Ints, resolution: float, *, partial: bool) -> Iterator[float | Batch]:
        yield float(len(persons) * self._width)
        yield Batch(*self._outcomes(persons), self._counts[persons])

    def listing_order(self) -> Iterator[Ints]:
        for chunk in chunks(len(self._counts), _OUTCOMES_A_BATCH / self._width):
            yield np.arange(chunk.start, chunk.stop)

    def cell_moments(self) -> tuple[Floats, Floats]:
        return self._means, self._variances

    def _chance_of_claim(self, persons: Positions) -> Floats:
        return np.minimum(floats(sum(chance[persons] for _, chance in self._claims)), 1)

    def _draw_costs(self) -> Floats:
        """For each person, the work of one trial when its claims are drawn one by one."""
        return _CLAIM_COST * self._counts * self._chance_of_claim(slice(None)) + _PERSON_COST

    def draw_cost(self) -> float:
        return float(np.minimum(self._draw_costs(), MULTINOMIAL_COST * self._width).sum())

    def simulate(self, rng: np.random.Generator, trials: int) -> Floats:
        totals, is_multinomial = np.zeros(trials), self._draw_costs() > MULTINOMIAL_COST * self._width
        for person in np.flatnonzero(is_multinomial):
            (values,), (chances,) = self._outcomes(np.array([person]))
            add_multinomial(totals, rng, int(self._counts[person]), values, chances)
        self._one_by_one(np.flatnonzero(~is_multinomial), rng, totals)
        return totals

    def _one_by_one(self, persons: Ints, rng: np.random.Generator, totals: Floats) -> None:
        """Skips from one claim to the next through a person's lives in all trials, so only claims cost work."""
        persons = persons[self._chance_of_claim(persons) > 0]
        for chunk in chunks(len(persons), _PERSONS_DRAWN_AT_ONCE):
            values, chances = self._outcomes(persons[chunk])
            claim = self._chance_of_claim(persons[chunk])
            with np.errstate(divide="ignore"):
                rate = -np.log1p(-claim)
            lives, dies = self._counts[persons[chunk]], chances[:, 1] / claim
            state = np.stack((np.maximum(rate, 1e-200), lives, dies, values[:, 1], values[:, -1]))
            # A person's lives stand in one line, trial after trial. This is how far along it each has got.
            reached = np.zeros(len(claim))
            while len(reached):
                rate, lives, dies, on_death, otherwise = state
                claims = max(1, min(_CLAIMS_AT_ONCE // len(reached), len(totals)))
                # The gaps between claims are geometric, with shape (claims, persons).
                gaps = np.floor(rng.standard_exponential((claims, len(reached))) / rate) + 1
                at = reached + np.cumsum(gaps, axis=0)
                trial = np.floor((at - 1) / lives)
                paid = np.where(rng.random(at.shape) < dies, on_death, otherwise)
                inside = trial < len(totals)
                totals += np.bincount(trial[inside].astype(np.int64), paid[inside], len(totals))
                state, reached = state[:, inside[-1]], at[-1, inside[-1]]


def _persons_of(risks: Risks, linked: Ints | None) -> tuple[Risks, Ints]:
    """The risks with one row for each person, and the person of each of the given rows. `linked` is the book's."""
    if linked is None:
        return risks, np.arange(len(risks.rows))
    _, first, person = np.unique(linked[risks.rows], return_index=True, return_inverse=True)

    def merged(chances: Floats, sums: Floats) -> tuple[Floats, Floats]:
        # A row with no chance of such a claim says nothing of it.
        chance = np.zeros(len(first))
        np.maximum.at(chance, person, chances)
        return chance, floats(np.bincount(person, sums * (chances > 0), len(first)))

    death = merged(risks.q_death, risks.death_benefit)
    disability = merged(risks.q_disability, risks.disability_benefit)
    return Risks(*death, *disability, risks.counts[first], risks.rows[first]), person


class _RiskPayments:
    """The `ExpectedPayments` of one-year risks. They have no dates and are not discounted, so all stand at time 0."""

    legs, years = new_legs(1, Kind.SURVIVAL), 1
    links: Links | None = None

    def __init__(self, risks: Risks, linked: Ints | None, group: Ints) -> None:
        self._risks, self._group = risks, group[risks.rows]
        # A chance of death is capped by the person's chance of disability, which another row may give.
        self._persons, self._person = _persons_of(risks, linked)
        once = factorise(self._person * (group.max() + 1) + self._group)[1]
        self._lives = floats(np.bincount(self._group[once], risks.counts[once]))

    def in_chunks(
        self, job: Callable[[Payments], Result], conditions: Conditions, periods_a_year: int = 0
    ) -> list[Result]:
        risks, groups = self._risks, np.arange(len(self._lives))
        dies = _chance_of_death(self._persons, conditions)[self._person] * (risks.q_death > 0)
        claims = dies * risks.death_benefit + risks.q_disability * risks.disability_benefit
        entries = {0: floats(np.bincount(self._group, risks.counts * claims))}
        if periods_a_year:
            entries[IN_FORCE] = self._lives
        now = np.zeros(len(groups))
        return [job(Payments(now, sums, np.full(len(now), leg), groups)) for leg, sums in entries.items()]


class RiskBuilder:
    """A `BlockBuilder`. `linked` is the book's."""

    calls_plugins = False

    def __init__(self, risks: Risks, linked: Ints | None) -> None:
        self._risks, self._linked = risks, linked
        self._persons, person = _persons_of(risks, linked)
        # The rows of the persons who have several.
        among = np.zeros(0, np.int64) if linked is None else np.flatnonzero(np.bincount(person)[person] > 1)
        self.linked_rows, self._person = risks.rows[among], person[among]
        self._on_death = risks.death_benefit[among] * (risks.q_death[among] > 0)
        self._on_disability = risks.disability_benefit[among] * (risks.q_disability[among] > 0)
        self.bytes_a_block = _BYTES_A_ROW * len(risks.rows) + BYTES_A_BLOCK

    def block(self, conditions: Conditions) -> RiskBlock:
        return RiskBlock(self._persons, conditions)

    def payments(self, group: Ints) -> _RiskPayments:
        return _RiskPayments(self._risks, self._linked, group)

    def means(self, conditions: Sequence[Conditions]) -> Floats:
        persons = self._persons
        on_death = persons.counts * persons.death_benefit
        on_disability = persons.counts @ (persons.q_disability * persons.disability_benefit)
        return floats([on_death @ _chance_of_death(persons, own) + on_disability for own in conditions])

    def yearly_variances(self, conditions: Conditions, years: int) -> Floats:
        return np.append(self._persons.counts @ self.block(conditions).cell_moments()[1], np.zeros(years - 1))

    def linked_moments(self, conditions: Conditions) -> tuple[Floats, Floats]:
        persons, at = self._persons, self._person
        dies, is_disabled = _chance_of_death(persons, conditions)[at], persons.q_disability[at]
        on_death, on_disability = persons.death_benefit[at], persons.disability_benefit[at]
        whole = dies * on_death + is_disabled * on_disability
        by_death, by_disability = dies * self._on_death, is_disabled * self._on_disability
        covariances = by_death * (on_death - whole) + by_disability * (on_disability - whole)
        return persons.counts[at] * (by_death + by_disability), persons.counts[at] * covariances

    @property
    def cell_costs(self) -> Floats:
        return np.ones(len(self._persons.counts))

    def cell_scales(self, order: int) -> Floats:
        return np.broadcast_to(self._persons.counts, (order, len(self._persons.counts)))

    def cell_cumulants(self, conditions: Conditions, cells: Ints, order: int) -> Floats:
        persons = Risks(*(column[cells] for column in attrs.astuple(self._persons, recurse=False)))
        chances = np.stack((_chance_of_death(persons, conditions), persons.q_disability))
        values = np.stack((persons.death_benefit, persons.disability_benefit))
        means = (chances * values).sum(axis=0)
        moments = (chances * powers(values - means, order)).sum(axis=1)
        moments += np.maximum(1 - chances.sum(axis=0), 0) * powers(-means, order)
        found = cumulants.from_moments(moments)
        found[1] = means
        return floats(found[1:] * persons.counts)

    def by_person(self, linear: Floats, quadratic: Floats) -> tuple[Ints, Floats]:
        return self._persons.rows, self._persons.counts * (linear + quadratic)
