"""Payments that follow an index, against a separate month-by-month calculation and closed forms."""

import math
import pickle
import warnings
from datetime import date

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import curtate
from curtate import Annuity, Basis, InputError, Leg, Life, Policy, Portfolio, Scenario, YieldCurve
from curtate_core.assumptions.inflation import IndexRule, Inflation, PastRates, years_to_increase
from curtate_core.portfolio.portfolio import model_of
from oracles.indexed_pensions import index_of, pension_in

TERMS, RATES = [1, 3, 6, 15], [0.064, 0.045, -0.004, 0.03]
INDICES = {"RPI": YieldCurve(TERMS, RATES), "CPI": 0.027}
RULES = {
    "RPI": (index_of(TERMS, RATES), -1, math.inf),
    "rpi-0.8%": (index_of(TERMS, RATES, -0.008), -1, math.inf),
    "RPI(0,5)": (index_of(TERMS, RATES), 0, 0.05),
    "RPI+1%:floor=3%,cap=4%": (index_of(TERMS, RATES, 0.01), 0.03, 0.04),
    "CPI max 2.5%": (index_of([1], [0.027]), -1, 0.025),
    0.03: (index_of([1], [0.03]), -1, math.inf),
    0: (index_of([1], [0]), -1, math.inf),
}
# Few years, so that the separate calculation is quick.
TABLE = curtate.LifeTable("short", 60, [0.02 + 0.004 * year**1.5 for year in range(19)] + [1])
V = 1 / 1.04


def valued(policy, **more):
    return Portfolio([policy], 0.04, **{"inflation": INDICES} | more)


@settings(max_examples=40)
@given(
    st.sampled_from([*RULES]),
    st.sampled_from([*RULES]),
    st.sampled_from([0, 0, 1, 3, 12, 41]),
    st.sampled_from([1, 4, 12]),
    st.sampled_from([None, 0, 3, 12]),
    st.booleans(),
)
def test_a_couples_pension_has_the_mean_of_its_payments(
    rises, revaluation, start, frequency, increase, arrears
):
    days = {None: None, 0: "01-09", 3: "04-01", 12: "01-01"}
    terms = {"frequency": frequency, "timing": "arrears" if arrears else "advance", "deferral": start / 12}
    benefit = Annuity(escalation=rises, revaluation=revaluation, spouse_fraction=0.5, **terms)
    life = Life(62, TABLE, spouse=Life(60, TABLE))
    dated = {"valuation_date": "2027-01-01", "increase_date": days[increase]}
    step, mean = 12 // frequency, 0
    for opens in range(start - 48, 250, step):
        if (paid := opens + step * arrears) < 0 or (opens < start and paid == 0):
            continue
        alive, spouse = (float(TABLE.survival(age, paid / 12)) for age in (62, 60))
        rate = pension_in(
            opens if opens >= start else paid, start, RULES[rises], RULES[revaluation], increase
        )
        if opens < start:
            # A payment in arrears on the very date of the start is for the deferral, and has had no rise.
            rate = pension_in(paid, max(paid, start), RULES[0], RULES[revaluation])
        mean += rate / frequency * V ** (paid / 12) * (alive * (opens >= start) + 0.5 * (1 - alive) * spouse)
    found = valued(Policy(benefit, life, spouse_start="at-death", **dated))
    assert found.mean() == pytest.approx(mean, rel=1e-10)
    assert curtate.cash_flows(found).present_value.sum() == pytest.approx(mean, rel=1e-10)


def test_every_outcome_of_a_linked_pension_is_the_sum_of_its_payments():
    payments = [pension_in(12 * year, 0, RULES["RPI(0,5)"], RULES[0]) * V**year for year in range(18)]
    policy = Policy(Annuity(escalation="RPI(0,5)"), Life(62, TABLE))
    outcomes = curtate.present_value(policy, 0.04, inflation=INDICES).outcomes()
    assert outcomes.values == pytest.approx(np.cumsum(payments))


