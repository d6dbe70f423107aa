"""Leavers' terms, against a sum over both lives' years of death that is written out here."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import curtate
from curtate import Annuity, Basis, CensusFormat, CurtateWarning, InputError, Life, Policy, Portfolio

TABLE, DAY = curtate.load_table("sult"), "2027-01-01"
DEFERRED = {"age": 58, "amount": 1000, "deferred_to_age": 65, "revaluation": 0.03}
IN_PAYMENT = {"age": 70, "amount": 1000}


def read(*rows, **options):
    """Every column is mapped, so that a fault in a census of one row is refused."""
    frame = pd.DataFrame(rows)
    census = CensusFormat(columns={name: name for name in frame}, defaults=options.pop("defaults", {}))
    return curtate.read_census(frame, Basis("sult", 0.04, valuation_date=DAY, census=census, **options))


def by_years_of_death(growth, amount, spouse_amount, lump_sum, commuted, guarantee, at_death):
    """A man of 58 with a wife of 55 and a pension from 65 that rises by 2%. `growth(t)` is its revaluation."""
    t = np.arange(80)
    discount, rises = 1.04**-t, 1.02 ** np.maximum(t - 7, 0)
    # Each life is alive on the dates 0 to k with these probabilities.
    his, hers = (-np.diff(Life(age, TABLE).survival(np.arange(81))) for age in (58, 55))
    values = np.zeros((80, 80))
    for k in t:
        is_his = (t >= 7) & (k >= 7) & ((t <= k) | (t < 7 + guarantee))
        cash = (lump_sum + commuted * 18 * amount) * discount[7] * (k >= 7)
        own = growth(7) * (cash + (1 - commuted) * amount * (rises * discount)[is_his].sum())
        is_hers = (t > k) & ~is_his & ((t >= 7) | at_death)
        values[k] = own + np.cumsum(spouse_amount * growth(np.minimum(t, 7)) * rises * discount * is_hers)
    weights = np.outer(his, hers)
    mean = (weights * values).sum()
    return [mean, *((weights * (values - mean) ** power).sum() for power in (2, 3))]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    amount=st.sampled_from([0, 1000]),
    spouse_amount=st.sampled_from([0, 600, 1500]),
    lump_sum=st.sampled_from([0, 3000]),
    commuted=st.sampled_from([0, 0.25, 1]),
    guarantee=st.sampled_from([0, 5]),
    at_death=st.booleans(),
    revaluation=st.sampled_from([0.03, "CPI", "CPI:cap=3%"]),
)
def test_a_leaver_agrees_with_the_sum_over_deaths(at_death, revaluation, **terms):
    # 17 January 2012 is 14 years and 11 completed months ago.
    past = 14 + 11 / 12

    def growth(t):
        fixed, linked = 1.03 ** (past + t), 1.035**past * 1.01**t
        return {0.03: fixed, "CPI": linked, "CPI:cap=3%": np.minimum(linked, fixed)}[revaluation]

    row = {**DEFERRED, **terms, "leaving_date": "2012-01-17", "revaluation": revaluation, "escalation": 0.02}
    row |= {"spouse_age": 55, "commutation": row.pop("commuted"), "commutation_factor": 18}
    start = "at-death" if at_death else "scheduled"
    found = read(row, spouse_start=start, inflation={"CPI": "1%"}, past_inflation={"CPI": "3.5%"})
    assert found.cumulants(3) == pytest.approx(
        by_years_of_death(growth, at_death=at_death, **terms), rel=1e-8
    )


def test_a_census_python_and_the_flags_agree(command):
    terms = {"leaving_date": "2015-06-30", "spouse_amount": 400, "lump_sum": 2500, "deferred_to_age": 65}
    terms |= {"commutation": "20%", "commutation_factor": 17.5}
    row = {**DEFERRED, **terms, "spouse_age": 55}
    expected = read(row).cumulants(2)
    life = Life(58, TABLE, spouse=Life(55, TABLE))
    policy = Policy(Annuity(revaluation=0.03), life, 1000, valuation_date=DAY, **terms)
    assert Portfolio([policy], 0.04).cumulants(2) == pytest.approx(expected)
    flags = " ".join(f"--{name.replace('_', '-')}={value}" for name, value in row.items())
    found = command(f"life {flags} --table sult --interest 4% --valuation-date {DAY} --format json").json()
    assert [found["mean"], found["std"] ** 2] == pytest.approx(expected)


def test_cash_is_paid_at_the_start_even_of_a_pension_in_arrears():
    row = {**DEFERRED, "timing": "arrears", "frequency": 12}
    with_cash, without = (curtate.cash_flows(read({**row, "lump_sum": cash})) for cash in (3000, 0))
    extra = (with_cash["benefits"] - without["benefits"]).to_numpy()
    assert extra.sum() == pytest.approx(3000 * 1.03**7 * Life(58, TABLE).survival(7))
    assert np.count_nonzero(extra > 1e-6) == 1


def test_a_spouse_amount_outranks_a_default_fraction_even_when_it_is_0():
    married = {**IN_PAYMENT, "spouse_age": 66}
    rows = [{**married, "spouse_amount": amount} for amount in (300, 0, None)]
    expected = read(*({**married, "spouse_fraction": share} for share in (0.3, 0, 0.5)))
    assert read(*rows, defaults={"spouse_fraction": 0.5}).cumulants(3) == pytest.approx(expected.cumulants(3))


@pytest.mark.parametrize("term", [{"leaving_date": "2001-01-01"}, {"lump_sum": 3000}, {"commutation": 0.25}])
def test_a_pension_in_payment_passes_them_over_with_a_warning(term):
    with pytest.warns(CurtateWarning, match=f"row 2, {next(iter(term))} is not used"):
        found = read(DEFERRED, {**IN_PAYMENT, "revaluation": 0.03, **term})
    assert found.cumulants(3) == pytest.approx(read(DEFERRED, IN_PAYMENT).cumulants(3))
    policy = Policy(Annuity(), Life(70, TABLE), 1000, valuation_date=DAY, **term)
    with pytest.warns(CurtateWarning, match=f"The policy: {next(iter(term))} is not used"):
        curtate.reserve(Portfolio([policy], 0.04), 0.9)


@pytest.mark.filterwarnings("error")
def test_a_default_commutation_is_for_deferred_members_alone():
    terms = {"commutation": 0.25, "commutation_factor": 20}
    found = read(DEFERRED, IN_PAYMENT, defaults=terms)
    assert found.cumulants(3) == pytest.approx(read({**DEFERRED, **terms}, IN_PAYMENT).cumulants(3))


def test_a_deferred_member_past_the_normal_age_is_warned_of():
    with pytest.warns(
        CurtateWarning, match="row 2, the member is past deferred_to_age.*no late-retirement uplift"
    ):
        read(DEFERRED, {**DEFERRED, "age": 67}, {**DEFERRED, "age": 80, "revaluation": 0})


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ({"leaving_date": "2027-01-02"}, "after the valuation date, 2027-01-01. Correct it"),
        ({"leaving_date": "1960-01-01"}, "before the member was born"),
        ({"commutation": 0.25}, "no commutation_factor. Give the cash"),
        ({"commutation": 25, "commutation_factor": 20}, "such as 0.5 or 50%"),
        ({"spouse_amount": 500}, "no spouse. Give the spouse's age"),
        ({"spouse_amount": 500, "spouse_age": 55, "spouse_fraction": 0.5}, "both a spouse_fraction and"),
        ({"spouse_amount": 500, "benefit": "insurance", "revaluation": 0}, "Only an annuity pays a spouse"),
        (
            {"lump_sum": 500, "benefit": "insurance", "revaluation": 0},
            "Only a deferred annuity has a lump_sum",
        ),
    ],
)
def test_what_cannot_be_valued_is_refused_with_its_remedy(terms, said):
    with pytest.raises(InputError, match=f"row 1.*{said}"):
        read({**DEFERRED, **terms})


def test_an_index_since_leaving_needs_its_past():
    with pytest.raises(InputError, match="--past-inflation"):
        read(
            {**DEFERRED, "leaving_date": "2012-01-17", "revaluation": "CPI"}, inflation={"CPI": "2%"}
        ).cumulants(1)


def test_a_date_of_leaving_is_read_only_under_its_exact_name_and_an_amount_at_leaving_is_warned_of():
    frame = pd.DataFrame([{**DEFERRED, "Date of Leaving": "2012-01-17"}])
    with pytest.warns(CurtateWarning, match="leaving_date="):
        found = curtate.read_census(frame, Basis("sult", 0.04, valuation_date=DAY))
    assert found.cumulants(2) == pytest.approx(read(DEFERRED).cumulants(2))
    frame = pd.DataFrame([DEFERRED]).rename(columns={"amount": "Pension at DOL"})
    with pytest.warns(CurtateWarning, match="without revaluation since then"):
        curtate.read_census(
            frame, Basis("sult", 0.04, census=CensusFormat(columns={"amount": "Pension at DOL"}))
        )
