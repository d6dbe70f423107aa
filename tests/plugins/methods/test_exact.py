import math

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import curtate
from curtate import Annuity, Life, OneYearRisk, Policy, Portfolio
from curtate_methods.exact import _rounded_up
from curtate_methods.exact.grids import Listing, by_fine_grid
from curtate_methods.exact.inversion import by_inversion
from curtate_methods.shared.bounded import window_of
from oracles.small_books import books, every_future, quantile
from support.synthetic_books import BASIS, annuitants, pensioners

# None is a sum of the short table's probabilities, so no reserve stands on the edge of a step.
LEVELS = np.array([0.00713, 0.31415, 0.50123, 0.90123, 0.99512])
MALE = curtate.load_table("gam-1971-male")


def by_route(route, portfolio, tolerance=1e-3):
    found = route(portfolio, window_of(portfolio), tolerance * portfolio.std())
    return curtate.Fitted(found, portfolio.support())


@settings(max_examples=60)
@given(books())
def test_a_small_portfolio_has_the_distribution_of_all_its_futures(book):
    portfolio, lives = book
    totals, chances = every_future(lives)
    cost, noise = curtate.distribution(portfolio), 1e-9 * np.abs(totals).max()
    reserves = quantile(totals, chances, LEVELS)
    excess = np.maximum(totals - reserves[:, None], 0) @ chances
    assert cost.ppf(LEVELS) == pytest.approx(reserves, abs=noise)
    assert cost.stop_loss(reserves) == pytest.approx(excess, abs=noise)
    assert cost.tvar(LEVELS) == pytest.approx(reserves + excess / (1 - LEVELS), abs=1000 * noise)
    assert cost.stop_loss(totals[0] - 5) == pytest.approx(totals @ chances - totals[0] + 5, abs=noise)


@settings(max_examples=40)
@given(books(most=6))
def test_the_fine_grid_is_within_its_stated_error(book):
    portfolio, lives = book
    if portfolio.std() > 1e-9:
        cost = by_route(by_fine_grid, portfolio, tolerance=0.01)
        missed = np.abs(cost.ppf(LEVELS) - quantile(*every_future(lives), LEVELS))
        assert (missed <= cost.error(LEVELS) + 1e-9).all()
        assert (cost.error(LEVELS) <= 0.0101 * portfolio.std()).all()


@pytest.mark.parametrize(
    "census",
    [annuitants(80, 12), annuitants(150), pensioners(45).assign(frequency=1), annuitants(12, "continuous")],
    ids=["monthly", "annual", "couples", "continuous"],
)
def test_inversion_and_the_fine_grid_agree_within_their_errors(census):
    portfolio = curtate.read_census(census, BASIS)
    series, grid = (by_route(route, portfolio, 0.003) for route in (by_inversion, by_fine_grid))
    assert (np.abs(series.ppf(LEVELS) - grid.ppf(LEVELS)) <= series.error(LEVELS) + grid.error(LEVELS)).all()
    assert series.tvar(0.995) == pytest.approx(grid.tvar(0.995), abs=0.006 * portfolio.std())


@pytest.mark.parametrize(
    ("policies", "route"),
    [
        ([Policy(Annuity(), Life(65, MALE), count=3)], "enumeration"),
        ([OneYearRisk(0.01, 1000, count=500), OneYearRisk(0.6, 2500, count=40)], "lattice"),
        ([Policy(Annuity(), Life(60 + i, MALE), 1000 + i) for i in range(12)], "fine grid"),
        ([Policy(Annuity(), Life(60 + i, MALE), 1000 + i, count=500) for i in range(12)], "inversion"),
        ([OneYearRisk(1, 1000), OneYearRisk(0, 5000)], "certain"),
    ],
)
def test_it_names_its_route_and_meets_its_tolerance(policies, route):
    portfolio = Portfolio(policies, 0.04)
    cost = curtate.distribution(portfolio)
    assert cost.details["route"] == route
    assert cost.error(0.995) <= 0.001 * portfolio.std()