@pytest.mark.parametrize("frequency", [1, 12, "continuous"])
@pytest.mark.parametrize("kind", [Annuity, curtate.Insurance])
def test_a_flat_index_is_a_fixed_rate(kind, frequency):
    def cumulants(rate):
        benefit = kind(frequency=frequency, escalation=rate, term=9.5)
        expenses = {} if frequency == "continuous" else {"expense": 0.1, "expense_inflation": rate}
        lapse = 0.1 if expenses and kind is curtate.Insurance else 0
        policy = Policy(benefit, Life(64, TABLE), duration=2.5, lapse=lapse, **expenses)
        return valued(policy, scenarios=[Scenario(1, lapse_multiplier=2)]).cumulants(3)

    assert cumulants("CPI+0.3%") == pytest.approx(cumulants(0.03), rel=1e-10)


def test_a_continuous_pension_rises_on_the_very_day():
    benefit = Annuity(frequency="continuous", escalation=0.1, term=2, guarantee=2)
    policy = Policy(benefit, Life(62, TABLE), valuation_date="2027-01-01", increase_date="04-01")
    assert Portfolio([policy], 0).mean() == pytest.approx(0.25 + 1.1 + 0.75 * 1.21)


def test_a_plugins_own_factors_and_an_index_both_apply():
    @attrs.frozen
    class Falling:
        def legs(self):
            return [Leg("alive", frequency=2, term=3, guarantee=3, escalation="CPI", factors=[4, 3, 2, 1])]

    expected = (4 + 3 + 1.027 * (2 + 1) + 1.027**2 * (1 + 1)) / 2
    assert Portfolio([Policy(Falling(), Life(62, TABLE))], 0, inflation=INDICES).mean() == pytest.approx(
        expected
    )


def test_the_limits_on_revaluation_are_on_the_whole_period():
    past = PastRates.of_years({2024: 0.1, 2025: -0.02, 2026: 0.03, 2027: 0.04}, date(2027, 7, 1))
    inflation = Inflation.of({"CPI": 0.06}, {"CPI": past})
    since, until = np.array([-3.5, -3.5, -1]), np.array([0, 30, 0])
    growth = np.exp(inflation.log_revaluation(IndexRule.parse("CPI(0,5)"), since, until))
    assert growth == pytest.approx([1.1 * 0.98 * 1.03 * 1.04**0.5, 1.05**33.5, (1.03 * 1.04) ** 0.5])
    with pytest.raises(InputError, match=r"last 4 years, and --past-inflation covers 3\.5"):
        inflation.log_revaluation(IndexRule("cpi"), np.array([-4.0]), np.zeros(1))


def test_the_expected_rise_between_limits_is_quantlibs():
    """A year's inflation is normal, with a mean of 3% and a std of 1.5%."""
    points = np.linspace(-8, 8, 160_001)
    weights = np.exp(-(points**2) / 2)
    paths = Inflation(paths={"inflation": 0.03 + 0.015 * points[:, None]})
    for rule, expected in (("RPI(0,5)", 0.02949143), ("RPI(0,2.5)", 0.02131382)):
        rises = np.expm1(paths.log_rises(IndexRule.parse(rule), np.ones(1)))[:, 0]
        assert np.average(rises, weights=weights) == pytest.approx(expected, abs=1e-8)


def test_the_growth_of_dated_payments_on_many_paths_is_that_of_each_valuation():
    dated = {"valuation_date": "2027-01-01", "increase_date": "04-01", "spouse_start": "at-death"}
    pension = Annuity(
        frequency=12, deferral=2.5, escalation="RPI(0,5)", revaluation="CPI(0,3)", spouse_fraction=0.5
    )
    cover = curtate.Insurance(escalation="CPI", term=6.5)
    policies = [
        Policy(pension, Life(61, TABLE, spouse=Life(60, TABLE)), **dated),
        Policy(
            cover, Life(63, TABLE), duration=0.5, claim_timing="start", expense=1, expense_inflation="RPI+1%"
        ),
        Policy(Annuity(frequency="continuous", escalation="RPI"), Life(66, TABLE), **dated),
    ]
    model = model_of(Portfolio(policies, 0.04, inflation=INDICES))
    conditions, rng = model.conditions(model.scenarios[0]), np.random.default_rng(0)
    paths = attrs.evolve(conditions.inflation, departures=0.01 * rng.standard_normal((3, 25)))
    for builder in model.builders:
        expected = builder.payments(np.zeros(3, np.int64))
        (found,) = expected.in_chunks(lambda payments: payments, conditions._replace(inflation=None))
        growth = pickle.loads(pickle.dumps(expected.links)).growth_of(found.leg, found.time).of_each(paths)
        for departures, own in zip(paths.departures, growth, strict=True):
            block = builder.block(conditions._replace(inflation=attrs.evolve(paths, departures=departures)))
            assert (own * found.amount) @ V**found.time == pytest.approx(block.mean, rel=1e-8)


