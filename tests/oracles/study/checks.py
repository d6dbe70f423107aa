"""Holds what each method says about one book against the truth."""

import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

import curtate
from oracles.study.books import Book
from oracles.study.mortality import Floats
from oracles.study.truth import Truth

LEVELS = np.array([0.05, 0.5, 0.9, 0.99, 0.995, 0.999])
# A fault in integrating over an uncertain mortality level shows most at these.
FAR_LEVELS = np.array([0.0001, 0.9999])
_DEFAULTS = (
    "exact normal normal-power pearson3 cornish-fisher saddlepoint kornya de-pril hipp panjer rounding"
)
# Coarse settings make large errors, which the truth's bracket measures easily.
_COARSE = "exact:tolerance=0.02 kornya:order=1 kornya:order=2 kornya:order=4 hipp:order=1 hipp:order=2"
SHORT_CUTS = "systematic normal:pooled=true normal-power:pooled=true"
# An uncertain level may mean hundreds of fits of each method.
_UNDER_A_LEVEL = "exact normal normal-power pearson3 cantelli chernoff exact:tolerance=0.02"


class Trial(NamedTuple):
    """One method on one book. The arrays go by LEVELS, money is in stds, and `stated` may be None.

    The reserve is `off` from the middle of the truth's bracket, and so from `least_off` to `most_off` from the truth.
    """

    name: str
    seconds: float
    is_warned: bool
    off: Floats
    true_level: Floats
    stated: Floats | None
    least_off: Floats
    most_off: Floats


class Record(NamedTuple):
    """What one book showed. `trials` are the methods that gave a result, and `width` is the bracket's, in stds."""

    seed: int
    kind: str
    lives: int
    has_giant: bool
    skewness: float
    route: str
    width: Floats
    trials: dict[str, Trial]
    seconds: dict[str, float]
    breaks: list[str]


def methods_for(book: Book, std: float, lives: int) -> dict[str, str | curtate.Method]:
    """Each method's name in the study, and how it is asked for."""
    trials = 10_000 if lives * len(book.states) <= 1000 and not book.mortality_std else 1000
    is_costly = book.mortality_std or book.has_paths
    names = _UNDER_A_LEVEL if is_costly else f"{_DEFAULTS} cantelli chernoff {_COARSE}"
    names += f" {SHORT_CUTS}" * book.shares_risks
    asked: dict[str, str | curtate.Method] = {name: name for name in names.split()}
    asked["monte-carlo"] = f"monte-carlo:trials={trials},seed={book.seed}"
    if len(book.rows) <= 300 and not is_costly:
        asked["rounding:coarse"] = f"rounding:step={0.7 * (std or 1) / lives**0.5:.3g}"
    return asked


def _outside(found: Floats, bracket: tuple[Floats, Floats]) -> Floats:
    return np.maximum(np.maximum(bracket[0] - found, found - bracket[1]), 0)


def _at(wrong: Floats, where: Floats, excess: Floats, what: str) -> Iterator[str]:
    if wrong.any():
        yield f"{what} at {where[wrong][0]:.10g}, by {excess[wrong][0]:.3g} std"


def _trial(name: str, result: curtate.MethodResult, truth: Truth, bracket: tuple[Floats, Floats]) -> Trial:
    reserves, std = np.array([found.reserve for found in result.levels]), truth.std or 1
    errors = [found.error for found in result.levels]
    low, high = bracket
    return Trial(
        name=name,
        seconds=result.seconds,
        is_warned=bool(result.warnings),
        off=(reserves - (low + high) / 2) / std,
        true_level=np.minimum(truth.cdf(reserves + truth.fuzz)[1], 1),
        stated=None if None in errors else np.array(errors) / std,
        least_off=np.maximum(_outside(reserves, bracket) - truth.fuzz, 0) / std,
        most_off=np.maximum(np.maximum(reserves - low, high - reserves) - truth.fuzz, 0) / std,
    )


def _broken_promises(trial: Trial, result: curtate.MethodResult, truth: Truth) -> Iterator[str]:
    # Monte Carlo may miss one time in a hundred, so it is judged over all the books.
    if trial.stated is not None and result.method != "monte-carlo":
        excess = trial.least_off - trial.stated
        yield from _at(excess > 0, LEVELS, excess, "its reserve is further out than its stated error")
    if result.is_bound:
        short = (trial.off < 0) & (trial.least_off > 0)
        yield from _at(short, LEVELS, trial.least_off, "its upper bound is below the true reserve")
    if result.method == "exact":
        assert trial.stated is not None
        tolerance = result.options["tolerance"] * (1 + 1e-6)
        if not result.warnings:
            excess = trial.stated - tolerance
            yield from _at(excess > 0, LEVELS, excess, "its error passes the tolerance with no warning")
        tvars = np.array([found.tvar for found in result.levels])
        allowed = _allowed(result, trial, truth) + 1e3 * truth.fuzz / (truth.std or 1)
        excess = _outside(tvars, truth.tvar(LEVELS)) / (truth.std or 1) - allowed
        yield from _at(excess > 0, LEVELS, excess, "its tvar is out")


