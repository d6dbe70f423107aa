"""The study's truth for persons, continuous couples and an uncertain level, against answers found in other ways."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import binom, lognorm

import curtate
from oracles import brute_force
from oracles.brute_force import Terms
from oracles.study import mortality as study_mortality
from oracles.study.books import Book, State
from oracles.study.checks import FAR_LEVELS, LEVELS
from oracles.study.lives import lives_of
from oracles.study.truth import Truth
from support.random_policies import HE, SHE, named, table_of, terms

PLAIN = State(1, 1, 0.04)
PERIODIC = [
    Terms(amount=700, frequency=4, guarantee=2, escalation=0.1, spouse_fraction=0.6),
    Terms(
        amount=500, frequency=12, timing="arrears", deferral=1.3, guarantee=3, spouse_fraction=1, premium=90
    ),
    Terms("endowment", 4000, frequency=2, term=4, premium=600, premium_term=3),
]
CONTINUOUS = Terms(
    amount=900, frequency="continuous", deferral=0.5, guarantee=1, spouse_fraction=0.5, premium=200
)


def book_of(rows, table="gam-1971", **more):
    return Book(0, "made for a test", False, rows, table, [PLAIN], **more)


@pytest.fixture
def couple_with(monkeypatch):
    """Makes a book of one couple, on the brute force's short tables."""
    monkeypatch.setattr(study_mortality, "_published", lambda _, sex: table_of(HE if sex == "M" else SHE))
    couple = {"life_id": "A", "age": HE.age, "sex": "M", "spouse_age": SHE.age, "spouse_sex": "F"}
    return lambda policies: book_of(
        [couple | named(row) | {"amount": row.amount} for row in policies], "short"
    )


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(st.lists(terms([1, 3, 4], spouse=True) | terms([1, 2, 12]), min_size=1, max_size=3))
def test_a_persons_listed_outcomes_are_those_of_the_brute_force(couple_with, policies):
    values, chances = brute_force.outcomes_together(policies, brute_force.flat(0.04), HE, SHE)
    (life,) = lives_of(couple_with(policies), PLAIN)
    points = np.add.outer(np.unique(values), [-1e-7, 1e-7]).ravel()
    expected = brute_force.cdf(values, chances, points)
    assert brute_force.cdf(life.values, life.chances, points) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("others", [[], PERIODIC], ids=["alone", "beside periodic policies"])
def test_a_continuous_couples_bracket_is_narrow_and_agrees_with_the_brute_force(couple_with, others):
    policies, slices = [CONTINUOUS, *others], 100
    values, chances = brute_force.outcomes_together(policies, brute_force.flat(0.04), HE, SHE, slices)
    truth = Truth(couple_with(policies))
    mean, variance, *_ = brute_force.cumulants(values, chances)
    assert (truth.mean, truth.std) == pytest.approx((mean, variance**0.5), rel=2e-5)
    low, high = truth.reserve(LEVELS)
    assert (high - low < 6e-4 * truth.std).all()
    # The brute force moves each death by up to half a slice.
    moved = CONTINUOUS.amount / slices
    assert (brute_force.cdf(values, chances, low - moved) <= LEVELS).all()
    assert (brute_force.cdf(values, chances, high + moved) >= LEVELS).all()


def test_an_annuity_beside_the_insurance_that_offsets_it_is_certain():
    life = {"life_id": "A", "age": 65, "sex": "F"}
    truth = Truth(book_of([life | {"amount": 4000}, life | {"benefit": "insurance", "amount": 104_000}]))
    assert (truth.mean, truth.std) == (pytest.approx(104_000, rel=1e-13), 0)


@pytest.mark.parametrize(
    ("lives", "chance", "std"), [(20_000, 0.05, 0.1), (2_000_000, 0.25, 0.01)], ids=["lumpy", "smooth"]
)
def test_the_truth_under_an_uncertain_level_is_the_integral_of_binomial_distributions(lives, chance, std):
    spread = np.sqrt(np.log1p(std**2))
    truth = Truth(
        book_of([{"q_death": chance, "death_benefit": 1.0, "count": lives}], mortality_std=std), 0.3
    )
    level = lognorm(spread, scale=np.exp(-(spread**2) / 2))

    @np.vectorize
    def cdf(deaths):
        def at(m):
            return binom.cdf(deaths, lives, m * chance) * level.pdf(m)

        return quad(at, *level.ppf([1e-13, 1 - 1e-13]), points=[deaths / (lives * chance)], epsabs=1e-11)[0]

    levels = np.append(FAR_LEVELS, 0.5)
    low, high = truth.reserve(levels)
    assert ((cdf(low) < levels) & (levels <= cdf(high))).all()
    assert (high - low < 1.5e-3 * truth.std).all()


def test_the_truths_survival_is_curtates_with_select_rates_improvement_and_a_birth_date():
    row = {"birth_date": "1964-03-17", "sex": "F", "mortality_multiplier": 1.3}
    found = study_mortality.lifetime(row, book_of([row], "vbt-2015", improvement="mp-2020"), PLAIN)
    mortality = curtate.Adjusted(
        curtate.load_table("vbt-2015-female"),
        multiplier=1.3,
        improvement=curtate.load_table("mp-2020-female"),
        base_year=2012,
        first_year=2027,
    )
    edges = np.arange(0, 60, 0.4)
    assert found.deaths(edges) == pytest.approx(-np.diff(mortality.survival(62.75, edges)), abs=1e-14)
