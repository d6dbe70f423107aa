"""Fits one method to a portfolio, and keeps whatever goes wrong in it from passing for a result."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from curtate_core import Fitted, InputError, Method, MethodFailed, NotApplicable, Outcomes, Portfolio
from curtate_core.distributions.mixture import Mixture
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.portfolio import view
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.workers import WorkerError

_PROBES = floats([0.002, 0.1, 0.5, 0.9, 0.998])
_NEEDS = ("cdf", "sf", "ppf", "mean", "std")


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


def require_sound(fitted: Fitted, *, with_quantiles: bool = True) -> None:
    """Probe the body of a distribution. The far tails can be slow, and are checked as they are asked for."""
    mean, std = fitted.mean(), fitted.std()
    if not np.isfinite(mean) or np.isnan(std):
        raise MethodFailed(f"its mean is {mean:g} and its std is {std:g}")
    reserves = fitted.ppf(_PROBES) if with_quantiles else floats([mean - std, mean + std])
    if (np.diff(reserves) < 0).any():
        raise MethodFailed("its ppf falls as the level rises")
    if not np.isfinite(reserves).all():
        return
    totals = np.union1d(reserves, np.linspace(reserves[0], reserves[-1], 25))
    below, above = fitted.cdf(totals), fitted.sf(totals)
    if (falls := np.diff(below) < -1e-9).any():
        raise MethodFailed(f"its cdf falls after {totals[falls.argmax()]:g}")
    if (outside := np.abs(below - 0.5) > 0.5 + 1e-9).any():
        raise MethodFailed(
            f"its cdf at {totals[outside][0]:g} is {below[outside][0]:g}, which is no probability"
        )
    if (apart := np.abs(below + above - 1) > 1e-6).any():
        raise MethodFailed(f"its cdf and sf at {totals[apart][0]:g} do not sum to 1")
    if with_quantiles:
        nudge = 1e-6 * (reserves[-1] - reserves[0]) + 1e-12 * np.abs(reserves) + 1e-300
        before, after = fitted.cdf(np.stack((reserves - nudge, reserves + nudge)))
        if (wrong := (before > _PROBES + 1e-3) | (after < _PROBES - 1e-3)).any():
            raise MethodFailed(f"its ppf and its cdf disagree at the level {_PROBES[wrong][0]:g}")


def _fit_scenario(method: Method, model: Model, index: int) -> Fitted:
    # A portfolio of its own, so that nothing a method does to it reaches the next.
    portfolio = view(model, index)
    support, blur = portfolio.support(), model.blur(index)
    # A spread this small is the rounding of floats.
    is_certain = portfolio.std() <= 1e-15 * abs(portfolio.mean())
    with guarded():
        found = _Certain(portfolio.mean()) if is_certain else method.fit(portfolio)
        # A method that builds on another may hand back what `distribution` gave it.
        found = found._inner if isinstance(found, Fitted) else found
        if missing := [name for name in _NEEDS if not callable(getattr(found, name, None))]:
            raise MethodFailed(f"fit returned {type(found).__name__}, which lacks {', '.join(missing)}")
        fitted = Fitted(found, (portfolio.mean(),) * 2 if is_certain else support, blur)
        # A mixture finds its own quantiles from the scenarios' cdfs.
        require_sound(fitted, with_quantiles=len(model.scenarios) == 1)
    return fitted


def model_of(portfolio: Portfolio) -> Model:
    if not isinstance(portfolio, Portfolio):
        raise InputError(
            f"A {type(portfolio).__name__} is not a portfolio. Get one from curtate.read_census(census, basis)."
        )
    return portfolio._model


def fit(portfolio: Portfolio, method: Method) -> Fitted:
    """The method's distribution in each scenario, mixed. It raises NotApplicable or MethodFailed."""
    model = model_of(portfolio)
    # One method may build on another, and is then given a single scenario.
    if portfolio._scenario is not None or len(model.scenarios) == 1:
        return _fit_scenario(method, model, portfolio._scenario or 0)
    is_thread_safe = getattr(method, "is_thread_safe", False) is True
    fits = model.in_each(partial(_fit_scenario, method), "Fitting scenarios", is_thread_safe=is_thread_safe)
    integral = model.integral
    with guarded():
        mixture = Mixture(fits, list(model.weights), integral)
    lows, highs = zip(*(fitted._support for fitted in fits), strict=True)
    return Fitted(mixture, (min(lows), max(highs)), max(fitted._blur for fitted in fits))
