"""Hull and White's (1990) one-factor model of interest, with a second such process for inflation.

The force of interest departs from the curve by x, and that of inflation by y. Each is an Ornstein-Uhlenbeck process
from 0, such as dx = -a x dt + sigma dW. With X and Y their integrals, the discount factor and an index are

    D(t) = D0(t) exp(-X - Var X / 2)        D(t) I(t) = D0(t) I0(t) exp(Y - X - Var(Y - X) / 2)

so each has its mean on the curves D0 and I0. At whole years this is exact, and no Euler scheme: year n adds

    sigma (integral over that year of B(t - s) dW(s)),        B(u) = (1 - exp(-a u)) / a

to X(t). That is e + B(t - n) f, where the two correlated normals e and f are what the year adds to its own integral
and to x. So X(t) is linear in the shocks. The sum over only the years that are known is its conditional mean, and the
same two formulas then give the conditional means of D and D I.

Between whole years the force is taken to be constant. That lowers the mean of D(t) by at most an eighth of the
variance of that year's force: 0.006% for a volatility of 1% and a reversion of 0.1.
"""

from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from curtate_core import Economy, Floats, InputError, RatePaths

_USUAL_REVERSION = 0.1
# Far above any market's, and low enough to catch 1 written for 1%, or 10 for 10%.
_LARGEST_VOLATILITY, _LARGEST_REVERSION = 0.1, 3.0
# Gauss's rule with so many nodes is exact to rounding for every reversion allowed. Closed forms cancel near 0.
_NODES = 16
# Past this variance of log D at this term, the mean depends on paths that are too rare to be drawn.
_WIDEST_VARIANCE, _LONG_TERM = 4.0, 40


class _Process(NamedTuple):
    volatility: float
    reversion: float

    def integral(self, years: Floats) -> Floats:
        """B: what a departure of 1 adds to the integral of the force over so many later years."""
        return -np.expm1(-self.reversion * years) / self.reversion if self.reversion else years


@attrs.frozen(eq=False)
class _Processes:
    """That of interest, and perhaps that of inflation. Each has two shocks a year."""

    processes: tuple[_Process, ...]
    correlation: float

    @cached_property
    def _root(self) -> Floats:
        """Turns a year's shocks into e and f for each process, at a volatility of 1. It is square."""
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        left = (nodes + 1) / 2
        kernels = np.vstack([(own.integral(left), np.exp(-own.reversion * left)) for own in self.processes])
        which = np.arange(len(kernels)) // 2
        correlations = np.where(which[:, None] == which, 1, self.correlation)
        # The symmetric root, which a singular covariance has too.
        variances, axes = np.linalg.eigh(kernels * weights / 2 @ kernels.T * correlations)
        return np.asarray(axes * np.sqrt(np.maximum(variances, 0)) @ axes.T)

    def loadings(self, known: int, years: int) -> Floats:
        """The coefficients of X(t), and of any Y(t), on the shocks: shape (processes, known x factors, years)."""
        since = np.arange(years) - np.arange(known, dtype=np.float64)[:, None, None]
        roots = self._root.reshape(len(self.processes), 2, -1, 1)
        found = [
            own.volatility * (since >= 0) * (e + own.integral(np.maximum(since, 0)) * f)
            for own, (e, f) in zip(self.processes, roots, strict=True)
        ]
        return np.asarray(np.reshape(found, (len(found), -1, years)))

    def forecast(self, shocks: Floats, years: int) -> tuple[Floats, Floats | None]:
        known = shocks[:, 1:].reshape(len(shocks), -1)

        def yearly_logs(loadings: Floats) -> Floats:
            """The yearly changes in the log of a lognormal factor whose mean is 1."""
            return np.asarray(np.diff(known @ loadings - (loadings**2).sum(axis=0) / 2, prepend=0))

        x, *y = self.loadings(shocks.shape[1] - 1, years)
        interest = -yearly_logs(-x)
        return interest, yearly_logs(y[0] - x) + interest if y else None

    def departures(self, shocks: Floats) -> tuple[Floats, Floats | None]:
        return self.forecast(shocks, shocks.shape[1] - 1)


@attrs.frozen
class HullWhite:
    name = "hull-white"
    summary = "Interest, and perhaps inflation, wander about their curves and revert to them."

    volatility: float | None = None
    reversion: float | None = None
    inflation_volatility: float | None = None
    inflation_reversion: float | None = None
    correlation: float | None = None

    def __attrs_post_init__(self) -> None:
        for prefix in ("", "inflation_"):
            self._require(f"{prefix}volatility", 0, _LARGEST_VOLATILITY, "1% as 1% or 0.01")
            self._require(f"{prefix}reversion", 0, _LARGEST_REVERSION, "10% a year as 10% or 0.1")
        self._require("correlation", -1, 1, "30% as 30% or 0.3")

    def _require(self, key: str, low: float, high: float, example: str) -> None:
        if not low <= (value := getattr(self, key) or 0) <= high:
            raise InputError(
                f"{self.name}'s {key} is {value:g}. Give from {low:g} to {high:g}, and write {example}."
            )

    def _parameters(self) -> dict[str, float]:
        """The options with their defaults. One that could have no effect is refused."""
        if self.volatility is None:
            raise InputError(
                f"{self.name} needs the volatility of interest, which may be 0. Give it like "
                f"{self.name}:volatility=1%,reversion=0.1."
            )
        given = {key: value for key, value in attrs.asdict(self).items() if value is not None}
        found = {"volatility": 0.0, "reversion": _USUAL_REVERSION}
        if self.inflation_volatility is not None:
            found |= {
                "inflation_volatility": 0.0,
                "inflation_reversion": _USUAL_REVERSION,
                "correlation": 0.0,
            }
        if idle := [key for key in given if key not in found]:
            raise InputError(
                f"{self.name}'s {idle[0]} has no effect while inflation is certain. Add inflation_volatility, such as "
                "inflation_volatility=0.8%, or leave it out."
            )
        return found | given

    def fit(self, paths: RatePaths | None) -> Economy:
        parameters = self._parameters()
        prefixes = ("", "inflation_") if self.inflation_volatility else ("",)
        model = _Processes(
            tuple(_Process(parameters[f"{p}volatility"], parameters[f"{p}reversion"]) for p in prefixes),
            self.correlation or 0,
        )
        x, *y = model.loadings(_LONG_TERM, _LONG_TERM)[:, :, -1]
        variance = max(float(np.square(own).sum()) for own in (x, *(own - x for own in y)))
        too_wide = (
            f"Under {self.name}, the log of a payment's value after {_LONG_TERM} years has a standard deviation of "
            f"{variance**0.5:.2g}. The mean and TVaR of a long book then depend on paths that are too rare to be "
            "drawn. Check the volatility and the reversion."
        )
        defaults = [f"{p}reversion" for p in prefixes if getattr(self, f"{p}reversion") is None]
        return Economy(
            self.name,
            model.departures,
            factors=2 * len(prefixes),
            forecast=model.forecast,
            parameters=parameters,
            notes=tuple(f"{self.name}'s {key} is taken to be {_USUAL_REVERSION:g}." for key in defaults),
            warnings=(too_wide,) if variance > _WIDEST_VARIANCE else (),
        )