def _allowed(result: curtate.MethodResult, trial: Trial, truth: Truth) -> float:
    """How far exact may have moved the total, in stds. Two of its routes move it only to integrate over a level."""
    if truth.way != "levels" and set(str(result.details["route"]).split(", ")) <= {
        "enumeration",
        "lattice",
        "certain",
    }:
        return 0.0
    return float(np.max(trial.stated) if _missed_tolerance(result) else result.options["tolerance"])


def _missed_tolerance(result: curtate.MethodResult) -> bool:
    return any("not the tolerance" in warning for warning in result.warnings)


def _broken_far_out(fitted: curtate.Fitted, truth: Truth) -> Iterator[str]:
    stated = np.array([fitted.error(level) for level in FAR_LEVELS])
    excess = (_outside(fitted.ppf(FAR_LEVELS), truth.reserve(FAR_LEVELS)) - stated - truth.fuzz) / truth.std
    yield from _at(excess > 0, FAR_LEVELS, excess, "its reserve is further out than its stated error")


def _broken_curves(fitted: curtate.Fitted, truth: Truth, moved: float | None) -> Iterator[str]:
    """Its bounds on the cdf and, given how far it may have `moved` the total, its stop-loss premiums.

    Its own reserves are atoms wherever the total has any, and the other totals reach below zero.
    """
    reserves, std = fitted.ppf(LEVELS), truth.std or 1
    others = truth.mean + std * np.array([-50, -3, -1, -0.3, 0, 0.3, 1, 2, 3, 4])
    totals = np.concatenate((reserves, others, [0, -abs(truth.mean)]))
    if bounds := fitted.cdf_bounds(totals):
        wrong = (bounds[0] > truth.cdf(totals + truth.fuzz)[1]) | (
            bounds[1] < truth.cdf(totals - truth.fuzz)[0]
        )
        if wrong.any():
            yield f"its bounds on the cdf miss the truth at {totals[wrong][0]:.10g}"
    if moved is not None:
        # Moving the total changes a premium only when there is a claim.
        allowed = moved * (1 - truth.cdf(totals - moved * std)[0]) + truth.fuzz / std
        excess = _outside(fitted.stop_loss(totals), truth.stop_loss(totals)) / std - allowed
        yield from _at(excess > 0, totals, excess, "its stop-loss premium is out")


def check(book: Book, effort: float = 1.0, only: Sequence[str | curtate.Method] = ()) -> Record:
    """Of every method in the study, or `only` of these."""
    truth, portfolio = Truth(book, effort), book.portfolio()
    bracket, std = truth.reserve(LEVELS), truth.std or 1
    asked = methods_for(book, truth.std, portfolio.lives)
    if only:
        asked = {"exact": "exact"} | {getattr(method, "name", method): method for method in only}
    comparison = curtate.compare(portfolio, LEVELS.tolist(), list(asked.values()))
    breaks = [
        f"the portfolio's {name} is {found:.12g}, not {right:.12g}"
        for name, found, right in (
            ("mean", portfolio.mean(), truth.mean),
            ("std", portfolio.std(), truth.std),
        )
        if abs(found - right) > truth.fuzz + truth.blur
    ]
    trials, seconds = {}, {}
    for (name, method), result in zip(asked.items(), comparison.results, strict=True):
        seconds[name] = result.seconds
        if result.status == "failed" or (result.status != "ok" and result.method == "exact"):
            breaks.append(f"{name}: {result.status}: {result.reason}")
        if result.status != "ok":
            continue
        trials[name] = trial = _trial(name, result, truth, bracket)
        found = list(_broken_promises(trial, result, truth))
        if name == "exact" and book.kind == "continuous couples" and _missed_tolerance(result):
            found.append("it misses its tolerance")
        # This takes a second fit, which the coarse settings get only on the smaller books.
        if only or name == "exact" or (name in _COARSE.split() and len(book.rows) <= 100):
            with warnings.catch_warnings(action="ignore", category=curtate.CurtateWarning):
                moved = _allowed(result, trial, truth) if result.method == "exact" else None
                fitted = curtate.distribution(portfolio, method)
                found += _broken_curves(fitted, truth, moved)
                if book.mortality_std and result.method == "exact" and truth.std:
                    found += _broken_far_out(fitted, truth)
        breaks += [f"{name}: {text}" for text in found]
    return Record(
        seed=book.seed,
        kind=book.kind,
        lives=portfolio.lives,
        has_giant=book.has_giant,
        skewness=float(portfolio.cumulants(3)[2] / std**3),
        route=str(comparison.results[0].details.get("route")),
        width=(bracket[1] - bracket[0]) / std,
        trials=trials,
        seconds=seconds,
        breaks=breaks,
    )
