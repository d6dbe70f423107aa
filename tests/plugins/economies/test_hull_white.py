"""Hull and White's model against its closed forms and a published bond price."""

import numpy as np
import pytest
from scipy.integrate import quad

import curtate
from curtate_core.assumptions.random_models import economy_departures

BOTH = "volatility=1%,reversion=0.1,inflation_volatility=0.8%,inflation_reversion=0.25,correlation=0.3"


def log_factors(economy, shocks, years):
    """What is added to log D(t) and to log D(t) I(t)."""
    interest, inflation = economy_departures(economy, shocks, years)
    return -interest.cumsum(axis=1), None if inflation is None else (inflation - interest).cumsum(axis=1)


def linear_form(options, known, years):
    """The logs are linear in the shocks: for each of the two, its constant and its coefficients."""
    economy = curtate.load_economy(f"hull-white:{options}")
    size = (known + 1) * economy.factors
    units = np.vstack((np.zeros(size), np.eye(size))).reshape(size + 1, known + 1, -1)
    return [(logs[0], logs[1:] - logs[0]) for logs in log_factors(economy, units, years) if logs is not None]


def b(a, years):
    return (1 - np.exp(-a * years)) / a if a else years


@pytest.mark.parametrize("a", [0, 1e-7, 0.1, 3])
def test_the_covariance_of_the_log_discount_factors_is_that_of_the_continuous_model(a):
    ((_, slopes),) = linear_form(f"volatility=1%,reversion={a}", 30, 30)
    for s, t in [(1, 1), (1, 30), (7, 12), (30, 30)]:
        right = quad(lambda u, s=s, t=t: 1e-4 * b(a, s - u) * b(a, t - u), 0, s)[0]
        assert slopes[:, s - 1] @ slopes[:, t - 1] == pytest.approx(right, rel=1e-7)


@pytest.mark.parametrize("rho", [-1, 0.3, 1])
def test_an_indexed_payment_has_the_variance_of_the_two_correlated_processes(rho):
    _, (_, slopes) = linear_form(BOTH.replace("=0.3", f"={rho}"), 20, 20)

    def rate(u):
        x, y = 0.01 * b(0.1, u), 0.008 * b(0.25, u)
        return x * x + y * y - 2 * rho * x * y

    assert slopes[:, -1] @ slopes[:, -1] == pytest.approx(quad(rate, 0, 20)[0], rel=1e-7)


@pytest.mark.parametrize("known", [1, 5, 40])
def test_every_expected_factor_stays_on_the_curves_at_any_horizon(known):
    for constant, slopes in linear_form(BOTH, known, 40):
        assert constant + (slopes**2).sum(axis=0) / 2 == pytest.approx(np.zeros(40), abs=1e-13)


def test_the_bond_price_at_a_horizon_is_quantlibs():
    """QuantLib 1.44: a flat force of 0.05, and a short rate of 0.03 at time 10, give P(10, 30) = 0.4303189442."""
    ((constant, slopes),) = linear_form("volatility=1%,reversion=0.1", 10, 30)
    # The short rate is the curve's, plus the convexity drift, plus x; and x moves log P(10, 30) by -B(20).
    x = 0.03 - 0.05 - 1e-4 / 2 * b(0.1, 10) ** 2
    along = slopes[:, 29] - slopes[:, 9]
    shocks = along * (-b(0.1, 20) * x) / (along @ along)
    logs = constant + shocks @ slopes
    assert np.exp(-0.05 * 20 + logs[29] - logs[9]) == pytest.approx(0.4303189442, abs=1e-9)
    assert along @ along == pytest.approx(b(0.1, 20) ** 2 * 1e-4 * (1 - np.exp(-2)) / 0.2)


def test_an_annuitys_variance_is_the_closed_form():
    """SULT at 65 and 5%: for each of n lives, the variance is 2.365743 + 13.161198 / n."""
    ((_, slopes),) = linear_form("volatility=1%,reversion=0.1", 70, 70)
    years = np.arange(1, 71)
    expected = curtate.Life(65, curtate.load_table("sult")).survival(years) * 1.05**-years
    assert expected @ np.expm1(slopes.T @ slopes) @ expected == pytest.approx(2.365743, abs=2e-6)


def test_a_forecast_depends_on_the_known_years_as_the_whole_path_does():
    for (_, forecast), (_, whole) in zip(linear_form(BOTH, 3, 25), linear_form(BOTH, 25, 25), strict=True):
        assert forecast == pytest.approx(whole[: len(forecast)], abs=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hull-white", "needs the volatility"),
        ("hull-white:volatility=1", "write 1% as 1% or 0.01"),
        ("hull-white:volatility=1%,reversion=10", "10% a year as 10% or 0.1"),
        ("hull-white:volatility=1%,reversion=-0.1", "reversion is -0.1"),
        ("hull-white:volatility=1%,correlation=0.3", "Add inflation_volatility"),
        ("hull-white:volatility=1%,inflation_volatility=1%,correlation=30", "from -1 to 1"),
        ("hull-white:vol=1%", "has no option 'vol'"),
        ("hull-white:1%", "not an option"),
        ("hull-white:volatility=1%,paths=3", "paths is 3"),
        ("hullwhite", "Did you mean 'hull-white'"),
        ("paths", "Name their file"),
    ],
)
def test_a_mistake_is_a_clear_error(text, message):
    with pytest.raises(curtate.InputError, match=message):
        curtate.load_economy(text)


def test_a_default_reversion_is_said_and_a_wild_model_is_warned_of():
    usual = curtate.load_economy("hull-white:volatility=1%")
    assert (usual.parameters["reversion"], usual.warnings) == (0.1, ())
    assert "taken to be 0.1" in usual.notes[0]
    assert "too rare" in curtate.load_economy("hull-white:volatility=3%,reversion=0").warnings[0]