def test_a_function_that_dies_away_and_comes_back_is_not_taken_for_smooth():
    # Nearly on a lattice of 1,000: the total is a comb of narrow teeth, with nothing between them.
    amounts = 1000 + np.random.default_rng(3).uniform(-0.01, 0.01, 400)
    cost = curtate.distribution(Portfolio([OneYearRisk(0.3, amount) for amount in amounts]))
    deaths = np.arange(100, 140)
    for share in (0.1, 0.9):
        assert cost.cdf(1000 * (deaths + share)) == pytest.approx(stats.binom.cdf(deaths, 400, 0.3), abs=1e-9)


def test_one_giant_policy_makes_a_second_hump():
    small = [OneYearRisk(0.02, 1000, count=20_000)]
    cost = curtate.distribution(Portfolio([*small, OneYearRisk(0.01, 1e8 * math.pi)]))
    expected = 1e8 * math.pi + 1000 * stats.binom.ppf(0.5, 20_000, 0.02)
    assert cost.ppf(0.995) == pytest.approx(expected, abs=cost.error(0.995))
    assert cost.cdf(1e8) == pytest.approx(0.99, abs=1e-10)


@pytest.mark.parametrize("chance", [1e-6, 1e-9, 1e-12])
def test_far_tails_on_a_lattice_keep_their_digits(chance):
    cost, deaths = (
        curtate.distribution(Portfolio([OneYearRisk(0.02, 500, count=30_000)])),
        stats.binom(30_000, 0.02),
    )
    high, low = deaths.isf(chance), deaths.ppf(chance)
    assert cost.sf(500 * high) == pytest.approx(deaths.sf(high), rel=1e-4, abs=0)
    assert cost.cdf(500 * low) == pytest.approx(deaths.cdf(low), rel=1e-4, abs=0)


@pytest.mark.parametrize("chance", [1e-6, 1e-9, 1e-12])
def test_far_tails_of_a_large_book_keep_their_digits(chance):
    # Three amounts with no common unit. The reference sums over the deaths of two and takes the third's own tail.
    lives, q, amounts = 40_000, 0.1, (1.0, math.sqrt(2), math.e)
    spread = [OneYearRisk(q, amount, count=lives) for amount in amounts]
    cost, deaths = curtate.distribution(Portfolio(spread)), stats.binom(lives, q)
    total, k = cost.mean() + stats.norm.isf(chance) * cost.std(), np.arange(3400, 4700)
    rest = total - np.add.outer(amounts[1] * k, amounts[2] * k)
    tails = deaths.sf(np.arange(lives))[np.clip(rest, 0, lives - 1).astype(int)]
    assert cost.sf(total) == pytest.approx(deaths.pmf(k) @ tails @ deaths.pmf(k), rel=1e-3, abs=0)


def test_the_far_tail_of_annuities_is_the_saddlepoints():
    # The saddlepoint's relative error falls as 1 / lives.
    portfolio = curtate.read_census(annuitants(50_000), BASIS)
    cost, reference = curtate.distribution(portfolio), curtate.distribution(portfolio, "saddlepoint")
    totals = reference.ppf([1 - 1e-8, 1 - 1e-12])
    assert cost.details["route"] == "inversion"
    assert cost.sf(totals) == pytest.approx(reference.sf(totals), rel=1e-3, abs=0)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_tail_between_a_book_and_a_very_rare_giant_is_the_giants_probability(sign):
    book = [OneYearRisk(0.01, amount, count=10**5) for amount in np.sqrt([1, 2, 3, 5, 7])]
    portfolio = Portfolio([*book, OneYearRisk(5e-8 if sign > 0 else 1 - 5e-8, 4000)])
    cost, beyond = curtate.distribution(portfolio), np.array([1200, 1500, 2000, 2500])
    tail = cost.sf if sign > 0 else cost.cdf
    assert tail(cost.mean() + sign * beyond) == pytest.approx(5e-8, rel=1e-3, abs=0)
    assert sign < 0 or cost.stop_loss(cost.mean() + beyond) == pytest.approx(5e-8 * (4000 - beyond), rel=1e-3)


