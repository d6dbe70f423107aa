"""F. Dufresne (1996), An extension of Kornya's method with application to pension funds.

His fund PK-230 is not to be had, so his equations are followed step by step on a synthetic fund of its size.
"""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest

import curtate

# A low order rightly warns that its masses do not sum to 1.
pytestmark = pytest.mark.filterwarnings("ignore::curtate.CurtateWarning")

UNIT, TOTALS = 1000, 2500


@cache
def fund():
    """q, d, i and e for each of 230 members. Some have no amount at risk, and some the same one twice."""
    k = np.arange(230)
    q, i = 0.0006 * 1.1 ** (k % 40), 0.0004 * 1.13 ** (k * 7 % 40)
    return q, k * 37 % 61, i, k * 11 % 83


def portfolio_of(q, d, i, e):
    columns = {"q_death": q, "death_benefit": UNIT * d, "q_disability": i, "disability_benefit": UNIT * e}
    return curtate.read_census(pd.DataFrame(columns))


def without_zeros(q, d, i, e):
    """As his section 6 says: a claim of nothing is no claim."""
    return q * (d > 0), d, i * (e > 0), e


def by_convolution(members, totals=TOTALS):
    f = np.append(1, np.zeros(totals - 1))
    for q, d, i, e in zip(*members, strict=True):
        before, f = f, (1 - q - i) * f
        f[d:] += q * before[: totals - d]
        f[e:] += i * before[: totals - e]
    return f


@cache
def by_equations_15_and_16(order):
    b, f = np.zeros(TOTALS), np.zeros(TOTALS)
    f[0] = 1
    for q, d, i, e in zip(*without_zeros(*fund()), strict=True):
        p = 1 - q - i
        f[0] *= p
        for n in range(1, order + 1):
            for deaths in range(n + 1):
                term = math.comb(n, deaths) * (q / p) ** deaths * (i / p) ** (n - deaths)
                b[d * deaths + e * (n - deaths)] += (-1) ** (n + 1) / n * term
    weights = np.arange(TOTALS) * b
    for x in range(1, TOTALS):
        f[x] = weights[1 : x + 1] @ f[:x][::-1] / x
    return f


def equation_18(members, order):
    q, _, i, _ = without_zeros(*members)
    p = 1 - q - i
    return np.sum(p / (p - q - i) * ((q + i) / p) ** (order + 1)) / (order + 1)


def cdf_of(cost, totals=TOTALS):
    return cost.cdf(UNIT * np.arange(totals))


@pytest.mark.parametrize("order", range(1, 8))
def test_kornya_is_his_recursion_at_each_order(order):
    found = cdf_of(curtate.distribution(portfolio_of(*fund()), "kornya", order=order))
    # An odd order gives masses that sum past 1, where the product's cdf stops.
    expected = np.minimum(np.cumsum(by_equations_15_and_16(order)), 1)
    reached = np.cumsum(by_convolution(fund())) < 1 - 1e-12
    np.testing.assert_allclose(found[reached], np.maximum.accumulate(expected)[reached], rtol=0, atol=1e-12)


@pytest.mark.parametrize("order", range(1, 8))
def test_kornya_states_equation_18_and_is_inside_equation_17(order):
    cost, truth = curtate.distribution(portfolio_of(*fund()), "kornya", order=order), by_convolution(fund())
    epsilon = equation_18(fund(), order)
    assert cost.details["epsilon"] == pytest.approx(epsilon, rel=1e-12, abs=0)
    assert np.abs(by_equations_15_and_16(order) - truth).sum() <= math.expm1(epsilon)
    assert np.abs(cdf_of(cost) - np.cumsum(truth)).max() <= math.expm1(epsilon)
    low, high = cost.cdf_bounds(UNIT * np.arange(TOTALS))
    assert np.all((low <= np.cumsum(truth)) & (np.cumsum(truth) <= high + 1e-14))
    assert (high - low).max() <= 2 * math.expm1(epsilon) + 1e-11


@pytest.mark.parametrize("method", ["kornya", "de-pril", "exact"])
def test_the_default_order_gives_the_distribution_of_direct_convolution(method):
    cost, truth = curtate.distribution(portfolio_of(*fund()), method), np.cumsum(by_convolution(fund()))
    np.testing.assert_allclose(cdf_of(cost), truth, rtol=0, atol=1e-10)
    levels = [0.5, 0.95, 0.995, 0.9999]
    assert cost.ppf(levels).tolist() == (UNIT * np.searchsorted(truth, levels)).tolist()


@pytest.mark.parametrize("order", [3, 10, 25, None])
def test_the_bound_holds_as_claims_come_near_one_half(order):
    members = np.array([0.3, 0.1, 0.2]), np.array([3, 5, 2]), np.array([0.15, 0.3, 0.05]), np.array([4, 1, 7])
    cost = curtate.distribution(portfolio_of(*members), "kornya", order=order)
    gap = np.abs(cdf_of(cost, 20) - np.cumsum(by_convolution(members, 20))).max()
    assert gap <= math.expm1(equation_18(members, cost.details["order"]))


def test_kornya_is_not_applicable_where_his_series_diverges():
    risk = curtate.OneYearRisk(0.3, 1000, q_disability=0.2, disability_benefit=2000)
    with pytest.raises(curtate.NotApplicable, match="below 1/2"):
        curtate.distribution(curtate.Portfolio([risk, curtate.OneYearRisk(0.01, 1000 * math.e**5)]), "kornya")
