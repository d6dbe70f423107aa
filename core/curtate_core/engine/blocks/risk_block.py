"""Blocks in which every row has outcomes of its own: one-year risks, and policies net of their premiums."""

from collections.abc import Iterator

import attrs
import numpy as np

from curtate_core.benefits.scheduled import Scheduled
from curtate_core.cells.exponentials import comb_of, log_mean_exp, log_one_plus
from curtate_core.cells.lifetime import pick
from curtate_core.cells.single import ListedCell
from curtate_core.cells.valuer import Valuer, premiums_of
from curtate_core.portfolio import cumulants
from curtate_core.portfolio.blocks import Batch
from curtate_core.portfolio.book import Cover, Risks
from curtate_core.portfolio.cell_block import FACTORIALS, ORDER, REACH
from curtate_core.support.arrays import Floats, Ints, Numbers, chunks, floats, powers

Rows = Ints | slice


class RowBlock:
    is_continuous = False

    def __init__(self, counts: Floats, width: int) -> None:
        self._counts, self._width = counts, width
        self._means, self._radius = np.empty(len(counts)), np.empty(len(counts))
        self.low = self.high = 0.0
        for part in self._chunks(len(counts)):
            values, chances = self._outcomes(part)
            low = np.where(chances > 0, values, np.inf).min(axis=1)
            high = np.where(chances > 0, values, -np.inf).max(axis=1)
            self._means[part] = mean = np.clip((values * chances).sum(axis=1), low, high)
            self._radius[part] = np.maximum(high - mean, mean - low)
            self.low, self.high = self.low + float(counts[part] @ low), self.high + float(counts[part] @ high)
        self.mean = float(counts @ self._means)
        self._band = cumulants.band_of(self._radius).astype(np.int16)

    def _outcomes(self, rows: Rows) -> tuple[Floats, Floats]:
        """New arrays of values and probabilities, one row for each."""
        raise NotImplementedError

    def _chunks(self, length: int, repeats: int = 1) -> Iterator[slice]:
        return chunks(length, min(8192, 2**17 / self._width / repeats))

    def _moments(self, rows: Rows, order: int) -> Floats:
        values, term = self._outcomes(rows)
        radius = self._radius[rows, None]
        spread = np.where(term > 0, values - self._means[rows, None], 0) / np.where(radius > 0, radius, 1)
        moments = np.empty((order + 1, len(spread)))
        for power in range(order + 1):
            term.sum(axis=1, out=moments[power])
            term *= spread
        return moments

    def band_table(self, order: int) -> Floats:
        table = np.zeros((order + 1, cumulants.BANDS))
        for part in self._chunks(len(self._counts)):
            own, band = cumulants.from_moments(self._moments(part, order)), self._band[part].astype(np.int64)
            table += cumulants.band_table(own, self._radius[part], band, self._counts[part], 1)
        return table

    def rows_from(self, band: int, below: int) -> Ints:
        return np.flatnonzero((self._band >= band) & (self._band < below) & (self._radius > 0))

    def terms(self, rows: Ints, largest: float) -> float:
        return len(rows) * (self._width + 2.0)

    def log_mgf(self, rows: Ints, z: Numbers) -> Numbers:
        total, largest = np.zeros(len(z), dtype=z.dtype), float(np.abs(z).max())
        if self._width > 8 and len(z) * self._width * len(rows) > 5000:
            # A row's moments cost about as much as one exponential of each outcome, and serve every z.
            near = self._radius[rows] * largest <= REACH
            for part in self._chunks(int(near.sum()), 1 + len(z) // self._width):
                some = rows[near][part]
                series = self._moments(some, ORDER) * powers(self._radius[some] * largest, ORDER)
                sums = (series.T / FACTORIALS)[:, 2:] @ powers(z / largest, ORDER)[2:]
                total += self._counts[some] @ log_one_plus(sums)
            rows = rows[~near]
            if (comb := comb_of(z)) and len(z) * self._width > 5000:
                # A comb's rounding is multiplied by the count, and it has no guard against overflow.
                quick = (self._counts[rows] <= 32) & (abs(comb.start.real) * self._radius[rows] < 100)
                for row in rows[quick]:
                    (life,), (deaths,) = self._outcomes(np.array([row]))
                    total += self._counts[row] * ListedCell(life, deaths).log_mgf(z, comb)
                rows = rows[~quick]
        for part in self._chunks(len(rows), len(z)):
            values, chances = self._outcomes(rows[part])
            exponents = z[:, None, None] * (values - self._means[rows[part], None])
            total += log_mean_exp(exponents, chances) @ self._counts[rows[part]]
        return total

    def log_smoothness(self, t: Floats) -> Floats:
        return np.zeros(len(t))

    def size(self, rows: Ints, resolution: float, *, part: bool) -> float:
        return float(len(rows) * self._width)

    def listing(self, rows: Ints, resolution: float, *, part: bool) -> Iterator[Batch]:
        yield Batch(*self._outcomes(rows), self._counts[rows])

    def pieces(self, resolution: float) -> Iterator[tuple[Ints, Floats]]:
        for part in chunks(len(self._counts), 2**16 / self._width):
            yield np.arange(part.start, part.stop), self._counts[part].copy()

    def unit_moments(self) -> tuple[Floats, Floats]:
        variances = [self._moments(part, 2)[2] for part in self._chunks(len(self._counts))]
        return self._means, np.concatenate(variances) * self._radius**2

    def _draw_costs(self, rows: Rows) -> Floats:
        """For each row, the work of one trial when its lives are drawn one by one."""
        raise NotImplementedError

    def _one_by_one(self, rows: Ints, rng: np.random.Generator, totals: Floats) -> None:
        raise NotImplementedError

    def draws(self) -> float:
        return float(np.minimum(self._draw_costs(slice(None)), 30.0 * self._width).sum())

    def simulate(self, rng: np.random.Generator, trials: int) -> Floats:
        totals, many = np.zeros(trials), self._draw_costs(slice(None)) > 30.0 * self._width
        for row in np.flatnonzero(many):
            (values,), (chances,) = self._outcomes(np.array([row]))
            for part in chunks(trials, 2**18 / self._width):
                totals[part] += (
                    rng.multinomial(int(self._counts[row]), chances, part.stop - part.start) @ values
                )
        self._one_by_one(np.flatnonzero(~many), rng, totals)
        return totals


class RiskBlock(RowBlock):
    def __init__(self, risks: Risks, multiplier: float) -> None:
        death = np.minimum(risks.q_death * multiplier, 1 - risks.q_disability)
        # A certain death, as at the end of a table, stays certain under any multiplier.
        death = np.where(risks.q_death == 1, 1 - risks.q_disability, death)
        self._claims = [(risks.death_benefit, death)]
        if risks.q_disability.any():
            self._claims.append((risks.disability_benefit, risks.q_disability))
        super().__init__(risks.counts, len(self._claims) + 1)

    def _outcomes(self, rows: Rows) -> tuple[Floats, Floats]:
        amounts, chances = ([claim[column][rows] for claim in self._claims] for column in (0, 1))
        nothing = 1 - sum(chances[1:], chances[0])
        # Column by column in memory, so that sums along a row run at full speed.
        values = np.stack([np.zeros(len(nothing)), *amounts]).T
        return values, np.stack([np.where(nothing > 2e-16, nothing, 0), *chances]).T

    def _chance_of_claim(self, rows: Rows) -> Floats:
        return np.minimum(floats(sum(chance[rows] for _, chance in self._claims)), 1)

    def _draw_costs(self, rows: Rows) -> Floats:
        return 20 * self._counts[rows] * self._chance_of_claim(rows) + 0.02

    def _one_by_one(self, rows: Ints, rng: np.random.Generator, totals: Floats) -> None:
        """Skips from one claim to the next through a row's lives in all trials, so only claims cost work."""
        rows = rows[self._chance_of_claim(rows) > 0]
        for part in chunks(len(rows), 2**15):
            values, chances = self._outcomes(rows[part])
            claim = self._chance_of_claim(rows[part])
            with np.errstate(divide="ignore"):
                rate = -np.log1p(-claim)
            state = np.stack(
                (rate, self._counts[rows[part]], chances[:, 1] / claim, values[:, 1], values[:, -1])
            )
            reached = np.zeros(len(claim))
            while len(reached):
                rate, lives, dies, on_death, otherwise = state
                steps = max(1, min(2**16 // len(reached), len(totals)))
                gaps = (
                    np.floor(rng.standard_exponential((steps, len(reached))) / np.maximum(rate, 1e-200)) + 1
                )
                at = reached + np.cumsum(gaps, axis=0)
                trial = np.floor((at - 1) / lives)
                paid = np.where(rng.random(at.shape) < dies, on_death, otherwise)
                inside = trial < len(totals)
                totals += np.bincount(trial[inside].astype(np.int64), paid[inside], len(totals))
                state, reached = state[:, inside[-1]], at[-1, inside[-1]]


class PremiumBlock(RowBlock):
    """Rows on one life and one benefit, each worth amount x benefit - premium x the premiums' annuity."""

    def __init__(self, held: "PremiumRows", benefit: Floats, premiums: Floats, deaths: Floats) -> None:
        self._held, self._unit, self._deaths = held, np.stack((benefit, -premiums)), deaths
        super().__init__(held.counts, len(deaths))

    def _outcomes(self, rows: Rows) -> tuple[Floats, Floats]:
        values = self._held.sums[rows] @ self._unit
        return values, np.tile(self._deaths, (len(values), 1))

    def _draw_costs(self, rows: Rows) -> Floats:
        return 15 * self._counts[rows]

    def _one_by_one(self, rows: Ints, rng: np.random.Generator, totals: Floats) -> None:
        lives = np.repeat(rows, self._counts[rows].astype(np.int64))
        for part in chunks(len(lives), 2**16 / len(totals)):
            amounts, premiums = self._held.sums[lives[part]].T
            death = pick(self._deaths, rng, (len(amounts), len(totals)))
            totals += amounts @ self._unit[0][death] + premiums @ self._unit[1][death]


class _OwnUnits:
    """Rows that are each their own unit."""

    __slots__ = ()
    counts: Floats
    rows: Ints

    @property
    def weight(self) -> int:
        """Roughly the bytes of one scenario's block."""
        return 30 * len(self.rows) + 20_000

    def spread(self, linear: Floats, quadratic: Floats) -> tuple[Ints, Floats]:
        return self.rows, self.counts * (linear + quadratic)


@attrs.frozen(eq=False)
class RiskRows(_OwnUnits):
    risks: Risks
    counts: Floats
    rows: Ints

    def block(self, valuer: Valuer) -> RiskBlock:
        return RiskBlock(self.risks, valuer.multiplier)


@attrs.frozen(eq=False)
class PremiumRows(_OwnUnits):
    cover: Cover
    benefit: Scheduled
    # A column of amounts and a column of premiums.
    sums: Floats
    counts: Floats
    rows: Ints

    def block(self, valuer: Valuer) -> PremiumBlock:
        schedule, deaths = valuer.stepped(self.benefit, premiums_of(self.cover), self.cover.life)
        return PremiumBlock(
            self, schedule.benefit[0][: len(deaths)], schedule.premiums[0][: len(deaths)], deaths
        )
