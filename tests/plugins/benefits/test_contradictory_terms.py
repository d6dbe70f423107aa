"""Terms that contradict each other, or that mean nothing, are refused and never ignored."""

import math

import pandas as pd
import pytest

import curtate
from curtate import Annuity, Endowment, InputError, Insurance, Policy, PureEndowment
from support.random_policies import HE, SHE, life_of, table_of

ONE, COUPLE, JOINT = life_of(HE), life_of(HE, SHE), life_of(HE, SHE, "joint")
BASIS = curtate.Basis(interest=0.05, male_table=table_of(HE), female_table=table_of(SHE))
SPOUSE = {"spouse_age": 58, "spouse_sex": "F"}


@pytest.mark.parametrize(
    ("kind", "terms", "named"),
    [
        (Annuity, {"term": 0}, "term"),
        (Annuity, {"term": -1}, "term"),
        (Annuity, {"term": math.inf}, "term"),
        (Annuity, {"term": 0.5, "timing": "arrears"}, "before the first payment"),
        (Annuity, {"term": 2, "guarantee": 3}, "longer than the term"),
        (Annuity, {"guarantee": -1}, "guarantee"),
        (Annuity, {"deferral": -1}, "deferral"),
        (Annuity, {"deferral": math.nan}, "deferral"),
        (Annuity, {"timing": "late"}, "timing"),
        (Annuity, {"frequency": 0}, "frequency"),
        (Annuity, {"frequency": 2.5}, "frequency"),
        (Annuity, {"frequency": "often"}, "frequency"),
        (Annuity, {"escalation": 3}, "3% or 300%"),
        (Annuity, {"spouse_fraction": 50}, "spouse_fraction"),
        (Annuity, {"spouse_fraction": -0.5}, "spouse_fraction"),
        (Insurance, {"term": 0}, "term"),
        (Endowment, {}, "needs a term"),
        (PureEndowment, {"deferral": 2}, "needs a term"),
    ],
)
def test_a_benefit_refuses_them(kind, terms, named):
    with pytest.raises(InputError, match=named):
        kind(**terms)


@pytest.mark.parametrize(
    ("benefit", "life", "more", "named"),
    [
        (Annuity(spouse_fraction=0.5), ONE, {}, "no spouse"),
        (Annuity(spouse_fraction=0.5), JOINT, {}, "no spouse"),
        (Annuity(), COUPLE, {}, "nothing is paid to one"),
        (Insurance(), COUPLE, {}, "second life, but no joint_life"),
        (Annuity(), ONE, {"premium": 1}, "already in payment"),
        (Annuity(deferral=1), ONE, {"premium": 1, "premium_term": 2}, "premium_term"),
        (Insurance(term=2), ONE, {"premium": 1, "premium_term": 3}, "premium_term"),
        (Insurance(), ONE, {"premium": 1, "premium_term": 0}, "premium_term"),
        (Insurance(), ONE, {"premium_term": 2}, "no premium"),
        (Insurance(), ONE, {"premium": -1}, "premium"),
        (Insurance(), ONE, {"amount": math.nan}, "amount"),
        (Insurance(), ONE, {"count": 1.5}, "count"),
    ],
)
def test_a_policy_refuses_them(benefit, life, more, named):
    with pytest.raises(InputError, match=named):
        curtate.Portfolio([Policy(benefit, life, **more)], 0.05)


@pytest.mark.parametrize("kind", [curtate.JointLife, curtate.LastSurvivor])
@pytest.mark.parametrize("lives", [[], [COUPLE, ONE]])
def test_a_status_needs_lives_without_spouses(kind, lives):
    with pytest.raises(InputError, match="without a spouse"):
        kind(lives)


@pytest.mark.parametrize(
    ("cells", "named"),
    [
        ({"benefit": "insurance", "guarantee": 5}, "guarantee"),
        ({"benefit": "insurance", "timing": "arrears"}, "timing"),
        ({"benefit": "insurance", "spouse_fraction": 0.5, **SPOUSE}, "spouse"),
        ({"benefit": "endowment"}, "term"),
        ({"benefit": "endowment", "term": 3, "escalation": 0.02}, "escalation"),
        ({"benefit": "pure-endowment", "term": 3, "guarantee": 1}, "guarantee"),
        ({"term": 0}, "term"),
        ({"term": 2, "guarantee": 3}, "guarantee"),
        ({"spouse_fraction": 0.5}, "spouse"),
        (SPOUSE, "spouse"),
        ({"premium": 10}, "premium"),
        ({"deferral": 2, "premium_term": 2}, "premium"),
        ({"deferral": 2, "premium": 10, "premium_term": 3}, "premium_term"),
        ({"q_death": 0.01, "death_benefit": 1000}, "amount"),
    ],
)
def test_a_census_refuses_them_and_names_the_row(cells, named):
    member = {"age": 60, "sex": "M", "amount": 100}
    rows = pd.DataFrame([member, {**member, **cells}])
    with pytest.raises(InputError, match=named) as refusal:
        curtate.read_census(rows, BASIS)
    assert "row 2" in str(refusal.value)
    assert "row 1" not in str(refusal.value)
