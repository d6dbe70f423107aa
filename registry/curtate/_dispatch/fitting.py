"""Fits one method to a portfolio, and keeps whatever goes wrong in it from passing for a result."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import attrs
import numpy as np

from curtate._dispatch.choice import Choice
from curtate_core import Fitted, Method, MethodFailed, NotApplicable, Outcomes, Portfolio
from curtate_core.distributions.fitted import probed_in, require_sound
from curtate_core.distributions.mixture import Mixture, Rescaled
from curtate_core.distributions.probed import lacking
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.portfolio import model_of, scenario_of, view
from curtate_core.shared_risks.short_cut import MARGIN, ShortCut
from curtate_core.shared_risks.subsample import subsamples
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_core.support.workers import WorkerError
from curtate_io.field_options import with_options

# A std below this share of the mean is the rounding of floats.
_ROUNDING = 1e-15
# These decide whether a method takes the short cut, whose error is stated in any case. The shares of a method's
# tolerance are for its own error and for the short cut's, and the rest is for the rule of integration.
_SHARE_FOR_METHOD, _SHARE_FOR_SHORT_CUT = 0.5, 0.35
# Beside sampled paths, `exact` may also have this share of their error, which makes a lumpy total quicker.
_SHARE_OF_SAMPLING = 0.1
# The whole short cut may miss by this many times what its moments may.
_SHAPE_ALLOWANCE = 1.25
# In standard deviations: the tolerance of a method that has none, and the range of `exact`'s.
_USUAL_TOLERANCE, _TOLERANCES_OF_EXACT = 1e-3, (1.01e-6, 0.099)
_SCORE_OF_RESERVE = 2.6
# A shape is not borrowed if its cdf jumps by more than this at any of these levels.
_LARGEST_ATOM, _LEVELS_FOR_ATOMS = 0.002, np.linspace(0.02, 0.98, 13)
# A sample of the scenarios is judged at these standard deviations from the mean, up to a tail of this chance.
_SCORES_JUDGED, _TAIL_JUDGED = np.linspace(-5, 8, 66), 0.001


class _Certain(Outcomes):
    """A total with no variance. No method is asked about it, so none has to guard against dividing by 0."""

    def __init__(self, total: float) -> None:
        super().__init__([total], [1])
        self.details = {"route": "certain"}

    def cdf_bounds(self, x: Floats) -> tuple[Floats, Floats]:
        return self.cdf(x), self.cdf(x)


@contextmanager
def guarded() -> Iterator[None]:
    """Turn all that a method's code can raise into MethodFailed, but for its refusal and the user's Ctrl-C."""
    try:
        # Any change that it makes to NumPy's handling of errors ends here, and fails no later method.
        with np.errstate():
            yield
    except (NotApplicable, MethodFailed, WorkerError):
        raise
    except (Exception, SystemExit) as error:
        raise MethodFailed(f"it raised {type(error).__name__}: {error}") from error


def _fit_scenario(method: Method, fits: int, model: Model, index: int | None) -> Fitted:
    """With an `index` of None, to the whole total over all the scenarios."""
    # A portfolio of its own, so that nothing a method does to it reaches the next.
    portfolio = view(model, index, fits=fits)
    support, blur = portfolio.support(), 0.0 if index is None else model.total(index).blur
    is_certain = portfolio.std() <= _ROUNDING * abs(portfolio.mean())
    with guarded():
        found = _Certain(portfolio.mean()) if is_certain else method.fit(portfolio)
        # A method that builds on another may hand back what `distribution` gave it.
        found = probed_in(found).distribution if isinstance(found, Fitted) else found
        if missing := lacking(found):
            raise MethodFailed(f"fit returned {type(found).__name__}, which lacks {', '.join(missing)}")
        fitted = Fitted(found, (portfolio.mean(),) * 2 if is_certain else support, blur)
        # A mixture finds its own quantiles from the scenarios' cdfs.
        require_sound(fitted, with_quantiles=index is None or len(model.scenarios) == 1)
    return fitted


def _fit_each(choice: Choice, model: Model, among: Ints | None = None) -> list[Fitted]:
    job = partial(_fit_scenario, choice.method, len(model.scenarios if among is None else among))
    return model.in_each(job, "Fitting scenarios", among=among, is_thread_safe=choice.traits.is_thread_safe)


def _within_budget(choice: Choice, model: Model, within: float) -> Choice:
    """`exact` with a tolerance for scenarios whose std is `within`, since the user's is for the whole total.

    It must leave room for a short cut. Beside the error of sampled paths, a small part of that may be added.
    """
    if not choice.is_exact:
        return choice
    tolerance, ratio = choice.options["tolerance"], math.sqrt(sum(model.variances())) / (within or math.inf)
    if model.integral and (of_paths := model.integral.sampling_error) is not None:
        wanted = max(ratio, 1) * tolerance + _SHARE_OF_SAMPLING * of_paths / (within or math.inf)
    else:
        wanted = min(_SHARE_FOR_METHOD * ratio, 1) * tolerance
    wanted = float(np.clip(wanted, *_TOLERANCES_OF_EXACT))
    return attrs.evolve(choice, method=with_options(choice.method, {"tolerance": wanted}))


def _atom_in(fitted: Fitted) -> float:
    """About the largest jump of its cdf, which passes a level by up to that much at the level's quantile."""
    body = probed_in(fitted).body.distribution
    return float((body.cdf(body.ppf(_LEVELS_FOR_ATOMS)) - _LEVELS_FOR_ATOMS).max())


