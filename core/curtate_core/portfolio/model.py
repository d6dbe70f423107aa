"""A book under its interest and scenarios: everything behind a Portfolio."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from curtate_core.assumptions.interest import YieldCurve, as_curve
from curtate_core.assumptions.scenarios import Scenario
from curtate_core.contracts.book import Book
from curtate_core.contracts.plausibility import doubts_about
from curtate_core.engine.blocks.block import Holdings
from curtate_core.engine.blocks.risk_holdings import RiskHoldings
from curtate_core.engine.numerics.cumulants import from_moments, moments_about
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.total import Total
from curtate_core.portfolio.kept_totals import KeptTotals
from curtate_core.portfolio.uncertain_level import LevelNodes, with_uncertain_level
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.errors import InputError
from curtate_core.support.parallel import each, grouped

Result = TypeVar("Result")


def _holdings_of(book: Book) -> tuple[list[Holdings], list[str]]:
    """Also any warnings about the mortalities."""
    holdings: list[Holdings] = []
    warnings: list[str] = []
    if book.policies is not None:
        # Only now, since it loads Numba.
        from curtate_core.engine.blocks.cell_holdings import holdings_of

        holdings, warnings = holdings_of(book.policies, book.linked)
    if book.risks is not None:
        holdings.append(RiskHoldings(book.risks, book.linked))
    return holdings, warnings


class _Sums(NamedTuple):
    """For some scenarios: each one's mean, variance and support; and weighted sums for each block's cells."""

    totals: Floats
    cells: list[Floats]


def _sums(start: float, model: "Model", indices: Sequence[int]) -> _Sums:
    """Totals are measured from `start`, so that a large certain part does not cost the covariances their digits."""
    totals, cells = [], [floats(0)] * len(model.holdings)
    for index in indices:
        total, weight = model.total(index), model.weights[index]
        totals.append((*total.cumulants(2), *total.support))
        moments = (block.cell_moments() for block in total.blocks)
        terms = (
            weight * np.stack((mean, variance, mean * (total.mean - start))) for mean, variance in moments
        )
        cells = [so_far + term for so_far, term in zip(cells, terms, strict=True)]
    return _Sums(floats(totals), cells)


def _linked_sums(moves: Floats, model: "Model", indices: Sequence[int]) -> Floats:
    """Weighted sums of the linked rows' means and covariances with the total. `moves` are the scenarios' means,
    less the overall one."""
    sums = floats(0)
    for index in indices:
        conditions = model.conditions(model.scenarios[index])
        means, covariances = np.hstack([np.stack(own.linked_moments(conditions)) for own in model.holdings])
        sums = sums + model.weights[index] * np.stack((means, covariances + means * moves[index]))
    return sums


def _cumulants(order: int, model: "Model", indices: Sequence[int]) -> list[Floats]:
    return [model.total(index).cumulants(order) for index in indices]


class Model:
    """`given` are the user's scenarios. `scenarios` are those that are valued, each with its entry of `weights`."""

    def __init__(
        self,
        book: Book,
        interest: YieldCurve | None,
        scenarios: Sequence[Scenario] = (),
        mortality_std: float = 0,
    ) -> None:
        if (
            book.policies is not None
            and interest is None
            and not (scenarios and all(s.interest for s in scenarios))
        ):
            raise InputError(
                "Annuities and insurances need a rate of interest. Give one, such as --interest 4%."
            )
        self.book, self.interest, self.lives = book, interest, book.lives
        self.given, self.mortality_std = tuple(scenarios), mortality_std
        self.holdings, about_mortality = _holdings_of(book)
        self._kept = KeptTotals(sum(holdings.bytes_a_block for holdings in self.holdings))
        self.scenarios = tuple(scenario for scenario in scenarios if scenario.weight) or (Scenario(1),)
        self.warnings = (*doubts_about(book.policies), *about_mortality)
        self.level: LevelNodes | None = None
        if mortality_std:
            self.level = with_uncertain_level(
                self.scenarios, mortality_std, lambda scenario: self._build(scenario).cumulants(2)
            )
            self.scenarios = self.level.scenarios
            self.warnings += self.level.warnings
        self.weights = floats([scenario.weight for scenario in self.scenarios])
        self.weights /= self.weights.sum()

    def __getstate__(self) -> dict[str, Any]:
        # A worker needs the holdings only, and builds its own scenarios from them.
        return {key: value for key, value in vars(self).items() if key not in ("book", "_summed")}

    def conditions(self, scenario: Scenario) -> Conditions:
        return Conditions.of(
            scenario.interest or self.interest or as_curve(0),
            scenario.mortality_multiplier,
            lapse_multiplier=scenario.lapse_multiplier,
        )

    def _build(self, scenario: Scenario) -> Total:
        conditions = self.conditions(scenario)
        return Total([holdings.block(conditions) for holdings in self.holdings])

    def total(self, index: int) -> Total:
        """The total in one scenario."""
        return self._kept.get(index, lambda: self._build(self.scenarios[index]))

    def blur(self, index: int) -> float:
        """How far, in money, that scenario's true total can be from the one that is valued."""
        return self.total(index).blur

    def in_groups(
        self, job: Callable[["Model", Sequence[int]], Result], doing: str, *, is_thread_safe: bool = True
    ) -> list[Result]:
        """`job(model, indices)` for groups of scenarios: on the caller's executor, or else on threads."""
        # A plugin's `outcomes()` is called in each scenario, and was never asked to be thread-safe.
        is_thread_safe &= not any(holdings.calls_plugins for holdings in self.holdings)
        groups = grouped(range(len(self.scenarios)))
        return each(partial(job, self), groups, doing, shared=self, is_thread_safe=is_thread_safe)

    @cached_property
    def _summed(self) -> _Sums:
        found = self.in_groups(partial(_sums, self.total(0).mean), "Valuing scenarios")
        cells = [floats(sum(terms)) for terms in zip(*(sums.cells for sums in found), strict=True)]
        return _Sums(np.concatenate([sums.totals for sums in found]), cells)

    @property
    def totals(self) -> Floats:
        """For each scenario: the mean, the variance, and the least and greatest possible total."""
        if len(self.scenarios) > 1:
            return self._summed.totals
        return floats([(*self.total(0).cumulants(2), *self.total(0).support)])

    def variances(self) -> tuple[float, float]:
        """The variance within scenarios, which diversifies, and that between them, which does not."""
        means, variances = self.totals[:, :2].T
        return float(self.weights @ variances), float(self.weights @ (means - self.mean) ** 2)

    @property
    def mean(self) -> float:
        means = self.totals[:, 0]
        return float(means[0] + self.weights @ (means - means[0]))

    def cumulants(self, order: int) -> Floats:
        if len(self.scenarios) == 1:
            return self.total(0).cumulants(order)
        if order <= 2:
            return floats([self.mean, sum(self.variances())][:order])
        own = floats(
            [row for rows in self.in_groups(partial(_cumulants, order), "Valuing scenarios") for row in rows]
        )
        own[:, 0] -= self.mean
        central = moments_about(np.vstack((np.zeros(len(own)), own.T))) @ self.weights
        return floats(np.append(self.mean, from_moments(central)[2:]))

    def person_moments(self) -> tuple[Floats, Floats]:
        """On each person's first census row, the expected value and the covariance with the total. Others have 0."""
        means, covariances = np.zeros((2, self.book.size))
        moved = float(self.weights @ (self.totals[:, 0] - self.totals[0, 0]))
        for holdings, (mean, variance, product) in zip(self.holdings, self._summed.cells, strict=True):
            rows, own_means = holdings.spread(mean, np.zeros(len(mean)))
            means[rows], covariances[rows] = own_means, holdings.spread(product - mean * moved, variance)[1]
        return means, covariances

    def row_moments(self) -> tuple[Floats, Floats]:
        """For each census row, its expected value and its covariance with the total."""
        means, covariances = self.person_moments()
        if self.book.linked is not None:
            rows = np.concatenate([holdings.linked_rows for holdings in self.holdings])
            found = self.in_groups(
                partial(_linked_sums, self.totals[:, 0] - self.mean), "Valuing each policy"
            )
            means[rows], covariances[rows] = floats(sum(found))
        return means, covariances
