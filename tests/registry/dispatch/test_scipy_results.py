import json
import math

import numpy as np
import pytest
from scipy import stats

import curtate
from curtate.testing import check_method
from support.installed_plugins import BASIS, LOGISTIC, annuitants, install, method

LEVELS = np.array([0.01, 0.5, 0.95, 0.995, 0.9999])
pytestmark = pytest.mark.filterwarnings("ignore::curtate.CurtateWarning")


def fitted(frozen):
    return curtate.distribution(annuitants(), method(lambda portfolio: frozen))


def test_the_logistic_example_gives_the_closed_form_reserve_and_tvar(site, run):
    install(site, "acme", LOGISTIC)
    found = json.loads(
        run("reserve", "members.csv", *BASIS, "--method", "logistic", "--format", "json").stdout
    )
    (result,), mean = found["results"], found["portfolio"]["mean"]
    scale, p = found["portfolio"]["std"] * math.sqrt(3) / math.pi, 0.995
    entropy = -p * math.log(p) - (1 - p) * math.log(1 - p)
    assert result["levels"][0]["reserve"] == pytest.approx(mean + scale * math.log(p / (1 - p)), rel=1e-12)
    assert result["levels"][0]["tvar"] == pytest.approx(mean + scale * entropy / (1 - p), rel=1e-10)
    assert (result["package"], result["version"]) == ("acme-pack", "1.2.3")


def test_the_logistic_example_passes_the_kit_and_joins_every_comparison(site):
    install(site, "acme", LOGISTIC)
    check_method("logistic")
    results = curtate.compare(curtate.Portfolio([curtate.OneYearRisk(0.01, 1000, count=50)])).results
    assert (results[-1].method, results[-1].status) == ("logistic", "ok")


def _lognormal(d, s=1.5):
    return math.exp(s**2 / 2) * stats.norm.sf(np.log(d) / s - s) - d * stats.norm.sf(np.log(d) / s)


@pytest.mark.parametrize(
    ("frozen", "excess"),
    [
        (
            stats.norm(1e9, 10),
            lambda d: 100 * stats.norm.pdf(d, 1e9, 10) + (1e9 - d) * stats.norm.sf(d, 1e9, 10),
        ),
        (stats.expon(scale=3), lambda d: 3 * np.exp(-d / 3)),
        (stats.uniform(-1, 2), lambda d: (1 - d) ** 2 / 4),
        (stats.gamma(0.2), lambda d: 0.2 * stats.gamma.sf(d, 1.2) - d * stats.gamma.sf(d, 0.2)),
        (stats.lognorm(1.5), _lognormal),
        (stats.pareto(2.5), lambda d: d**-1.5 / 1.5),
        (stats.pareto(1.5), lambda d: d**-0.5 / 0.5),
        (stats.t(3), lambda d: (3 + d**2) / 2 * stats.t.pdf(d, 3) - d * stats.t.sf(d, 3)),
    ],
    ids=["normal", "exponential", "uniform", "gamma", "lognormal", "pareto", "pareto with no variance", "t"],
)
def test_a_continuous_scipy_distribution_gets_stop_loss_and_tvar(frozen, excess):
    cost, reserves = fitted(frozen), frozen.ppf(LEVELS)
    assert cost.stop_loss(reserves) == pytest.approx(excess(reserves), rel=1e-4)
    assert cost.tvar(LEVELS) - reserves == pytest.approx(excess(reserves) / (1 - LEVELS), rel=1e-4)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.bernoulli(0.001),
        stats.poisson(3),
        stats.binom(400, 0.3, loc=-50),
        stats.nbinom(2, 0.01),
        stats.poisson(20_000),
        stats.rv_discrete(values=([0, 1000, 25_000], [0.9, 0.097, 0.003]))(),
    ],
    ids=["bernoulli", "poisson", "binomial", "negative binomial", "large poisson", "listed"],
)
def test_a_discrete_scipy_distribution_gets_stop_loss_and_tvar(frozen):
    cost, values, reserves = fitted(frozen), np.arange(-50, 25_001), frozen.ppf(LEVELS)
    chances = frozen.pmf(values)
    for retentions in (reserves, reserves + 0.4, reserves - 1000):
        excess = np.maximum(values - retentions[:, None], 0) @ chances
        assert cost.stop_loss(retentions) == pytest.approx(excess, rel=3e-4, abs=1e-12)
    excess = np.maximum(values - reserves[:, None], 0) @ chances
    assert cost.tvar(LEVELS) == pytest.approx(reserves + excess / (1 - LEVELS), rel=1e-5)


@pytest.mark.parametrize("frozen", [stats.cauchy(), stats.pareto(0.9)], ids=["cauchy", "pareto"])
def test_a_distribution_with_no_mean_is_given_no_finite_tvar(frozen):
    with pytest.raises(curtate.MethodFailed, match="its mean is"):
        fitted(frozen).tvar(0.9)


def test_scipy_distributions_are_mixed_over_scenarios():
    life = curtate.Life(65, curtate.load_table("sult"))
    policies = [curtate.Policy(curtate.Annuity(), life, 1000, count=500)]
    scenarios = [curtate.Scenario(0.5, mortality_multiplier=m) for m in (0.8, 1.2)]
    plan = curtate.Portfolio(policies, 0.04, scenarios=scenarios)
    mine = curtate.reserve(
        plan, method=method(lambda portfolio: stats.norm(portfolio.mean(), portfolio.std()))
    )
    built_in = curtate.reserve(plan, method="normal")
    assert (mine.reserve, mine.tvar) == pytest.approx((built_in.reserve, built_in.tvar), rel=1e-9)
