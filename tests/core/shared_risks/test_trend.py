import math

import attrs
import numpy as np
import pytest
from scipy.stats import binom

import curtate
from curtate import Annuity, Insurance, Life, Policy, Portfolio, Scenario, Trend
from oracles import shared_risks

RATES = [0.1, 0.0, 0.2, 0.3, 0.5, 1.0]
TABLE = curtate.LifeTable("short", 60, RATES)
WALK = curtate.load_trend("random-walk:volatility=2%,drift_std=0.5%")
GAM = curtate.load_table("gam-1971-male")
# It ignores its shocks, so every path is the same, and each age and step has a departure of its own.
FIXED = Trend("fixed", lambda shocks, ages: (ages[:, None] - 60) / 10 - 0.3 * np.arange(1, len(shocks)))


def by_hand(age, multiplier=1.0):
    """The table that a life of this age meets under FIXED."""
    rates = []
    for k, q in enumerate(RATES[int(age) - 60 : -1]):
        odds = multiplier * q / (1 - multiplier * q) * math.exp((int(age) + k - 60) / 10 - 0.3 * (k + 1))
        rates.append(odds / (1 + odds))
    return Life(age, curtate.LifeTable("by hand", int(age), [*rates, 1]))


class AliveAtTwo:
    def outcomes(self, life, interest):
        alive = life.survival(2) * (life.spouse.survival(2) if getattr(life, "spouse", None) else 1)
        return curtate.Outcomes([0, 1], [1 - alive, alive])


@pytest.mark.parametrize(
    ("benefit", "kind"),
    [
        (Annuity(frequency=12), "one"),
        (Insurance(frequency="continuous"), "one"),
        (Annuity(spouse_fraction=0.5), "couple"),
        (Annuity(), curtate.LastSurvivor),
        (AliveAtTwo(), "one"),
        (AliveAtTwo(), "couple"),
        (AliveAtTwo(), curtate.JointLife),
    ],
)
def test_the_rate_at_age_x_plus_k_takes_the_departure_after_k_plus_one_steps_and_after_every_multiplier(
    benefit, kind
):
    def policies(first, second):
        lives = {"one": first, "couple": attrs.evolve(first, spouse=second)}
        return [Policy(benefit, lives.get(kind) or kind([first, second]))]

    given = policies(Life(62.25, TABLE, multiplier=1.5), Life(60, TABLE))
    found = Portfolio(given, 0.04, scenarios=[Scenario(1, mortality_multiplier=0.8)], trend=FIXED)
    expected = Portfolio(policies(by_hand(62.25, 1.2), by_hand(60, 0.8)), 0.04)
    assert found.cumulants(3) == pytest.approx(expected.cumulants(3), rel=1e-9)


def test_one_year_risks_are_binomial_given_one_step_of_the_walk():
    trend = curtate.load_trend("random-walk:volatility=20%,drift_std=10%")
    found = curtate.distribution(Portfolio([curtate.OneYearRisk(0.02, 1, count=5000)], trend=trend))
    scores, weights = np.polynomial.hermite_e.hermegauss(120)
    odds = 0.02 / 0.98 * np.exp(math.hypot(0.2, 0.1) * scores)
    deaths = np.array([70, 100, 150, 180])
    truth = binom.cdf(deaths[:, None], 5000, odds / (1 + odds)) @ weights / weights.sum()
    lower, upper = found.cdf_bounds(deaths + 0.5)
    assert ((lower <= truth) & (truth <= upper)).all()
    assert found.cdf(deaths) == pytest.approx(truth, abs=1e-3)


def test_a_trend_that_differs_by_age_refuses_one_year_risks():
    with pytest.raises(curtate.InputError, match=r"differs by age.*insurances with a term of 1"):
        Portfolio([curtate.OneYearRisk(0.02, 1)], trend=FIXED)


def annuitants(lives=1000, **shared):
    return Portfolio([Policy(Annuity(), Life(70, GAM), count=lives)], 0.04, **shared)


def test_a_trend_with_no_volatility_changes_nothing():
    plain, found = annuitants(), annuitants(trend=curtate.load_trend("random-walk:volatility=0"))
    assert found.cumulants(2) == pytest.approx(plain.cumulants(2), rel=1e-12)
    assert curtate.reserve(found, 0.99).reserve == pytest.approx(
        curtate.reserve(plain, 0.99).reserve, rel=1e-9
    )


def test_a_certain_total_stays_certain():
    both = [
        Policy(Annuity(), Life(70, GAM), 4000, life_id=1),
        Policy(Insurance(), Life(70, GAM), 104_000, life_id=1),
    ]
    found = curtate.reserve(Portfolio(both, 0.04, trend=WALK))
    assert (found.reserve, found.error) == pytest.approx((104_000, 0), abs=1e-6)


