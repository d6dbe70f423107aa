"""Each census column means what it is said to mean, as an object and as a row."""

import numpy as np
import pandas as pd
import pytest

import curtate
from oracles import brute_force
from oracles.brute_force import Person, Terms, flat
from support.random_policies import (
    HE,
    MEN,
    SHE,
    WOMEN,
    assert_cumulants,
    assert_same_steps,
    label,
    named,
    policy_of,
    table_of,
)

V = 1 / 1.05
BASIS = curtate.Basis(interest=0.05, male_table=table_of(HE), female_table=table_of(SHE))

ROWS = [
    Terms(amount=1200),
    Terms(timing="arrears"),
    Terms(frequency=12),
    Terms(frequency=12, timing="arrears"),
    Terms(frequency=52, term=2),
    Terms(frequency="continuous"),
    Terms(deferral=2),
    Terms(deferral=2, term=3, timing="arrears"),
    Terms(deferral=1.3, frequency=4),
    Terms(guarantee=3),
    Terms(guarantee=9, frequency=2),
    Terms(guarantee=2, deferral=2, frequency=12, timing="arrears"),
    Terms(escalation=0.1, frequency=4, timing="arrears"),
    Terms(escalation=0.1, deferral=1.5, frequency=2),
    Terms(escalation=0.1, deferral=1.5, guarantee=2, frequency="continuous"),
    Terms(spouse_fraction=0.5),
    Terms(spouse_fraction=0.6, deferral=2, term=4, guarantee=2, escalation=0.03, frequency=12),
    Terms(spouse_fraction=0.6, deferral=3, premium=0.4, premium_term=2, frequency=2, timing="arrears"),
    Terms(deferral=3, premium=0.4),
    Terms("insurance", 50_000),
    Terms("insurance", frequency=12),
    Terms("insurance", frequency="continuous", deferral=1, term=3),
    Terms("insurance", deferral=1, escalation=0.1, frequency=4),
    Terms("insurance", 1000, premium=180),
    Terms("insurance", 1000, deferral=1, term=3, premium=180, frequency=12),
    Terms("insurance", 1000, premium=180, premium_term=2, frequency="continuous"),
    Terms("insurance", 0, term=3, premium=180),
    Terms("endowment", term=4),
    Terms("endowment", term=3, deferral=1, frequency=4, premium=0.2),
    Terms("pure-endowment", term=4),
    Terms("pure-endowment", term=3, deferral=1, frequency=12, premium=0.1, premium_term=2.5),
]


def row_of(terms, member, spouse):
    partner = {"spouse_age": spouse.age, "spouse_sex": "F"} if terms.spouse_fraction else {}
    return {"age": member.age, "sex": "M", "amount": terms.amount, **named(terms), **partner}


def expected_of(terms, member, spouse, discount):
    slices = 3000 if terms.continuous else None
    return brute_force.outcomes(
        terms, discount, member, spouse if terms.spouse_fraction else None, slices=slices
    )


@pytest.mark.parametrize("older", [0, 0.37])
@pytest.mark.parametrize("terms", ROWS, ids=label)
def test_a_census_row_is_worth_its_payments_one_by_one(terms, older):
    member, spouse = Person(60 + older, 60, MEN), Person(58 + 2 * older, 58, WOMEN)
    book = curtate.read_census(pd.DataFrame([row_of(terms, member, spouse)]), BASIS)
    values, chances = expected_of(terms, member, spouse, flat(0.05))
    assert_cumulants(book, values, chances, 1e-7 if terms.continuous else 1e-9)
    if not terms.continuous:
        assert_same_steps(curtate.distribution(book), values, chances)


