import math

import attrs
import numpy as np
import pytest
from scipy import stats

import curtate
from curtate import Annuity, Economy, Life, Policy, Portfolio, RatePaths, Scenario, Trend, YieldCurve
from curtate_core.portfolio.portfolio import model_of
from oracles import shared_risks

SULT = curtate.load_table("sult")
HULL_WHITE = curtate.load_economy("hull-white:volatility=1%,reversion=0.1")
RATES = np.array([[0.02, 0.05, 0.03], [0.06, 0.01, 0.04]])
PRICES = np.array([[0.01, 0.07, 0.02], [-0.02, 0.03, 0.06]])
SHORT = Life(60, curtate.LifeTable("short", 60, [0, 0, 0, 0, 0.5, 1]))


def on_paths(interest=RATES, **options):
    return Economy("paths", given=RatePaths("two.csv", interest, **options))


def annuitants(lives=1000, **shared):
    return Portfolio([Policy(Annuity(), Life(65, SULT), count=lives)], 0.05, **shared)


@pytest.mark.parametrize("lives", [3, 10**5])
def test_hull_white_gives_the_mean_and_variance_of_the_closed_form(lives):
    book, std = annuitants(lives, economy=HULL_WHITE), math.sqrt(2.365743 + 13.161198 / lives)
    assert [book.mean() / lives, book.std() / lives] == pytest.approx([13.549790, std], abs=0.01 * std)
    if lives > 3:
        found = curtate.reserve(book)
        assert abs(found.reserve / lives - 18.505) <= found.error / lives <= 0.05 * std


def test_payments_are_discounted_along_each_path_whose_last_rate_holds_and_whose_rises_are_capped():
    policy = Policy(Annuity(escalation="RPI:floor=0,cap=5%"), SHORT)
    found = curtate.distribution(Portfolio([policy], economy=on_paths(inflation={"inflation": PRICES})))
    rates, rises = (own[:, [0, 1, 2, 2, 2]] for own in (RATES, PRICES.clip(0, 0.05)))
    values = 1 + np.cumsum(np.cumprod((1 + rises) / (1 + rates), axis=1), axis=1)[:, -2:]
    assert found.ppf([0.2, 0.4, 0.6, 0.9]) == pytest.approx(np.sort(values, axis=None), rel=1e-12)


def test_monthly_paths_earn_each_rate_for_a_month():
    book = Portfolio([Policy(Annuity(frequency=12, term=0.25), SHORT, 12)], economy=on_paths(step=1 / 12))
    assert book.mean() == pytest.approx(1 + np.cumprod((1 + RATES[:, :2]) ** (-1 / 12), axis=1).sum() / 2)


@pytest.mark.parametrize("interest", ["segments:3%,5%,6%", YieldCurve([0.5, 7.25], [0.02, 0.05])])
def test_an_economy_that_never_departs_leaves_any_curve_as_it_is(interest):
    policies = [Policy(Annuity(frequency=frequency), Life(70, SULT)) for frequency in (12, "continuous")]
    still = Economy("still", lambda shocks: 0 * shocks[:, 1:, 0])
    expected = Portfolio(policies, interest).cumulants(2)
    assert Portfolio(policies, interest, economy=still).cumulants(2) == pytest.approx(expected, rel=1e-7)


def test_a_shift_and_a_spread_move_every_path(folder):
    expected = Portfolio([Policy(Annuity(), Life(65, SULT))], economy=on_paths(RATES + 0.01)).mean()
    (folder / "one.csv").write_text("age,amount\n65,1\n")
    basis = curtate.Basis("sult", economy=on_paths())
    assert curtate.read_census("one.csv", attrs.evolve(basis, spread=0.01)).mean() == pytest.approx(expected)
    book = curtate.read_census("one.csv", basis)
    assert curtate.what_if(book, shifts=[0.01], level=0.5, method="normal")["mean"][1] == pytest.approx(
        expected
    )
    with pytest.raises(curtate.InputError, match="--try-shift"):
        curtate.what_if(book, interest=[0.03])


