"""What the study found, kept from coming back."""

import numpy as np
import pandas as pd
import pytest

import curtate
from curtate_methods.shared import lattice
from oracles.study.books import Book, State
from oracles.study.checks import FAR_LEVELS
from oracles.study.lives import lives_of
from oracles.study.truth import Truth

BASIS = curtate.Basis("gam-1971", 0.04)


def test_one_continuous_life_does_not_make_the_grid_far_finer_than_the_tolerance_needs():
    rng = np.random.default_rng(1)
    book = pd.DataFrame({"age": rng.integers(40, 60, 150), "amount": rng.uniform(5e4, 2e5, 150).round(2)})
    book = book.assign(sex="M", benefit="insurance", term=10, frequency=["continuous"] + [1] * 149)
    plan = curtate.read_census(book, BASIS)
    cost = curtate.distribution(plan, tolerance=0.01)
    assert cost.details["route"] == "fine grid"
    assert 0.007 < cost.error(0.995) / plan.std() <= 0.01


@pytest.mark.parametrize(("start", "direction"), [(0, 1), (0, -1), (0, 1j), (0, 0.6 + 0.8j), (2, 1j)])
def test_policies_with_premiums_have_the_same_mgf_by_each_short_cut_as_by_their_outcomes(start, direction):
    terms = {"age": 50, "sex": "F", "benefit": "insurance", "frequency": 12}
    rows = [terms | {"amount": 1000 * 1.2**n, "premium": 20 + n, "count": 1 + n % 3} for n in range(30)]
    plan = curtate.read_census(pd.DataFrame(rows), BASIS)
    z = (start + direction * 0.15 * np.arange(1, 41)) / plan.std()
    lives = lives_of(Book(0, "policies", False, rows, "gam-1971", []), State(1, 1, 0.04))
    right = np.prod([(np.exp(np.outer(z, x.values - x.mean)) @ x.chances) ** x.count for x in lives], axis=0)
    assert np.exp(plan.log_mgf(z)) == pytest.approx(right, rel=1e-10, abs=0)


def test_checking_each_scenario_of_a_lumpy_book_costs_no_far_tail(monkeypatch):
    made, far = [], lattice._far
    monkeypatch.setattr(lattice, "_far", lambda *arguments: made.append(1) or far(*arguments))
    book = pd.DataFrame({"q_death": [0.02, 0.01], "death_benefit": [100, 200_000], "count": [20_000, 10]})
    scenarios = [curtate.Scenario(0.5), curtate.Scenario(0.5, mortality_multiplier=1.1)]
    curtate.reserve(curtate.read_census(book, curtate.Basis("gam-1971", 0.04, scenarios=scenarios)), 0.995)
    assert not made


@pytest.mark.parametrize("scenarios", [None, [curtate.Scenario(0.5), curtate.Scenario(0.5, interest=0.05)]])
def test_a_comparison_costs_no_far_tail_unless_a_level_lies_there(scenarios, monkeypatch):
    made, far = [], lattice._far
    monkeypatch.setattr(lattice, "_far", lambda *arguments: made.append(1) or far(*arguments))
    book = pd.DataFrame({"q_death": [0.02, 0.01], "death_benefit": [1000, 200_000], "count": [5000, 10]})
    plan = curtate.read_census(book, curtate.Basis("gam-1971", 0.04, scenarios=scenarios))
    curve = curtate.compare(plan, 0.995, "exact").curve
    assert curve.cdf[0] < 1e-7 and not made
    assert curtate.compare(plan, 0.05, "normal").results[1].levels[0].true_level < 1e-7 and not made
    assert curve.cdf == pytest.approx(curtate.distribution(plan).cdf(curve.totals), abs=1e-10)
    curve = curtate.compare(plan, 1 - 1e-12, "exact").curve
    assert curve.sf == pytest.approx(curtate.distribution(plan).sf(curve.totals), rel=1e-9, abs=0)


def test_hipps_negative_masses_leave_its_cdf_and_sf_summing_to_one():
    plan = curtate.read_census(pd.DataFrame({"q_death": [0.31], "death_benefit": [1000], "count": [8]}))
    cost, totals = curtate.distribution(plan, "hipp:order=2"), 1000.0 * np.arange(9)
    assert cost.cdf(totals) + cost.sf(totals) == pytest.approx(1, abs=1e-7)


@pytest.mark.parametrize("mortality_std", [0.1, 0.2])
def test_a_million_lives_stated_error_covers_the_integral_over_an_uncertain_level(mortality_std):
    rows = [{"age": 65, "sex": "M", "amount": 1.0, "count": 1_000_000}]
    book = Book(0, "a crowd", False, rows, "gam-1971", [State(1, 1, 0.04)], mortality_std=mortality_std)
    cost, levels = curtate.distribution(book.portfolio()), np.append(FAR_LEVELS, 0.995)
    low, high = Truth(book).reserve(levels)
    assert (low - cost.error(levels) <= cost.ppf(levels)).all()
    assert (cost.ppf(levels) <= high + cost.error(levels)).all()