def test_rows_of_all_kinds_share_a_file_and_their_cumulants_add(tmp_path):
    rows = [{**row_of(terms, HE, SHE), "count": 1 + index % 3} for index, terms in enumerate(ROWS)]
    # The same size for all, so that no row can hide behind a larger one.
    kept = [(terms, row) for terms, row in zip(ROWS, rows, strict=True) if terms.amount == 1]
    pd.DataFrame([row for _, row in kept]).to_csv(tmp_path / "all.csv", index=False)
    each = [
        row["count"] * brute_force.cumulants(*expected_of(terms, HE, SHE, flat(0.05))) for terms, row in kept
    ]
    assert curtate.read_census(tmp_path / "all.csv", BASIS).cumulants(4) == pytest.approx(sum(each), rel=1e-6)


def test_a_members_and_a_spouses_multiplier_each_rate_their_own_life():
    terms = Terms(spouse_fraction=0.5, frequency=4)
    row = {**row_of(terms, HE, SHE), "mortality_multiplier": 1.5, "spouse_mortality_multiplier": 0.5}
    member, spouse = Person(60, 60, tuple(1.5 * q for q in MEN)), Person(58, 58, tuple(q / 2 for q in WOMEN))
    book = curtate.read_census(pd.DataFrame([row]), BASIS)
    assert_cumulants(book, *expected_of(terms, member, spouse, flat(0.05)))


@pytest.mark.parametrize(
    ("terms", "values"),
    [
        pytest.param(Terms(term=2), [1, 1 + V], id="advance"),
        pytest.param(Terms(term=2, timing="arrears"), [0, V, V + V**2], id="arrears"),
        pytest.param(Terms(term=1, frequency=2), [0.5, 0.5 + V**0.5 / 2], id="the amount is a year's total"),
        pytest.param(
            Terms(term=2, timing="arrears", escalation=0.1),
            [0, V, V + 1.1 * V**2],
            id="a first year in arrears",
        ),
        pytest.param(
            Terms(deferral=1, term=2, escalation=0.1), [0, V, V + 1.1 * V**2], id="no rise during deferral"
        ),
        pytest.param(
            Terms(deferral=1, term=2, guarantee=2), [0, V + V**2], id="no guarantee during deferral"
        ),
        pytest.param(
            Terms(deferral=1, term=1, spouse_fraction=0.5), [0, V / 2, V], id="a spouse after an early death"
        ),
        pytest.param(Terms(term=2, guarantee=2, spouse_fraction=0.5), [1 + V], id="nothing is paid twice"),
        pytest.param(Terms(term=1.5), [1, 1 + V], id="a broken period in advance is paid in full"),
        pytest.param(Terms(term=1.5, timing="arrears"), [0, V], id="a broken period in arrears is not paid"),
        pytest.param(Terms("insurance", term=1, frequency=2), [0, V, V**0.5], id="the end of the half year"),
        pytest.param(
            Terms("insurance", term=1, deferral=0.3), [0, V**1.3], id="years run from the start of cover"
        ),
        pytest.param(Terms("insurance", term=1, premium=0.1), [-0.1, V - 0.1], id="premiums come in advance"),
    ],
)
def test_the_values_are_those_worked_by_hand(terms, values):
    policy = policy_of(terms, HE, SHE if terms.spouse_fraction else None)
    assert curtate.present_value(policy, 0.05).outcomes().values == pytest.approx(values, abs=1e-14)


CURVE = {0.6: 0.01, 2: -0.005, 4.5: 0.06, 7.4: 0.02, 8.7: 0.07}


def along_the_curve(years):
    """Constant forward rates between the terms, and the nearest spot rate outside them."""
    years, terms, forces = np.asarray(years, dtype=float), np.array([*CURVE]), np.log1p([*CURVE.values()])
    between = np.interp(years, terms, terms * forces)
    return np.exp(
        -np.select([years < terms[0], years > terms[-1]], [years * forces[0], years * forces[-1]], between)
    )


@pytest.mark.parametrize("terms", [*ROWS, Terms(guarantee=10, frequency="continuous")], ids=label)
def test_each_payment_is_discounted_at_its_own_term_of_a_yield_curve(terms):
    policy = policy_of(terms, HE, SHE if terms.spouse_fraction else None)
    book = curtate.Portfolio([policy], curtate.YieldCurve(CURVE, CURVE.values()))
    assert_cumulants(book, *expected_of(terms, HE, SHE, along_the_curve), 1e-7 if terms.continuous else 1e-9)