def _by_short_cut(choice: Choice, model: Model, short_cut: ShortCut) -> tuple[Mixture, bool]:
    """The mixture from fits in a few scenarios, and whether the checks show that those serve for this method."""
    integral, std, count = model.integral, short_cut.std, len(short_cut.anchors)
    rows = np.append(short_cut.anchors, short_cut.checks)
    # The std within the scenarios that decide a high or a low reserve, and how far out in them that lies.
    order = np.argsort(short_cut.means)
    within = short_cut.stds[order[np.searchsorted(np.cumsum(model.weights[order]), [0.05, 0.95])]].max()
    score, exact = _SCORE_OF_RESERVE * min(within / std, 1), short_cut.moments_in_full(rows)
    fits = _fit_each(_within_budget(choice, model, within), model, rows)
    with guarded():
        moments = np.stack((short_cut.means, short_cut.stds))
        mixture = Rescaled(fits[:count], model.weights, integral, moments, exact[:, :count], short_cut.shares)
        missed = max(map(mixture.shape_missed_by, rows[count:], fits[count:], exact[0, count:]))
        mixture.mean_error = short_cut.mean_error
        mixture.shape_error = max(MARGIN * missed, short_cut.std_error)
        of_fits = probed_in(fits[0]).tolerance or _USUAL_TOLERANCE
        tolerance = choice.options["tolerance"] if choice.is_exact else of_fits
        allowed = max(_SHARE_FOR_SHORT_CUT * tolerance * std, _SHAPE_ALLOWANCE * short_cut.allowed)
        error = mixture.mean_error + mixture.shape_error * within * (1 + score**2) / 2
        is_good = error <= allowed and not (of_fits < tolerance and mixture.warnings)
        # However little an atom is moved, it can pass a sum that is asked about, such as a whole number of claims.
        largest_atom = _LARGEST_ATOM + (integral.tolerance / 2 if integral else 0)
        is_good = is_good and all(_atom_in(own) <= largest_atom for own in fits)
    mixture.details |= {"scenarios_in_full": len(rows), "short_cut_error": float(error)}
    return mixture, is_good


