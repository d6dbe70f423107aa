from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import curtate
from curtate.testing._models import synthetic_experience
from curtate_trends import curtate_trends
from support.experience import AGES, LEE_CARTER, YEARS, A, B, K, rates, rows, write

ENGLAND_AND_WALES = Path(__file__).parents[4] / "shared/table-files/ew_male_1961_2011.csv"
needs_england_and_wales = pytest.mark.skipif(
    not ENGLAND_AND_WALES.exists(), reason="The data are not ours to ship."
)
K1, K2 = -4 + K / 10, 0.1 + np.array([0, 2, 1, 4, 3, 7, 5, 9]) / 1000
CBD = K1 + np.outer(AGES - 64.5, K2)


@needs_england_and_wales
def test_lee_carter_gives_the_figures_of_stmomo():
    fit = curtate.load_trend(f"lee-carter:{ENGLAND_AND_WALES}:ages=55-89,clip=3").parameters
    assert (fit["cells"], fit["parameters"], round(fit["aic"])) == (1773, 119, 29_866)
    assert fit["deviance"] == pytest.approx(11_085.574, abs=1e-3)
    assert [fit["k"][-1], fit["drift"], fit["std"]] == pytest.approx(
        [-22.561936, -0.686741, 0.891851], abs=1e-6
    )


@needs_england_and_wales
def test_cbd_gives_the_figures_of_stmomo():
    fit = curtate.load_trend(f"cbd:{ENGLAND_AND_WALES}:ages=55-89,clip=3").parameters
    assert (fit["cells"], fit["parameters"], round(fit["aic"], 2)) == (1773, 102, 34_697.82)
    assert fit["deviance"] == pytest.approx(15_951.076, abs=1e-3)
    assert [fit["k1"][-1], fit["k2"][-1]] == pytest.approx([-3.6410305, 0.1074464], abs=1e-7)
    assert fit["drift"] == pytest.approx([-0.01983112, 0.000303658], abs=1e-8)


@needs_england_and_wales
@pytest.mark.parametrize(
    ("model", "mean", "std", "reserves"),
    [
        ("lee-carter", 12_130_103.98, 209_018.95, [11_782_382.66, 12_469_920.15, 12_654_693.39]),
        ("cbd", 12_091_977.58, 255_455.31, [11_665_763.95, 12_506_305.03, 12_728_820.41]),
    ],
)
def test_a_fitted_model_values_annuities_as_a_separate_simulation_did(model, mean, std, reserves):
    text = f"{model}:{ENGLAND_AND_WALES}:ages=55-89,clip=3"
    life = curtate.Life(65, curtate.load_table(f"{text},year=2012"))
    policy = curtate.Policy(curtate.Annuity(term=25, timing="arrears"), life, 1000, count=1000)
    found = curtate.distribution(curtate.Portfolio([policy], 0.04, trend=curtate.load_trend(text)))
    assert [found.mean(), found.std()] == pytest.approx([mean, std], abs=0.01 * std)
    levels = [0.05, 0.95, 0.995]
    assert (np.abs(found.ppf(levels) - reserves) <= found.error(levels) + 0.01 * std).all()


def test_lee_carter_recovers_the_parameters_that_made_the_deaths(folder):
    fit = curtate.load_trend(f"lee-carter:{write('d.csv', rows())}").parameters
    assert fit["a"] + fit["b"] + fit["k"] == pytest.approx([*A, *B, *K], abs=1e-7)
    assert [fit["drift"], fit["std"]] == pytest.approx([np.diff(K).mean(), np.diff(K).std(ddof=1)])
    assert fit["deviance"] == pytest.approx(0, abs=1e-6)


def test_cbd_recovers_the_parameters_that_made_the_deaths(folder):
    fit = curtate.load_trend(f"cbd:{write('d.csv', rows(CBD))}").parameters
    assert fit["k1"] + fit["k2"] == pytest.approx([*K1, *K2], abs=1e-9)
    assert np.array(fit["covariance"]) == pytest.approx(np.cov(np.diff([K1, K2])))


def test_no_general_optimiser_finds_a_lower_deviance_than_lee_carters():
    data = synthetic_experience()
    fit = curtate_trends()[1].fit(data).parameters
    at_risk, ages = data.exposures + data.deaths / 2, len(data.ages)

    def deviance(values):
        expected = at_risk * rates(
            values[:ages, None] + np.outer(values[ages : 2 * ages], values[2 * ages :])
        )
        cells = data.deaths * np.log(data.deaths / expected)
        cells += (at_risk - data.deaths) * np.log((at_risk - data.deaths) / (at_risk - expected))
        return 2 * cells[data.included].sum()

    ours = np.array(fit["a"] + fit["b"] + fit["k"])
    assert deviance(ours) == pytest.approx(fit["deviance"], rel=1e-9)
    assert minimize(deviance, ours, options={"maxiter": 5}).fun > fit["deviance"] - 1e-5


def unit_responses(trend, ages, steps):
    """The departures for each shock alone. They are linear, so their covariances are sums of products of these."""
    shocks = np.eye((steps + 1) * trend.factors).reshape(-1, steps + 1, trend.factors)
    return np.array([np.broadcast_to(trend.departures(one, ages), (len(ages), steps)) for one in shocks])


