"""Each term of pensions and of policies in force, in random combinations, against the brute force."""

from dataclasses import replace

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import curtate
from oracles import brute_force
from oracles.brute_force import Person, Terms, flat
from support.random_persons import (
    SELDOM,
    assert_continuous,
    assert_periodic,
    examples,
    mixed,
    person,
    several,
)
from support.random_policies import (
    HE,
    RATES,
    SHE,
    assert_cumulants,
    assert_same_steps,
    people,
    policy_of,
    table_of,
    terms_in_force,
)

IN_SERVICE = (0.02, 0.11, 0.04, 0.3, 0.07, 0.1, 0.2, 0.1, 0.3, 0.1, 0.2, 1.0)
SPOUSES = st.builds(replace, people(SHE), exists=st.sampled_from([1, 0.8, 0.25, 0]))
LAPSING = terms_in_force(SELDOM, lapsing=True)
PENSIONS = terms_in_force(SELDOM, spouse=True)

TERM = Terms(
    "insurance", 1000, 2, term=4, premium=250, duration=1.25, lapse=(0.4, 0.2, 0.1), commission=(1, 0.1)
)
SAVINGS = Terms(
    "endowment", 700, term=3, lapse=(0.3,), surrender_value=(0, 0.5), expense=20, initial_expense=90
)
PENSION = Terms(amount=300, deferral=1.5, revaluation=0.1, spouse_fraction=0.6, spouse_start="at-death")


def on_two_tables(member, policies):
    """The member on the employees' table until the first annuity starts, which the other need not reach back from."""
    years = min((row.deferral for row in policies if row.benefit == "annuity"), default=0)
    age = min(member.age, 62.5)
    unused = int(age + years) - member.first_age
    return Person(age, member.first_age + unused, member.rates[unused:], Person(age, 57, IN_SERVICE), years)


@examples(150)
@given(terms_in_force(), people(HE), RATES)
def test_one_policy(terms, member, rate):
    values, chances = brute_force.outcomes(terms, flat(rate), member)
    assert_periodic(curtate.Portfolio([policy_of(terms, member)], rate), values, chances)
    if np.ptp(values) > 1e-6:
        assert_same_steps(curtate.present_value(policy_of(terms, member), rate), values, chances)


@examples(50)
@given(several(LAPSING, terms_in_force(SELDOM)), people(HE), RATES)
def test_the_policies_of_one_person_lapse_independently(policies, member, rate):
    outcomes = brute_force.outcomes_together(policies, flat(rate), member)
    assert_periodic(curtate.Portfolio(person(policies, member), rate), *outcomes)


@examples(60)
@given(several(PENSIONS, terms_in_force([1]), most=1), people(HE), SPOUSES, RATES, st.booleans())
def test_pensions_with_a_spouse_who_may_not_exist(policies, member, spouse, rate, has_deferred_table):
    member = on_two_tables(member, policies) if has_deferred_table else member
    outcomes = brute_force.outcomes_together(policies, flat(rate), member, spouse)
    assert_periodic(curtate.Portfolio(person(policies, member, spouse), rate), *outcomes)


@examples(25)
@given(terms_in_force([1, 2]), people(HE), people(SHE), st.sampled_from(["joint", "last-survivor"]))
def test_a_policy_on_two_lives(terms, member, other, status):
    outcomes = brute_force.outcomes(terms, flat(0.04), member, other, status)
    assert_periodic(curtate.Portfolio([policy_of(terms, member, other, status)], 0.04), *outcomes)


@examples(25)
@given(st.lists(LAPSING | PENSIONS, min_size=1, max_size=2), people(HE), SPOUSES)
def test_the_cash_flows_of_each_year(policies, member, spouse):
    member = on_two_tables(member, policies)
    found = curtate.cash_flows(curtate.Portfolio(person(policies, member, spouse), 0.04))["net"]
    for year, net in enumerate(found):
        # In place of a discount factor, this counts the payments of one year and no others.
        values, chances = brute_force.outcomes_together(
            policies, lambda date, year=year: np.floor(date + 1e-9) == year, member, spouse
        )
        assert net == pytest.approx(values @ chances, abs=1e-9 * sum(row.amount for row in policies))


