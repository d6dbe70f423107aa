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
from curtate_core.shared_risks.estimator import Estimator, hermite_moments
from curtate_core.shared_risks.model_points import ORDER
from curtate_core.shared_risks.quadrature import Quadrature, can_integrate
from curtate_core.shared_risks.risks import Moments, Scenarios, SharedBasis, SharedRisks
from curtate_core.shared_risks.short_cut import ShortCut, short_cut_for
from curtate_core.shared_risks.totals import Totals
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_core.support.parallel import each, grouped, running_on

Result = TypeVar("Result")

_VALUING = "Valuing scenarios"


def _builders_of(book: Book) -> tuple[list[BlockBuilder], list[str]]:
    """Also any warnings about the mortalities."""
    builders: list[BlockBuilder] = []
    warnings: list[str] = []
    if book.policies is not None:
        # Only now, since it loads Numba.
        from curtate_core.engine.blocks.active_members import builders_with_members

        builders, warnings = builders_with_members(book.policies, book.linked)
    if book.risks is not None:
        builders.append(RiskBuilder(book.risks, book.linked))
    return builders, warnings


class Rule(Protocol):
    """A rule of integration over the shared risks: the `scenarios` to value, and the error of valuing only those."""

    warnings: tuple[str, ...]
    # The error that a short cut's moments may add, as a share of the standard deviation.
    spare_error: float

    @property
    def scenarios(self) -> Scenarios: ...

    def dense(self) -> Scenarios:
        """Enough scenarios for their means alone to trace out a smooth distribution."""

    def integral(self, moments: Floats) -> Integral | None:
        """From each scenario's mean and variance, with shape (scenarios, 2). It is None if the rule is exact."""

    def central_means(self, means: Floats) -> Floats:
        """From each scenario's mean, about that of each alternative."""

    def variance_by_year(self, years: int) -> Floats:
        """As `Model.shared_variance_by_year`."""

    def variances(self, means: Floats) -> dict[str, float]:
        """The variance of the scenarios' means, split among the risks by name."""


def _rule_for(totals: Totals, moments: Moments) -> Rule:
    if can_integrate(risks := totals.risks):
        return Quadrature(risks, moments, totals.total)
    # Only now, since it loads SciPy.
    from curtate_core.shared_risks.sampling import Sampling

    return Sampling(risks, moments, totals.total)


class Summaries(NamedTuple):
    """For each scenario: the total's mean and variance, its least and greatest possible value, and its shape."""

    means: Floats
    variances: Floats
    lows: Floats
    highs: Floats
    shapes: Floats


def _summary_in(model: "Model", index: int) -> tuple[float, ...]:
    return *model.total(index).support, *model.total(index).cumulants(ORDER)


def _cumulants_in(order: int, model: "Model", index: int) -> Floats:
    return model.total(index).cumulants(order)


def _of_cells(mean: float, model: "Model", index: int) -> Floats:
    """Each cell's mean, its variance, the total's distance from `mean`, and that times its mean. Shape (4, cells)."""
    total = model.total(index)
    means, variances = np.hstack([block.cell_moments() for block in total.blocks])
    move = np.full(len(means), total.mean - mean)
    return np.stack((means, variances, move, means * move))


def _of_linked_rows(mean: float, model: "Model", index: int) -> Floats:
    """Their means, and what this scenario adds to their covariances with the total, whose overall mean is `mean`."""
    conditions = model.conditions(model.scenarios[index])
    means, covariances = np.hstack([own.linked_moments(conditions) for own in model.builders])
    return np.stack((means, covariances + means * (model.total(index).mean - mean)))


def _one_by_one(
    job: Callable[["Model", int], Result], model: "Model", indices: Sequence[int]
) -> list[Result]:
    return [job(model, index) for index in indices]


def _weighted_sum(job: Callable[["Model", int], Floats], model: "Model", indices: Sequence[int]) -> Floats:
    return floats(sum(model.averaging_weights[index] * job(model, index) for index in indices))


