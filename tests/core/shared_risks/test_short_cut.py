"""The short cut, against valuing every scenario in full."""

from pathlib import Path

import attrs
import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import binom

import curtate
from curtate import Annuity, Economy, Life, OneYearRisk, Policy, Portfolio, RatePaths
from curtate_core.portfolio.portfolio import model_of
from curtate_core.shared_risks import estimator, short_cut, subsample

TABLE, LEVELS = curtate.load_table("gam-1971-male"), np.array([0.01, 0.05, 0.5, 0.95, 0.995])


def policies(count=600):
    rng, rises = np.random.default_rng(count), [0, "CPI", "CPI:floor=0,cap=2.5%"]
    return [
        Policy(
            Annuity(escalation=rises[i % 3], deferral=i % 4 / 2, revaluation="CPI:cap=3%"),
            Life(int(rng.integers(60, 90)), TABLE, multiplier=rng.lognormal(0, 0.2)),
            rng.lognormal(8, 0.5),
            count=10,
        )
        for i in range(count)
    ]


def on_paths(count=60):
    interest, prices = 0.003 * np.random.default_rng(1).standard_normal((2, count, 40)).cumsum(axis=2)
    return {"economy": Economy("paths", given=RatePaths("made", 0.04 + interest, {"CPI": 0.025 + prices}))}


SHARED = {"paths": on_paths(), "level": {"interest": 0.04, "inflation": {"CPI": 0.02}, "mortality_std": 0.1}}


@pytest.fixture(scope="module", params=SHARED)
def both(request):
    quick, full = (Portfolio(policies(), **SHARED[request.param]) for _ in range(2))
    model_of(full).short_cut = None
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(short_cut, "_LEAST_WORK", 0)
        assert model_of(quick).short_cut
    return quick, full


def test_reserves_are_within_their_stated_error_and_that_within_the_tolerance(both):
    found, true = map(curtate.distribution, both)
    assert found.details["scenarios_in_full"] < len(model_of(both[0]).scenarios) / 2
    assert (np.abs(found.ppf(LEVELS) - true.ppf(LEVELS)) <= found.error(LEVELS)).all()
    assert found.error(LEVELS).max() <= 0.001 * true.std()
    assert found.tvar(LEVELS) == pytest.approx(true.tvar(LEVELS), abs=0.001 * true.std())
    assert found.pdf(true.mean()) == pytest.approx(true.pdf(true.mean()), rel=0.005)


def test_moments_cash_flows_and_each_persons_share_are_those_of_all_the_scenarios(both):
    quick, full = both
    assert [quick.mean(), quick.std()] == pytest.approx([full.mean(), full.std()], abs=2e-5 * full.std())
    assert quick.cumulants(4) == pytest.approx(full.cumulants(4), rel=5e-3)
    rows, true = quick.to_frame(), full.to_frame()
    assert rows["mean"].to_numpy() == pytest.approx(true["mean"].to_numpy(), rel=2e-3)
    assert rows["share"].to_numpy() == pytest.approx(true["share"].to_numpy(), abs=0.03 * true["share"].max())
    assert curtate.cash_flows(quick)["present_value"].sum() == pytest.approx(full.mean(), rel=1e-6)


def test_the_mean_on_every_path_of_interest_and_inflation_is_exact():
    model = model_of(Portfolio(policies(), **on_paths(400)))
    rows = np.arange(0, 400, 37)
    assert model.short_cut.means[rows] == pytest.approx([model.total(row).mean for row in rows], rel=1e-11)


def test_the_mean_under_every_mortality_is_exact(tmp_path):
    census = tmp_path / "mixed.csv"
    census.write_text(
        "life_id,benefit,age,sex,amount,frequency,timing,deferral,guarantee,term,premium,escalation,"
        "spouse_age,spouse_fraction,proportion_married,mortality_multiplier,death_benefit,q_death\n"
        "1,annuity,70.3,M,1000,12,,,2.5,,,3%,66.8,0.5,0.8,1.3,,\n"
        "2,annuity,52.6,F,900,12,arrears,12.4,5,,,,58.1,0.6,,,,\n"
        "3,annuity,57.25,M,500,4,,3,10,,,2%,51,0.5,,,,\n"
        "3,annuity,57.25,M,700,1,,7.75,5,,,,51,1,,,,\n"
        "4,insurance,51.9,F,90000,12,,,,20,400,,,,,,,\n"
        "5,endowment,55,M,20000,1,,,,10,1500,,,,,,,\n"
        "6,annuity,104.5,F,3000,12,,,,,,,,,,4,,\n"
        "7,,,,,,,,,,,,,,,,5000,0.01\n"
    )
    scenarios = [
        curtate.Scenario(0.5),
        curtate.Scenario(0.3, mortality_multiplier=1.5, improvement_shift=0.01),
        curtate.Scenario(0.2, interest=0.02, lapse_multiplier=2),
    ]
    basis = curtate.Basis(
        "pri-2012-retiree:male=0.5",
        interest=0.04,
        deferred_table="pri-2012-employee:male=0.5",
        lapse=0.05,
        scenarios=scenarios,
        mortality_std=0.3,
        trend="random-walk:volatility=5%,paths=102",
    )
    model = model_of(curtate.read_census(census, basis))
    true = [model.total(row).mean for row in range(len(model.scenarios))]
    assert model._estimator.exact_means(model.scenarios) == pytest.approx(true, rel=1e-11)