@pytest.mark.parametrize("chance", [1.2e-7, 1e-12])
def test_a_billion_lives_keep_the_digits_of_their_tail(chance):
    cost, deaths = (
        curtate.distribution(Portfolio([OneYearRisk(0.5, 1, count=10**9)])),
        stats.binom(10**9, 0.5),
    )
    assert cost.sf(total := deaths.isf(chance)) == pytest.approx(deaths.sf(total), rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("amount", "lives", "deaths", "typed"), [(1000.1, 30, 13, 13001.3), (0.1, 5, 3, 0.3)]
)
def test_a_sum_typed_in_decimal_covers_the_total_that_it_equals(amount, lives, deaths, typed):
    cost = curtate.distribution(Portfolio([OneYearRisk(0.3, amount, count=lives)]))
    assert cost.cdf(typed) == pytest.approx(stats.binom.cdf(deaths, lives, 0.3))
    assert cost.sf(typed) == pytest.approx(stats.binom.sf(deaths, lives, 0.3))


def test_a_tighter_tolerance_gives_a_smaller_error():
    portfolio = curtate.read_census(annuitants(3000), BASIS)
    loose, tight = (curtate.reserve(portfolio, tolerance=tolerance) for tolerance in (0.01, 1e-4))
    assert tight.error <= 1e-4 * portfolio.std() < loose.error
    assert tight.reserve == pytest.approx(loose.reserve, abs=loose.error)


def test_a_tolerance_that_cannot_be_met_is_a_warning_with_the_bound_reached(monkeypatch):
    monkeypatch.setattr("curtate_methods.exact.grids.MOST_POINTS", 2**12)
    portfolio = curtate.read_census(annuitants(6), BASIS)
    with pytest.warns(curtate.CurtateWarning, match="reached an error of"):
        coarse = curtate.reserve(portfolio)
    monkeypatch.undo()
    assert coarse.error > 0.001 * portfolio.std()
    assert coarse.reserve == pytest.approx(curtate.reserve(portfolio).reserve, abs=coarse.error)


def test_a_continuous_life_has_the_closed_form_quantiles():
    policy = Policy(Annuity(frequency="continuous", guarantee=5), Life(65, MALE), 1000)
    cost = curtate.distribution(Portfolio([policy], 0.04))
    assert (
        np.abs(cost.ppf(LEVELS) - curtate.present_value(policy, 0.04).ppf(LEVELS)) <= cost.error(LEVELS)
    ).all()


@pytest.mark.parametrize("frequency", [12, "continuous"])
def test_term_insurances_that_may_all_survive_go_straight_to_a_grid_with_the_right_moments(
    frequency, monkeypatch
):
    monkeypatch.delattr(Portfolio, "log_decay")
    policies = [
        Policy(
            curtate.Insurance(term=3 + i % 9, frequency=frequency), Life(35 + i % 20, MALE), 1000 * 1.04**i
        )
        for i in range(60)
    ]
    portfolio = Portfolio(policies, 0.04)
    cost = curtate.distribution(portfolio)
    no_claim = math.prod(curtate.present_value(policy, 0.04).cdf(0) for policy in policies)
    assert cost.details["route"] == "fine grid"
    assert cost.error(LEVELS).max() <= 0.001 * portfolio.std()
    assert cost.cdf(100) == pytest.approx(no_claim, abs=1e-11)
    assert cost.stop_loss(0) == pytest.approx(portfolio.mean(), abs=0.001 * portfolio.std())


def test_a_listing_that_was_refused_part_way_is_refused_again_and_not_cut_short(monkeypatch):
    monkeypatch.setattr("curtate_methods.exact.grids._MOST_OUTCOMES", 100)
    listing = Listing(curtate.read_census(annuitants(30), BASIS))
    for _ in range(2):
        with pytest.raises(curtate.NotApplicable, match="outcomes"):
            list(listing)


@pytest.mark.parametrize(("reached", "shown"), [(0.0010003, 0.0011), (0.0025, 0.0025), (0.0991, 0.1)])
def test_an_error_just_past_the_tolerance_does_not_read_as_the_tolerance(reached, shown):
    assert _rounded_up(reached) == shown
