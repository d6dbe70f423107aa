"""A book under its shared basis: everything behind a Portfolio."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from curtate_core.contracts.book import Book
from curtate_core.contracts.plausibility import doubts_about
from curtate_core.distributions.mixture import Integral
from curtate_core.engine.blocks.block import BlockBuilder
from curtate_core.engine.blocks.risk_block import RiskBuilder
from curtate_core.engine.numerics.cumulants import from_moments, moments_about
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.total import Total
from curtate_core.shared_risks.quadrature import Quadrature, can_integrate
from curtate_core.shared_risks.risks import Scenarios, SharedBasis, SharedRisks
from curtate_core.shared_risks.totals import Totals
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.parallel import each, grouped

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


class Rule(Protocol):
    """A rule of integration over the shared risks: the `scenarios` to value, and the error of valuing only those."""

    scenarios: Scenarios
    warnings: tuple[str, ...]

    def integral(self, moments: Floats) -> Integral | None:
        """From each scenario's mean and variance, with shape (scenarios, 2). It is None if the rule is exact."""

    def variances(self, means: Floats) -> dict[str, float]:
        """The variance of the scenarios' means, split among the risks by name."""


def _rule_for(totals: Totals) -> Rule:
    if can_integrate(totals.risks):
        return Quadrature(totals.risks, totals.moments)
    # Only now, since it loads SciPy.
    from curtate_core.shared_risks.sampling import Sampling

    return Sampling(totals.risks, totals.moments)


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
    """`scenarios` are those that stand for the shared risks, each with its entry of `weights`."""

    def __init__(self, book: Book, basis: SharedBasis) -> None:
        self.book, self.basis, self.lives = book, basis, book.lives
        self.risks = SharedRisks(basis, book)
        self.builders, about_mortality = _builders_of(book)
        self._totals = Totals(self.builders, self.risks)
        self._sums: _Sums | None = None
        self._rule = _rule_for(self._totals)
        self.scenarios, self.weights = self._rule.scenarios, self._rule.scenarios.weights
        about_trend = basis.trend.warnings if basis.trend else ()
        self.warnings = (*doubts_about(book), *about_mortality, *about_trend, *self._rule.warnings)

    def __getstate__(self) -> dict[str, Any]:
        # A worker needs only the scenarios and the totals, which hold the builders.
        left_out = ("book", "basis", "builders", "risks", "_rule", "integral")
        return {key: value for key, value in vars(self).items() if key not in left_out} | {"_sums": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.builders, self.risks, self.basis = (
            self._totals.builders,
            self._totals.risks,
            self._totals.risks.basis,
        )

    def conditions(self, scenario: Scenarios) -> Conditions:
        return self.risks.conditions(scenario)

    def total(self, index: int) -> Total:
        """The total in one scenario."""
        return self._totals.total(self.scenarios[index])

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
    def integral(self) -> Integral | None:
        """How to bound the cdf, where the scenarios stand for a continuous risk."""
        return self._rule.integral(np.column_stack(self.summaries[:2]))

    @property
    def summaries(self) -> Summaries:
        rows = self._summed.summaries if len(self.scenarios) > 1 else floats([_summary_of(self.total(0))])
        return Summaries(*rows.T)

    def variances(self) -> tuple[float, float]:
        """The variance within scenarios, which diversifies, and that between them, which does not."""
        means, variances, _, _ = self.summaries
        return float(self.weights @ variances), float(self.weights @ (means - self.mean) ** 2)

    def shared_variances(self) -> dict[str, float]:
        """The variance between scenarios, by the name of its risk."""
        return self._rule.variances(self.summaries.means)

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