def test_so_it_is_under_a_trend_by_age_and_at_a_horizon():
    deaths = Path(__file__).parents[3] / "examples" / "deaths.csv"
    trend = curtate.load_trend(f"cbd:{deaths}:clip=2,paths=34")
    model = model_of(Portfolio(policies(20), 0.04, inflation={"CPI": 0.02}, trend=trend, horizon=3))
    true = [model.total(row).mean for row in range(34)]
    assert model._estimator.exact_means(model.scenarios) == pytest.approx(true, rel=1e-11)


@pytest.mark.parametrize("escalation", [0.02, "CPI:floor=0,cap=2.5%"])
def test_it_is_exact_too_where_pay_follows_an_index(escalation):
    members = [
        Policy(
            Annuity(escalation=escalation),
            Life(age, TABLE),
            deferred_to_age=65,
            salary=40_000,
            service=10,
            accrual=1 / 60,
            withdrawal=0.05,
            salary_growth=growth,
            final_average=years,
            expense=500,
        )
        for age in (48, 57.5)
        for growth, years in (("CPI+1%", 0), ("CPI+1%", 3), ("CPI:cap=3%", 3), (0.03, 0))
    ]
    model = model_of(Portfolio(policies() + members, **on_paths(400)))
    rows = np.arange(0, 400, 97)
    assert model.short_cut.means[rows] == pytest.approx([model.total(row).mean for row in rows], rel=1e-11)


def test_model_points_that_miss_are_caught_by_the_checks_and_more_are_taken(monkeypatch):
    # As for a book that the recursion does not serve, whose means come from the model points.
    monkeypatch.setattr(estimator, "means_by_mortality", lambda *_: None)
    monkeypatch.setattr(short_cut, "_ATTEMPTS", ((3, 160), (np.inf, np.inf)))
    monkeypatch.setattr(short_cut, "_LEAST_WORK", 0)
    model = model_of(Portfolio(policies(), **SHARED["level"]))
    poor = short_cut.ShortCut(model._estimator, model.scenarios, 5e-5, 3, 160)
    assert poor.error > poor.allowed
    assert model.short_cut.error < 1e-6 * model.short_cut.std


def test_a_lumpy_book_is_fitted_in_every_scenario():
    scenarios = [curtate.Scenario(1 / 160, mortality_multiplier=0.5 + i / 160) for i in range(160)]
    book = Portfolio([OneYearRisk(0.01, 1000, count=300)], scenarios=scenarios)
    found = curtate.distribution(book)
    assert model_of(book).short_cut and "short_cut_error" not in found.details
    assert found.ppf(0.995) % 1000 == 0


@pytest.mark.parametrize("method", ["exact", "kornya:order=8"])
def test_atoms_stay_in_place_though_the_scenarios_repeat(method):
    multipliers, claims = np.array([0.8, 1, 1.2, 1.5]), np.arange(8)
    scenarios = [curtate.Scenario(1 / 200, mortality_multiplier=m) for m in np.tile(multipliers, 50)]
    book = Portfolio([OneYearRisk(0.01, 1000, count=300)], scenarios=scenarios)
    true = binom.cdf(claims[:, None], 300, 0.01 * multipliers).mean(axis=1)
    assert curtate.distribution(book, method).cdf(1000.0 * claims) == pytest.approx(true, abs=1e-9)
    assert book.support() == pytest.approx((0, 300_000), abs=1e-6)


