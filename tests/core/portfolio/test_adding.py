import attrs
import numpy as np
import pandas as pd
import pytest

import curtate
from curtate import Annuity, Basis, InputError, Insurance, JointLife, Life, OneYearRisk, Policy, Portfolio
from curtate_core.assumptions.random_models import Trend
from curtate_core.contracts.book import POINTERS, Covers, Policies
from curtate_core.support.arrays import Ints

BASIS = Basis("gam-1971", 0.04)
PENSIONS = pd.DataFrame(
    {
        "life_id": ["a", "b", "b", None],
        "age": [66, 71, 71, 80],
        "sex": ["M", "F", "F", "M"],
        "amount": [1000, 2000, 300, 900],
        "site": ["north", "south", "south", "north"],
    }
)
INSURANCES = pd.DataFrame(
    {
        "life_id": ["c", "b", None, "b"],
        "age": [50, 71, 45, 71],
        "sex": ["F", "F", "M", "F"],
        "benefit": "insurance",
        "amount": [5e4, 3e4, 2e4, 1e4],
        "premium": [900, 0, 300, 0],
        "site": ["west", "north", "west", "west"],
    }
)
RISKS = pd.DataFrame({"q_death": [0.01, 0.02], "death_benefit": [4e4, -1e3], "site": "east"})


def read(census, basis=BASIS):
    return curtate.read_census(census, basis)


@pytest.mark.parametrize("shared", [{}, {"mortality_std": 0.1}])
def test_a_sum_is_the_censuses_read_together(shared):
    basis, parts = attrs.evolve(BASIS, **shared), [PENSIONS, RISKS, INSURANCES]
    added, together = sum(read(part, basis) for part in parts), read(parts, basis)
    assert added.lives == together.lives == 7
    assert added.cumulants(4) == pytest.approx(together.cumulants(4), rel=1e-10)
    by_site = [curtate.allocate(book, by="site", method="normal") for book in (added, together)]
    pd.testing.assert_frame_equal(*by_site)
    other_table = [curtate.what_if(book, tables="gam-1951", method="normal") for book in (added, together)]
    pd.testing.assert_frame_equal(*other_table)


def test_a_sum_shares_one_trend_and_refuses_two():
    table = curtate.load_table("sult")

    def under(volatility):
        trend = Trend("random-walk", lambda shocks, ages: volatility * np.cumsum(shocks[1:, 0]))
        return Portfolio(
            [Policy(Annuity(), Life(80, table), count=500)],
            0.04,
            trend=trend,
        )

    one = under(0.05)
    # Were each to have a trend of its own, the variances would merely add.
    assert (one + under(0.05)).std() ** 2 > 3 * one.std() ** 2
    with pytest.raises(InputError, match="trend random-walk has other options"):
        one + under(0.02)


@pytest.mark.parametrize(
    "economy",
    [
        lambda size: curtate.Economy("own", lambda shocks: size * shocks[:, 1:, 0], paths=34),
        lambda size: curtate.Economy("own", given=curtate.RatePaths("own", [[0.04], [size]])),
    ],
    ids=["departures", "given paths"],
)
def test_a_sum_refuses_two_economies_of_one_name(economy):
    policy = Policy(Annuity(), Life(80, curtate.load_table("sult")))
    one, same, other = (Portfolio([policy], 0.04, economy=economy(size)) for size in (0.01, 0.01, 0.02))
    assert (one + same).mean() == pytest.approx(2 * one.mean())
    with pytest.raises(InputError, match="economy own has other options"):
        one + other


def test_a_life_id_in_both_is_one_person_and_the_result_says_so():
    pensions, insurances = read(PENSIONS), read(INSURANCES)
    # Her insurance pays when her pension stops, so together they vary less.
    assert (pensions + insurances).std() ** 2 < pensions.std() ** 2 + insurances.std() ** 2 - 1e6
    assert any(
        "1 person is in both" in note
        for note in curtate.compare(pensions + insurances, methods="normal").notes
    )
    with pytest.raises(InputError, match=r"life_id 'b' is in both portfolios.*age is 72"):
        pensions + read(INSURANCES.assign(age=[50, 72, 45, 72]))


def test_each_policy_keeps_its_own_tables_status_and_rates():
    old, new = curtate.load_table("gam-1951", sex="M"), curtate.load_table("sult")
    first = [
        Policy(Insurance(term=10), Life(50, old), 1e4, premium=90, lapse=0.1),
        Policy(Annuity(), JointLife([Life(60, old), Life(65, new)]), 100),
    ]
    second = [
        Policy(Annuity(), JointLife([Life(70, new), Life(75, new)]), 100),
        Policy(Insurance(term=20), Life(40, new), 1e4, premium=50, lapse=0.03, commission=0.1, expense=5),
        Policy(Annuity(spouse_fraction=0.5), Life(70, new, spouse=Life(66, old)), 700),
        OneYearRisk(0.1, 500),
    ]
    added = Portfolio(first, 0.04) + Portfolio(second, 0.04)
    assert added.cumulants(4) == pytest.approx(Portfolio(first + second, 0.04).cumulants(4), rel=1e-10)
    assert list(added.to_frame()["id"][1:3]) == ["policy 2 of portfolio 1", "policy 1 of portfolio 2"]


def test_stacking_knows_every_column_that_is_a_position():
    positions = {field.name for field in attrs.fields(Covers) if field.type == Ints}
    # `joint` is a code, which points to nothing.
    assert positions <= {"benefit", "joint", *POINTERS}
    assert set(attrs.fields_dict(Policies)) == {
        "benefits",
        "covers",
        "cover",
        "counts",
        "rows",
        "amounts",
        "sums",
        "warnings",
        *POINTERS.values(),
    }


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"interest": 0.05}, "interest is 0.04 in the first and 0.05 in the second"),
        ({"table": "gam-1951"}, "table is gam-1971 in the first and gam-1951"),
        ({"mortality_multiplier": 1.1}, "mortality_multiplier is not given in the first"),
        ({"mortality_std": 0.1}, "mortality_std"),
        ({"valuation_date": "2027-01-01"}, "valuation_date"),
        ({"scenarios": [curtate.Scenario(0.5, mortality_multiplier=2), curtate.Scenario(0.5)]}, "scenarios"),
    ],
)
def test_different_bases_are_refused_with_the_difference(change, reason):
    policies = Portfolio([OneYearRisk(0.1, 5)], 0.04)
    for first in (read(PENSIONS), policies + read(PENSIONS)):
        with pytest.raises(InputError, match=reason):
            first + read(INSURANCES, attrs.evolve(BASIS, **change))


def test_how_a_file_is_read_is_no_part_of_its_basis():
    renamed = attrs.evolve(BASIS, census=curtate.CensusFormat(columns={"amount": "Yearly"}))
    added = read(INSURANCES) + read(PENSIONS.rename(columns={"amount": "Yearly"}), renamed)
    assert added.mean() == pytest.approx(read(INSURANCES).mean() + read(PENSIONS).mean())


def test_only_a_portfolio_can_be_added():
    with pytest.raises(TypeError):
        read(RISKS) + 1
    with pytest.raises(TypeError):
        1 + read(RISKS)
