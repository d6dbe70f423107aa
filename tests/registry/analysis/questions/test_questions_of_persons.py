"""A person in several rows gets the answers that the same person gets in one."""

import numpy as np
import pandas as pd
import pytest

import curtate

BASIS = curtate.Basis("sult", interest=0.04)
TRANCHES = pd.DataFrame(
    {
        "life_id": ["A", "B", "A", None, "B", "A"],
        "id": ["a1", "b1", "a2", "C", "b2", "a3"],
        "age": [65, 72, 65, 80, 72, 65],
        "amount": [6000, 2000, 3000, 9000, 2500, 3000],
        "count": [2, 5, 2, 1, 5, 2],
        "tranche": ["old", "old", "new", "old", "new", "new"],
    }
)
WHOLE = pd.DataFrame(
    {"id": list("ABC"), "age": [65, 72, 80], "amount": [12_000, 4500, 9000], "count": [2, 5, 1]}
)


@pytest.fixture(params=[(), (curtate.Scenario(0.5, mortality_multiplier=0.8), curtate.Scenario(0.5))])
def both(request):
    basis = curtate.Basis("sult", interest=0.04, scenarios=request.param)
    return [curtate.read_census(census, basis) for census in (TRANCHES, WHOLE)]


@pytest.mark.parametrize(
    "ask",
    [
        lambda book: curtate.allocate(book, method="normal"),
        lambda book: curtate.capped_reserves(book, [4000, 8000, 12_000], method="normal"),
        lambda book: curtate.what_if(
            book, interest="3%", tables="gam-1971-male", mortality_multipliers=0.9, copies=3, method="normal"
        ),
    ],
    ids=["allocate", "cap", "what-if"],
)
def test_tranches_are_answered_as_their_sum(both, ask):
    pd.testing.assert_frame_equal(*map(ask, both), rtol=1e-9, atol=1e-6)


def test_the_summary_and_the_riskiest_members_count_persons(both):
    split, whole = (curtate.compare(book, methods="normal") for book in both)
    assert (split.portfolio.lives, split.portfolio.rows) == (8, 6)
    assert (split.portfolio.youngest, split.portfolio.oldest) == (65, 80)
    assert split.portfolio.benefits == whole.portfolio.benefits
    assert [(member.id, member.lives) for member in split.members] == [("A", 2), ("B", 5), ("C", 1)]
    for figure in ("mean", "share"):
        found, right = ([getattr(member, figure) for member in one.members] for one in (split, whole))
        assert found == pytest.approx(right)


def test_a_tranche_takes_its_part_of_each_persons_risk(both):
    of_persons = curtate.allocate(both[1], method="normal").set_index("group")
    groups = curtate.allocate(both[0], by="tranche", method="normal").set_index("group")
    assert groups["lives"].to_dict() == {"old": 8, "new": 7}
    for figure in ("mean", "share"):
        assert groups[figure]["new"] == pytest.approx(of_persons[figure][list("ABC")] @ [1 / 2, 5 / 9, 0])


def test_an_insurance_that_hedges_an_annuity_has_a_negative_share():
    # With d = 0.04 / 1.04, the insurance is 1 - d times the annuity, so the total moves as 750 of annuity.
    census = pd.DataFrame(
        {"life_id": "A", "age": 70, "benefit": ["annuity", "insurance"], "amount": [1000, 6500]}
    )
    book = curtate.read_census(census, BASIS)
    shares = curtate.allocate(book, by="benefit").set_index("group")["share"]
    assert shares.to_dict() == pytest.approx({"annuity": 4 / 3, "insurance": -1 / 3})
    assert [total.lives for total in curtate.compare(book, methods="normal").portfolio.benefits] == [1, 1]


def test_a_cap_cedes_the_same_share_of_each_policy_and_premium():
    life = curtate.Life(50, curtate.load_table("sult"))

    def book(kept):
        terms = [(curtate.Insurance(term=10), 60_000, 200), (curtate.Endowment(term=20), 40_000, 1500)]
        policies = [curtate.Policy(b, life, kept * a, premium=kept * p, life_id=1) for b, a, p in terms]
        return curtate.Portfolio(policies, 0.04)

    capped = curtate.capped_reserves(book(1), 70_000).iloc[1]
    assert capped["lives_capped"] == 1
    assert (capped["mean"], capped["std"]) == pytest.approx((book(0.7).mean(), book(0.7).std()))


def test_a_persons_sums_on_death_and_on_disability_are_capped_separately():
    risks = [
        curtate.OneYearRisk(
            0.1, death, q_disability=0.05, disability_benefit=disability, count=30, life_id="A"
        )
        for death, disability in [(700, 200), (1100, 300), (1300, 0)]
    ]
    kept = curtate.OneYearRisk(0.1, 1000, q_disability=0.05, disability_benefit=500, count=30)
    capped = curtate.capped_reserves(curtate.Portfolio(risks), 1000).iloc[1]
    assert capped["lives_capped"] == 30
    assert capped["error"] < 1e-9
    assert capped["reserve"] == pytest.approx(curtate.reserve(curtate.Portfolio([kept])).reserve)


def test_amounts_that_add_up_to_the_cap_are_not_capped():
    assert np.sum([0.1, 0.2]) > 0.3
    book = curtate.Portfolio([curtate.OneYearRisk(0.1, amount, life_id="A") for amount in (0.1, 0.2)])
    assert curtate.capped_reserves(book, 0.3)["lives_capped"][1] == 0