def test_an_outside_benefits_legs_stop_at_a_lapse_but_not_once_the_life_has_died():
    class IncomeAndBonus:
        def legs(self):
            return [curtate.Leg("dead", 10, term=3), curtate.Leg("survival", 1, term=4)]

    policy = curtate.Policy(IncomeAndBonus(), curtate.Life(60, table_of(HE)), lapse=0.5)
    found = curtate.present_value(policy, 0).outcomes()
    # Deaths in the first two years bring two payments and one. The bonus is lost by a lapse at 1, 2 or 3.
    chances = {20: 0.08, 10: 0.92 * 0.5 * 0.2, 1: HE.alive(4) * 0.5**3}
    expected = chances | {0: 1 - sum(chances.values())}
    assert dict(zip(found.values.round(9), found.probabilities, strict=True)) == pytest.approx(expected)


def _never_lapsing(policies):
    return [replace(row, lapse=()) for row in policies]


@examples(15)
@given(mixed(terms_in_force(["continuous"]), terms_in_force()).map(_never_lapsing), people(HE), st.booleans())
def test_continuous_payments(policies, member, has_deferred_table):
    member = on_two_tables(member, policies) if has_deferred_table else member
    assert_continuous(policies, 0.04, member, None, slices=600)


@examples(10)
@given(terms_in_force(["continuous"], spouse=True), people(HE), SPOUSES)
def test_a_continuous_pension_with_a_spouse_who_may_not_exist(terms, member, spouse):
    assert_continuous([terms], 0.04, on_two_tables(member, [terms]), spouse, slices=24)


@examples(30)
@given(terms_in_force(), people(SHE))
def test_segment_rates(terms, member):
    outcomes = brute_force.outcomes(terms, brute_force.segments(0.02, 0.2, 0.1), member)
    assert_periodic(curtate.Portfolio([policy_of(terms, member)], "segments:2%,20%,10%"), *outcomes)


@pytest.mark.parametrize("benefit", ["annuity", "insurance"])
def test_segment_rates_with_continuous_payments(benefit):
    terms, discount = Terms(benefit, frequency="continuous"), brute_force.segments(0.02, 0.2, 0.1)
    values, chances = brute_force.outcomes(terms, discount, SHE, slices=2400)
    policy, points = policy_of(terms, SHE), np.linspace(values.min(), values.max(), 23)[1:-1]
    assert_cumulants(curtate.Portfolio([policy], "segments:2%,20%,10%"), values, chances, 1e-7)
    found = curtate.present_value(policy, "segments:2%,20%,10%").cdf(points)
    assert found == pytest.approx(brute_force.cdf(values, chances, points), abs=2e-4)


def test_each_segment_rate_holds_for_the_whole_term_of_its_payments():
    immortal = curtate.Life(0, curtate.LifeTable("none die", 0, [0] * 30 + [1]))
    for term, rate in ((4.99, 0.04), (5, 0.05), (19.5, 0.05), (20, 0.06), (28, 0.06)):
        policy = curtate.Policy(curtate.PureEndowment(term=term), immortal)
        assert curtate.Portfolio([policy], "segments:4%,5%,6%").mean() == pytest.approx((1 + rate) ** -term)
        assert curtate.Scenario(1, interest="segments:4%,5%,6%").interest.discount(term) == pytest.approx(
            (1 + rate) ** -term
        )


