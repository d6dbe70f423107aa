"""A book under its interest and scenarios: everything behind a Portfolio."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from curtate_core.assumptions.interest import YieldCurve, as_curve
from curtate_core.assumptions.scenarios import Scenario
from curtate_core.cells.valuer import Valuer, is_scheduled
from curtate_core.contracts.lives import people
from curtate_core.portfolio.book import Book, Policies
from curtate_core.portfolio.cumulants import from_moments, moments_about
from curtate_core.portfolio.doubts import doubts_about
from curtate_core.portfolio.holdings import Holdings
from curtate_core.portfolio.independent import Independent
from curtate_core.portfolio.row_blocks import PremiumRows, RiskRows
from curtate_core.portfolio.uncertain_level import LevelNodes, with_uncertain_level
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_core.support.errors import InputError
from curtate_core.support.parallel import each, grouped

Result = TypeVar("Result")
Part = Holdings | PremiumRows | RiskRows

_BYTES_KEPT = 5e8


def _policy_parts(policies: Policies) -> list[Part]:
    covers, premiums = policies.covers, policies.premiums
    units = [(cover, 1.0, 0.0) for cover in covers]
    if premiums is None:
        return [Holdings(units, policies.cover, policies.amounts, policies.counts, policies.rows)]
    parts: list[Part] = []
    unit, amounts, held = policies.cover.copy(), policies.amounts.copy(), np.ones(len(premiums), dtype=bool)
    paying = np.flatnonzero(premiums > 0)
    paying = paying[np.argsort(unit[paying], kind="stable")]
    for rows in filter(len, np.split(paying, np.flatnonzero(np.diff(unit[paying])) + 1)):
        cover, sums = covers[unit[rows[0]]], np.column_stack((amounts[rows], premiums[rows]))
        benefit = cover.benefit
        if not is_scheduled(benefit):
            raise InputError(f"The benefit {benefit!r} takes no premium. Remove it.", column="premium")
        if benefit.frequency != "continuous" and getattr(cover.life, "spouse", None) is None:
            parts.append(PremiumRows(cover, benefit, sums, policies.counts[rows], policies.rows[rows]))
            held[rows] = False
        else:
            # These have no short list of outcomes, so each ratio of premium to amount is a cell of its own.
            amounts[rows] = sums.max(axis=1)
            ratios, which = np.unique(sums / amounts[rows, None], axis=0, return_inverse=True)
            unit[rows] = len(units) + which.ravel()
            units += [(cover, float(amount), float(premium)) for amount, premium in ratios]
    if held.any():
        used, unit = np.unique(unit[held], return_inverse=True)
        parts.append(
            Holdings(
                [units[i] for i in used], unit, amounts[held], policies.counts[held], policies.rows[held]
            )
        )
    return parts


class _Sums(NamedTuple):
    """For some scenarios: each one's mean, variance and support; and weighted sums for each part's units."""

    totals: Floats
    units: list[Floats]


def _sums(start: float, model: "Model", indices: Sequence[int]) -> _Sums:
    """Totals are measured from `start`, so that a large certain part does not cost the covariances their digits."""
    totals, units = [], [floats(0)] * len(model.parts)
    for index in indices:
        total, weight = model.independent(index), model.weights[index]
        totals.append((*total.cumulants(2), *total.support))
        moments = (block.unit_moments() for block in total.blocks)
        terms = (
            weight * np.stack((mean, variance, mean * (total.mean - start))) for mean, variance in moments
        )
        units = [so_far + term for so_far, term in zip(units, terms, strict=True)]
    return _Sums(floats(totals), units)


def _cumulants(order: int, model: "Model", indices: Sequence[int]) -> list[Floats]:
    return [model.independent(index).cumulants(order) for index in indices]


class Model:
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
        self.book, self.interest, self.given, self.mortality_std = (
            book,
            interest,
            tuple(scenarios),
            mortality_std,
        )
        self.lives = int(sum(part.counts.sum() for part in book.parts))
        self.parts = [] if book.policies is None else _policy_parts(book.policies)
        if book.risks is not None:
            self.parts.append(RiskRows(book.risks, book.risks.counts, book.risks.rows))
        self._kept: dict[int, Independent] = {}
        self.scenarios = tuple(scenario for scenario in scenarios if scenario.weight) or (Scenario(1),)
        self.warnings = doubts_about(book.policies.covers) if book.policies else ()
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
        # A worker needs the sorted parts only, and builds its own scenarios from them.
        return {key: value for key, value in vars(self).items() if key not in ("book", "_summed")} | {
            "_kept": {}
        }

    def _build(self, scenario: Scenario) -> Independent:
        valuer = Valuer(scenario.interest or self.interest or as_curve(0), scenario.mortality_multiplier)
        return Independent([part.block(valuer) for part in self.parts])

    def independent(self, index: int) -> Independent:
        """The total in one scenario. Scenarios are kept while they fit in memory, and the latest always."""
        if index not in self._kept:
            if self._kept and (len(self._kept) + 1) * sum(part.weight for part in self.parts) > _BYTES_KEPT:
                self._kept.popitem()
            self._kept[index] = self._build(self.scenarios[index])
        return self._kept[index]

    def in_groups(self, job: Callable[["Model", Sequence[int]], Result], doing: str) -> list[Result]:
        """`job(model, indices)` for groups of scenarios, on the caller's executor if there is one."""
        return each(partial(job, self), grouped(range(len(self.scenarios))), doing, shared=self)

    @cached_property
    def _summed(self) -> _Sums:
        found = self.in_groups(partial(_sums, self.independent(0).mean), "Valuing scenarios")
        units = [floats(sum(terms)) for terms in zip(*(sums.units for sums in found), strict=True)]
        return _Sums(np.concatenate([sums.totals for sums in found]), units)

    @property
    def totals(self) -> Floats:
        """For each scenario: the mean, the variance, and the least and greatest possible total."""
        if len(self.scenarios) > 1:
            return self._summed.totals
        return floats([(*self.independent(0).cumulants(2), *self.independent(0).support)])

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
            return self.independent(0).cumulants(order)
        if order <= 2:
            return floats([self.mean, sum(self.variances())][:order])
        own = floats(
            [row for rows in self.in_groups(partial(_cumulants, order), "Valuing scenarios") for row in rows]
        )
        own[:, 0] -= self.mean
        central = moments_about(np.vstack((np.zeros(len(own)), own.T))) @ self.weights
        return floats(np.append(self.mean, from_moments(central)[2:]))

    def row_moments(self) -> tuple[Floats, Floats]:
        """For each census row, its expected value and its covariance with the total."""
        means, covariances = np.zeros((2, self.book.size))
        moved = float(self.weights @ (self.totals[:, 0] - self.totals[0, 0]))
        for part, (mean, variance, product) in zip(self.parts, self._summed.units, strict=True):
            rows, means[rows] = part.spread(mean, np.zeros(len(mean)))
            covariances[rows] = part.spread(product - mean * moved, variance)[1]
        return means, covariances

    def row_counts(self) -> Ints:
        counts = np.zeros(self.book.size, dtype=np.int64)
        for part in self.book.parts:
            counts[part.rows] = part.counts
        return counts

    def ages(self) -> list[float]:
        covers = self.book.policies.covers if self.book.policies else ()
        return [float(people(cover.life)[0].age) for cover in covers]
