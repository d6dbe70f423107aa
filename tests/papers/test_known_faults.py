"""Seventeen kinds of fault that users of other actuarial libraries have met, each with its right answer."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.special import bdtrc

import curtate
from curtate import Annuity, InputError, Insurance, Life, LifeTable, OneYearRisk, Policy, Portfolio

LATTICE_METHODS = ["exact", "kornya", "de-pril"]
RECURSIONS = [*LATTICE_METHODS, "hipp", "panjer"]
CURVES = ["normal", "normal-power", "pearson3", "cornish-fisher", "saddlepoint"]
METHODS = [*RECURSIONS, *CURVES, "rounding", "monte-carlo", "cantelli", "chernoff"]
SULT, GAM = curtate.load_table("sult"), curtate.load_table("gam-1971-male")


def mean(benefit, life, interest=0.05):
    return Portfolio([Policy(benefit, life)], interest).mean()


def deaths(lives, q, benefit=1):
    return Portfolio([OneYearRisk(q, benefit, count=lives)])


@pytest.mark.parametrize("frequency", [1, 12, "continuous"])
@pytest.mark.parametrize(
    ("table", "age"),
    [("sult", 20), ("ilt", 130), ("gam-1971-male", 6.2), ("gam-1971-male", 110), ("soa:514", 109.5)],
)
def test_whole_life_insurance_at_zero_interest_is_exactly_one_by_every_method(table, age, frequency):
    book = Portfolio([Policy(Insurance(frequency=frequency), Life(age, curtate.load_table(table)))], 0)
    assert (book.mean(), book.std()) == (1, 0)
    for method in METHODS:
        answer = curtate.reserve(book, 0.995, method)
        assert (answer.reserve, answer.contingency, answer.tvar) == (1, 0, 1), method


def test_a_table_that_ends_with_survivors_is_closed_with_a_note():
    table = LifeTable("short", 98, [0.3, 0.34, 0.38])
    outcomes = Annuity().outcomes(Life(98, table), 0)
    assert outcomes.probabilities == pytest.approx([0.3, 0.7 * 0.34, 0.7 * 0.66], rel=1e-15)
    book = curtate.read_census(pd.DataFrame({"age": [98], "amount": 1}), curtate.Basis(table, 0.03))
    assert "ends at age 100 with q = 0.38" in str(curtate.compare(book, methods=["exact"]).notes)


def test_an_age_outside_the_table_is_an_error_that_names_the_row_and_the_range():
    rows = pd.DataFrame({"age": [70, 45], "sex": "M", "amount": 1})
    with pytest.raises(InputError, match=r"row 2.*45.*50 to 120"):
        curtate.read_census(rows, curtate.Basis("pri-2012-retiree", 0.04))


@pytest.mark.parametrize("amount", [1, 250_000, 0])
def test_the_variance_is_right_as_well_as_the_mean(amount):
    book = Portfolio([Policy(Insurance(), Life(40, LifeTable("two", 40, [0.25, 1])), amount)], 0.05)
    expected = pytest.approx(0.000385641785 * amount**2, rel=2e-9, abs=0)
    assert book.cumulants(2)[1] == expected
    assert curtate.distribution(book).std() ** 2 == expected


@pytest.mark.parametrize("frequency", [1, 12, "continuous"])
@pytest.mark.parametrize("kind", [Annuity, Insurance])
@pytest.mark.parametrize("table", [GAM, SULT])
def test_at_high_ages_last_survivor_is_single_plus_single_less_joint(table, kind, frequency):
    benefit, lives = kind(frequency=frequency), [Life(100, table), Life(102, table)]
    singles = sum(mean(benefit, life) for life in lives)
    either, both = mean(benefit, curtate.LastSurvivor(lives)), mean(benefit, curtate.JointLife(lives))
    assert either == pytest.approx(singles - both, rel=1e-11)


@pytest.mark.parametrize("table", [GAM, SULT, curtate.Adjusted(GAM, within_year="constant-force")])
def test_survival_from_a_fractional_age_starts_at_one_never_rises_and_multiplies(table):
    steps = 0.1 * np.arange(140)
    alive = Life(95.6, table).survival(steps)
    assert alive[0] == 1
    assert np.all(np.diff(alive) <= 0)
    each = [Life(95.6 + step, table).survival(0.1) for step in steps[:-1]]
    np.testing.assert_allclose(np.cumprod(each), alive[1:], rtol=1e-11)


def test_a_deferred_monthly_annuity_is_right_and_no_deferral_is_a_deferral_of_zero():
    rows = pd.DataFrame({"age": [45], "amount": 1, "frequency": 12})
    basis = curtate.Basis("sult", 0.05, within_year="uniform")
    deferred, zero, none = (
        curtate.read_census(r, basis) for r in (rows.assign(deferral=20), rows.assign(deferral=0), rows)
    )
    assert deferred.mean() == pytest.approx(4.710135, abs=5e-7)
    assert zero.cumulants(3).tolist() == none.cumulants(3).tolist()


def test_a_rating_is_neither_lost_nor_allowed_to_overshoot():
    rows, basis = (
        pd.DataFrame({"age": [65], "amount": 1, "mortality_multiplier": 0.75}),
        curtate.Basis(GAM, 0.05),
    )
    level = mean(Annuity(), Life(65, LifeTable("rated", GAM.first_age, 0.75 * GAM.rates)))
    for census in rows, rows.assign(escalation=0):
        assert curtate.read_census(census, basis).mean() == pytest.approx(level, rel=1e-14)
    outcomes = Annuity().outcomes(Life(65, LifeTable("half", 65, [0.5, 0.5, 1]), multiplier=3), 0.05)
    assert (outcomes.values.tolist(), outcomes.probabilities.tolist()) == ([1], [1])


def test_pearson3_is_mirrored_for_a_negative_skew():
    # One life's skewness, (1 - 2q) / sqrt(q (1 - q)), is -1 at this q.
    book = deaths(1, (1 + 5**-0.5) / 2)
    scores = (curtate.distribution(book, "pearson3").ppf([0.25, 0.75]) - book.mean()) / book.std()
    assert scores == pytest.approx([-0.554714, 0.732340], abs=5e-7)


def test_cornish_fisher_warns_where_it_is_not_increasing():
    rates = [149, 142, 128, 122, 123, 353, 394, 484, 2182, 50, 50, 54, 103, 479]
    thousands = [15, 16, 20, 28, 31, 18, 26, 24, 60, 14, 17, 19, 30, 55]
    book = Portfolio(OneYearRisk(q / 100_000, 1000 * sum_) for q, sum_ in zip(rates, thousands, strict=True))
    with pytest.warns(curtate.CurtateWarning, match="not increasing"):
        curtate.reserve(book, 0.99, "cornish-fisher")
    assert curtate.distribution(book).ppf([0.99, 0.995]).tolist() == [60_000, 60_000]


@pytest.mark.filterwarnings("ignore:It has no useful bound")
@pytest.mark.parametrize("method", RECURSIONS)
def test_no_recursion_underflows_in_a_large_fund(method):
    cost = curtate.distribution(deaths(100_000, 0.01), method)
    assert cost.ppf(0.995) == 1082
    assert np.all(np.diff(cost.cdf(np.arange(-1, 1500)), prepend=0) >= 0)


@pytest.mark.parametrize("method", [*LATTICE_METHODS, "hipp", "rounding"])
def test_no_grid_loses_a_remote_giant_claim_in_silence(method):
    book = Portfolio([OneYearRisk(0.01, 1, count=100), OneYearRisk(1e-7, 20_000)])
    cost = curtate.distribution(book, method)
    # Kornya's default order is good to 1e-10.
    assert cost.sf(10_000) == pytest.approx(1e-7, abs=1e-10)
    assert cost.stop_loss(0) == pytest.approx(1.002, rel=1e-6)


def test_mass_that_a_low_order_loses_is_a_warning_and_is_not_renormalised_away():
    with pytest.warns(curtate.CurtateWarning, match="sum to 0.9"):
        cost = curtate.distribution(deaths(20, 0.1), "kornya", order=2)
    assert cost.cdf(0) == pytest.approx(0.9**20, rel=1e-13)


def test_a_far_tail_keeps_its_digits():
    assert bdtrc(400, 50_000, 0.006) == pytest.approx(1.476798e-8, abs=5e-15)
    assert curtate.distribution(deaths(50_000, 0.006)).sf(400) == pytest.approx(1.476798e-8, abs=5e-15)


@pytest.mark.parametrize("method", ["kornya", "de-pril"])
def test_a_recursion_holds_the_far_tail_within_its_stated_bound(method):
    low, high = curtate.distribution(deaths(50_000, 0.006), method).cdf_bounds(400)
    assert low <= 1 - bdtrc(400, 50_000, 0.006) <= high < low + 2.1e-10


@pytest.mark.parametrize("method", [*LATTICE_METHODS, "rounding"])
def test_a_level_that_a_jump_just_reaches_takes_that_jump(method):
    assert curtate.reserve(deaths(1, 0.25), 0.75, method).reserve == 0
    assert curtate.reserve(deaths(1, 0.25), 0.750001, method).reserve == 1


@pytest.mark.parametrize("method", [*LATTICE_METHODS, "rounding"])
def test_the_tail_mean_splits_an_atom(method):
    answer = curtate.reserve(deaths(1, 0.01, 100), 0.95, method)
    assert (answer.reserve, answer.tvar) == (0, pytest.approx(20, rel=1e-7))


@pytest.mark.parametrize("method", METHODS)
def test_a_bad_level_is_refused_by_every_method(method):
    book = deaths(1000, 0.05)
    cost = curtate.distribution(book, method)
    for level in (-0.1, 0, 1, 99.5, math.nan):
        for ask in (cost.ppf, cost.tvar, cost.interval, lambda level: curtate.reserve(book, level, method)):
            with pytest.raises(InputError):
                ask(level)


@pytest.mark.parametrize(
    ("born", "day", "age"),
    [
        ("16-07-68", "2026-12-31", 58),
        # Someone born on 29 February turns a year older on 1 March.
        ("1960-02-29", "2027-02-28", 66),
        ("1960-02-29", "2027-03-01", 67),
        ("1960-02-29", "2028-02-29", 68),
    ],
)
def test_a_birth_date_gives_the_right_age(born, day, age):
    basis = curtate.Basis(GAM, 0.05, valuation_date=day, age_rule="last")
    book = curtate.read_census(pd.DataFrame({"birth_date": [born], "amount": 1}), basis)
    assert book.mean() == pytest.approx(mean(Annuity(), Life(age, GAM)), rel=1e-14)
