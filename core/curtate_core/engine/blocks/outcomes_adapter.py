"""The adapter for a benefit that has only `outcomes()`: each of its cells is the list that it returns."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.assumptions.mortality.adjusted import Trended
from curtate_core.contracts.lives import Life, Status, people, rated_status
from curtate_core.distributions.outcomes import Outcomes
from curtate_core.engine.blocks.source import Source
from curtate_core.engine.numerics.projected import Projected
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.support.arrays import Floats, Ints, Numbers, floats, starts_of
from curtate_core.support.errors import CurtateError, InputError
from curtate_core.support.printing import prints_to_stderr

_reported: ContextVar[list[float] | None] = ContextVar("reported_blur", default=None)


def report_blur(share: float) -> None:
    """Say that outcomes were handed out that may each be off by this share of the largest of them.

    A plugin that builds its own outcomes from those then inherits their discretisation error.
    """
    if (reported := _reported.get()) is not None:
        reported.append(share)


@contextmanager
def collecting_blurs() -> Iterator[list[float]]:
    """The shares that are reported within the block."""
    reported: list[float] = []
    token = _reported.set(reported)
    try:
        yield reported
    finally:
        _reported.reset(token)
        for share in reported:
            report_blur(share)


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


class OutcomesAdapter(Source):
    """Cell i is the pair `benefits_on_lives[i]`."""

    def __init__(self, benefits_on_lives: Sequence[tuple[Any, Status]], conditions: Conditions) -> None:
        self._outcomes, shares = [], dict[type, float]()
        for benefit, life in benefits_on_lives:
            with collecting_blurs() as reported:
                self._outcomes.append(outcomes_of(benefit, _under(conditions, life), conditions.interest))
            # By class, since a plugin that keeps its answers reports nothing the second time.
            shares[type(benefit)] = max(shares.get(type(benefit), 0), sum(reported))
        largest = floats([np.abs(outcomes.values[[0, -1]]).max() for outcomes in self._outcomes])
        self._blurs = largest * [shares[type(benefit)] for benefit, _ in benefits_on_lives]
        self._points = np.array([len(outcomes.values) for outcomes in self._outcomes])

    def projected(self, chosen: Ints) -> Projected:
        cells = Projected.empty(len(chosen), int(self._points[chosen].sum()), 0, 0)
        cells.point_start[:] = starts_of(self._points[chosen])
        np.concatenate([self._outcomes[cell].probabilities for cell in chosen], out=cells.chances)
        np.concatenate([self._outcomes[cell].values for cell in chosen], out=cells.base)
        return cells

    def points(self, which: Ints) -> Numbers:
        return self._points[which]

    def blurs(self, which: Ints) -> Floats:
        return floats(self._blurs[which])
