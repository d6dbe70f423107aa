import numpy as np
import pytest
from curtate_example.lognormal import LognormalCurve
from curtate_example.mortgage import Mortgage

import curtate
from curtate.testing import check_benefit, check_method, check_mortality


# By name, which also proves that the entry point works.
def test_the_method_conforms():
    check_method("lognormal")


@pytest.mark.parametrize("table", ["synthetic", "kannisto:a=2e-5,b=0.1"])
def test_the_tables_conform(table):
    check_mortality(table)


@pytest.mark.parametrize("rate", ["0", "5%"])
def test_the_benefit_conforms(rate):
    check_benefit(f"mortgage:term=25,loan_rate={rate}")


# The kit knows nothing of what a plugin means to compute. These do.
@pytest.mark.parametrize("skewness", [-1.5, 0, 0.4])
def test_the_curve_has_the_three_moments_that_it_was_given(skewness):
    curve, totals = LognormalCurve(100, 7, skewness), np.linspace(-400, 600, 100_001)
    chances, scores = np.diff(curve.cdf(totals)), ((totals[1:] + totals[:-1]) / 2 - 100) / 7
    assert [chances @ scores**power for power in (1, 2, 3)] == pytest.approx([0, 1, skewness], abs=1e-4)


def test_a_total_that_is_too_skewed_is_declined():
    with pytest.raises(curtate.NotApplicable, match="skewness"):
        curtate.reserve(curtate.Portfolio([curtate.OneYearRisk(0.001, 1000)]), method="lognormal")


def test_the_force_of_mortality_is_a_half_where_a_times_the_exponential_is_one():
    law = curtate.load_table(f"kannisto:a={np.exp(-10)},b=0.1")
    assert -np.log(law.survival(100, np.array(1e-6))) / 1e-6 == pytest.approx(0.5)


@pytest.mark.parametrize("table", ["kannisto", "kannisto:a=1e-5", "kannisto:a=x,b=0.1", "kannisto:a=2,b=0.1"])
def test_a_law_without_two_fit_numbers_is_refused(table):
    with pytest.raises(curtate.InputError):
        curtate.load_table(table)


def test_the_benefit_follows_the_loans_repayment_schedule():
    monthly = 1.06 ** (1 / 12)
    repayment, balances = (monthly - 1) / (1 - monthly**-24), [1.0]
    for _ in range(24):
        balances.append(balances[-1] * monthly - repayment)
    life = curtate.Life(50, curtate.load_table("synthetic-male"))
    paid = curtate.present_value(curtate.Policy(Mortgage(term=2, loan_rate=0.06), life), 0).outcomes()
    assert paid.values == pytest.approx(balances[::-1], abs=1e-12)