def _by_subsample(choice: Choice, model: Model, most: float) -> Mixture | None:
    """`exact` in a sample of the given scenarios, or None if no sample of up to `most` meets its tolerance."""
    means, variances, lows, highs, shapes = model.summaries
    std, tolerance, fits = math.sqrt(sum(model.variances())), choice.options["tolerance"], dict[int, Fitted]()
    totals, allowed = model.mean + std * _SCORES_JUDGED, (1 - _SHARE_FOR_METHOD) * tolerance * std
    finer = _within_budget(choice, model, math.sqrt(model.variances()[0]))
    for sample in subsamples(model.weights, means, np.sqrt(variances), shapes, most):
        rows, new = sample.rows.tolist(), np.setdiff1d(sample.rows, list(fits))
        fits.update(zip(new.tolist(), _fit_each(finer, model, new), strict=True))
        with guarded():
            mixture = Mixture([fits[row] for row in rows], sample.weights, sample.integral)
            cdfs = floats([probed_in(fits[row]).body.distribution.cdf(totals) for row in rows])
        cdf = sample.weights @ cdfs
        is_judged = np.abs(cdf - 0.5) <= 0.5 - _TAIL_JUDGED
        error = (sample.margin(cdfs) / (np.gradient(cdf, totals) + 1e-300))[is_judged].max(initial=0)
        # The error falls about in proportion to the sample, and it would be a waste to fit most scenarios twice.
        if mixture.warnings or not is_judged.any() or error * len(rows) > allowed * len(means):
            break
        if error <= allowed:
            mixture.support = float(lows.min()), float(highs.max())
            mixture.details |= {"scenarios_in_full": len(rows), "short_cut_error": float(error)}
            return mixture
    return None


def _mixture(choice: Choice, model: Model) -> Mixture:
    """By the quickest way that meets the method's tolerance."""
    # The integral is outside any guard, since a fault in the sampling is not the method's.
    short_cut, integral = model.short_cut, model.integral
    quick, is_good = _by_short_cut(choice, model, short_cut) if short_cut else (None, False)
    if quick and is_good:
        return quick
    # Sampled paths and the level's nodes have errors of their own, which need every scenario's cdf.
    most = short_cut.most_in_full if short_cut else math.inf
    if choice.is_exact and not integral and (sampled := _by_subsample(choice, model, most)):
        return sampled
    if quick and len(model.scenarios) > most:
        return quick
    if integral and integral.sampling_error is not None:
        choice = _within_budget(choice, model, math.sqrt(model.summaries.variances.max()))
    fits = _fit_each(choice, model)
    with guarded():
        return Mixture(fits, model.weights, integral)


def fit(portfolio: Portfolio, choice: Choice) -> Fitted:
    """The method's distribution in each scenario, mixed. It raises NotApplicable or MethodFailed."""
    model, scenario = model_of(portfolio), scenario_of(portfolio)
    # One method may build on another, and is then given a single scenario.
    if scenario is not None or len(model.scenarios) == 1:
        return _fit_scenario(choice.method, 1, model, scenario or 0)
    if choice.traits.is_pooled:
        return _fit_scenario(choice.method, 1, model, None)
    if choice.traits.is_systematic and choice.package == "curtate":
        # The scenarios that serve other methods would make a staircase of their means.
        return Fitted(Outcomes(*model.means_alone()))
    mixture = _mixture(choice, model)
    if choice.is_exact and mixture.tolerance:
        mixture.tolerance = choice.options["tolerance"] + (model.integral.tolerance if model.integral else 0)
    mixture.file_error = model.file_error()
    return Fitted(mixture, mixture.support, mixture.blur)


@contextmanager
def naming(choice: Choice) -> Iterator[None]:
    """For a method that was asked for alone, whose reason must stand as a sentence."""
    try:
        yield
    except NotApplicable as error:
        raise NotApplicable(f"The method {choice.label} is not applicable: {error}.") from None
    except MethodFailed as error:
        raise MethodFailed(f"The method {choice.label} failed: {error}") from error
