"""The reserve for the total less what a stop-loss cover pays."""

import attrs
import numpy as np
import pytest
from scipy import stats

import curtate
from curtate import OneYearRisk, Portfolio
from curtate_core.distributions.cover import net_of_cover

CLAIMS = Portfolio([OneYearRisk(0.05, 1000, count=200)])
TOTALS, CHANCES = 1000.0 * np.arange(201), stats.binom.pmf(np.arange(201), 200, 0.05)
COVERS = [(12_500, None), (12_500, 3000), (11_000, 50_000), (0, 2000), (40_000, None), (12_000, 0)]


def kept(retention, limit):
    return curtate.Outcomes(TOTALS - np.clip(TOTALS - retention, 0, limit), CHANCES)


@pytest.mark.parametrize(("retention", "limit"), COVERS)
def test_the_net_distribution_is_that_of_each_total_less_the_recovery(retention, limit):
    right, sums = kept(retention, limit), np.arange(-1000, 25_000, 500.0)
    found = net_of_cover(curtate.distribution(CLAIMS), retention, limit)
    for name in ("cdf", "sf", "stop_loss"):
        assert getattr(found, name)(sums) == pytest.approx(getattr(right, name)(sums), abs=1e-8)
    assert (found.mean(), found.std()) == pytest.approx((right.mean(), right.std()), rel=1e-4)


@pytest.mark.parametrize("method", ["exact", "de-pril"])
@pytest.mark.parametrize(("retention", "limit"), COVERS)
def test_the_reserve_and_its_tvar_are_those_of_what_is_kept(retention, limit, method):
    right = curtate.Fitted(kept(retention, limit))
    for level in (0.5, 0.9, 0.995):
        found = curtate.reserve(CLAIMS, level, method, retention=retention, limit=limit)
        assert (found.reserve, found.tvar, found.error) == pytest.approx(
            (right.ppf(level), right.tvar(level), 0)
        )


def test_every_method_of_a_comparison_is_net_and_so_is_a_verdict():
    found = curtate.compare(CLAIMS, 0.995, ["normal"], retention="125%", limit=3000, funds=13_000)
    (exact,), (normal,) = (result.levels for result in found.results)
    assert exact.reserve == kept(12_500, 3000).ppf(0.995)
    assert normal.reserve == pytest.approx(stats.norm.ppf(0.995, 10_000, CLAIMS.std()) - 3000)
    assert normal.true_level == pytest.approx(kept(12_500, 3000).cdf(normal.reserve))
    assert found.funds[0].probability == pytest.approx(stats.binom.cdf(16, 200, 0.05))
    assert (found.retention, found.limit) == (12_500, 3000)
    assert "above 12,500" in " ".join(found.render("terminal").split())


def test_under_scenarios_the_cover_is_on_the_whole_total():
    shocks = [curtate.Scenario(0.9), curtate.Scenario(0.1, mortality_multiplier=2)]
    portfolio = Portfolio([OneYearRisk(0.05, 1000, count=200)], scenarios=shocks)
    gross = curtate.reserve(portfolio).reserve
    assert curtate.reserve(portfolio, retention=15_000, limit=5000).reserve == gross - 5000


def test_the_command_takes_a_cover_and_refuses_a_limit_alone(command, folder):
    (folder / "c.csv").write_text("q_death,death_benefit,count\n0.05,1000,200\n")
    found = command("reserve c.csv --retention 125% --limit 3,000 --format json").json()
    assert found["results"][0]["levels"][0]["reserve"] == 16_000
    assert "no retention" in command("reserve c.csv --limit 3000").err


def test_a_plugins_option_named_limit_is_still_its_own():
    @attrs.frozen
    class Capped:
        name, summary = "capped", "A point."
        limit: float = 1

        def fit(self, portfolio):
            return curtate.Outcomes([self.limit], [1])

    assert curtate.reserve(CLAIMS, method=Capped(), limit=7000).reserve == 7000