class Model:
    """`scenarios` are those that stand for the shared risks, each with its entry of `weights`."""

    def __init__(self, book: Book, basis: SharedBasis) -> None:
        self.book, self.basis, self.lives = book, basis, book.lives
        builders, about_mortality = _builders_of(book)
        self._totals = Totals(builders, SharedRisks(basis, book))
        self._estimator = Estimator(self._totals)
        with running_on(None):
            self._rule = _rule_for(self._totals, self._estimator.moments)
        self.scenarios = self._rule.scenarios
        self.weights = self.scenarios.weights
        about_risks = [text for own in self.risks.models for text in own.warnings]
        about_risks += self.risks.unused(book)
        self.warnings = (*doubts_about(book), *about_mortality, *about_risks, *self._rule.warnings)

    def __getstate__(self) -> dict[str, Any]:
        # A worker needs only the scenarios and the totals, which hold the builders. A method there may call
        # `curtate.distribution`, which gives the warnings.
        kept = ("lives", "warnings", "scenarios", "weights", "averaging_weights", "_totals")
        return {key: value for key, value in vars(self).items() if key in kept}

    @property
    def builders(self) -> list[BlockBuilder]:
        return self._totals.builders

    @property
    def risks(self) -> SharedRisks:
        return self._totals.risks

    def conditions(self, scenario: Scenarios) -> Conditions:
        return self.risks.conditions(scenario)

    def total(self, index: int) -> Total:
        """The total in one scenario."""
        return self._totals.total(self.scenarios[index])

    @cached_property
    def short_cut(self) -> ShortCut | None:
        """Estimates for every scenario from a few, or None if all are valued in full."""
        with running_on(None):
            return short_cut_for(self._estimator, self.scenarios, self._rule.spare_error)

    @cached_property
    def averaging_weights(self) -> Floats:
        """The weights for an average over the scenarios. Under the short cut, all but a few are 0."""
        with running_on(None):
            return self.short_cut.averaging_weights() if self.short_cut else self.weights

    def in_groups(
        self,
        job: Callable[["Model", Sequence[int]], Result],
        doing: str,
        *,
        among: Ints | None = None,
        result_bytes: float = 0,
        is_thread_safe: bool = True,
    ) -> list[Result]:
        """`job(model, indices)` for groups of scenarios: on the caller's executor, or else on threads.

        By default they are those that have `averaging_weights`.
        """
        among = np.flatnonzero(self.averaging_weights) if among is None else among
        groups = grouped(among.tolist(), result_bytes)
        is_thread_safe &= self._totals.is_thread_safe
        return each(partial(job, self), groups, doing, self, book=self._totals, is_thread_safe=is_thread_safe)

    def in_each(
        self,
        job: Callable[["Model", int], Result],
        doing: str,
        *,
        among: Ints | None = None,
        is_thread_safe: bool = True,
    ) -> list[Result]:
        """`job(model, index)` for every scenario, or for those that it is `among`."""
        among = np.arange(len(self.scenarios)) if among is None else among
        found = self.in_groups(partial(_one_by_one, job), doing, among=among, is_thread_safe=is_thread_safe)
        return [result for results in found for result in results]

    def averaged(self, job: Callable[["Model", int], Floats], doing: str, result_bytes: float) -> Floats:
        """The weighted average of `job(model, index)` over the scenarios."""
        return floats(sum(self.in_groups(partial(_weighted_sum, job), doing, result_bytes=result_bytes)))

    @cached_property
    def integral(self) -> Integral | None:
        """How to bound the cdf, where the scenarios stand for a continuous risk."""
        return self._rule.integral(np.column_stack(self.summaries[:2]))

    @cached_property
    def summaries(self) -> Summaries:
        if short_cut := self.short_cut:
            lows, highs = short_cut.supports
            return Summaries(short_cut.means, short_cut.stds**2, lows, highs, short_cut.shapes)
        lows, highs, *cumulants = floats(self.in_each(_summary_in, _VALUING)).T
        return Summaries(cumulants[0], cumulants[1], lows, highs, hermite_moments(np.transpose(cumulants)))

    def variances(self) -> tuple[float, float]:
        """The variance within scenarios, which diversifies, and that between them, which does not."""
        means, variances = self.summaries[:2]
        return float(self.weights @ variances), float(self.weights @ (means - self.mean) ** 2)

    def shared_variances(self) -> dict[str, float]:
        """The variance between scenarios, by the name of its risk."""
        return self._rule.variances(self.summaries.means)

    def shared_variance_by_year(self, years: int) -> Floats:
        """How much of the variance of the scenarios' means is learnt in each year, if they were linear in the shocks.

        The first year's entry is not whole: it may leave out the given scenarios and the level.
        """
        return self._rule.variance_by_year(years)

    @property
    def mean(self) -> float:
        means = self.summaries.means
        return float(means[0] + self.weights @ (means - means[0]))

    def cumulants(self, order: int) -> Floats:
        if len(self.scenarios) == 1:
            return self.total(0).cumulants(order)
        if order <= 2:
            return floats([self.mean, sum(self.variances())][:order])
        job = partial(_cumulants_in, order)
        own = self.short_cut.cumulants(order) if self.short_cut else floats(self.in_each(job, _VALUING))
        # Cumulants do not mix, but moments about one point do. `own` has the shape (scenarios, order).
        own[:, 0] -= self.mean
        central = moments_about(np.vstack((np.zeros(len(own)), own.T))) @ self.weights
        return floats(np.append(self.mean, from_moments(central)[2:]))

    def file_error(self) -> Callable[[Floats], Floats] | None:
        """For the paths of a file, which are only a sample: the 99% error that this gives the reserve at any level."""
        if self.risks.counts[-1] == 1 or not self.risks.basis.given_paths:
            return None
        from curtate_core.shared_risks.sampling_error import error_of_a_file

        means, variances = self.summaries[:2]
        if len(self.risks.weights) > self.risks.counts[-1] or self.risks.size:
            # The other risks add about the same variance on every path.
            of_paths = self._rule.central_means(means) * self.risks.weights
            means = of_paths.reshape(-1, self.risks.counts[-1]).sum(axis=0) * self.risks.counts[-1]
            variances = np.full(len(means), max(sum(self.variances()) - means.var(), 0))
        return partial(error_of_a_file, means, variances)

    def means_alone(self) -> tuple[Floats, Floats]:
        """The distribution of the expected total, given the shared risks: its values and their probabilities."""
        if not self.risks.size:
            return self.summaries.means, self.weights
        with running_on(None):
            dense = self._rule.dense()
            found = short_cut_for(self._estimator, dense, self._rule.spare_error)
            return found.means if found else self._estimator.in_full(dense)[:, 0], dense.weights

    @cached_property
    def _cell_moments(self) -> Floats:
        return self.averaged(partial(_of_cells, self.mean), "Valuing each person", 32 * self.book.size)

    def person_moments(self) -> tuple[Floats, Floats]:
        """On each person's first census row, the expected value and the covariance with the total. Others have 0."""
        means, covariances = np.zeros((2, self.book.size))
        ends = np.cumsum(self._totals.cells)
        by_builder = np.hsplit(self._cell_moments, ends[:-1])
        for builder, (mean, variance, move, product) in zip(self.builders, by_builder, strict=True):
            rows, own_means = builder.by_person(mean, np.zeros(len(mean)))
            means[rows], covariances[rows] = own_means, builder.by_person(product - mean * move, variance)[1]
        return means, covariances

    def row_moments(self) -> tuple[Floats, Floats]:
        """For each census row, its expected value and its covariance with the total."""
        means, covariances = self.person_moments()
        if self.book.linked is not None:
            rows = np.concatenate([builder.linked_rows for builder in self.builders])
            job = partial(_of_linked_rows, self.mean)
            means[rows], covariances[rows] = self.averaged(job, "Valuing each policy", 16 * len(rows))
        return means, covariances
