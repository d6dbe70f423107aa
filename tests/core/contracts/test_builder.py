"""A census and a list of policies go through one builder, so a term means the same in both."""

import attrs
import numpy as np
import pandas as pd
import pytest

import curtate
from curtate import Annuity, Basis, Endowment, InputError, Insurance, Leg, Life, Policy, Portfolio
from curtate_core.contracts.from_policies import book_of
from curtate_core.contracts.leg_sets import leg_sets_of
from curtate_core.terms.columns import POLICY_TERMS
from curtate_core.terms.term import ANY_NUMBER

TABLE, DAY = curtate.load_table("sult"), "2027-01-01"


def of_census(**cells):
    frame = pd.DataFrame([{"amount": 1000, **cells}])
    return curtate.read_census(frame, Basis("sult", 0.04, valuation_date=DAY)).cumulants(3)


def of_policy(benefit, life, **terms):
    return Portfolio([Policy(benefit, life, 1000, valuation_date=DAY, **terms)], 0.04).cumulants(3)


@pytest.mark.parametrize(
    ("benefit", "terms"),
    [
        (Annuity(), {"deferred_to_age": 65, "original_guarantee": 5, "premium": 300}),
        (Annuity(), {"start_date": "2024-07-01", "original_guarantee": 10}),
        (Annuity(), {"start_date": "2031-03-20"}),
        (Insurance(), {"issue_date": "2021-03-15", "original_term": 20, "premium": 9, "issue_age": 49}),
        (Insurance(), {"duration": 12, "premium": 9, "original_premium_term": 10, "expense": 2}),
        (Insurance(), {"duration": 4, "premium": 9, "original_premium_term": 10}),
    ],
)
def test_dates_and_original_terms_mean_in_python_what_they_do_in_a_census(benefit, terms):
    expected = of_census(age=55, benefit=benefit.name, **terms)
    assert of_policy(benefit, Life(55, TABLE), **terms) == pytest.approx(expected)
    assert expected[0] != pytest.approx(of_policy(benefit, Life(55, TABLE))[0])


def test_a_benefit_may_already_have_the_term_that_follows_from_the_original_one():
    life, terms = Life(55, TABLE), {"duration": 5, "original_term": 20}
    assert of_policy(Endowment(term=15), life, **terms) == pytest.approx(
        of_policy(Endowment(term=15), life, duration=5)
    )
    with pytest.raises(InputError, match=r"term is 20, but the policy's other terms give 15\."):
        of_policy(Endowment(term=20), life, **terms)


def test_a_date_needs_one_valuation_date():
    policy = Policy(Insurance(), Life(55, TABLE), issue_date="2020-01-01")
    with pytest.raises(InputError, match="needs a valuation date"):
        Portfolio([policy], 0.04)
    with pytest.raises(InputError, match="valuation dates 2026-01-01 and 2027-01-01"):
        Portfolio([attrs.evolve(policy, valuation_date=day) for day in (DAY, "2026-01-01")], 0.04)


@pytest.mark.parametrize(("rule", "age"), [("nearest", 70), ("last", 69), ("exact-month", 69 + 11 / 12)])
def test_a_life_can_be_made_from_its_birth_date(command, rule, age):
    assert Life.born("1957-01-20", TABLE, valuation_date=DAY, age_rule=rule).age == pytest.approx(age)
    flags = f"--birth-date 1957-01-20 --valuation-date {DAY} --age-rule {rule} --table sult --interest 4%"
    found = command(f"life {flags} --amount 1000 --format json").json()
    assert found["mean"] == pytest.approx(of_census(age=age)[0])


@pytest.mark.parametrize(
    "name", [name for name, term in POLICY_TERMS.items() if term.limits is not ANY_NUMBER]
)
def test_every_stated_range_is_enforced_in_python_and_in_a_census(name):
    limits = POLICY_TERMS[name].limits
    for value in (limits.low - 1, 2 * limits.high + 1):
        with pytest.raises(InputError, match=f"{name} is"):
            Policy(Annuity(), Life(55, TABLE), **{name: value})
        frame = pd.DataFrame({"age": 55, "amount": 1.0, name: [None, None, None, value]})
        with pytest.raises(InputError, match=f"row 4.*column {name}.*(negative|out of range)"):
            curtate.read_census(frame, Basis("sult", 0.04, census=curtate.CensusFormat(columns={name: name})))


def test_covers_share_legs_only_if_they_differ_in_nothing_but_their_lives():
    policies = book_of([Policy(Insurance(), Life(age, TABLE)) for age in (40, 50)]).policies
    assert len(set(leg_sets_of(policies)[-1])) == 1
    covers = policies.covers.with_terms(premium_term=np.array([5.0, 6.0]))
    assert len(set(leg_sets_of(attrs.evolve(policies, covers=covers))[-1])) == 2


@attrs.frozen
class _WithOwnPremiums:
    is_annuity = False

    def legs(self):
        return [Leg("alive", -0.01, term=10), Leg("death", term=10)]


def test_a_benefit_that_says_it_is_no_annuity_can_lapse_whatever_its_first_leg():
    life = Life(50, TABLE)
    assert of_policy(_WithOwnPremiums(), life, lapse=0.1) == pytest.approx(
        of_policy(Insurance(term=10), life, premium=10, lapse=0.1)
    )