def test_a_shift_in_a_scenario_or_a_what_if_is_added_to_every_spot_rate():
    policy = Policy(Annuity(deferral=2, escalation="RPI(0,5)", revaluation="CPI"), Life(62, TABLE), 1000)

    def mean_at(shift):
        higher = {"RPI": YieldCurve(TERMS, [rate + shift for rate in RATES]), "CPI": 0.027 + shift}
        return valued(policy, inflation=higher).mean()

    assert valued(policy, scenarios=[Scenario(1, inflation_shift="1%")]).mean() == pytest.approx(
        mean_at(0.01)
    )
    assert curtate.what_if(valued(policy), inflation_shifts="1%")["mean"][1] == pytest.approx(mean_at(0.01))
    level = Policy(Annuity(), Life(62, TABLE), 1000)
    both = valued(policy) + valued(level)
    flows = curtate.cash_flows(both)
    assert flows.attrs["inflation_basis_point_value"] == pytest.approx(mean_at(1e-4) - mean_at(0))
    assert flows.attrs["linked_share"] == pytest.approx(mean_at(0) / both.mean())
    assert flows.linked @ V**flows.year == pytest.approx(mean_at(0))


def test_a_scenario_scales_expenses_and_not_commission():
    def mean(expenses, **more):
        terms = {"premium": 9, "commission": 0.1, "expense": 2 * expenses, "initial_expense": 5 * expenses}
        return valued(Policy(curtate.Insurance(term=5), Life(62, TABLE), 100, **terms), **more).mean()

    assert mean(1, scenarios=[Scenario(1, expense_multiplier=1.5)]) == pytest.approx(mean(1.5))


@pytest.mark.parametrize(
    ("written", "rule"),
    [
        *(
            (text, "RPI:floor=0%,cap=5%")
            for text in ("RPI(0,5)", "rpi (0%-5%)", "RPI[0;5]", "RPI min 0 max 5%")
        ),
        ("RPI:floor=0,cap=0.05", "RPI:floor=0%,cap=5%"),
        ("CPI capped at 2.5%", "CPI:cap=2.5%"),
        ("CPI (max 2.5%)", "CPI:cap=2.5%"),
        ("RPI 3-5%", "RPI:floor=3%,cap=5%"),
        ("CPI max 2,5%", "CPI:cap=2.5%"),
        ("LPI2.5", "LPI:floor=0%,cap=2.5%"),
        ("RPI(3,)", "RPI:floor=3%"),
        ("CPI-U \u2212 0.5%", "CPI-U-0.5%"),
        ("CPI+0.015 (0,5)", "CPI+1.5%:floor=0%,cap=5%"),
    ],
)
def test_the_trades_spellings_of_a_rule(written, rule):
    assert str(IndexRule.parse(written)) == rule
    assert IndexRule.parse(rule) == IndexRule.parse(written)


@pytest.mark.parametrize(
    "written",
    [
        "RPI(5)",
        "RPI 5%",
        "RPI 0,5%",
        "RPI-0,8",
        "RPI (-0.5%)",
        "RPI(5,0)",
        "RPI(0,0.05)",
        "RPI:cap=5",
        "RPI-0.5",
        "RPI+1",
        "RPI max 5 max 3",
        "RPI or 3%",
    ],
)
def test_a_rule_that_could_mean_two_things_is_refused(written):
    with pytest.raises(InputError, match="cannot be read as an index"):
        IndexRule.parse(written)


