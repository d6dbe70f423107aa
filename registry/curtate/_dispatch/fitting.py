"""Fits one method to a portfolio, and keeps whatever goes wrong in it from passing for a result."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from curtate._dispatch.choice import Choice
from curtate_core import Fitted, Method, MethodFailed, NotApplicable, Outcomes, Portfolio
from curtate_core.distributions.fitted import probed_in
from curtate_core.distributions.mixture import Mixture
from curtate_core.distributions.probed import lacking
from curtate_core.distributions.soundness import require_sound
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.portfolio import model_of, scenario_of, view
from curtate_core.support.arrays import Floats
from curtate_core.support.workers import WorkerError

# A std below this share of the mean is the rounding of floats.
_ROUNDING = 1e-15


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


def _fit_scenario(method: Method, model: Model, index: int) -> Fitted:
    # A portfolio of its own, so that nothing a method does to it reaches the next.
    portfolio = view(model, index)
    support, blur = portfolio.support(), model.total(index).blur
    is_certain = portfolio.std() <= _ROUNDING * abs(portfolio.mean())
    with guarded():
        found = _Certain(portfolio.mean()) if is_certain else method.fit(portfolio)
        # A method that builds on another may hand back what `distribution` gave it.
        found = probed_in(found).distribution if isinstance(found, Fitted) else found
        if missing := lacking(found):
            raise MethodFailed(f"fit returned {type(found).__name__}, which lacks {', '.join(missing)}")
        fitted = Fitted(found, (portfolio.mean(),) * 2 if is_certain else support, blur)
        # A mixture finds its own quantiles from the scenarios' cdfs.
        require_sound(fitted, with_quantiles=len(model.scenarios) == 1)
    return fitted


def fit(portfolio: Portfolio, choice: Choice) -> Fitted:
    """The method's distribution in each scenario, mixed. It raises NotApplicable or MethodFailed."""
    model, scenario = model_of(portfolio), scenario_of(portfolio)
    # One method may build on another, and is then given a single scenario.
    if scenario is not None or len(model.scenarios) == 1:
        return _fit_scenario(choice.method, model, scenario or 0)
    job = partial(_fit_scenario, choice.method)
    fits = model.in_each(job, "Fitting scenarios", is_thread_safe=choice.traits.is_thread_safe)
    # Outside the guard, since a fault in the sampling is not the method's.
    integral = model.integral
    with guarded():
        mixture = Mixture(fits, model.weights, integral)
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
