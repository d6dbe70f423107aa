"""What a result says of the portfolio itself, whatever the method."""

import numpy as np

from curtate_core.contracts.benefit import benefit_name
from curtate_core.contracts.book import Book
from curtate_core.contracts.from_policies import ONE_YEAR
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.origin import Labels
from curtate_core.results import BenefitTotal, Member, PortfolioSummary, VarianceSplit

_MEMBERS = 20
_INDEPENDENT = "This assumes independent lives and a known basis."


def _benefits(book: Book) -> tuple[BenefitTotal, ...]:
    totals = []
    if policies := book.policies:
        names = np.array([benefit_name(cover.benefit) for cover in policies.covers])
        lives, amounts = (
            np.bincount(policies.cover, weights, len(names))
            for weights in (policies.counts, policies.counts * policies.amounts)
        )
        totals = [
            (name, lives[names == name].sum(), amounts[names == name].sum()) for name in dict.fromkeys(names)
        ]
    if risks := book.risks:
        totals.append((ONE_YEAR, risks.counts.sum(), risks.counts @ risks.death_benefit))
    return tuple(BenefitTotal(benefit=str(name), lives=int(n), amount=float(sum)) for name, n, sum in totals)


def _split(model: Model) -> VarianceSplit | None:
    if len(model.scenarios) == 1:
        return None
    own, shared = model.variances()
    # In a book k times as large, the first part is k times as large and the second k^2 times.
    equal_at = model.lives * own / shared if shared > 1e-24 * model.mean**2 else None
    return VarianceSplit(
        scenarios=len(model.scenarios), diversifiable=own, shared=shared, break_even_lives=equal_at
    )


def summary_of(model: Model) -> PortfolioSummary:
    (mean, variance), ages = model.cumulants(2), model.ages()
    return PortfolioSummary(
        lives=model.lives,
        mean=float(mean),
        std=float(np.sqrt(variance)),
        rows=model.book.size,
        youngest=min(ages, default=None),
        oldest=max(ages, default=None),
        benefits=_benefits(model.book),
        variance_split=_split(model),
    )


def assumptions(model: Model) -> tuple[str, ...]:
    return (_INDEPENDENT,) if len(model.scenarios) == 1 else ()


def riskiest(model: Model, labels: Labels) -> tuple[Member, ...]:
    means, covariances = model.row_moments()
    if (variance := covariances.sum()) <= 0:
        return ()
    wanted = min(_MEMBERS, len(covariances))
    # Ties go to the earlier row, the same on every machine.
    rows = np.flatnonzero(covariances >= np.partition(covariances, -wanted)[-wanted])
    rows = rows[np.argsort(-covariances[rows], kind="stable")[:wanted]]
    rows, counts = rows[covariances[rows] > 0], model.row_counts()
    return tuple(
        Member(
            id=name, lives=int(counts[row]), mean=float(means[row]), share=float(covariances[row] / variance)
        )
        for name, row in zip(labels.ids(rows), rows, strict=True)
    )
