import math

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from scipy import stats

import curtate
from curtate import InputError, OneYearRisk, Portfolio, Scenario
from oracles.small_books import books
from support.synthetic_books import BASIS, annuitants

CLAIMS, DEATHS = Portfolio([OneYearRisk(0.02, 1000, count=500)]), stats.binom(500, 0.02)
CENSUS = annuitants(300).assign(
    id=lambda frame: [f"{row:03}" for row in frame.index], site=["a", "b", "c"] * 100
)
PLAN = curtate.read_census(CENSUS.drop(columns="site"), BASIS)


def excess(retention):
    return 1000 * DEATHS.expect(lambda k: np.maximum(k - retention / 1000, 0))


def reserve(census, **changes):
    return curtate.reserve(curtate.read_census(census, attrs.evolve(BASIS, **changes))).reserve


def test_a_fund_that_equals_a_possible_total_covers_it():
    fund, quote = curtate.fund_adequacy(CLAIMS, 15_000, quotes=12_500).itertuples()
    assert (fund.kind, quote.kind) == ("fund", "quote")
    assert (fund.probability, quote.probability) == pytest.approx(DEATHS.cdf([15, 12]))
    assert fund.shortfall == pytest.approx(excess(15_000) / DEATHS.sf(15))
    assert quote.surplus == pytest.approx(2500)


def test_a_fund_above_every_total_has_no_shortfall():
    (row,) = curtate.fund_adequacy(CLAIMS, 500_000).itertuples()
    assert row.probability == 1
    assert math.isnan(row.shortfall)


def test_a_layer_costs_the_difference_of_two_stop_loss_premiums():
    unlimited = curtate.stop_loss_premiums(CLAIMS, [0, 12_000])
    layer = curtate.stop_loss_premiums(CLAIMS, 12_000, limit=3500)
    assert list(unlimited["premium"]) == pytest.approx([10_000, excess(12_000)])
    assert layer["premium"][0] == pytest.approx(excess(12_000) - excess(15_500))
    assert layer["probability"][0] == pytest.approx(DEATHS.sf(12))


@pytest.mark.parametrize(
    ("retention", "limit"), [(12_000, None), (12_000, 3500), (-1e6, None), (0, 9000), (4e5, 1)]
)
def test_a_layer_has_the_std_of_its_claim_and_a_quote_its_loading(retention, limit):
    deaths = np.arange(501)
    claims, chances = np.clip(1000 * deaths - retention, 0, limit), DEATHS.pmf(deaths)
    (row,) = curtate.stop_loss_premiums(CLAIMS, retention, limit=limit, quote=900).itertuples()
    assert row.std == pytest.approx(np.sqrt((claims - claims @ chances) ** 2 @ chances), rel=1e-4, abs=1e-3)
    assert row.premium == 0 or row.loading == pytest.approx(900 / (claims @ chances) - 1)


def test_another_table_is_improved_from_its_own_year():
    basis = attrs.evolve(BASIS, improvement="mp-2020", valuation_date="2027-01-01", base_year=2012)
    tried = curtate.what_if(
        curtate.read_census(CENSUS, attrs.evolve(basis, table="sult")), tables=["gam-1994"]
    )
    own = curtate.read_census(CENSUS, attrs.evolve(basis, table="gam-1994", base_year=None))
    assert tried["mean"][1] == own.mean()
    with pytest.warns(
        curtate.CurtateWarning, match="describes 1994, but is improved from the base year 2012"
    ):
        curtate.read_census(CENSUS, attrs.evolve(basis, table="gam-1994"))


@pytest.mark.parametrize("terms", [{}, {"benefit": "insurance", "premium": CENSUS["amount"] / 20}])
def test_a_cap_gives_the_reserve_of_the_census_with_its_amounts_cut(terms):
    census = CENSUS.drop(columns="site").assign(**terms)
    kept = np.minimum(20_000 / census["amount"], 1)
    cut = census.assign(**{name: census[name] * kept for name in ("amount", "premium") if name in census})
    whole, capped = curtate.capped_reserves(curtate.read_census(census, BASIS), 20_000).itertuples()
    assert capped.reserve == pytest.approx(reserve(cut), abs=2 * capped.error)
    assert capped.lives_capped == (kept < 1).sum()
    assert capped.premium == pytest.approx(whole.mean - curtate.read_census(cut, BASIS).mean())


def test_a_cap_holds_death_and_disability_benefits_alike():
    risks = Portfolio([OneYearRisk(0.1, 900, q_disability=0.2, disability_benefit=700, count=3)])
    assert curtate.capped_reserves(risks, 500)["mean"][1] == pytest.approx(3 * 0.3 * 500)


