import numpy as np
import pytest
from hypothesis import given, settings
from scipy import integrate, stats

import curtate
from curtate import NotApplicable, OneYearRisk, Portfolio
from oracles.small_books import books, every_future, quantile
from support.synthetic_books import BASIS, annuitants, one_year_risks

CLAIMS = Portfolio([OneYearRisk(0.01, 1, count=3000)])
DEATHS = stats.binom(3000, 0.01)
LEVELS = np.array([0.05, 0.5, 0.9, 0.995])
Z = stats.norm.ppf(LEVELS)


def test_the_moment_methods_are_their_formulas():
    mean, std, skew = DEATHS.mean(), DEATHS.std(), DEATHS.stats("s")
    expected = {
        "normal": mean + std * Z,
        "normal-power": mean + std * (Z + skew * (Z**2 - 1) / 6),
        "pearson3": stats.pearson3(skew, mean, std).ppf(LEVELS),
        "cantelli": mean + std * np.sqrt(LEVELS / (1 - LEVELS)),
    }
    for method, reserves in expected.items():
        assert curtate.distribution(CLAIMS, method).ppf(LEVELS) == pytest.approx(reserves, rel=1e-7)


def test_the_saddlepoint_is_lugannani_and_rice_for_a_binomial():
    x, n, q = np.array([20.0, 36.0, 50.0]), 3000, 0.01
    s = np.log(x * (1 - q) / ((n - x) * q))
    w = np.sign(s) * np.sqrt(2 * (s * x - n * np.log1p(q * np.expm1(s))))
    expected = stats.norm.sf(w) + stats.norm.pdf(w) * (1 / (s * np.sqrt(x * (1 - x / n))) - 1 / w)
    assert curtate.distribution(CLAIMS, "saddlepoint").sf(x) == pytest.approx(expected, rel=5e-4)


def test_the_saddlepoint_is_steady_across_the_mean():
    portfolio = curtate.read_census(annuitants(300), BASIS)
    totals = portfolio.mean() + portfolio.std() * np.array([-1e-3, -1e-9, 0, 1e-9, 1e-3])
    cdf = curtate.distribution(portfolio, "saddlepoint").cdf(totals)
    assert (np.diff(cdf) > 0).all()
    assert cdf == pytest.approx(curtate.distribution(portfolio).cdf(totals), abs=1e-3)


@pytest.mark.parametrize("method", ["normal", "normal-power", "pearson3", "cornish-fisher", "saddlepoint"])
@pytest.mark.parametrize("portfolio", [CLAIMS, Portfolio([OneYearRisk(0.99, 1, count=3000)])])
def test_the_stop_loss_premium_is_the_area_under_the_tail(method, portfolio):
    cost = curtate.distribution(portfolio, method)
    retention = cost.ppf(0.8)
    totals = np.linspace(retention, retention + 12 * cost.std(), 20_001)
    assert cost.stop_loss(retention) == pytest.approx(integrate.simpson(cost.sf(totals), x=totals), rel=1e-5)


@settings(max_examples=30)
@given(books())
def test_the_bounds_are_never_below_the_true_reserve(book):
    portfolio, lives = book
    truth = quantile(*every_future(lives), LEVELS)
    for method in ("cantelli", "chernoff"):
        assert (
            curtate.distribution(portfolio, method).ppf(LEVELS) >= truth - 1e-7 * (1 + np.abs(truth))
        ).all()


def test_de_pril_is_the_binomial_and_panjer_the_poisson():
    deaths = np.arange(5, 70)
    assert curtate.distribution(CLAIMS, "de-pril").cdf(deaths) == pytest.approx(DEATHS.cdf(deaths), abs=1e-13)
    poisson = stats.poisson.cdf(deaths, 30)
    assert curtate.distribution(CLAIMS, "panjer").cdf(deaths) == pytest.approx(poisson, abs=1e-13)


@pytest.mark.parametrize("method", ["hipp:order=1", "hipp:order=2", "hipp:order=3", "hipp", "panjer"])
def test_a_truncated_recursion_brackets_the_true_cdf(method):
    deaths = np.arange(70)
    lower, upper = curtate.distribution(CLAIMS, method).cdf_bounds(deaths)
    assert (lower <= DEATHS.cdf(deaths)).all()
    assert (DEATHS.cdf(deaths) <= upper).all()
    assert method != "hipp" or (upper - lower).max() < 1e-5


def test_the_mass_that_a_low_order_lacks_does_not_inflate_the_tvar():
    with pytest.warns(curtate.CurtateWarning, match="not been rescaled"):
        low = curtate.reserve(CLAIMS, 0.995, "kornya", order=2)
    assert low.tvar == pytest.approx(curtate.reserve(CLAIMS).tvar, rel=0.01)


@pytest.mark.parametrize("method", ["de-pril", "kornya"])
def test_a_recursion_keeps_two_digits_of_a_far_tail(method):
    assert curtate.distribution(CLAIMS, method).sf(72) == pytest.approx(DEATHS.sf(72), rel=0.01, abs=0)


def test_a_bound_wider_than_the_tail_comes_with_a_warning():
    with pytest.warns(curtate.CurtateWarning, match="no useful bound"):
        curtate.reserve(CLAIMS, 0.995, "panjer")


def test_rounding_convolves_the_rounded_outcomes():
    cost = curtate.distribution(Portfolio([OneYearRisk(0.2, 1040, count=50)]), "rounding", step=100)
    assert cost.ppf(0.95) == 1000 * stats.binom.ppf(0.95, 50, 0.2)
    assert cost.error(0.95) >= 40 * stats.binom.ppf(0.95, 50, 0.2)


def test_every_method_gives_a_result_for_a_fund_of_one_year_risks():
    results = {r.method: r for r in curtate.compare(curtate.read_census(one_year_risks(230))).results}
    assert [result.status for result in results.values()] == ["ok"] * 14
    assert len({results[name].levels[0].reserve for name in ("exact", "de-pril", "kornya")}) == 1
    assert [name for name, result in results.items() if result.is_bound] == ["cantelli", "chernoff"]


@pytest.mark.parametrize("method", ["kornya", "de-pril", "hipp", "panjer", "rounding", "monte-carlo"])
def test_a_method_that_would_take_minutes_says_so(method):
    with pytest.raises(NotApplicable, match=f"{method} is not applicable: .{{20}}"):
        curtate.distribution(curtate.read_census(annuitants(200_000, 12), BASIS), method)
