"""The adapter for a benefit that has only `outcomes()`: each of its cells is the list that it returns."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.assumptions.mortality.trended import Trended
from curtate_core.contracts.lives import Life, Status, people, rated_status
from curtate_core.distributions.outcomes import Outcomes
from curtate_core.engine.blocks.periodic import distinct
from curtate_core.engine.blocks.source import Listing
from curtate_core.engine.numerics.cancellation import modulus_bounds
from curtate_core.engine.numerics.draws import random_totals
from curtate_core.engine.numerics.moments import moments_of
from curtate_core.engine.numerics.projected import Projected
from curtate_core.engine.numerics.transforms import log_mgfs
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.support import blur
from curtate_core.support.arrays import Complexes, Floats, Ints, Numbers, floats, starts_of
from curtate_core.support.errors import CurtateError, InputError
from curtate_core.support.printing import prints_to_stderr


def outcomes_of(benefit: Any, life: Status, interest: YieldCurve) -> Outcomes:
    try:
        with prints_to_stderr():
            outcomes = benefit.outcomes(life, interest)
        if not isinstance(outcomes, Outcomes):
            raise TypeError(f"it returned {type(outcomes).__name__}, not curtate.Outcomes")
    except (Exception, SystemExit) as error:
        ages = " and ".join(f"{person.age:g}" for person in people(life))
        kind = InputError if isinstance(error, InputError) else CurtateError
        raise kind(f"The benefit {benefit!r} failed on a life aged {ages}: {error}") from error
    return outcomes


def _on_path(life: Life, odds: Floats) -> Life:
    """The trend comes after every multiplier, so the life's own moves into its mortality."""
    mortality = Trended(life.mortality, multiplier=life.multiplier, odds=odds)
    return Life(life.age, mortality, spouse=life.spouse and _on_path(life.spouse, odds))


def _under(conditions: Conditions, status: Status) -> Status:
    """With the scenario's mortality built into each life, since `outcomes()` sees nothing else."""
    status = rated_status(status, conditions.multiplier)
    if not conditions.odds.size:
        return status
    if isinstance(status, Life):
        return _on_path(status, conditions.odds)
    return type(status)(_on_path(life, conditions.odds) for life in status.lives)


class OutcomesAdapter:
    """A `Source` whose cell i is the pair `benefits_on_lives[i]`.

    `blurs` says how far each cell's outcomes can be from the true ones.
    """

    is_continuous = False

    def __init__(self, benefits_on_lives: Sequence[tuple[Any, Status]], conditions: Conditions) -> None:
        self._outcomes, shares = [], dict[type, float]()
        for benefit, life in benefits_on_lives:
            with blur.collecting() as reported:
                self._outcomes.append(outcomes_of(benefit, _under(conditions, life), conditions.interest))
            # By class, since a plugin that keeps its answers reports nothing the second time.
            shares[type(benefit)] = max(shares.get(type(benefit), 0), sum(reported))
        largest = floats([np.abs(outcomes.values[[0, -1]]).max() for outcomes in self._outcomes])
        self.blurs = largest * [shares[type(benefit)] for benefit, _ in benefits_on_lives]
        self._points = np.array([len(outcomes.values) for outcomes in self._outcomes])

    def _projected(self, which: Ints) -> tuple[Projected, Ints]:
        chosen, places = distinct(which)
        cells = Projected.empty(len(chosen), int(self._points[chosen].sum()), 0, 0)
        cells.point_start[:] = starts_of(self._points[chosen])
        np.concatenate([self._outcomes[cell].probabilities for cell in chosen], out=cells.chances)
        np.concatenate([self._outcomes[cell].values for cell in chosen], out=cells.base)
        return cells, places

    def points(self, which: Ints) -> Numbers:
        return self._points[which]

    def moments(self, which: Ints, order: int | Ints) -> tuple[Floats, Floats]:
        return moments_of(self._projected(which)[0], order, is_tangled=False)

    def mgf_cost(self, which: Ints, slopes: Floats) -> Floats:
        return floats(self._points[which])

    def log_mgfs(self, which: Ints, scales: Floats, z: Numbers) -> Complexes:
        return log_mgfs(*self._projected(which), scales, z, is_tangled=False)

    def modulus_bounds(self, which: Ints, scales: Floats, lows: Floats, highs: Floats) -> Floats:
        return modulus_bounds(*self._projected(which), scales, lows, highs)

    def outcome_counts(self, which: Ints, resolutions: Floats, *, partial: bool) -> Floats:
        return floats(self._points[which])

    def listings(self, which: Ints, resolutions: Floats, *, partial: bool) -> Iterator[Listing]:
        return (Listing(self._outcomes[cell].values, self._outcomes[cell].probabilities) for cell in which)

    def draw_cost(self, which: Ints) -> Floats:
        return np.ones(len(which))

    def random_totals(
        self, which: Ints, scales: Floats, counts: Floats, seed: Numbers, trials: int
    ) -> Floats:
        return random_totals(*self._projected(which), scales, counts, seed=seed, trials=trials)