@pytest.mark.parametrize("terms", ROWS, ids=label)
def test_simulated_lives_follow_the_same_distribution(terms):
    values, chances = expected_of(terms, HE, SHE, flat(0.05))
    policy = policy_of(terms, HE, SHE if terms.spouse_fraction else None)
    draws = np.sort(curtate.Portfolio([policy], 0.05).simulate(20_000, seed=1))
    points = np.linspace(values.min(), values.max(), 31) + 1e-5 * np.abs(values).max()
    # By Dvoretzky, Kiefer and Wolfowitz, a true sampler strays this far once in 100,000 seeds.
    np.testing.assert_allclose(
        np.searchsorted(draws, points) / len(draws),
        brute_force.cdf(values, chances, points),
        rtol=0,
        atol=0.0175,
    )


@pytest.mark.parametrize("frequency", [1, 12, "continuous"])
@pytest.mark.parametrize("ages", [(65, 62), (65.3, 62.77), (90, 90), (104.5, 105)])
def test_a_full_pension_to_the_spouse_is_a_last_survivor_annuity(ages, frequency):
    his, hers = curtate.load_table("gam-1971-male"), curtate.load_table("gam-1971-female")
    spouse = curtate.Life(ages[1], hers)
    couple = curtate.Policy(
        curtate.Annuity(frequency=frequency, spouse_fraction=1), curtate.Life(ages[0], his, spouse=spouse)
    )
    either = curtate.Policy(
        curtate.Annuity(frequency=frequency), curtate.LastSurvivor([curtate.Life(ages[0], his), spouse])
    )
    found, expected = curtate.Portfolio([couple], 0.04), curtate.Portfolio([either], 0.04)
    # An error in the mean grows with the number of lives, and the std only with its root.
    assert found.mean() == pytest.approx(expected.mean(), abs=1e-8 * expected.std())
    assert found.std() == pytest.approx(expected.std(), rel=2e-5 if frequency == "continuous" else 1e-12)
    assert found.log_mgf(1e-4j).imag == pytest.approx(0, abs=1e-11)


@pytest.mark.parametrize("decimals", [4, 6, 9])
@pytest.mark.parametrize("months", [5, 7, 29, 31])
@pytest.mark.parametrize("timing", ["advance", "arrears"])
def test_months_typed_as_rounded_years_are_that_many_payments(timing, months, decimals):
    def support(**terms):
        policy = policy_of(Terms(amount=12, frequency=12, timing=timing, **terms), HE)
        return curtate.Portfolio([policy], 0).support()

    years = round(months / 12, decimals)
    assert support(term=years)[1] == pytest.approx(months)
    assert support(guarantee=years)[0] == pytest.approx(months)
    assert support(deferral=years, premium=12)[0] == pytest.approx(-months)


def test_a_continuous_pension_that_is_certain_adds_nothing_to_the_stated_error():
    certain = Terms(frequency="continuous", term=2, guarantee=2, spouse_fraction=1)
    risky = policy_of(Terms("insurance"), HE)
    alone = curtate.reserve(curtate.Portfolio([risky], 0.05))
    book = curtate.Portfolio([risky, policy_of(certain, HE, SHE, count=300)], 0.05)
    answer = curtate.reserve(book)
    assert answer.error <= 0.001 * book.std()
    assert answer.contingency == pytest.approx(alone.contingency, abs=answer.error + 1e-9)


def test_a_continuous_value_has_a_stop_loss_premium_at_any_retention():
    value = curtate.present_value(policy_of(Terms(frequency="continuous"), HE), 0.05)
    assert value.stop_loss([-5, 0, 100, np.inf]) == pytest.approx([value.mean() + 5, value.mean(), 0, 0])
