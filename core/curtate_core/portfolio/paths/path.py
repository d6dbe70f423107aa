"""One path of a trend, which is a scenario. Its departures are made from a seed wherever they are needed."""

from collections.abc import Hashable

import attrs
import numpy as np

from curtate_core.assumptions.scenarios import Scenario
from curtate_core.assumptions.trend import Trend, departures_of
from curtate_core.contracts.book import Book
from curtate_core.portfolio.uncertain_level import at_level
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.errors import InputError

# A larger departure changes no rate that matters, and its exponential could overflow.
_LARGEST_DEPARTURE = 30.0
# One-year risks have no ages, so they are checked against the trend at all of these.
_OLDEST_AGE = 120


@attrs.frozen(eq=False)
class Shocks:
    """Standard normals: the trend's, row by row, and last the uncertain level's.

    They are `score` along the unit vector `direction`. Across it they are drawn from `seed`, or are 0 without one.
    The two paths of an antithetic pair draw the same, and differ in `sign`.
    """

    direction: Floats
    score: float
    seed: tuple[int, ...] | None = None
    sign: int = 1

    def values(self) -> Floats:
        if self.seed is None:
            return self.score * self.direction
        drawn = self.sign * np.random.Generator(np.random.PCG64(self.seed)).standard_normal(
            len(self.direction)
        )
        # Not a dot product, whose last digit could depend on a worker's BLAS.
        return floats(drawn + (self.score - (drawn * self.direction).sum()) * self.direction)


@attrs.frozen
class Path(Scenario):
    """A scenario whose multiplier already holds the level that its `shocks` give."""

    shocks: Shocks = attrs.field(kw_only=True)

    @property
    def key(self) -> Hashable:
        """The same for one path whatever its weight, which changes as paths are added."""
        return self.shocks.seed and (self.shocks.seed, self.shocks.sign)


class PathSpace:
    """The shocks that a book can feel: those of `steps` years, at every age that its lives can reach."""

    def __init__(self, trend: Trend, book: Book, mortality_std: float) -> None:
        self.trend, self._mortality_std, self._has_risks = trend, mortality_std, book.risks is not None
        oldest, self.steps = _OLDEST_AGE, 1
        if policies := book.policies:
            covers = policies.covers
            grouped = [life.age for status in policies.statuses for life in status.lives]
            youngest = min([covers.age.min(), *covers.spouse_age[covers.has_spouse], *grouped])
            last_age = max(table.last_age for table in policies.mortalities)
            oldest, self.steps = max(oldest, last_age), last_age - int(youngest) + 1
        self._ages = np.arange(oldest + 1)
        self.shape = self.steps + 1, int(trend.factors)
        self.size = self.shape[0] * self.shape[1] + 1

    def path(self, scenario: Scenario, shocks: Shocks, weight: float = 1.0) -> Path:
        levelled = at_level(self._mortality_std, scenario, float(shocks.values()[-1]))
        return Path(**attrs.asdict(attrs.evolve(levelled, weight=weight), recurse=False), shocks=shocks)

    def odds(self, shocks: Shocks) -> Floats:
        """The factors on q / (1 - q), with shape (ages, steps)."""
        departures = departures_of(self.trend, shocks.values()[:-1].reshape(self.shape), self._ages)
        if self._has_risks and np.ptp(departures[:, 0]) > 0:
            raise InputError(
                f"The trend {self.trend.name} differs by age, and a one-year risk is valued without an age. "
                "Write those rows as insurances with a term of 1, or choose a trend that is the same at every age, "
                "such as random-walk."
            )
        return floats(np.exp(np.clip(departures, -_LARGEST_DEPARTURE, _LARGEST_DEPARTURE)))