@pytest.mark.parametrize(
    ("day", "valued_on", "months"),
    [
        ("04-01", "2027-01-01", 3),
        ("01-01", "2026-12-31", 0),
        ("01-01", "2027-01-01", 12),
        ("02-29", "2027-01-01", 2),
    ],
)
def test_the_increase_date_is_the_first_after_today_to_the_nearest_month(day, valued_on, months):
    assert years_to_increase(day, date.fromisoformat(valued_on)) == months / 12


CENSUS = "age,amount,deferral,escalation,revaluation\n62,900,0,RPI(0;5),\n61,700,3,3%,cpi\n63,500,0,level,\n64,1,0,,\n"
FLAGS = "census.csv --table gam-1971-male --interest 4% --valuation-date 2027-01-01 --format json"


def test_a_census_flags_and_a_basis_file_agree_with_python(command, folder):
    (folder / "census.csv").write_text(CENSUS)
    (folder / "rpi.csv").write_text(
        "term,rate\n" + "".join(f"{t},{r}\n" for t, r in zip(TERMS, RATES, strict=True))
    )
    (folder / "basis.toml").write_text('inflation = { cpi = "9%", RPI = "rpi.csv" }\nincrease_date = "04-01"')
    result = command(
        f"reserve {FLAGS} --basis basis.toml --inflation CPI=2.7% --default escalation=CPI"
    ).json()
    table, dated = (
        curtate.load_table("gam-1971-male"),
        {"valuation_date": "2027-01-01", "increase_date": "04-01"},
    )
    benefits = [
        Annuity(escalation="RPI(0,5)"),
        Annuity(deferral=3, escalation=0.03, revaluation="CPI"),
        Annuity(),
        Annuity(escalation="CPI"),
    ]
    rows = zip(benefits, (62, 61, 63, 64), (900, 700, 500, 1), strict=True)
    policies = [Policy(benefit, Life(age, table), amount, **dated) for benefit, age, amount in rows]
    assert result["portfolio"]["mean"] == pytest.approx(Portfolio(policies, 0.04, inflation=INDICES).mean())
    assert result["basis"]["inflation"] == {"RPI": {"terms": TERMS, "rates": RATES}, "CPI": 0.027}
    one = command(f"life --age 62 --escalation RPI(0,5) {FLAGS.partition(' ')[2]} --basis basis.toml").json()
    assert 900 * one["mean"] == pytest.approx(Portfolio(policies[:1], 0.04, inflation=INDICES).mean())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "row 2, column escalation: The basis has no index called RPI. "),
        ("--inflation RPI=3%", "row 3, column revaluation: The basis has no index called CPI, but only RPI"),
        ("--inflation 3%", "--inflation RPI=RATE"),
        ("--inflation RPI=3", "could mean 3% or 300%"),
        ("--inflation RPI=3% --inflation rpi=2%", "twice"),
        ("--expense-inflation HICP", "--inflation HICP=RATE"),
        ("--increase-date 13-01", "month and then the day"),
        ("--past-inflation past.csv", "no rate for 2025"),
    ],
)
def test_an_index_that_is_not_defined_is_refused(command, folder, flags, message):
    (folder / "census.csv").write_text(CENSUS)
    (folder / "past.csv").write_text("year,rate\n2024,3%\n2026,2%\n")
    result = command(f"reserve {FLAGS} {flags}")
    assert result.status == 2
    assert message in " ".join(result.err.split())


def test_an_index_or_an_increase_date_that_nothing_uses_is_noted():
    basis = Basis(TABLE, 0.04, inflation="CPI=2%", increase_date="04-01", valuation_date="2027-01-01")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        notes = " ".join(
            curtate.compare(
                curtate.read_census(pd.DataFrame({"age": [62], "amount": [1]}), basis), methods=["normal"]
            ).notes
        )
    assert "The index CPI does not affect" in notes
    assert "no annuity rises" in notes
