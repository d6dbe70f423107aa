"""`curtate life`: one life or couple, from flags."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import attrs
import numpy as np
from typer import Option

import curtate
from curtate._analysis.arguments import parse_levels
from curtate._analysis.reserves import reserves_at
from curtate._cli.flags import BasisFlags, Saving
from curtate._cli.one_policy import Counted, Lives, Terms, policy_of
from curtate._cli.streams import Output
from curtate._inputs.basis import resolve
from curtate_core import Fitted, InputError, Policy, Portfolio, PresentValue
from curtate_core.contracts.benefit import legs_of
from curtate_core.contracts.plausibility import idle_options, notes_about
from curtate_core.portfolio.portfolio import model_of
from curtate_io.writing.plain_text import as_csv, as_json, listing, paragraphs

_CONFIDENCES = (0.5, 0.7, 0.9)
_LEVELS = (0.05, 0.5, 0.95, 0.995)


def _measures(portfolio: Portfolio, value: Fitted, levels: list[float]) -> dict[str, Any]:
    mean, variance, third = portfolio.cumulants(3).tolist()
    ends = {confidence: value.interval(confidence) for confidence in _CONFIDENCES}
    return {
        "mean": mean,
        "std": variance**0.5,
        "dispersion": value.dispersion(),
        "skewness": third / variance**1.5 if variance else None,
        "intervals": [{"confidence": c, "low": low, "high": high} for c, (low, high) in ends.items()],
        "levels": [
            {key: getattr(found, key) for key in ("level", "reserve", "contingency", "tvar", "error")}
            for found in reserves_at(value, levels, mean)
        ],
    }


def _as_text(found: dict[str, Any], outcomes: list[dict[str, float]]) -> str:
    def shown(value: float) -> str:
        return f"{value:z,.{2 if abs(found['mean']) + found['std'] >= 1000 else 6}f}"

    pairs = [("mean", shown(found["mean"])), ("std", shown(found["std"]))]
    if found["std"]:
        pairs += [("dispersion", f"{found['dispersion']:.2%}"), ("skewness", f"{found['skewness']:.4f}")]
    pairs += [
        (f"{i['confidence']:.0%} interval", f"{shown(i['low'])} to {shown(i['high'])}")
        for i in found["intervals"]
    ]
    pairs += [
        (f"{100 * r['level']:.10g}% quantile", f"{shown(r['reserve'])} (tvar {shown(r['tvar'])})")
        for r in found["levels"]
    ]
    rows = [
        f"{shown(row['value']):>20}  {row['probability']:14.12f}  {row['cdf']:14.12f}\n" for row in outcomes
    ]
    return listing(pairs) + "".join(
        [f"\n{'value':>20}  {'probability':>14}  {'cdf':>14}\n", *rows] if rows else []
    )


def _as_rows(found: dict[str, Any]) -> list[dict[str, Any]]:
    rows = [(key, None, found[key]) for key in ("mean", "std", "dispersion", "skewness")]
    rows += [(end, i["confidence"], i[end]) for i in found["intervals"] for end in ("low", "high")]
    rows += [(key, r["level"], r[key]) for r in found["levels"] for key in ("reserve", "tvar")]
    return [dict(zip(("measure", "level", "value"), row, strict=True)) for row in rows]


def _outcomes(value: Fitted) -> list[dict[str, float]]:
    if not isinstance(value, PresentValue):
        raise InputError("--outcomes lists one basis's outcomes. Leave out the scenarios, or --outcomes.")
    listed = value.outcomes()
    rows = np.column_stack((listed.values, listed.probabilities, listed.cdf(listed.values))).tolist()
    return [dict(zip(("value", "probability", "cdf"), row, strict=True)) for row in rows]


def _is_continuous(policy: Policy) -> bool:
    """Whether any payment is continuous. A benefit with no legs can say so only by its own `frequency`."""
    terms: Sequence[object] = legs_of(policy.benefit) or (policy.benefit,)
    return any(str(getattr(term, "frequency", None)) == "continuous" for term in terms)


def life(
    *,
    lives: Lives,
    terms: Terms,
    counted: Counted,
    basis: BasisFlags,
    level: Annotated[
        list[str] | None, Option(metavar="P", help="A quantile to show. May be repeated.")
    ] = None,
    outcomes: Annotated[bool, Option("--outcomes", help="Lists each value with its probability.")] = False,
    saving: Saving,
) -> Output:
    """One life or couple, with no census."""
    format, levels, resolved = saving.plain_format(), parse_levels(level or _LEVELS), resolve(basis.chosen())
    policy = policy_of(lives, terms, counted, resolved)
    saving.spare(Path(file.name) for file in resolved.inputs)
    shared = {
        "scenarios": resolved.scenarios,
        "mortality_std": resolved.basis.mortality_std,
        "trend": resolved.trend,
    }
    portfolio = Portfolio([policy], resolved.interest, **shared)  # type: ignore[arg-type]
    if any(shared.values()) or resolved.interest is None:
        value = curtate.distribution(portfolio)
    else:
        value = curtate.present_value(policy, resolved.interest)
    found, rows, doubts = (
        _measures(portfolio, value, levels),
        _outcomes(value) if outcomes else [],
        value.warnings,
    )
    doubts += (*model_of(portfolio).warnings, *resolved.warnings)
    book = model_of(portfolio).book
    notes = (*resolved.notes, *notes_about(book.policies), *idle_options(book, resolved.basis))
    if outcomes and _is_continuous(policy):
        doubts += (
            "Continuous payments have no list of outcomes, so these are the middles of narrow ranges.",
        )
    if format == "json":
        used = {"inputs": map(attrs.asdict, resolved.inputs), "tables": map(attrs.asdict, resolved.tables)}
        found |= {"outcomes": rows, "notes": notes, "warnings": doubts, "basis": resolved.record}
        content = as_json(
            **found, **{key: list(items) for key, items in used.items()}, version=curtate.__version__
        )
    elif format == "csv":
        content = as_csv(rows or _as_rows(found))
    else:
        content = _as_text(found, rows) + paragraphs(notes)
    return saving.deliver(Output(content, doubts))