def test_the_random_walk_has_the_variance_of_its_formula():
    trend, n = curtate.load_trend("random-walk:volatility=2%,drift_std=0.5%"), np.arange(1, 11)
    variances = (unit_responses(trend, np.array([30, 90]), 10) ** 2).sum(axis=0)
    assert variances == pytest.approx(np.tile(0.02**2 * n + (0.005 * n) ** 2, (2, 1)))


def test_lee_carters_departure_is_b_times_a_walk_and_other_ages_take_the_nearest_b(folder):
    trend = curtate.load_trend(f"lee-carter:{write('d.csv', rows())}")
    variances = (unit_responses(trend, np.array([20, 63, 110]), 4) ** 2).sum(axis=0)
    assert variances == pytest.approx(np.outer(B[[0, 3, -1]] ** 2, np.arange(1, 5)) * np.diff(K).var(ddof=1))


def test_cbds_departure_has_the_covariance_of_its_line_which_goes_on_at_older_ages_only(folder):
    trend = curtate.load_trend(f"cbd:{write('d.csv', rows(CBD))}")
    after_three = unit_responses(trend, np.array([20, 63, 110]), 3)[..., -1]
    design = np.array([[1, 60 - 64.5], [1, 63 - 64.5], [1, 110 - 64.5]])
    assert after_three.T @ after_three == pytest.approx(3 * design @ np.cov(np.diff([K1, K2])) @ design.T)


def test_the_table_follows_a_cohort_through_the_fitted_years_and_then_along_the_drift(folder):
    table = curtate.load_table(f"lee-carter:{write('d.csv', rows())}:year=2007")
    k = [K[-2], *(K[-1] + np.diff(K).mean() * np.arange(3))]
    slope = np.polyfit(AGES, LEE_CARTER[:, -1], 1)[0]
    logits = [A[7], A[8], A[9], A[9] + slope] + B[[7, 8, 9, 9]] * k
    assert table.survival(67, np.arange(1.0, 5)) == pytest.approx(np.cumprod(1 - rates(logits)))
    assert (table.first_age, table.last_age) == (60, 120)


@pytest.mark.parametrize(("model", "column", "value"), [("lee-carter", 1, AGES[2]), ("cbd", 0, YEARS[2])])
def test_an_age_or_a_year_without_deaths_is_a_fit_that_does_not_converge(folder, model, column, value):
    body = [[*row[:2], 0 if row[column] == value else row[2], row[3]] for row in rows()]
    with pytest.raises(
        curtate.InputError, match=rf"{model} to d.csv does not converge: .*{value}.*ages=FIRST-LAST"
    ):
        curtate.load_trend(f"{model}:{write('d.csv', body)}")


def test_a_year_whose_only_deaths_are_at_its_oldest_age_has_no_line(folder):
    body = [
        [year, age, deaths * (year != 2003 or age == 69), exposure] for year, age, deaths, exposure in rows()
    ]
    with pytest.raises(curtate.InputError, match="does not converge"):
        curtate.load_trend(f"cbd:{write('d.csv', body)}")


def test_cbd_warns_of_ages_that_no_line_fits(folder):
    young = [[year, age - 40, *figures] for year, age, *figures in rows()]
    assert "suits only older ages" in curtate.load_trend(f"cbd:{write('d.csv', young)}").warnings[0]
    assert not curtate.load_trend(f"cbd:{write('d.csv', rows())}").warnings


@pytest.mark.parametrize(("model", "logits"), [("lee-carter", LEE_CARTER), ("cbd", CBD)])
def test_an_uncertain_drift_adds_the_variance_of_the_mean_of_the_yearly_changes(folder, model, logits):
    """After n steps of variance s^2, from a drift that is the mean of m changes: s^2 (n + n^2 / m)."""
    file, steps = write("d.csv", rows(logits)), np.arange(1, 21)
    yearly = np.diff(logits[3]).var(ddof=1)
    for drift, extra in (("known", 0), ("uncertain", steps**2 / (len(YEARS) - 1))):
        trend = curtate.load_trend(f"{model}:{file}:drift={drift}")
        units = np.eye(21 * trend.factors).reshape(-1, 21, trend.factors)
        variances = sum(trend.departures(shocks, AGES[3:4])[0] ** 2 for shocks in units)
        assert variances == pytest.approx(yearly * (steps + extra), rel=1e-5)
        assert ("sampling error of the drift" in trend.notes[0]) == (drift == "uncertain")


def test_a_drift_is_known_or_uncertain(folder):
    with pytest.raises(curtate.InputError, match="'known' or 'uncertain'"):
        curtate.load_trend(f"cbd:{write('d.csv', rows())}:drift=2%")


@needs_england_and_wales
@pytest.mark.parametrize(("drift", "capital"), [("known", 0.01885), ("uncertain", 0.0218)])
def test_one_years_capital_is_near_that_of_a_poisson_fit_that_is_estimated_again(drift, capital):
    """For a continuous annuity at 70, to 101, at 3%. The binomial fit gives about 3% more."""
    fit = f"lee-carter:{ENGLAND_AND_WALES}:ages=50-100,years=1961-2010"
    census = pd.DataFrame({"age": [70], "amount": 1, "frequency": "continuous", "term": 31, "count": 10**7})
    book = curtate.read_census(
        census, curtate.Basis(f"{fit},year=2011", 0.03, trend=f"{fit},drift={drift}", horizon=1)
    )
    assert curtate.reserve(book).contingency / book.mean() == pytest.approx(capital, rel=0.05)
