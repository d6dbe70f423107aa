"""A book under its interest and scenarios: everything behind a Portfolio."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.assumptions.scenarios import Scenario
from curtate_core.assumptions.trend import Trend
from curtate_core.contracts.book import Book
from curtate_core.contracts.plausibility import doubts_about
from curtate_core.distributions.mixture import Integral
from curtate_core.engine.blocks.block import BlockBuilder
from curtate_core.engine.blocks.risk_block import RiskBuilder
from curtate_core.engine.numerics.cumulants import from_moments, moments_about
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.total import Total
from curtate_core.portfolio.paths.path import Path, PathSpace
from curtate_core.portfolio.shared_variance import SharedVariance
from curtate_core.portfolio.totals import Totals
from curtate_core.portfolio.uncertain_level import LevelNodes, with_uncertain_level
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.errors import InputError
from curtate_core.support.parallel import each, grouped

if TYPE_CHECKING:
    from curtate_core.portfolio.paths.choosing import Paths, Sample

Result = TypeVar("Result")

# The sums for a block's cells take about this share of the memory that the block does.
_SUMS_SHARE = 0.15


def _builders_of(book: Book) -> tuple[list[BlockBuilder], list[str]]:
    """Also any warnings about the mortalities."""
    builders: list[BlockBuilder] = []
    warnings: list[str] = []
    if book.policies is not None:
        # Only now, since it loads Numba.
        from curtate_core.engine.blocks.cell_builders import builders_of

        builders, warnings = builders_of(book.policies, book.linked)
    if book.risks is not None:
        builders.append(RiskBuilder(book.risks, book.linked))
    return builders, warnings


class Summaries(NamedTuple):
    """For each scenario: the total's mean and variance, and its least and greatest possible value."""

    means: Floats
    variances: Floats
    lows: Floats
    highs: Floats


def _summary_of(total: Total) -> tuple[float, ...]:
    return *total.cumulants(2), *total.support


class _Sums(NamedTuple):
    """For some scenarios. `summaries` has the shape (scenarios, 4), with the columns of `Summaries`.

    `cells` has an array of shape (3, cells) for each block. Its rows are weighted sums over the scenarios of each
    cell's mean, its variance, and its mean times the distance of the total's mean from the first scenario's.
    """

    summaries: Floats
    cells: list[Floats]


def _with_sums(
    job: Callable[["Model", int], Result], start: float, model: "Model", indices: Sequence[int]
) -> tuple[list[Result], _Sums]:
    """Totals are measured from `start`, so that a large certain cost does not cost the covariances their digits."""
    results, summaries, cells = [], [], [floats(0)] * len(model.builders)
    for index in indices:
        results.append(job(model, index))
        total, weight = model.total(index), model.weights[index]
        summaries.append(_summary_of(total))
        moments = (block.cell_moments() for block in total.blocks)
        terms = (
            weight * np.stack((mean, variance, mean * (total.mean - start))) for mean, variance in moments
        )
        cells = [so_far + term for so_far, term in zip(cells, terms, strict=True)]
    return results, _Sums(floats(summaries), cells)


def _nothing(model: "Model", index: int) -> None:
    pass


def _linked_sums(moves: Floats, model: "Model", indices: Sequence[int]) -> Floats:
    """Weighted sums of the linked rows' means and covariances with the total. `moves` are the scenarios' means,
    less the overall one."""
    sums = floats(0)
    for index in indices:
        conditions = model.conditions(model.scenarios[index])
        means, covariances = np.hstack([np.stack(own.linked_moments(conditions)) for own in model.builders])
        sums = sums + model.weights[index] * np.stack((means, covariances + means * moves[index]))
    return sums


def _cumulants(order: int, model: "Model", index: int) -> Floats:
    return model.total(index).cumulants(order)