def test_each_multiplier_of_a_scenario_scales_only_its_own_rates():
    # The same list serves as lapses and as commission, and only the first may be scaled.
    policies = [replace(TERM, commission=TERM.lapse), SAVINGS]
    scenarios = [curtate.Scenario(0.3, lapse_multiplier=3), curtate.Scenario(0.7, mortality_multiplier=1.5)]
    tripled = [replace(row, lapse=tuple(min(3 * rate, 1) for rate in row.lapse)) for row in policies]
    first, p = brute_force.outcomes_together(tripled, flat(0.04), HE)
    heavier = replace(HE, rates=tuple(1.5 * rate for rate in HE.rates))
    second, q = brute_force.outcomes_together(policies, flat(0.04), heavier)
    portfolio = curtate.Portfolio(person(policies, HE), 0.04, scenarios=scenarios)
    values, chances = np.append(first, second), np.append(0.3 * p, 0.7 * q)
    assert_cumulants(portfolio, values, chances)
    assert_same_steps(curtate.distribution(portfolio), values, chances)


def test_every_method_that_applies_values_a_book_of_such_persons():
    policies, spouse = [TERM, SAVINGS, PENSION], replace(SHE, exists=0.8)
    member = on_two_tables(HE, policies)
    values, chances = brute_force.outcomes_together(policies, flat(0.04), member, spouse)
    mean, variance, third, _ = 400 * brute_force.cumulants(values, chances)
    # Cornish and Fisher's first correction, which is good to 0.002 std for so many lives.
    right = mean + 1.6448536 * variance**0.5 + (1.6448536**2 - 1) / 6 * third / variance
    portfolio = curtate.Portfolio(person(policies, member, spouse, count=400), 0.04)
    for method in (
        "exact",
        "saddlepoint",
        "cornish-fisher",
        "pearson3",
        "normal-power",
        "monte-carlo",
        "normal",
    ):
        allowed = 0.05 if method in ("monte-carlo", "normal") else 0.005
        assert curtate.reserve(portfolio, 0.95, method).reserve == pytest.approx(
            right, abs=allowed * variance**0.5
        )
    for bound in ("cantelli", "chernoff"):
        assert right < curtate.reserve(portfolio, 0.95, bound).reserve < mean + 4.4 * variance**0.5
    shares = curtate.allocate(portfolio, 0.95, by="id")
    own = [
        400 * brute_force.cumulants(*brute_force.outcomes_together([row], flat(0.04), member, spouse))[0]
        for row in policies
    ]
    assert sorted(shares["mean"]) == pytest.approx(sorted(own))


SELECT = curtate.SelectTable(
    "select",
    58,
    [[0.01, 0.02, 0.03], [0.04, 0.05, 0.06], [0.07, 0.08, 0.09], [0.1, 0.11, 0.12]],
    curtate.LifeTable("ultimate", 58, [0.2, 0.21, 0.22, 0.23, 0.24, 0.25, 0.26, 1]),
)


@pytest.mark.parametrize(
    ("age", "durations", "rates_from_60"),
    [
        (60, [0], (0.07, 0.08, 0.09)),
        (60.5, [1.25], (0.05, 0.06, 0.24)),
        (60.5, [1.5], (0.05, 0.06, 0.24)),
        (60.5, [1.75], (0.03, 0.23, 0.24)),
        (60.5, [2.5, 0.75], (0.05, 0.06, 0.24)),
        (60, [10], (0.22, 0.23, 0.24)),
    ],
)
def test_a_life_was_selected_when_its_newest_policy_was_issued(age, durations, rates_from_60):
    rows = [replace(TERM, duration=duration) for duration in durations]
    outcomes = brute_force.outcomes_together(
        rows, flat(0.04), Person(age, 60, (*rates_from_60, 0.25, 0.26, 1))
    )
    policies = [attrs.evolve(policy, life=curtate.Life(age, SELECT)) for policy in person(rows, HE)]
    assert_periodic(curtate.Portfolio(policies, 0.04), *outcomes)


def test_both_lives_of_a_status_were_selected_at_issue():
    both = curtate.JointLife([curtate.Life(60, SELECT), curtate.Life(61, SELECT)])
    policies = [curtate.Policy(curtate.PureEndowment(term=1), both, duration=years) for years in (0, 2)]
    assert curtate.Portfolio(policies, 0).mean() == pytest.approx(0.93 * 0.9 + 0.97 * 0.94)
