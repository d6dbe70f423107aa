"""Runs methods side by side. One that refuses or breaks is a row of the result, and stops no other."""

import logging
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from importlib import import_module, metadata
from typing import Any, NamedTuple

import attrs
import numpy as np

from curtate._analysis.arguments import Extras, listed, one_cover, parse_levels
from curtate._analysis.comparison import Comparison, deferred
from curtate._analysis.questions.sources import for_a_report
from curtate._analysis.reserves import FittedTotal, doubts_about, fit_net, fund_tests, reserves_at
from curtate._dispatch.choice import Choice, choose
from curtate._dispatch.fitting import guarded
from curtate._messages import message
from curtate._registry.registry import registry
from curtate_core import Fitted, InputError, Method, MethodFailed, MethodResult, NotApplicable, Portfolio
from curtate_core.distributions.cover import probability_bounds
from curtate_core.distributions.fitted import probed_in
from curtate_core.distributions.tabulating import chart_totals
from curtate_core.portfolio.cash_flows import cash_flows_of
from curtate_core.portfolio.changes import with_copies
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.origin import Labels
from curtate_core.portfolio.portfolio import model_of, origin_of
from curtate_core.portfolio.shares import largest_groups, riskiest, section_totals
from curtate_core.portfolio.summary import assumptions, economy_used, sampling_note, summary_of, trend_used
from curtate_core.protocols import traits_of
from curtate_core.results import CashFlows, Curve, FundTest, Size
from curtate_core.shared_risks.alone import fans
from curtate_core.support.arrays import floats
from curtate_core.support.parallel import running_on, stage
from curtate_io.field_options import plain
from curtate_reports import precedence

