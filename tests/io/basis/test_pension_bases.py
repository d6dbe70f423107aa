"""A flat rate of improvement, segment rates, a spread, and the options of policies in a basis file."""

import pandas as pd
import pytest

import curtate
from curtate import Basis, InputError, Scenario

SURVIVES = pd.DataFrame({"age": [70], "sex": "M", "benefit": "pure-endowment", "term": 2, "amount": 1})


@pytest.mark.parametrize("rate", ["1.5%", 0.015])
def test_a_flat_improvement_is_one_rate_for_every_age_and_year(rate):
    basis = Basis("pri-2012-retiree", 0, improvement=rate, valuation_date="2027-01-01")
    table = curtate.load_table("pri-2012-retiree-male")
    at_70, at_71 = table.rates[70 - table.first_age :][:2]
    found = curtate.read_census(SURVIVES, basis)
    assert found.mean() == pytest.approx((1 - at_70 * 0.985**15) * (1 - at_71 * 0.985**16))
    assert found._origin.basis["improvement"] == 0.015


@pytest.mark.parametrize(
    ("interest", "higher"),
    [
        ("4%", "4.5%"),
        ("segments:4%,5%,6%", "segments:4.5%,5.5%,6.5%"),
        (curtate.YieldCurve([1, 10], [0.02, 0.04]), curtate.YieldCurve([1, 10], [0.025, 0.045])),
    ],
)
def test_a_spread_is_added_to_every_spot_rate_in_scenarios_and_what_ifs_too(interest, higher):
    annuity = pd.DataFrame({"age": [60], "amount": 1})

    def on(rate, **more):
        return curtate.read_census(annuity, Basis("sult", rate, **more))

    right = on(higher).mean()
    assert on(interest, spread="0.5%").mean() == pytest.approx(right)
    assert on("9%", spread="0.5%", scenarios=[Scenario(1, interest=interest)]).mean() == pytest.approx(right)
    assert curtate.what_if(on("9%", spread="0.5%"), interest=[interest])["mean"][1] == pytest.approx(right)


def test_the_record_of_a_basis_file_repeats_its_valuation(folder):
    (folder / "rates").mkdir()
    (folder / "rates/lapse.csv").write_text("policy_year,rate\n1,0.1\n2,0.05\n")
    (folder / "rates/basis.toml").write_text(
        'table = "pri-2012-retiree"\ndeferred_table = "pri-2012-employee"\nimprovement = "1%"\n'
        'valuation_date = 2027-01-01\ninterest = "segments:4%,5%,6%"\nspread = 0.01\nspouse_start = "at-death"\n'
        'lapse = "lapse.csv"\nsurrender_value = 0.2\ncommission = ["150%", "5%"]\nexpense_inflation = "2%"\n'
        'claim_timing = "middle"\n[[scenarios]]\nweight = 1\nlapse_multiplier = 2\ninterest = "segments:1%,2%,3%"\n'
    )
    (folder / "book.csv").write_text(
        "age,sex,benefit,amount,deferral,premium,expense,spouse_fraction,spouse_age_difference\n"
        "45,M,annuity,100,20,,,0.5,-8\n55,F,insurance,900,,20,3,,\n"
    )
    first = curtate.read_census("book.csv", curtate.read_basis("rates/basis.toml"))
    record = dict(first._origin.basis)
    scenarios = [Scenario(**own) for own in record.pop("scenarios")]
    again = curtate.read_census("book.csv", Basis(**record, scenarios=scenarios))
    assert (record["lapse"], scenarios[0].lapse_multiplier) == ([0.1, 0.05], 2)
    assert again.cumulants(3) == pytest.approx(first.cumulants(3), rel=1e-12)


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ({"improvement": "1.5"}, "could mean 1.5% or 150%"),
        ({"interest": "segments:4%,5%"}, "does not give three rates"),
        ({"spread": 1}, "could mean 1% or 100%"),
        ({"lapse": 5}, "lapse is 5, which is above 1"),
        ({"lapse": [0.1, 1.5]}, "lapse is 1.5, which is above 1"),
        ({"claim_timing": "mid"}, "claim_timing is 'mid'"),
        ({"spouse_start": "death"}, "Did you mean 'at-death'"),
    ],
)
def test_a_faulty_option_is_refused(option, said):
    with pytest.raises(InputError, match=said):
        Basis(**option)
