"""`curtate life`: one life or couple, from flags."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import attrs
import numpy as np
from typer import Option

import curtate
from curtate._analysis.arguments import parse_levels
from curtate._analysis.comparing import valued
from curtate._analysis.extras import Extras
from curtate._analysis.questions.answers import horizon_note
from curtate._analysis.questions.price import equivalence_factor
from curtate._analysis.reserves import reserves_at
from curtate._cli.answering import recorded
from curtate._cli.flags import BasisFlags, Saving, repeated
from curtate._cli.one_policy import PolicyFlags, policy_of
from curtate._cli.streams import Output
from curtate._dispatch.choice import choose
from curtate._inputs.basis import resolve
from curtate_core import CensusFormat, Fitted, InputError, Life, Policy, Portfolio, PresentValue
from curtate_core.contracts.benefit import legs_of
from curtate_core.contracts.book import Policies
from curtate_core.contracts.contradictions import years_on_deferred_table
from curtate_core.contracts.plausibility import idle_options, notes_about
from curtate_core.portfolio.portfolio import model_of
from curtate_io.basis.resolve import ResolvedBasis
from curtate_reports import answer_formats, write_life

_CONFIDENCES = (0.5, 0.7, 0.9)
_LEVELS = (0.05, 0.5, 0.95, 0.995)
_OF_A_LEVEL = ("level", "reserve", "contingency", "tvar", "error")
_IN_RANGES = "Continuous payments have no list of outcomes, so these are the middles of narrow ranges."
_NO_CENSUS = "The basis file's [census] is not used, since there is no census. Give any defaults as flags."


def _measures(portfolio: Portfolio, value: Fitted, levels: list[float]) -> dict[str, Any]:
    """Under the keys of the JSON. A certain value has no skewness."""
    mean, variance, third = portfolio.cumulants(3).tolist()
    intervals = ((confidence, *value.interval(confidence)) for confidence in _CONFIDENCES)
    return {
        "mean": mean,
        "std": variance**0.5,
        "dispersion": value.dispersion(),
        "skewness": third / variance**1.5 if variance else None,
        "intervals": [dict(zip(("confidence", "low", "high"), it, strict=True)) for it in intervals],
        "levels": [{key: getattr(it, key) for key in _OF_A_LEVEL} for it in reserves_at(value, levels, mean)],
    }


def _valued(policy: Policy, resolved: ResolvedBasis) -> tuple[Portfolio, Fitted]:
    """On a single basis the distribution is the policy's own, which can list its outcomes."""
    shared = {name: getattr(resolved, name) for name in ("scenarios", "trend", "economy")}
    shared |= {"mortality_std": resolved.basis.mortality_std, "horizon": resolved.basis.horizon}
    portfolio = Portfolio([policy], resolved.interest, inflation=resolved.inflation, **shared)
    if any(shared.values()) or not resolved.interest:
        return portfolio, curtate.distribution(portfolio)
    return portfolio, curtate.present_value(policy, resolved.interest, inflation=resolved.inflation)


def _at_equivalence(terms: PolicyFlags, resolved: ResolvedBasis) -> Policy:
    """The policy with the premium that the equivalence principle gives."""
    if terms.columns.premium is not None:
        raise InputError("--solve-premium finds the premium. Leave out --premium, or --solve-premium.")
    # A trial premium of the size of the amount keeps the most digits.
    trial = attrs.evolve(terms.columns, premium=float(terms.columns.amount or 1))
    policy = policy_of(attrs.evolve(terms, columns=trial), resolved)
    return attrs.evolve(policy, premium=policy.premium * equivalence_factor(_valued(policy, resolved)[0])[0])


def _age_and_expectancy(policies: Policies) -> dict[str, float | None]:
    """The complete expectation of life, or of a status: the value of 1 a year, paid without interest.

    It is on the life's own mortality, with any improvement and multiplier, and without shared risks.
    """

    def years(life: Any, **span: Any) -> float:
        # The mean of payments in advance and in arrears is the trapezium rule, by month.
        annuities = (
            curtate.Annuity(frequency=12, timing=timing, **span) for timing in ("advance", "arrears")
        )
        return Portfolio([Policy(annuity, life, amount=0.5) for annuity in annuities], 0).mean()

    life = policies.life(0)
    if not isinstance(life, Life):
        return {"age": None, "life_expectancy": years(life)}
    life = attrs.evolve(life, spouse=None, proportion_married=1)
    if life.deferred_table and (wait := float(years_on_deferred_table(policies, None)[1][0])):
        before = attrs.evolve(life, mortality=life.deferred_table, deferred_table=None)
        return {"age": life.age, "life_expectancy": years(before, term=wait) + years(life, deferral=wait)}
    return {"age": life.age, "life_expectancy": years(life)}


def _outcomes(value: Fitted) -> list[dict[str, float]]:
    if not isinstance(value, PresentValue):
        raise InputError("--outcomes cannot be listed with a shared risk or a horizon. Leave one out.")
    listed = value.outcomes()
    rows = np.column_stack((listed.values, listed.probabilities, listed.cdf(listed.values))).tolist()
    return [dict(zip(("value", "probability", "cdf"), row, strict=True)) for row in rows]


def _is_continuous(policy: Policy) -> bool:
    """Whether any payment is continuous. A benefit with no legs can say so only by its own `frequency`."""
    terms: Sequence[object] = legs_of(policy.benefit) or (policy.benefit,)
    return any(str(getattr(term, "frequency", None)) == "continuous" for term in terms)


def life(
    *,
    terms: PolicyFlags,
    basis: BasisFlags,
    level: Annotated[list[str] | None, repeated("P", "A quantile to show.")] = None,
    outcomes: Annotated[bool, Option("--outcomes", help="Lists each value with its probability.")] = False,
    solve_premium: Annotated[
        bool, Option("--solve-premium", help="Finds the premium that makes the mean 0, and values with it.")
    ] = False,
    saving: Saving,
) -> Output:
    """One life or couple, with no census."""
    format = saving.built_in_format(answer_formats("life"))
    levels, chosen = parse_levels(level or _LEVELS), basis.chosen()
    resolved = resolve(attrs.evolve(chosen, census=CensusFormat()))
    policy = _at_equivalence(terms, resolved) if solve_premium else policy_of(terms, resolved)
    saving.spare(Path(file.name) for file in resolved.inputs)
    portfolio, value = _valued(policy, resolved)
    model, measures = model_of(portfolio), _measures(portfolio, value, levels)
    rows = _outcomes(value) if outcomes else []
    doubts = (*value.warnings, *model.warnings, *resolved.warnings)
    notes = (*resolved.notes, *notes_about(model.book.policies), *idle_options(model.book, resolved.basis))
    notes += horizon_note(resolved.basis.horizon)
    if chosen.census != resolved.basis.census:
        doubts += (_NO_CENSUS,)
    if outcomes and _is_continuous(policy):
        doubts += (_IN_RANGES,)
    measures = {"premium": policy.premium, **measures} if solve_premium else measures
    assert model.book.policies
    measures |= _age_and_expectancy(model.book.policies)
    content = {**measures, "outcomes": rows, "notes": notes, "warnings": doubts}
    drawn = partial(valued, portfolio, levels, [choose("exact")], Extras(), against_exact=False)
    record = recorded(content, resolved.record, resolved.inputs, resolved.tables)
    return saving.deliver(Output(write_life(format, record, drawn), doubts))