class Model:
    """`given` are the user's scenarios. `scenarios` are those that are valued, each with its entry of `weights`."""

    def __init__(
        self,
        book: Book,
        interest: YieldCurve | None,
        scenarios: Sequence[Scenario] = (),
        mortality_std: float = 0,
        trend: Trend | None = None,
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
        self.given, self.mortality_std, self.trend = tuple(scenarios), mortality_std, trend
        builders, about_mortality = _builders_of(book)
        space = PathSpace(trend, book, mortality_std) if trend else None
        self._totals = Totals(builders, interest, space)
        self._sums: _Sums | None = None
        self.scenarios: tuple[Scenario, ...] = tuple(s for s in scenarios if s.weight) or (Scenario(1),)
        self.warnings = (*doubts_about(book), *about_mortality, *(trend.warnings if trend else ()))
        self.level: LevelNodes | None = None
        self.paths: Paths | None = None
        if space:
            # Only now, since it loads SciPy. An uncertain level is one more shock of each path.
            from curtate_core.portfolio.paths.choosing import chosen_paths

            self.paths = chosen_paths(space, self.scenarios, self._totals.moments)
        elif mortality_std:
            self.level = with_uncertain_level(self.scenarios, mortality_std, self._totals.probe)
        if nodes := self.paths or self.level:
            self.scenarios = nodes.scenarios
            self.warnings += nodes.warnings
        self.weights = floats([scenario.weight for scenario in self.scenarios])
        self.weights /= self.weights.sum()

    def __getstate__(self) -> dict[str, Any]:
        # A worker needs the builders only, and builds its own scenarios from them.
        kept = {key: value for key, value in vars(self).items() if key not in ("book", "sample")}
        return kept | {"_sums": None}

    @property
    def builders(self) -> list[BlockBuilder]:
        return self._totals.builders

    def conditions(self, scenario: Scenario) -> Conditions:
        return self._totals.conditions(scenario)

    def total(self, index: int) -> Total:
        """The total in one scenario."""
        scenario = self.scenarios[index]
        return self._totals.kept(scenario.key if isinstance(scenario, Path) else index, scenario)

    def blur(self, index: int) -> float:
        """How far, in money, that scenario's true total can be from the one that is valued."""
        return self.total(index).blur

    def in_groups(
        self,
        job: Callable[["Model", Sequence[int]], Result],
        doing: str,
        *,
        result_bytes: float = 0,
        is_thread_safe: bool = True,
    ) -> list[Result]:
        """`job(model, indices)` for groups of scenarios: on the caller's executor, or else on threads."""
        groups = grouped(range(len(self.scenarios)), result_bytes)
        is_thread_safe &= self._totals.is_thread_safe
        return each(partial(job, self), groups, doing, self, book=self._totals, is_thread_safe=is_thread_safe)

    def in_each(
        self, job: Callable[["Model", int], Result], doing: str, *, is_thread_safe: bool = True
    ) -> list[Result]:
        """`job(model, index)` for each scenario. Sums are taken on the way, to spare building each total twice."""
        found = self.in_groups(
            partial(_with_sums, job, self.total(0).mean),
            doing,
            result_bytes=_SUMS_SHARE * self._totals.bytes_a_total,
            is_thread_safe=is_thread_safe,
        )
        cells = [floats(sum(terms)) for terms in zip(*(sums.cells for _, sums in found), strict=True)]
        self._sums = _Sums(np.concatenate([sums.summaries for _, sums in found]), cells)
        return [result for results, _ in found for result in results]

    @property
    def _summed(self) -> _Sums:
        if self._sums is None:
            self.in_each(_nothing, "Valuing scenarios")
        assert self._sums is not None
        return self._sums

    @cached_property
    def sample(self) -> "Sample | None":
        """What a trend's paths say of their own sampling."""
        return (
            self.paths.sample(np.column_stack((self.summaries.means, self.summaries.variances)))
            if self.paths
            else None
        )

    @property
    def integral(self) -> Integral | None:
        """How to bound the cdf, where the scenarios stand for a continuous risk."""
        if self.sample:
            return self.sample.integral
        return self.level.integral if self.level else None

    @property
    def summaries(self) -> Summaries:
        rows = self._summed.summaries if len(self.scenarios) > 1 else floats([_summary_of(self.total(0))])
        return Summaries(*rows.T)

    def variances(self) -> tuple[float, float]:
        """The variance within scenarios, which diversifies, and that between them, which does not."""
        means, variances, _, _ = self.summaries
        return float(self.weights @ variances), float(self.weights @ (means - self.mean) ** 2)

    def shared_variance(self) -> SharedVariance:
        """The variance between scenarios, by its source."""
        if self.sample:
            return self.sample.shared_variance()
        if self.level:
            return self.level.shared_variance(self.summaries.means, self.weights)
        return SharedVariance(self.variances()[1])

    @property
    def mean(self) -> float:
        means = self.summaries.means
        return float(means[0] + self.weights @ (means - means[0]))

    def cumulants(self, order: int) -> Floats:
        if len(self.scenarios) == 1:
            return self.total(0).cumulants(order)
        if order <= 2:
            return floats([self.mean, sum(self.variances())][:order])
        own = floats(self.in_each(partial(_cumulants, order), "Valuing scenarios"))
        # Cumulants do not mix, but moments about one point do. `own` has the shape (scenarios, order).
        own[:, 0] -= self.mean
        central = moments_about(np.vstack((np.zeros(len(own)), own.T))) @ self.weights
        return floats(np.append(self.mean, from_moments(central)[2:]))

    def person_moments(self) -> tuple[Floats, Floats]:
        """On each person's first census row, the expected value and the covariance with the total. Others have 0."""
        means, covariances = np.zeros((2, self.book.size))
        moved = float(self.weights @ (self.summaries.means - self.summaries.means[0]))
        for builder, (mean, variance, product) in zip(self.builders, self._summed.cells, strict=True):
            rows, own_means = builder.by_person(mean, np.zeros(len(mean)))
            _, own_covariances = builder.by_person(product - mean * moved, variance)
            means[rows], covariances[rows] = own_means, own_covariances
        return means, covariances

    def row_moments(self) -> tuple[Floats, Floats]:
        """For each census row, its expected value and its covariance with the total."""
        means, covariances = self.person_moments()
        if self.book.linked is not None:
            rows = np.concatenate([builder.linked_rows for builder in self.builders])
            found = self.in_groups(
                partial(_linked_sums, self.summaries.means - self.mean),
                "Valuing each policy",
                result_bytes=16 * len(rows),
            )
            means[rows], covariances[rows] = floats(sum(found))
        return means, covariances