def test_so_do_those_of_uneven_sums():
    scenarios = [curtate.Scenario(1 / 200, mortality_multiplier=m) for m in np.tile([0.8, 1.5], 100)]
    book = Portfolio([OneYearRisk(0.01, 1000 * np.sqrt(i), count=100) for i in (2, 3)], scenarios=scenarios)
    assert curtate.distribution(book).cdf(0) == pytest.approx((0.992**200 + 0.985**200) / 2, abs=1e-9)


def test_systematic_follows_the_level_smoothly():
    book = Portfolio([OneYearRisk(0.01, 1, count=100)], mortality_std=0.1)
    spread = np.sqrt(np.log1p(0.01))
    expected = np.exp(spread * 2.5758293 - spread**2 / 2)
    assert curtate.reserve(book, method="systematic").reserve == pytest.approx(expected, rel=1e-4)


def test_a_simulation_takes_the_short_cut_with_its_own_noise_in_its_error():
    economy = attrs.evolve(curtate.load_economy("hull-white:volatility=1%,reversion=0.1"), paths=160)
    book = Portfolio([Policy(Annuity(), Life(70, TABLE), count=400)], 0.04, economy=economy)
    found, exact = (curtate.distribution(book, name) for name in ("monte-carlo:trials=5000", "exact"))
    assert "short_cut_error" in found.details
    assert abs(found.ppf(0.95) - exact.ppf(0.95)) <= found.error(0.95)


def test_model_points_are_matched_to_the_exact_means_where_mortality_varies_too():
    economy = curtate.load_economy("hull-white:volatility=1%,inflation_volatility=1%,paths=258")
    basis = {"inflation": {"CPI": 0.02}, "economy": economy, "mortality_std": 0.02}
    model = model_of(Portfolio(policies(), 0.04, **basis))
    rows, found = np.arange(20, 240, 23), model.short_cut
    assert found.means[rows] == pytest.approx([model.total(row).mean for row in rows], abs=0.005 * found.std)


def test_a_small_book_on_many_paths_is_fitted_in_a_sample_of_them(monkeypatch):
    rng = np.random.default_rng(5)
    annuity, ages = Annuity(frequency=12, escalation="CPI"), range(62, 86)
    lives = [Policy(annuity, Life(age, TABLE), rng.lognormal(8, 0.4), count=6) for age in ages]
    book = Portfolio(lives, **on_paths(170))
    monkeypatch.setattr(subsample, "_FIRST_SIZE", 100)
    found = curtate.distribution(book)
    assert "a sample of the 170 scenarios" in " ".join(curtate.compare(book, methods=["exact"]).notes)
    monkeypatch.setattr(subsample, "_LARGEST_SHARE", 0)
    true = curtate.distribution(book)
    assert found.details["scenarios_in_full"] < 120 and "scenarios_in_full" not in true.details
    assert (np.abs(found.ppf(LEVELS) - true.ppf(LEVELS)) <= found.error(LEVELS)).all()
    assert found.error(LEVELS).max() <= 0.001 * book.std()
    assert [found.mean(), found.std()] == pytest.approx([book.mean(), book.std()], rel=1e-9)


def test_a_samples_margin_covers_what_its_controls_miss():
    rng = np.random.default_rng(0)
    weights, totals, covered = rng.dirichlet(np.full(600, 5)), np.linspace(-3, 3, 13), []
    for _ in range(10):
        means, stds, hidden = rng.normal([0, 1, 0], [0.5, 0.1, 0.01], (600, 3)).T
        cdfs = ndtr((totals - (means + hidden)[:, None]) / stds[:, None])
        (sample,) = subsample.subsamples(weights, means, stds, np.zeros((600, 4)), np.inf)
        missed = np.abs(sample.weights @ cdfs[sample.rows] - weights @ cdfs)
        covered.append(missed / sample.margin(cdfs[sample.rows]))
    # The margin is 3.3 standard errors.
    assert np.max(covered) <= 1 and np.sqrt(np.mean(np.square(covered))) >= 0.15


@pytest.mark.parametrize("mean", [-12, 7, 12, 40])
def test_a_rare_scenario_far_in_a_tail_is_always_in_the_sample(mean):
    rng = np.random.default_rng(0)
    for row in range(0, 600, 100):
        weights, means = np.ones(600), rng.normal(0, 0.5, 600)
        weights[row], means[row] = 1e-3, mean
        weights /= weights.sum()
        (sample,) = subsample.subsamples(weights, means, np.ones(600), np.zeros((600, 4)), np.inf)
        assert sample.weights[sample.rows == row] == pytest.approx([weights[row]], rel=0.05)
