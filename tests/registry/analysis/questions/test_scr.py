"""Solvency II's stresses, against published figures and a year-by-year calculation written separately."""

import math

import numpy as np
import pytest

import curtate
from curtate import Annuity, Endowment, InputError, Insurance, JointLife, Life, OneYearRisk, Policy, Portfolio
from curtate_core.portfolio.portfolio import model_of
from curtate_core.portfolio.standard_formula import standard_formula

SULT = curtate.load_table("sult")
RATES = [0.01 * 1.15**year for year in range(29)] + [1]
TABLE = curtate.LifeTable("steep", 60, RATES)
LAPSE, SURRENDER, V = [0.5, 0.1, 0.05], [0, 0.1, 0.6], 1 / 1.04


def capitals(portfolio, **options):
    return curtate.scr(portfolio, **options).set_index("risk").capital


def by_year(*policies, **basis):
    model = model_of(Portfolio(policies, 0.04, **basis))
    return standard_formula(model.book, model.basis, in_every_year=True).capitals


@pytest.mark.parametrize(
    ("rule", "margin"),
    [("eu", 0.501686), ("EU-2027", 0.284632), ("uk", 0.164229), ("cost=4%,taper=0.9,floor=0.25", 0.164229)],
)
def test_an_annuity_on_the_standard_ultimate_table(rule, margin):
    """The Python package solvency2 0.5.0 gives the same capital and the same two margins for the EU."""
    found = capitals(Portfolio([Policy(Annuity(), Life(65, SULT))], 0.05), risk_margin=rule)
    assert found[["longevity", "life", "risk-margin"]].tolist() == pytest.approx(
        [0.561531, 0.561531, margin], abs=2e-6
    )
    assert not found[["mortality", "expense", "lapse-up", "mass-lapse", "catastrophe"]].any()


def reserve_at(year, premium, maturity, deaths=1.0, extra=0.0, lapse=lambda rate: rate, dearer=False):
    """Of a ten-year policy of 1,000 on a life who was 60, just before that year's premium."""
    value, in_force = 0.0, 1.0
    for t in range(year, 10):
        expense = 5 * 1.02**t * (1.1 * (1.03 / 1.02) ** (t - year) if dearer else 1)
        q, w = RATES[t] * deaths + extra * (t == year), lapse(LAPSE[min(t, 2)]) * (t < 9)
        later = 1000 * (q + (1 - q) * (w * SURRENDER[min(t, 2)] * maturity + (t == 9) * maturity))
        value += in_force * V ** (t - year) * (expense - 0.95 * premium + V * later)
        in_force *= (1 - q) * (1 - w)
    return value


@pytest.mark.parametrize(("premium", "maturity"), [(40, 0), (5, 0), (120, 1), (60, 1)])
def test_every_stress_in_every_year_is_that_of_the_policy_as_it_will_then_be(premium, maturity):
    terms = {"premium": premium, "commission": 0.05, "expense": 5, "expense_inflation": 0.02, "lapse": LAPSE}
    benefit = (Endowment if maturity else Insurance)(term=10)
    found = by_year(Policy(benefit, Life(60, TABLE), 1000, surrender_value=SURRENDER * maturity, **terms))
    stresses = {
        "mortality": {"deaths": 1.15},
        "longevity": {"deaths": 0.8},
        "expense": {"dearer": True},
        "lapse-up": {"lapse": lambda rate: 1.5 * rate},
        "lapse-down": {"lapse": lambda rate: max(rate / 2, rate - 0.2)},
        "catastrophe": {"extra": 0.0015},
    }
    in_force = 1.0
    for year in range(10):
        base = reserve_at(year, premium, maturity)
        right = {risk: reserve_at(year, premium, maturity, **one) - base for risk, one in stresses.items()}
        right["mass-lapse"] = 0.4 * (1000 * SURRENDER[min(year, 2)] * maturity - base)
        for risk, rise in right.items():
            # The last year's catastrophe takes its death rate from the year before.
            within = 0.16 if (risk, year) == ("catastrophe", 9) else 1e-9
            assert found[risk][year] == pytest.approx(in_force * max(rise, 0), rel=within, abs=1e-9), (
                risk,
                year,
            )
        in_force *= (1 - RATES[year]) * (1 - LAPSE[min(year, 2)])
    assert not found["life"][10:].any()


def test_expenses_that_follow_a_flat_index_are_stressed_as_fixed_ones_are():
    def expense(growth):
        policy = Policy(Insurance(term=9, frequency=12), Life(60, TABLE), expense=5, expense_inflation=growth)
        return by_year(policy, inflation={"CPI": 0.02})["expense"]

    assert expense("CPI") == pytest.approx(expense(0.02))


