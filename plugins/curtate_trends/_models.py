"""The models of a random trend: Lee-Carter and Cairns-Blake-Dowd, which are fitted to deaths, and a random walk."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, pairwise
from typing import Any, Literal, TypeVar

import attrs
import numpy as np

from curtate_core import Experience, Floats, InputError, Ints, Messages, Trend

MESSAGES = Messages(__file__)
message, refusal = MESSAGES.message, MESSAGES.refusal

# What the two fits share: deaths that are binomial with a logit link, and an index that walks with a drift.
#
# The number at risk is the central exposure plus half of the deaths, as in StMoMo (Villegas, Kaishev and Millossovich,
# 2018), whose figures the tests reproduce.

Fit = TypeVar("Fit")
# The option `drift` of both fits.
Drift = Literal["known", "uncertain"]

# A fit has converged when an iteration moves no logit by more than this.
_CONVERGED, _MOST_ITERATIONS = 1e-10, 3000
# Newton's step is shortened so that it moves no logit by more than this, since from afar it overshoots.
_LONGEST_STEP = 1.0


def _rates_of(logits: Floats) -> Floats:
    return np.asarray(np.exp(-np.logaddexp(0, -logits)))


class Binomial:
    """`deaths` and the numbers `at_risk`, with shape (ages, years). Both are 0 in a cell that is not included."""

    def __init__(self, model: str, experience: Experience) -> None:
        self._model, self.experience = model, experience
        self.deaths = experience.deaths * experience.included
        self.at_risk = experience.exposures * experience.included + self.deaths / 2

    def crude_logits(self, axis: int) -> Floats:
        """Those of each age (axis 1) or year (axis 0) as a whole, from which a fit starts."""
        deaths, at_risk = self.deaths.sum(axis=axis), self.at_risk.sum(axis=axis)
        if not deaths.all():
            where, values = ("at age", self.experience.ages) if axis else ("in", self.experience.years)
            raise self.failure(f"there are no deaths {where} {values[deaths == 0][0]}")
        return np.asarray(np.log(deaths / (at_risk - deaths)))

    def newton_step(self, logits: Floats, design: Floats, *, by_year: bool) -> Floats:
        """For logits that are linear in some coefficients of each year, or of each age: the step in those.

        `design` has a row for each age if `by_year`, or else for each year, and a column for each coefficient. The
        step has the shape (years, coefficients) or (ages, coefficients).
        """
        rates = _rates_of(logits)
        surplus, weights = self.deaths - self.at_risk * rates, self.at_risk * rates * (1 - rates)
        if by_year:
            surplus, weights = surplus.T, weights.T
        information = np.einsum("gc,ci,cj->gij", weights, design, design)
        try:
            steps = np.linalg.solve(information, (surplus @ design)[..., None])[..., 0]
        except np.linalg.LinAlgError:
            raise self.failure("the figures do not determine all its parameters") from None
        longest = np.abs(steps @ design.T).max(axis=1, keepdims=True)
        return np.asarray(steps / np.maximum(longest / _LONGEST_STEP, 1))

    def failure(self, reason: str) -> InputError:
        return refusal("no_convergence", model=self._model, name=self.experience.name, reason=reason)

    def converged(self, iterations: Iterator[tuple[Floats, Fit]]) -> tuple[Floats, Fit]:
        """The first of the `iterations`, each with its logits and its parameters, that changes next to nothing."""
        for (before, _), (logits, fit) in pairwise(islice(iterations, _MOST_ITERATIONS)):
            if (moves := np.abs(logits - before)).max() <= _CONVERGED:
                return logits, fit
        age, year = np.unravel_index(moves.argmax(), moves.shape)
        ages, years = self.experience.ages, self.experience.years
        raise self.failure(f"the rate at age {ages[age]} in {years[year]} keeps changing")

    def record(self, logits: Floats, parameters: int) -> dict[str, Any]:
        """What was fitted, and how well. The log-likelihood includes log C(at risk, deaths), each rounded."""
        ages, years, included = self.experience.ages, self.experience.years, self.experience.included
        deaths, at_risk, logits = self.deaths[included], self.at_risk[included], logits[included]
        outcomes = np.stack((deaths, at_risk - deaths))
        fitted = -float((outcomes * np.logaddexp(0, [-logits, logits])).sum())
        saturated = float((outcomes * np.log(np.where(outcomes > 0, outcomes / at_risk, 1))).sum())
        ways = math.fsum(
            math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
            for n, k in zip(at_risk.round().tolist(), deaths.round().tolist(), strict=True)
        )
        return {
            "ages": f"{ages[0]}-{ages[-1]}",
            "years": f"{years[0]}-{years[-1]}",
            "cells": int(included.sum()),
            "parameters": parameters,
            "deviance": 2 * (saturated - fitted),
            "aic": 2 * parameters - 2 * (fitted + ways),
        }

    def note(self, drift: Drift, outside: str) -> str:
        """`outside` says what happens at other ages."""
        ages, years = self.experience.ages, self.experience.years
        known = "the drift too" if drift == "known" else "but for the sampling error of the drift"
        fitted = f"{self.experience.name}, at ages {ages[0]} to {ages[-1]} in {years[0]} to {years[-1]}"
        return f"{self._model} is fitted to {fitted}. Its parameters are taken as known, {known}. {outside}"


class PeriodModel:
    """logit q(x, t) = level(x) + loadings(x) . k(t), where the period indices k follow a random walk with a drift.

    `by_age(ages)` gives the levels, and the loadings with shape (ages, indices). `k` has the shape (years, indices).

    The drift is the mean of the yearly changes. So its sampling error has their covariance, over their number. With
    an uncertain drift, each path draws that error once, and adds it to every step.
    """

    def __init__(
        self, by_age: Callable[[Ints], tuple[Floats | float, Floats]], k: Floats, years: Ints, drift: Drift
    ) -> None:
        self._by_age, self._k, self._first_year = by_age, k, int(years[0])
        changes = np.diff(k, axis=0)
        self.drift, self.covariance = changes.mean(axis=0), np.atleast_2d(np.cov(changes.T))
        self._drift_error = len(changes) ** -0.5 if drift == "uncertain" else 0.0
        # The symmetric root, which a singular covariance has too.
        variances, axes = np.linalg.eigh(self.covariance)
        self._root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T

    def central_rates(self, ages: Ints, years: Ints) -> Floats:
        """As fitted, and after the last fitted year along the drift."""
        since, (levels, loadings) = years - self._first_year, self._by_age(ages)
        fitted = np.clip(since, 0, len(self._k) - 1)
        return _rates_of(
            levels + np.vecdot(loadings, self._k[fitted] + (since - fitted)[:, None] * self.drift)
        )

    def departures(self, shocks: Floats, ages: Ints) -> Floats:
        """From the central logits after each step, with shape (ages, steps)."""
        steps = (shocks[1:] + self._drift_error * shocks[0]) @ self._root
        return np.asarray(self._by_age(ages)[1] @ steps.cumsum(axis=0).T)


# Lee and Carter's (1992) model, on the logit scale.
#
# logit q(x, t) = a(x) + b(x) k(t), with sum b = 1 and sum k = 0
#
# Given k, each age is a logistic regression, and given a and b so is each year. The fit takes Newton's steps in the
# two by turns. It fails where an age has too few deaths to fix its a and b, or where the b sum to nothing.

# Above the fitted ages, logit q rises along the line through this many of the oldest, in the last fitted year.
_AGES_FOR_SLOPE = 10
# The least |sum b| / sum |b| that can be scaled to sum b = 1.
_LEAST_SUM = 1e-6


def _lee_carter_iterations(data: Binomial) -> Iterator[tuple[Floats, tuple[Floats, Floats, Floats]]]:
    """The logits, and a, b and k before they are scaled."""
    a = data.crude_logits(axis=1)
    b, k = np.ones(len(a)), np.zeros(data.deaths.shape[1])
    while True:
        yield (logits := a[:, None] + np.outer(b, k)), (a, b, k)
        k = k + data.newton_step(logits, b[:, None], by_year=True)[:, 0]
        design = np.stack((np.ones(len(k)), k), axis=1)
        a, b = np.stack((a, b)) + data.newton_step(a[:, None] + np.outer(b, k), design, by_year=False).T


def _lee_carter_by_age(
    fitted_ages: Ints, a: Floats, b: Floats, slope: float, ages: Ints
) -> tuple[Floats, Floats]:
    nearest = np.clip(ages, fitted_ages[0], fitted_ages[-1]) - fitted_ages[0]
    return a[nearest] + slope * np.maximum(ages - fitted_ages[-1], 0), b[nearest, None]


@attrs.frozen
class LeeCarter:
    name = "lee-carter"
    summary = "Lee and Carter's model, fitted to deaths and exposures: one index, felt more at some ages."
    needs_experience = True

    drift: Drift = "known"

    def fit(self, experience: Experience | None) -> Trend:
        assert experience is not None
        data, ages = Binomial(self.name, experience), experience.ages
        logits, (a, b, k) = data.converged(_lee_carter_iterations(data))
        if abs(b.sum()) < _LEAST_SUM * np.abs(b).sum():
            raise data.failure("mortality rose at some ages as much as it fell at others")
        a, b, k = a + b * k.mean(), b / b.sum(), (k - k.mean()) * b.sum()
        slope = float(np.polyfit(ages[-_AGES_FOR_SLOPE:], (a + b * k[-1])[-_AGES_FOR_SLOPE:], 1)[0])
        fitted = PeriodModel(
            partial(_lee_carter_by_age, ages, a, b, slope), k[:, None], experience.years, self.drift
        )
        parameters = data.record(logits, 2 * len(a) + len(k) - 2)
        parameters |= {"drift": float(fitted.drift[0]), "std": float(np.sqrt(fitted.covariance[0, 0]))}
        outside = message("lee_carter_other_ages", age=ages[-1], slope=slope)
        return Trend(
            self.name,
            fitted.departures,
            central_rates=fitted.central_rates,
            parameters=parameters | {"a": a.tolist(), "b": b.tolist(), "k": k.tolist()},
            notes=(data.note(self.drift, outside),),
        )


# Cairns, Blake and Dowd's (2006) model.
#
# logit q(x, t) = k1(t) + k2(t) (x - the mean of the fitted ages)
#
# Each year is a logistic regression of its own, fitted by Newton's method. It fails where a year has too few deaths to
# fix a line.

# Below this age logit q is far from a line.
_YOUNGEST_SUITED = 40


def _cbd_by_age(fitted_ages: Ints, ages: Ints) -> tuple[float, Floats]:
    """There is no level. Younger ages count as the youngest that was fitted."""
    return 0, np.stack((np.ones(len(ages)), np.maximum(ages, fitted_ages[0]) - fitted_ages.mean()), axis=1)


def _cbd_iterations(data: Binomial, design: Floats) -> Iterator[tuple[Floats, Floats]]:
    """The logits, and k1 and k2 with shape (years, 2)."""
    k = np.outer(data.crude_logits(axis=0), [1, 0])
    while True:
        yield design @ k.T, k
        k = k + data.newton_step(design @ k.T, design, by_year=True)


@attrs.frozen
class CairnsBlakeDowd:
    name = "cbd"
    summary = "Cairns, Blake and Dowd's model, fitted to deaths and exposures: a level and a slope by age."
    needs_experience = True

    drift: Drift = "known"

    def fit(self, experience: Experience | None) -> Trend:
        assert experience is not None
        data, ages = Binomial(self.name, experience), experience.ages
        logits, k = data.converged(_cbd_iterations(data, _cbd_by_age(ages, ages)[1]))
        fitted = PeriodModel(partial(_cbd_by_age, ages), k, experience.years, self.drift)
        parameters = data.record(logits, k.size) | {
            "mean_age": float(ages.mean()),
            "drift": fitted.drift.tolist(),
            "covariance": fitted.covariance.tolist(),
            "k1": k[:, 0].tolist(),
            "k2": k[:, 1].tolist(),
        }
        outside = f"Its line goes on above age {ages[-1]}, and ages below {ages[0]} improve as that age does."
        too_young = message("cbd_too_young", age=ages[0])
        return Trend(
            self.name,
            fitted.departures,
            factors=2,
            central_rates=fitted.central_rates,
            parameters=parameters,
            notes=(data.note(self.drift, outside),),
            warnings=(too_young,) if ages[0] < _YOUNGEST_SUITED else (),
        )


# A random walk in logit q with an uncertain drift, the same at every age.
#
# departure after n steps = volatility x (Z1 + ... + Zn) + n x drift_std x Z0

# Far above any population's, and low enough to catch 2 written for 2%.
_LARGEST = {"volatility": 0.25, "drift_std": 0.1}


@attrs.frozen
class RandomWalk:
    name = "random-walk"
    summary = "Logit q takes a random step each year, with an uncertain drift, the same at every age."

    volatility: float | None = None
    drift_std: float | None = None

    def __attrs_post_init__(self) -> None:
        for key, largest in _LARGEST.items():
            if not 0 <= (value := getattr(self, key) or 0) <= largest:
                raise refusal("out_of_range", name=self.name, key=key, value=value, largest=largest)

    def _departures(self, shocks: Floats, ages: Ints) -> Floats:
        drift, steps = shocks[0, 0], shocks[1:, 0]
        return np.cumsum((self.volatility or 0) * steps + (self.drift_std or 0) * drift)

    def fit(self, experience: Experience | None) -> Trend:
        if self.volatility is None and self.drift_std is None:
            raise refusal("no_size", name=self.name)
        return Trend(
            self.name, self._departures, parameters={key: getattr(self, key) or 0.0 for key in _LARGEST}
        )
