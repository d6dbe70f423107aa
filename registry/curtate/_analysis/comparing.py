"""Runs methods side by side. One that refuses or breaks is a row of the result, and stops no other."""

import logging
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from importlib import import_module, metadata
from typing import NamedTuple

import attrs
import numpy as np

from curtate._analysis.comparison import Comparison, defer_cash_flows
from curtate._analysis.extras import Extras, fund_tests, groups_of, yearly_cash_flows
from curtate._analysis.reserves import doubts_about, reserves_at
from curtate._dispatch.choice import Choice, choose
from curtate._dispatch.fitting import fit, guarded, model_of
from curtate._registry.registry import registry
from curtate_core import Fitted, InputError, Method, MethodFailed, MethodResult, NotApplicable, Portfolio
from curtate_core.portfolio.summary import assumptions, riskiest, sampling_note, summary_of, trend_used
from curtate_core.results import Curve, FundTest
from curtate_core.support.arrays import floats
from curtate_core.support.numbers import parse_level
from curtate_core.support.parallel import progress, running_on
from curtate_io.field_options import plain

_CHART_LEVELS = (
    0.001,
    0.01,
    0.05,
    0.1,
    0.25,
    0.5,
    0.75,
    0.9,
    0.95,
    0.975,
    0.99,
    0.995,
    0.998,
    0.999,
    0.9995,
    0.9999,
)
_CURVE_POINTS = 161


class _Run(NamedTuple):
    result: MethodResult
    fitted: Fitted | None = None
    funds: tuple[FundTest, ...] = ()


def _run(portfolio: Portfolio, choice: Choice, levels: Sequence[float], extras: Extras) -> _Run:
    if report := progress.get():
        report(f"Fitting {choice.label}", 0, 1)
    result = partial(
        MethodResult,
        method=choice.name,
        label=choice.label,
        is_bound=bool(getattr(choice.method, "is_bound", False)),
        options=choice.options,
        package=choice.package,
        version=choice.version,
    )
    start = time.perf_counter()
    try:
        fitted = fit(portfolio, choice.method)
        reserves = reserves_at(fitted, levels, portfolio.mean())
        seconds = time.perf_counter() - start
        with guarded():
            quantiles = tuple(fitted.ppf(floats(_CHART_LEVELS)).tolist())
            details = {str(key): plain(value) for key, value in fitted.details.items()}
        doubts = tuple(doubts_about(fitted, reserves, portfolio.std()))
        funds = fund_tests(fitted, extras, portfolio.std())
    except NotApplicable as error:
        return _Run(result(status="not-applicable", reason=str(error), seconds=time.perf_counter() - start))
    except MethodFailed as error:
        logging.getLogger("curtate").info("The method %s failed.", choice.label, exc_info=True)
        return _Run(result(status="failed", reason=str(error), seconds=time.perf_counter() - start))
    found = result(
        status="ok",
        seconds=seconds,
        warnings=doubts,
        levels=tuple(reserves),
        details=details,
        quantiles=quantiles,
    )
    return _Run(found, fitted, funds)


def _body(fitted: Fitted) -> Fitted:
    """Without its sharper far tails, which can cost more than the fit did."""
    return Fitted(getattr(fitted._inner, "body", fitted._inner))


def _against(result: MethodResult, exact: MethodResult, truth: Fitted, std: float) -> MethodResult:
    # A reserve that stands on an atom must not lose it to the rounding of a float.
    reached = [found.reserve + 1e-9 * std + 1e-14 * abs(found.reserve) for found in result.levels]
    truth = truth if any(found.level < 1e-6 for found in result.levels) else _body(truth)
    levels = (
        attrs.evolve(found, difference=found.reserve - right.reserve, true_level=truth.cdf(total))
        for found, right, total in zip(result.levels, exact.levels, reached, strict=False)
    )
    return attrs.evolve(result, levels=tuple(levels))


def _curve(result: MethodResult, fitted: Fitted, std: float) -> Curve | None:
    low, high = result.quantiles[0], max(result.quantiles[-1], *(found.reserve for found in result.levels))
    margin = 0.06 * (high - low or std or abs(high) or 1)
    totals, step = np.linspace(low - margin, high + margin, _CURVE_POINTS, retstep=True)
    # On a lattice each step must span the same number of points, or a chart shows spikes that are not there.
    cents = 100 * (floats(result.quantiles) - low)
    if cents.max() < 1e12 and np.allclose(cents, cents.round(), rtol=0, atol=1e-3):
        unit = np.gcd.reduce(cents.round().astype(np.int64)) / 100
        if 0 < unit < step:
            step = unit * np.ceil(step / unit)
            totals = np.arange(low + unit / 2 - step * np.ceil(margin / step), high + margin + step, step)
    try:
        with guarded():
            if all(found.level <= 1 - 1e-6 for found in result.levels):
                # The margins may reach a far tail, whose digits would show on no chart.
                fitted = _body(fitted)
            cdf, sf = (tuple(np.clip(tail(totals), 0, 1).tolist()) for tail in (fitted.cdf, fitted.sf))
    except (NotApplicable, MethodFailed):
        # Its reserves stand, and the next method can draw the chart.
        return None
    return Curve(label=result.label, totals=tuple(totals.tolist()), cdf=cdf, sf=sf)