def test_a_persons_policies_offset_each_other_and_two_persons_do_not():
    def mortality(*life_ids):
        benefits = zip((Annuity(), Insurance()), (4_000, 104_000), life_ids, strict=True)
        policies = [Policy(benefit, Life(65, SULT), amount, life_id=who) for benefit, amount, who in benefits]
        return capitals(Portfolio(policies, 0.04), risk_margin="eu")

    assert mortality("A", "A")[["mortality", "longevity", "catastrophe"]].tolist() == pytest.approx(
        [0] * 3, abs=1e-6
    )
    apart = mortality("A", "B")
    m, longer, c = apart[["mortality", "longevity", "catastrophe"]]
    assert min(m, longer, c) > 0
    assert apart["life"] == pytest.approx(math.sqrt(m**2 + longer**2 + c**2 - 0.5 * m * longer + 0.5 * m * c))


def test_a_catastrophe_adds_to_each_lifes_chance_of_death_at_any_age():
    def catastrophe(policy):
        return capitals(Portfolio([policy], 0))["catastrophe"]

    assert catastrophe(OneYearRisk(0.3, 1e6)) == pytest.approx(1500)
    assert catastrophe(Policy(Insurance(term=1, frequency=12), Life(85.5, TABLE), 1e6)) == pytest.approx(1500)
    both = JointLife([Life(60, TABLE), Life(60, TABLE)])
    assert catastrophe(Policy(Insurance(term=1), both)) == pytest.approx(0.99**2 - 0.9885**2)
    next_year = by_year(Policy(Insurance(term=5), both))["catastrophe"][1]
    a_year_on = Policy(Insurance(term=4), JointLife([Life(61, TABLE)] * 2), 0.99**2)
    assert next_year == pytest.approx(by_year(a_year_on)["catastrophe"][0], rel=0.02)


@pytest.mark.parametrize(("guarantee", "within"), [(0, 0.03), (5, 0.03)])
def test_a_couples_later_capital_is_near_the_true_one(guarantee, within):
    def alive(age, years, stressed_from):
        rates = [rate * (0.8 if t >= stressed_from else 1) for t, rate in enumerate(RATES[age - 60 : -1])]
        return math.prod(1 - rate for rate in [*rates, 1][:years])

    def value(stressed_from):
        lives = (
            (t, 1 if t < guarantee else alive(63, t, stressed_from), alive(60, t, stressed_from))
            for t in range(31)
        )
        return sum(V**t * (member + 0.5 * (1 - member) * spouse) for t, member, spouse in lives)

    benefit = Annuity(spouse_fraction=0.5, guarantee=guarantee)
    found = by_year(Policy(benefit, Life(63, TABLE, spouse=Life(60, TABLE))))["longevity"]
    right = [value(year) - value(99) for year in range(len(found))]
    assert found[0] == pytest.approx(right[0])
    assert found @ V ** np.arange(len(found)) == pytest.approx(sum(right), rel=within)


def test_the_one_year_figure_has_the_shared_risks_and_the_stresses_do_not(command):
    line = "scr members.csv --table gam-1971 --interest 4% --format json"
    plain, shared = (
        {row["risk"]: row["capital"] for row in command(f"{line} {more}").json()["rows"]}
        for more in ("", "--mortality-std 10%")
    )
    one_year = command(line.replace("scr", "reserve") + " --horizon 1").json()["results"][0]["levels"][0]
    assert plain["one-year"] == one_year["contingency"] < shared["one-year"]
    assert plain["life"] == shared["life"]


@pytest.mark.parametrize("rule", ["us", "6%", "taper=0.9", "cost=6", "cost=6%,tapir=1", "cost=6%,floor=2"])
def test_an_unknown_rule_for_the_margin_is_refused(rule):
    with pytest.raises(InputError, match="risk margin"):
        curtate.scr(Portfolio([OneYearRisk(0.1, 1)]), risk_margin=rule)


def test_an_income_that_is_already_being_paid_needs_no_later_capital():
    class Income:
        def legs(self):
            return [curtate.Leg("dead", term=10, timing="arrears")]

    def value(stressed_from):
        alive = np.cumprod(
            [1 - rate * (1.15 if t >= stressed_from else 1) for t, rate in enumerate(RATES[:10])]
        )
        return (1 - alive) @ V ** np.arange(1, 11)

    found = by_year(*[Policy(Income(), Life(60, TABLE), premium=0.1)] * 2)["mortality"]
    premiums = by_year(*[Policy(Income(), Life(60, TABLE), 0, premium=0.1)] * 2)["mortality"]
    assert (found - premiums)[:10] == pytest.approx([2 * (value(t) - value(99)) / V**t for t in range(10)])


def test_the_method_is_recorded_and_a_mistyped_one_is_refused():
    life = curtate.Life(70, curtate.load_table("gam-1971-male"))
    portfolio = curtate.Portfolio([curtate.Policy(curtate.Annuity(), life, count=100)], 0.04)
    assert curtate.scr(portfolio, method="exact").attrs["method"] == "exact"
    with pytest.raises(curtate.InputError, match="nromal"):
        curtate.scr(portfolio, method="nromal")
