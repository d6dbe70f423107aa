"""Figures that textbooks, examiners and other libraries publish, through the public interface."""

from pathlib import Path

import pandas as pd
import pytest

import curtate
from curtate import Annuity, Insurance, JointLife, LastSurvivor, Life, Policy, Portfolio, PureEndowment

SSA = Path(__file__).parents[3] / "shared" / "table-files" / "ssa_PerLifeTables_M_Hist_TR2020_EXCERPT.csv"
SULT, ILT = curtate.load_table("sult"), curtate.load_table("ilt")


def mean(benefit, life, interest):
    return curtate.present_value(Policy(benefit, life), interest).mean()


def uniform(law):
    return curtate.Adjusted(law, within_year="uniform")


def test_the_standard_ultimate_life_table_at_5_percent():
    due = [mean(Annuity(), Life(age, SULT), 0.05) for age in (20, 65, 100)]
    assert due == pytest.approx([19.9664, 13.5498, 2.7156], abs=5e-5)
    insurance = curtate.present_value(Policy(Insurance(), Life(65, SULT)), 0.05)
    assert insurance.mean() == pytest.approx(0.35477, abs=5e-6)
    assert insurance.std() ** 2 + insurance.mean() ** 2 == pytest.approx(0.15420, abs=5e-6)
    assert mean(Annuity(frequency=4), Life(20, SULT), 0.05) == pytest.approx(19.588, abs=5e-4)


def test_the_illustrative_life_table_at_6_percent():
    due = [mean(Annuity(), Life(age, ILT), 0.06) for age in (65, 110)]
    assert due == pytest.approx([9.89693, 1.32234], abs=5e-6)
    assert mean(Annuity(), JointLife([Life(60, ILT), Life(70, ILT)]), 0.06) == pytest.approx(7.5563, abs=5e-5)
    assert mean(Annuity(), LastSurvivor([Life(50, ILT), Life(60, ILT)]), 0.06) == pytest.approx(
        14.2178, abs=5e-5
    )
    assert mean(Annuity(frequency=12), Life(60, uniform(ILT)), 0.06) == pytest.approx(10.68036, abs=5e-6)


def test_the_fam_l_sample_question_on_a_fund_for_400_lives():
    fund = Portfolio([Policy(PureEndowment(term=25), Life(60, SULT), 5000, count=400)], 0.05)
    assert curtate.reserve(fund, 0.86, "normal").reserve == pytest.approx(389_323, abs=0.5)
    assert curtate.reserve(fund, 0.86).reserve == pytest.approx(389_800, abs=0.5)


def test_the_fam_l_sample_question_on_the_loss_after_net_premiums():
    life = Life(45, SULT)
    premium = 200_000 * mean(Insurance(), life, 0.05) / mean(Annuity(), life, 0.05)
    loss = curtate.present_value(Policy(Insurance(), life, 200_000, premium=premium), 0.05)
    assert loss.mean() == pytest.approx(0, abs=1e-8)
    assert loss.std() == pytest.approx(25_442, abs=0.5)


@pytest.mark.skipif(not SSA.exists(), reason="the office's own file is not here")
def test_social_securitys_own_insurance_and_annuity_for_men_of_65_in_2017():
    life = Life(65, curtate.load_table(f"{SSA}:year=2017"))
    assert mean(Insurance(), life, 0.023) == pytest.approx(0.6710, abs=5e-5)
    assert mean(Annuity(), life, 0.023) == pytest.approx(14.6344, abs=5e-5)


def test_the_2012_iam_period_table_after_one_year_of_scale_g2():
    basis = curtate.Basis("soa:2585", 0, improvement="soa:2583", base_year=2012, valuation_date="2013-01-01")
    cover = pd.DataFrame({"age": [66], "benefit": "insurance", "term": 1, "amount": 1000})
    assert curtate.read_census(cover, basis).mean() == pytest.approx(8.41978, abs=5e-6)
