"""What a result says of the portfolio itself, whatever the method."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from curtate_core.assumptions.random_models import Economy, Trend, plain_parameters
from curtate_core.contracts.book import Book
from curtate_core.contracts.from_policies import ONE_YEAR
from curtate_core.contracts.service import payroll_of
from curtate_core.portfolio.model import Model
from curtate_core.results import (
    BenefitTotal,
    EconomyUsed,
    PortfolioSummary,
    Service,
    TrendUsed,
    VarianceSplit,
)
from curtate_core.shared_risks.alone import economic_risks
from curtate_core.support.arrays import floats
from curtate_core.support.messages import message
from curtate_core.terms.service import FUTURE_SERVICE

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


def _service(model: Model) -> Service | None:
    book, policies = model.book, model.book.policies
    if policies is None or not policies.covers.in_service.any():
        return None
    serving = policies.take(np.flatnonzero(policies.covers.in_service[policies.cover]))
    years, payroll = policies.covers.future_service[serving.cover], payroll_of(book, serving)
    counted = " and ".join(name for name, own in FUTURE_SERVICE.items() if own in years)
    return Service(
        counted=counted,
        members=int(book.counts[np.unique(book.first_rows[serving.rows])].sum()),
        payroll=payroll,
        normal_cost_share=model.mean / payroll if counted == "next-year" and payroll else None,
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
        service=_service(model),
        has_expenses=policies is not None and policies.has_expenses,
    )


def assumptions(model: Model) -> tuple[str, ...]:
    if len(model.scenarios) == 1 and not model.risks.models:
        return (_INDEPENDENT,)
    return tuple(note for own in model.risks.models for note in own.notes)


def _record_of(used: Trend | Economy, model: Model) -> dict[str, Any]:
    error = (model.integral and model.integral.sampling_error) or 0.0
    found = {"name": used.name, "summary": used.summary, "parameters": plain_parameters(used)}
    return found | {"paths": len(model.scenarios), "seed": int(used.seed), "error": error}


def trend_used(model: Model) -> TrendUsed | None:
    return TrendUsed(**_record_of(trend, model)) if (trend := model.basis.trend) else None


def economy_used(model: Model) -> EconomyUsed | None:
    if not (economy := model.basis.economy):
        return None
    record, file_error = _record_of(economy, model), model.file_error()
    if economy.given:
        record["paths"] = len(economy.given.interest)
    record["risks"] = economic_risks(model.risks, model.book)
    return EconomyUsed(**record, sampling_error=float(file_error(floats([0.995]))[0]) if file_error else None)


def sampling_note(model: Model, is_any_estimated: bool) -> Iterator[str]:
    """What is estimated in the scenarios. `is_any_estimated` says that some method was not fitted in them all."""
    count, std = len(model.scenarios), math.sqrt(sum(model.variances())) or 1
    if model.integral and (error := model.integral.sampling_error) is not None:
        yield message("note.sampled_paths", count=count, error=error, stds=error / std)
    if (economy := economy_used(model)) and economy.sampling_error is not None:
        yield message("note.paths_in_file", economy=economy)
    if model.short_cut:
        yield message("note.short_cut", count=count)
    elif is_any_estimated:
        yield message("note.sample_of_scenarios", count=count)