def test_a_files_sampling_error_is_about_how_far_other_files_would_move_the_reserve():
    rates = stats.norm.ppf((np.arange(400)[:, None] + 0.5) / 400, 0.05, 0.004)
    book = Portfolio([Policy(Annuity(), Life(65, SULT), count=10**6)], economy=on_paths(rates))
    # The reserve of so many lives is nearly their mean at the 10% point of the rate.
    slope = (
        10**6
        * np.diff(
            [curtate.present_value(Policy(Annuity(), Life(65, SULT)), i).mean() for i in (0.046, 0.044)]
        )
        / 0.002
    )
    expected = 2.576 * slope[0] * 0.004 * math.sqrt(0.9 * 0.1 / 400) / stats.norm.pdf(stats.norm.ppf(0.9))
    assert curtate.reserve(book, 0.9, "normal").sampling_error == pytest.approx(expected, rel=0.1)
    assert curtate.reserve(annuitants(), method="normal").sampling_error is None


def test_a_result_records_the_economy_and_its_part_of_the_variance():
    book = Portfolio([Policy(Annuity(), Life(65, SULT), count=50)], economy=on_paths(), mortality_std=0.1)
    result, alone = (
        curtate.compare(own, methods="normal") for own in (book, annuitants(50, mortality_std=0.1))
    )
    split = result.portfolio.variance_split
    assert split.economy + split.mortality_level == pytest.approx(split.shared)
    assert split.mortality_level > alone.portfolio.variance_split.shared
    assert (result.economy.paths, split.given_scenarios, split.trend) == (2, None, None)
    assert result.economy.sampling_error > 0


@pytest.mark.parametrize(
    ("shared", "message"),
    [
        ({"economy": on_paths()}, "--interest is not used"),
        (
            {"economy": on_paths(inflation={"CPI": PRICES}), "inflation": {"CPI": 0.02}},
            "its --inflation is not used",
        ),
        ({"economy": Economy("both", lambda it: (0 * it[:, 1:, 0],) * 2)}, "No payment follows an index"),
    ],
)
def test_what_an_economy_leaves_unused_is_warned_of(shared, message):
    assert any(message in text for text in curtate.compare(annuitants(**shared), methods="normal").warnings)


def test_paths_refuse_a_horizon_and_scenarios_with_their_own_interest():
    with pytest.raises(curtate.InputError, match="Leave out --horizon"):
        annuitants(economy=on_paths(), horizon=1)
    with pytest.raises(curtate.InputError, match="Leave out the scenarios' interest"):
        annuitants(economy=on_paths(), scenarios=[Scenario(1, interest=0.03)])


@pytest.mark.parametrize("name", ["five-years", "one-year-trend"])
def test_the_stated_error_covers_a_truth_that_is_found_without_the_engine(name):
    truth, std = shared_risks.true_reserves(shared_risks.CASES[name], points=2**15)
    reserves, errors, _ = shared_risks.sampled_reserves(shared_risks.CASES[name], seed=0)
    # With so few points the truth has an error of its own.
    assert (np.abs(reserves - truth) <= errors + 0.01 * std).all()
    assert errors.max() <= 0.05 * std


def test_at_a_horizon_later_steps_that_are_not_linear_count_at_their_mean():
    def jumps(shocks, ages):
        return np.cumsum(0.05 * (shocks[1:, 0] > 1))

    model = model_of(annuitants(trend=Trend("jumps", jumps), horizon=2))
    later = np.diff(model.risks.effects(model.scenarios[0]).departures[0, -1])[1:]
    assert later == pytest.approx(0.05 * stats.norm.sf(1), rel=0.02)
    with pytest.raises(curtate.InputError, match="Leave out --horizon"):
        annuitants(trend=Trend("product", lambda shocks, ages: np.cumprod(np.tanh(shocks[1:, 0]))), horizon=2)


def test_the_variance_that_is_learnt_each_year_is_that_between_one_horizon_and_the_next():
    walk = curtate.load_trend("random-walk:volatility=2%,drift_std=0.5%")
    by_year = model_of(annuitants(trend=walk)).shared_variance_by_year(5)
    shared = [model_of(annuitants(trend=walk, horizon=years)).variances()[1] for years in (1, 5)]
    assert [by_year[0], by_year.sum()] == pytest.approx(shared, rel=0.03)