def _rank(result: MethodResult) -> tuple[bool, bool]:
    """Reports quote the least: exact, or else the first estimate, or else the first bound."""
    return result.method != "exact", result.is_bound


def valued(
    portfolio: Portfolio,
    levels: Sequence[float],
    choices: Sequence[Choice],
    extras: Extras,
    *,
    against_exact: bool,
) -> Comparison:
    model, origin = model_of(portfolio), portfolio._origin
    assert origin is not None
    # Before any method runs, so that a mistyped column is refused at once.
    groups = None if extras.by is None else groups_of(model, origin.labels, extras.by)
    choices = list(
        {(choice.label, type(choice.method), str(choice.options)): choice for choice in choices}.values()
    )
    if (
        against_exact
        and not any(choice.is_exact for choice in choices)
        and registry().get("methods", "exact")
    ):
        choices.insert(0, choose("exact"))
    if len(choices) > 1:
        # Otherwise the first method that needs it would be charged for the import.
        import_module("scipy.special")
    results: dict[int, MethodResult] = {}
    reference: tuple[MethodResult, Fitted] | None = None
    curve = None
    tested: dict[tuple[bool, bool], tuple[FundTest, ...]] = {}
    # Exact goes first. Each other distribution can then be measured and dropped, which bounds the memory.
    for index, choice in sorted(enumerate(choices), key=lambda pair: not pair[1].is_exact):
        # Once exact has tested the funds, no other method's test would be shown.
        asked = Extras() if reference else extras
        result, fitted, funds = _run(portfolio, choice, levels, asked)
        if fitted:
            tested.setdefault(_rank(result), funds)
            curve = curve or _curve(result, fitted, portfolio.std())
            if against_exact and choice.is_exact:
                reference = reference or (result, fitted)
        results[index] = _against(result, *reference, portfolio.std()) if reference else result
    comparison = Comparison(
        # After the methods, whose pass over the scenarios has taken the sums for it.
        portfolio=summary_of(model),
        trend=trend_used(model),
        results=tuple(results[index] for index in sorted(results)),
        notes=tuple(dict.fromkeys((*assumptions(model), *sampling_note(model), *origin.notes))),
        warnings=tuple(dict.fromkeys((*origin.warnings, *model.warnings))),
        basis=origin.basis,
        inputs=origin.inputs,
        tables=tuple(dict.fromkeys(registry().supplied.get(table, table) for table in origin.tables)),
        members=riskiest(model, origin.labels),
        quantile_levels=_CHART_LEVELS,
        curve=curve,
        version=metadata.version("curtate"),
        title=extras.title,
        currency=extras.currency,
        groups=groups,
        funds=tested[min(tested)] if tested else (),
    )
    return defer_cash_flows(comparison, partial(yearly_cash_flows, model, origin.labels))


def parse_levels(levels: float | str | Iterable[float | str]) -> list[float]:
    given = levels if isinstance(levels, Iterable) and not isinstance(levels, str) else [levels]
    if not (found := list(dict.fromkeys(parse_level(level) for level in given))):
        raise InputError("There is no level. Give one or more, such as 0.995.")
    return found


def choose_all(methods: str | Iterable[str | Method] | None) -> list[Choice]:
    if methods is None:
        methods = [offer.name for offer in registry().offers("methods")]
    listed = methods if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]
    if not (choices := [choose(method) for method in listed]):
        raise InputError("There is no method. Name one or more, or leave them out for all.")
    return choices


def compare(
    portfolio: Portfolio,
    levels: float | str | Iterable[float | str] = (0.995,),
    methods: Iterable[str | Method] | None = None,
    *,
    executor: Executor | None = None,
    title: str | None = None,
    currency: str | None = None,
    by: str | None = None,
    funds: float | Iterable[float] = (),
    quotes: float | Iterable[float] = (),
) -> Comparison:
    """The reserves by each of `methods`, such as "kornya:order=5", or by every method there is.

    `exact` is always among them, since the others are measured against it.

    The other arguments add to the reports: a `title`, a `currency` such as "EUR" to label the sums, a split
    `by` a column of the census, and a verdict on each of the `funds` that are held and the insurers' `quotes`.
    """
    at, choices = parse_levels(levels), choose_all(methods)
    extras = Extras(title=title, currency=currency, by=by, funds=funds, quotes=quotes)
    with running_on(executor):
        return valued(portfolio, at, choices, extras, against_exact=True)