@settings(max_examples=25)
@given(books())
def test_each_share_is_the_lifes_variance_and_the_parts_sum_exactly(book):
    portfolio, lives = book
    parts = curtate.allocate(portfolio, 0.9012).set_index("group")
    variances = [np.cov(*[np.array(life)[:, 0]], aweights=np.array(life)[:, 1], ddof=0) for life in lives]
    shares = parts["share"][[f"policy {row + 1}" for row in range(len(lives))]]
    assert list(shares) == pytest.approx(np.array(variances) / sum(variances), abs=1e-9)
    assert math.fsum(parts["contingency"]) == curtate.reserve(portfolio, 0.9012).contingency


def test_groups_share_the_risk_of_scenarios_by_covariance():
    basis = attrs.evolve(
        BASIS, scenarios=[Scenario(0.6), Scenario(0.4, mortality_multiplier=0.8, interest=0.03)]
    )
    whole = curtate.read_census(CENSUS, basis)
    parts = curtate.allocate(whole, by="site").set_index("group")
    for site, members in CENSUS.groupby("site"):
        own, rest = (
            curtate.read_census(rows, basis).std() ** 2 for rows in (members, CENSUS.drop(members.index))
        )
        assert parts["share"][site] == pytest.approx((whole.std() ** 2 + own - rest) / 2 / whole.std() ** 2)
    assert sum(parts["contingency"]) == curtate.reserve(whole).contingency
    assert "covariance principle" in parts.attrs["notes"][0]


def test_a_vast_certain_row_gets_no_share():
    risks = [OneYearRisk(1, 1e10), OneYearRisk(0.1, 1, count=100), OneYearRisk(0.1, 2, count=100)]
    scenarios = [
        Scenario(0.7),
        Scenario(0.2, mortality_multiplier=2),
        Scenario(0.1, mortality_multiplier=0.5),
    ]
    with_it, without = (curtate.allocate(Portfolio(rows, scenarios=scenarios)) for rows in (risks, risks[1:]))
    assert list(with_it["share"]) == pytest.approx([*without["share"], 0], abs=1e-5)


@pytest.mark.parametrize(
    "risks", [[OneYearRisk(0.01, 1000, count=10), OneYearRisk(1e-11, 1e12)], [OneYearRisk(0.999999, 1e6)]]
)
def test_cover_of_everything_has_the_totals_std_however_remote_its_risk(risks):
    portfolio = Portfolio(risks)
    assert curtate.stop_loss_premiums(portfolio, 0)["std"][0] == pytest.approx(portfolio.std(), rel=1e-3)


def test_members_keep_their_ids_and_the_riskiest_comes_first():
    parts = curtate.allocate(PLAN)
    assert sorted(parts["group"]) == list(CENSUS["id"])
    assert parts["group"][0] == curtate.compare(PLAN, methods=["exact"]).members[0].id


def test_each_what_if_is_the_reserve_of_the_census_read_that_way():
    table = curtate.what_if(
        PLAN, interest=["3%"], tables=["gam-1951"], mortality_multipliers=[0.8], copies=[10]
    )
    expected = [
        reserve(CENSUS),
        reserve(CENSUS, interest=0.03),
        reserve(CENSUS, table="gam-1951"),
        reserve(CENSUS, mortality_multiplier=0.8),
        reserve(pd.concat([CENSUS.drop(columns="id")] * 10)),
    ]
    assert list(table["change"]) == ["none", "interest", "table", "multiplier", "copies"]
    assert list(table["reserve"]) == pytest.approx(expected, rel=1e-7)
    assert table["contingency_per_life"][4] == pytest.approx(
        table["contingency_per_life"][0] / 10**0.5, rel=0.03
    )


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: curtate.fund_adequacy(CLAIMS), "Give a fund"),
        (lambda: curtate.fund_adequacy(CLAIMS, math.nan), "fund is nan"),
        (lambda: curtate.stop_loss_premiums(CLAIMS, 1, limit=-1), "limit is -1"),
        (lambda: curtate.capped_reserves(CLAIMS, 0), "cap is 0"),
        (lambda: curtate.allocate(PLAN, by="sexx"), "sexx"),
        (lambda: curtate.what_if(PLAN, interest=[4]), "could mean 4%"),
        (lambda: curtate.what_if(PLAN, copies=[1.5]), "whole number"),
        (lambda: curtate.what_if(CLAIMS, tables=["sult"]), "own table"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(ask, message):
    with pytest.raises(InputError, match=message):
        ask()
