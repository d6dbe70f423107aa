"""What a result says of the portfolio itself, whatever the method."""

import numpy as np

from curtate_core.assumptions.trend import plain_parameters
from curtate_core.contracts.book import Book
from curtate_core.contracts.from_policies import ONE_YEAR
from curtate_core.portfolio.model import Model
from curtate_core.results import BenefitTotal, PortfolioSummary, TrendUsed, VarianceSplit

# A shared variance below this share of the squared mean is the rounding of floats.
_ROUNDING = 1e-24
_INDEPENDENT = "This assumes independent lives and a known basis."


def _benefits(book: Book) -> tuple[BenefitTotal, ...]:
    """A person with several kinds of benefit is among the lives of each, once."""
    totals: list[tuple[str, float, float]] = []
    if policies := book.policies:
        name_of_benefit, names = policies.benefits.names()
        name_of_row = name_of_benefit[policies.covers.benefit][policies.cover]
        lives = book.lives_by(policies.rows, name_of_row, len(names))
        amounts = np.bincount(name_of_row, policies.counts * policies.amounts, len(names))
        totals += zip(names, lives, amounts, strict=True)
    if risks := book.risks:
        lives = book.lives_by(risks.rows, np.zeros_like(risks.rows), 1)
        totals.append((ONE_YEAR, lives[0], float(risks.counts @ risks.death_benefit)))
    return tuple(
        BenefitTotal(benefit=name, lives=int(count), amount=float(amount)) for name, count, amount in totals
    )


def _split(model: Model) -> VarianceSplit | None:
    if len(model.scenarios) == 1:
        return None
    own, shared = model.variances()
    # In a book k times as large, the first part is k times as large and the second k^2 times.
    equal_at = model.lives * own / shared if shared > _ROUNDING * model.mean**2 else None
    parts = model.shared_variances()
    if model.risks.counts[0] == 1:
        del parts["given_scenarios"]
    return VarianceSplit(
        scenarios=len(model.weights), diversifiable=own, shared=shared, break_even_lives=equal_at, **parts
    )


def summary_of(model: Model) -> PortfolioSummary:
    mean, variance = model.cumulants(2)
    policies = model.book.policies
    return PortfolioSummary(
        lives=model.lives,
        mean=float(mean),
        std=float(np.sqrt(variance)),
        rows=model.book.size,
        youngest=float(policies.covers.age.min()) if policies else None,
        oldest=float(policies.covers.age.max()) if policies else None,
        benefits=_benefits(model.book),
        variance_split=_split(model),
        can_lapse=model.book.can_lapse,
    )


def assumptions(model: Model) -> tuple[str, ...]:
    if model.basis.trend:
        return model.basis.trend.notes
    return (_INDEPENDENT,) if len(model.scenarios) == 1 else ()


def trend_used(model: Model) -> TrendUsed | None:
    if not ((trend := model.basis.trend) and model.integral):
        return None
    return TrendUsed(
        name=trend.name,
        summary=trend.summary,
        paths=len(model.scenarios),
        seed=int(trend.seed),
        error=model.integral.sampling_error or 0.0,
        parameters=plain_parameters(trend),
    )


def sampling_note(model: Model) -> tuple[str, ...]:
    if not model.integral or (error := model.integral.sampling_error) is None:
        return ()
    in_stds = error / (np.sqrt(sum(model.variances())) or 1)
    return (
        f"The trend is valued on {len(model.scenarios):,} sampled paths. That moves a reserve from 5% to 99.5% by "
        f"up to about {error:,.2f}, or {in_stds:.2g} standard deviations, with 99% confidence. "
        "A stated error includes this, and so holds with the same confidence.",
    )