def test_the_reserves_of_a_pension_plan_are_those_of_a_separate_simulation(folder):
    (folder / "plan.csv").write_text(
        "age,sex,amount,count\n60,F,3018.06,505\n65,F,10661.31,432\n"
        "70,F,17270.46,365\n75,M,4100.71,318\n80,F,22066.75,492\n85,M,10123.26,448\n90,M,24948.17,590\n"
    )
    found = curtate.distribution(
        curtate.read_census("plan.csv", curtate.Basis("gam-1971", 0.045, trend=WALK))
    )
    levels, std = [0.05, 0.75, 0.95, 0.995], 7_237_527.27
    truth = [310_462_312.39, 326_959_060.58, 334_261_943.09, 341_504_370.31]
    assert [found.mean(), found.std()] == pytest.approx([322_148_737.84, std], abs=0.01 * std)
    assert (found.error(levels) <= 0.05 * std).all()
    assert (np.abs(found.ppf(levels) - truth) <= found.error(levels) + 0.01 * std).all()


@pytest.mark.parametrize("name", ["medium", "level", "50-scenarios"])
def test_the_stated_error_covers_a_truth_that_is_found_without_the_engine(name):
    truth, std = shared_risks.true_reserves(shared_risks.CASES[name], points=2**16)
    reserves, errors, paths = shared_risks.sampled_reserves(shared_risks.CASES[name], seed=0)
    # With so few points the truth has an error of its own.
    assert (np.abs(reserves - truth) <= errors + 0.005 * std).all()
    assert errors.max() <= 0.05 * std
    assert paths < 600


@pytest.mark.filterwarnings("ignore::curtate.CurtateWarning")
def test_the_same_seed_gives_the_same_reserve_and_more_paths_a_smaller_error():
    def found(**options):
        return curtate.reserve(annuitants(20_000, trend=attrs.evolve(WALK, **options)), 0.95)

    few = found(paths=40)
    assert few == found(paths=40, seed=0) != found(paths=40, seed=1)
    assert found(paths=160).error < few.error / 4


def test_too_few_paths_are_warned_of():
    with pytest.warns(
        curtate.CurtateWarning, match="error is above the tolerance: either more paths are needed"
    ):
        curtate.reserve(annuitants(10**6, trend=attrs.evolve(WALK, paths=34)))


def test_a_book_that_would_need_more_paths_than_the_default_allows_is_warned_of(monkeypatch):
    monkeypatch.setattr("curtate_core.shared_risks.sampling._MOST_BY_DEFAULT", 100)
    with pytest.warns(curtate.CurtateWarning, match="With 66 paths.*paths="):
        curtate.distribution(annuitants(10**6, trend=WALK), "normal")


def split(**shared):
    return curtate.compare(annuitants(**shared), methods=["normal"]).portfolio.variance_split


def test_each_part_of_the_variance_is_about_what_its_risk_brings_alone():
    risks = {
        "trend": WALK,
        "mortality_std": 0.05,
        "scenarios": [Scenario(0.3, interest=0.038), Scenario(0.7, interest=0.042)],
    }
    together, alone = split(**risks), [split(**{key: risk}) for key, risk in risks.items()]
    parts = [together.trend, together.mortality_level, together.given_scenarios]
    assert parts == pytest.approx([one.shared for one in alone], rel=0.05)
    assert sum(parts) == pytest.approx(together.shared)
    assert (alone[0].mortality_level, alone[1].trend, alone[1].mortality_level) == (
        None,
        None,
        pytest.approx(alone[1].shared),
    )
    without_trend = split(**risks | {"trend": None})
    assert [without_trend.mortality_level, without_trend.given_scenarios] == pytest.approx(
        parts[1:], rel=0.05
    )


def test_expected_cash_flows_and_changed_books_keep_the_trend():
    book = Portfolio([Policy(Annuity(), Life(60, TABLE))], 0.04, trend=FIXED)
    expected = curtate.present_value(Policy(Annuity(), by_hand(60)), 0.04).mean()
    assert curtate.cash_flows(book)["present_value"].sum() == pytest.approx(expected)
    assert curtate.what_if(book, 0.5, copies=[2], method="normal")["mean"].tolist() == pytest.approx(
        [expected, 2 * expected]
    )
    assert (book + book).mean() == pytest.approx(2 * expected)


@pytest.mark.parametrize(
    ("departures", "message"),
    [
        (lambda shocks, ages: 1 / 0, "raised ZeroDivisionError"),
        (lambda shocks, ages: shocks[:, 0], "gave departures of shape"),
        (lambda shocks, ages: shocks[1:, 0] * np.nan, "gave a departure that is not a finite number"),
    ],
)
def test_a_faulty_trend_is_named(departures, message):
    with pytest.raises(curtate.InputError, match=f"The trend mine {message}.*check_trend"):
        annuitants(trend=Trend("mine", departures))
