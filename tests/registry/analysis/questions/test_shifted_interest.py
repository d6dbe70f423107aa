import pytest

import curtate
from curtate import Annuity, Life, Policy, Portfolio, Scenario, YieldCurve


def annuitant(by=0.0):
    policy = Policy(Annuity(), Life(65, curtate.load_table("sult")), amount=1000)
    scenarios = [Scenario(0.5), Scenario(0.5, interest=0.02 + by)]
    return Portfolio([policy], YieldCurve([1, 10], [0.03 + by, 0.04 + by]), scenarios=scenarios)


def test_a_shift_moves_the_whole_curve_and_each_scenarios_own_rate():
    rows = curtate.what_if(annuitant(), shifts=["-0.5%"], method="normal")
    assert rows["value"][1] == "-0.5%"
    assert rows["mean"][1] == pytest.approx(annuitant(-0.005).mean())


def test_a_signed_rate_is_flat_and_says_so():
    with pytest.warns(curtate.CurtateWarning, match=r"--try-shift \+0.5%"):
        rows = curtate.what_if(annuitant(), interest=["+0.5%"], method="normal")
    assert rows["value"][1] == "0.5%"