_BODY_LEVELS = (0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
_CHART_LEVELS = (*_BODY_LEVELS, 0.975, 0.99, 0.995, 0.998, 0.999, 0.9995, 0.9999)
# A level within this of 0 or 1 needs a distribution's far tails. For any other its body serves.
_FAR_TAIL = 1e-6
# What rounding may do to a reserve, as shares of the std and of the reserve itself.
_STD_ROUNDING, _ROUNDING = 1e-9, 1e-14


class _Run(NamedTuple):
    """One method's turn. A method that gave no result has no distribution, and has tested no funds."""

    result: MethodResult
    fitted: Fitted | None = None
    funds: tuple[FundTest, ...] = ()


def _run(portfolio: Portfolio, choice: Choice, levels: Sequence[float], extras: Extras) -> _Run:
    stage(f"Fitting {choice.label}")
    result = partial(MethodResult, method=choice.name, label=choice.label, is_bound=choice.traits.is_bound)
    result = partial(result, options=choice.options, package=choice.package, version=choice.version)
    start = time.perf_counter()
    try:
        fitted = fit_net(portfolio, choice, *one_cover(portfolio, extras.retention, extras.limit))
        reserves = tuple(reserves_at(fitted, levels, portfolio.mean()))
        seconds, std = time.perf_counter() - start, portfolio.std()
        with guarded():
            quantiles = tuple(fitted.ppf(floats(_CHART_LEVELS)).tolist())
            details = {str(key): plain(value) for key, value in fitted.details.items()}
            funds = fund_tests(FittedTotal(fitted, std), fund=extras.funds, quote=extras.quotes)
        warned = tuple(doubts_about(fitted, reserves, std))
    except NotApplicable as error:
        return _Run(result(status="not-applicable", reason=str(error), seconds=time.perf_counter() - start))
    except MethodFailed as error:
        logging.getLogger("curtate").info("The method %s failed.", choice.label, exc_info=True)
        return _Run(result(status="failed", reason=str(error), seconds=time.perf_counter() - start))
    found = result(status="ok", seconds=seconds, warnings=warned, levels=reserves)
    return _Run(attrs.evolve(found, details=details, quantiles=quantiles), fitted, funds)


def _body(fitted: Fitted) -> Fitted:
    return Fitted(probed_in(fitted).body.distribution)


def _against(result: MethodResult, exact: MethodResult, truth: Fitted, std: float) -> MethodResult:
    """The result with each reserve's difference from exact's, and the level that it truly gives."""
    if not result.levels:
        return result
    reserves = floats([found.reserve for found in result.levels])
    # A reserve that stands on an atom must not lose it to the rounding of a float.
    reached = reserves + _STD_ROUNDING * std + _ROUNDING * np.abs(reserves)
    lows, highs = floats(probability_bounds(truth, reached)).tolist()
    truth = truth if any(found.level < _FAR_TAIL for found in result.levels) else _body(truth)
    levels = []
    for found, right, total, low, high in zip(result.levels, exact.levels, reached, lows, highs, strict=True):
        found = attrs.evolve(found, difference=found.reserve - right.reserve, true_level=truth.cdf(total))
        levels.append(attrs.evolve(found, true_level_low=low, true_level_high=high))
    return attrs.evolve(result, levels=tuple(levels))


def _curve(result: MethodResult, fitted: Fitted, std: float) -> Curve | None:
    highest = max(result.quantiles[-1], *(found.reserve for found in result.levels))
    totals = chart_totals(floats(result.quantiles), highest, std)
    try:
        with guarded():
            if all(found.level <= 1 - _FAR_TAIL for found in result.levels):
                # The margins may reach a far tail, whose digits would show on no chart.
                fitted = _body(fitted)
            cdf, sf = (tuple(np.clip(tail(totals), 0, 1).tolist()) for tail in (fitted.cdf, fitted.sf))
    except (NotApplicable, MethodFailed):
        # Its reserves stand, and the next method can draw the chart.
        return None
    return Curve(label=result.label, totals=tuple(totals.tolist()), cdf=cdf, sf=sf)


def _run_all(
    portfolio: Portfolio, levels: Sequence[float], choices: list[Choice], extras: Extras, against_exact: bool
) -> tuple[tuple[MethodResult, ...], Curve | None, tuple[FundTest, ...]]:
    """Each method's result, with the curve and the tests of funds that a report shows."""
    results: dict[int, MethodResult] = {}
    reference: tuple[MethodResult, Fitted] | None = None
    curve = None
    # The tests of the funds, by the `precedence` of the method that made them.
    tested: dict[tuple[bool, bool], tuple[FundTest, ...]] = {}
    # Exact goes first. Each other distribution can then be measured and dropped, which bounds the memory.
    for index, choice in sorted(enumerate(choices), key=lambda pair: not pair[1].is_exact):
        # Once exact has tested the funds, no other method's test would be shown.
        asked = attrs.evolve(extras, funds=(), quotes=()) if reference else extras
        result, fitted, funds = _run(portfolio, choice, levels, asked)
        if fitted:
            tested.setdefault(precedence(result), funds)
            curve = curve or _curve(result, fitted, portfolio.std())
            if against_exact and choice.is_exact:
                reference = reference or (result, fitted)
        results[index] = _against(result, *reference, portfolio.std()) if reference else result
    return tuple(results[index] for index in sorted(results)), curve, tested[min(tested)] if tested else ()


def _yearly_cash_flows(model: Model, labels: Labels) -> CashFlows | None:
    """None if a benefit does not list its payments. The rest of a report stands without them."""
    try:
        return cash_flows_of(model, labels)[1]
    except NotApplicable:
        return None


def valued(
    portfolio: Portfolio,
    levels: Sequence[float],
    choices: Sequence[Choice],
    extras: Extras,
    *,
    against_exact: bool,
) -> Comparison:
    """With `against_exact`, exact joins the choices, and each result is measured against it."""
    model, origin = model_of(portfolio), origin_of(portfolio)
    # Before any method runs, so that a mistyped column is refused at once.
    groups = None if extras.by is None else largest_groups(model, origin.labels, extras.by)
    retention, limit = one_cover(portfolio, extras.retention, extras.limit)
    extras = attrs.evolve(extras, retention=retention, limit=limit)
    cover = [message("net_of_cover")] * (retention is not None)
    distinct = {(choice.label, type(choice.method), str(choice.options)): choice for choice in choices}
    choices = list(distinct.values())
    lacks_exact = not any(choice.is_exact for choice in choices)
    if against_exact and lacks_exact and registry().get("methods", "exact"):
        choices.insert(0, choose("exact"))
    if len(choices) > 1:
        # Otherwise the first method that needs it would be charged for the import.
        import_module("scipy.special")
    results, curve, funds = _run_all(portfolio, levels, choices, extras, against_exact)
    sizes, warned = [], [*origin.warnings, *model.warnings]
    for copies in extras.copies:
        larger, own = portfolio, results
        if copies > 1:
            larger = with_copies(portfolio, copies)
            own, _, _ = _run_all(larger, levels, choices, Extras(), against_exact)
            warned += model_of(larger).warnings
        mean, std = larger.mean(), larger.std()
        sizes.append(Size(copies=copies, lives=larger.lives, mean=mean, std=std, results=own))
    sampling = sampling_note(model, any("scenarios_in_full" in own.details for own in results))
    comparison = Comparison(
        portfolio=summary_of(model),
        trend=trend_used(model),
        economy=economy_used(model),
        results=results,
        notes=tuple(dict.fromkeys((*cover, *assumptions(model), *sampling, *origin.notes))),
        warnings=tuple(dict.fromkeys(warned)),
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
        retention=retention,
        limit=limit,
        funds=funds,
        sizes=tuple(sizes),
        sections=section_totals(model, origin.sections),
    )
    later: dict[str, Callable[[], Any]] = {"cash_flows": partial(_yearly_cash_flows, model, origin.labels)}
    if len(model.scenarios) > 1:
        later["fans"] = partial(fans, model.risks, model.book)
        quoted = min((it for it in results if it.levels), key=precedence, default=None)
        # Net of stop-loss cover, the risks alone would each be measured against the same retention.
        if quoted and not quoted.is_bound and retention is None:
            top = max(quoted.levels, key=lambda it: it.level)
            later["risks"] = partial(for_a_report, portfolio, top, choices[results.index(quoted)])
    return deferred(comparison, **later)


def choose_all(
    methods: str | Iterable[str | Method] | None, portfolio: Portfolio | None = None
) -> list[Choice]:
    """By default all that are offered, and under shared risks the short cuts that are taken in practice too."""
    if methods is None:
        offers = registry().offers("methods")
        shares_risks = portfolio is not None and len(model_of(portfolio).scenarios) > 1
        methods = [offer.name for offer in offers if shares_risks or not traits_of(offer.item).is_systematic]
        methods += ["normal:pooled=true"] * (shares_risks and "normal" in methods)
    if not (choices := [choose(method) for method in listed(methods)]):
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
    retention: float | str | None = None,
    limit: float | str | None = None,
    copies: int | Iterable[int] = (),
) -> Comparison:
    """The reserves by several methods, each measured against `exact`, which is always among them.

    A method that does not suit, or that breaks, has a row with its reason and stops no other.

    Parameters:
        portfolio: The lives and their basis, as from `curtate.read_census`.
        levels: One probability or several, such as 0.995 or "99.5%".
        methods: Names such as "kornya:order=5", or `Method` objects. Left out, it is every method there is.
        executor: Where scenarios and simulations run, such as a `ProcessPoolExecutor`.
        title: The title of the reports.
        currency: A label for their sums, such as "EUR". It converts none.
        by: A column of the census, by which they split the reserve.
        funds: Sums that are held, each of which gets a verdict.
        quotes: Insurers' prices for all the lives, each of which gets a verdict.
        retention: The total above which stop-loss cover pays, as for `reserve`. Every figure is then net of it.
        limit: The most that the cover pays.
        copies: Sizes at which to compare them too, each as a number of copies of every life.
    """
    at, choices = parse_levels(levels), choose_all(methods, portfolio)
    extras = Extras(title, currency, by, funds, quotes, retention, limit, copies)
    with running_on(executor):
        return valued(portfolio, at, choices, extras, against_exact=True)
