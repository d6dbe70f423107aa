"""What is done in practice under shared risks: the shared risks alone, and one curve for the whole total."""

import numpy as np
import pytest
from scipy import stats

import curtate
from curtate import OneYearRisk, Portfolio, Scenario
from support.installed_plugins import method

RISKS = [OneYearRisk(0.02, 1000, count=500)]
SHOCKED = Portfolio(RISKS, scenarios=[Scenario(0.97), Scenario(0.03, mortality_multiplier=2)])


def test_systematic_puts_each_scenario_at_its_mean():
    assert curtate.distribution(SHOCKED, "systematic").ppf([0.9, 0.995]) == pytest.approx([10_000, 20_000])
    assert curtate.reserve(Portfolio(RISKS), method="systematic").contingency == 0


def test_a_pooled_curve_has_the_moments_of_the_whole_total():
    totals = 1000.0 * np.arange(501)
    chances = [0.97, 0.03] @ stats.binom.pmf(totals / 1000, 500, [[0.02], [0.04]])
    mean = totals @ chances
    std, third = ((totals - mean) ** 2 @ chances) ** 0.5, (totals - mean) ** 3 @ chances
    normal, gamma = (curtate.reserve(SHOCKED, 0.995, name, pooled=True) for name in ("normal", "pearson3"))
    assert normal.reserve == pytest.approx(stats.norm.ppf(0.995, mean, std))
    assert gamma.reserve == pytest.approx(stats.pearson3.ppf(0.995, third / std**3, mean, std))


def test_a_third_partys_method_can_be_pooled_if_it_asks_only_for_moments():
    logistic = method(lambda portfolio: stats.logistic(portfolio.mean(), portfolio.std()))
    found = curtate.reserve(SHOCKED, 0.9, logistic, pooled=True)
    assert found.reserve == pytest.approx(SHOCKED.mean() + np.log(9) * SHOCKED.std())
    with pytest.raises(curtate.NotApplicable, match="pooled=true"):
        curtate.reserve(SHOCKED, 0.9, method(lambda portfolio: portfolio.log_mgf(1e-5)), pooled=True)
    with pytest.raises(curtate.InputError, match="has no option 'pooled'"):
        curtate.reserve(SHOCKED, method="exact:pooled=true")


def test_a_comparison_shows_them_only_under_a_shared_risk():
    shared, alone = ({it.label for it in curtate.compare(own).results} for own in (SHOCKED, Portfolio(RISKS)))
    assert shared - alone == {"systematic", "normal:pooled=true"}


@pytest.mark.filterwarnings("error::curtate.CurtateWarning")
def test_a_plugin_that_had_the_name_systematic_keeps_it():
    @curtate.hookimpl
    def curtate_methods():
        return [method(lambda portfolio: curtate.Outcomes([5000], [1]), "systematic")]

    curtate.register(curtate_methods)
    try:
        found = curtate.compare(SHOCKED, 0.9).results
    finally:
        curtate.unregister()
    reserves = {it.label: it.levels[0].reserve for it in found if "systematic" in it.label}
    assert reserves == pytest.approx({"systematic": 5000, "curtate/systematic": 10_000})
