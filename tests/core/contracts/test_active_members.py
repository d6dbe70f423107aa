"""Active members, against a month-by-month simulation, a published valuation and identities. All data is synthetic."""

import attrs
import numpy as np
import pandas as pd
import pytest

import curtate
from oracles import careers as simulated

AGES = np.arange(simulated.LAST_AGE + 1)
# Heavy and far apart, so that a wrong table or a lost death in service shows in a small simulation.
TABLES = {
    name: np.append(np.minimum(level * 1.05 ** (AGES[:-1] - 55), 0.9), 1)
    for name, level in (("serving", 0.025), ("retired", 0.05), ("disabled", 0.15))
}
RATES = {
    "withdrawal": lambda age, service: 0.25 if service < 4 else 0.06,
    "retirement": lambda age, service: 0.2 * (age >= 58) + 0.7 * (age == 63),
    "disability": lambda age, service: 0.004 * (age - 40),
    "salary_growth": lambda age, service: 0.1 - 0.002 * min(service, 20),
}
MEMBER = {"age": 54.25, "service": 2.5, "salary": 50_000, "accrual": 1 / 60, "deferred_to_age": 62}
MARRIED = MEMBER | {"escalation": 0.03, "revaluation": 0.05, "spouse_age": 51.5, "spouse_fraction": 0.6}


@pytest.fixture
def basis(tmp_path):
    """Makes a basis with those tables and rates, and further options."""
    files = {}
    for name, rate in RATES.items():
        rows = [(age, years, rate(age, years)) for age in range(40, 70) for years in range(31)]
        files[name] = str(tmp_path / f"{name}.csv")
        pd.DataFrame(rows, columns=["age", "service", "rate"]).to_csv(files[name], index=False)
    retired, serving, disabled = (
        curtate.LifeTable(name, 0, TABLES[name]) for name in ("retired", "serving", "disabled")
    )
    return lambda **options: curtate.Basis(
        retired, 0.04, **{"deferred_table": serving, "disabled_table": disabled, **files, **options}
    )


def book(basis, *rows):
    return curtate.read_census(pd.DataFrame([{"frequency": 12, "sex": "M", **row} for row in rows]), basis)


def couple(row):
    return row | {"spouse_sex": "F"} if "spouse_age" in row else row


def several(size, row=MARRIED, seed=0):
    rng = np.random.default_rng(seed)
    return [
        couple(row)
        | {"age": rng.integers(50 * 12, 61 * 12) / 12, "service": rng.integers(1, 200) / 12}
        | {"salary": round(rng.lognormal(10.5, 0.5))}
        for _ in range(size)
    ]


@pytest.mark.parametrize(
    ("row", "options"),
    [
        (MEMBER, {"vesting": 5, "early_retirement": 0.06, "final_average": 3}),
        (MARRIED, {"service_counted": "next-year", "exit_timing": "middle", "spouse_start": "at-death"}),
        (MARRIED | {"proportion_married": 0.7}, {"service_counted": "all", "last_retirement_age": 66}),
    ],
)
def test_the_distribution_is_that_of_a_monthly_simulation(basis, row, options):
    tables = {f"{name}_table": rates for name, rates in TABLES.items()}
    plan = simulated.Plan(0.04, **tables, **RATES, **options)
    values = simulated.present_values(plan, simulated.Member(**row), trials=150_000)
    member = book(basis(**options), couple(row))
    assert member.mean() == pytest.approx(values.mean(), abs=4 * values.std() / np.sqrt(len(values)))
    assert member.std() == pytest.approx(values.std(), rel=0.01)
    totals = np.linspace(0.1, 3, 30) * values.mean()
    found = curtate.distribution(member, "exact").cdf(totals)
    assert found == pytest.approx((values[:, None] <= totals).mean(axis=0), abs=0.006)


@pytest.mark.parametrize("row", [MEMBER, MARRIED])
def test_with_no_exits_and_whole_years_to_go_it_is_a_deferred_pension_revalued_with_pay(row):
    row = couple(row) | {"age": 50, "revaluation": 0.035}
    plain = {"table": "sult", "interest": 0.05}
    active = book(curtate.Basis(**plain, salary_growth=0.035), row)
    amount = row.pop("salary") * row.pop("service") * row.pop("accrual")
    deferred = book(curtate.Basis(**plain), row | {"amount": amount})
    assert active.cumulants(8) == pytest.approx(deferred.cumulants(8), rel=1e-9)
    assert active.support() == pytest.approx(deferred.support())


@pytest.mark.parametrize(("counted", "published"), [("accrued", 167_151.26), ("next-year", 13_269.11)])
def test_the_soas_projected_unit_valuation(counted, published):
    """Question 48 of the SOA's ALTAM sample, on the Standard Service Table of Dickson, Hardy and Waters."""
    table = curtate.load_table("sult")
    in_service, retiring = {63: 47_579.3, 64: 42_805.0, 65: 38_488.3}, {63: 4_515.2, 64: 4_061.0}
    # The table counts exits out of those in service at each birthday, and the rates are for those alive at mid-year.
    retirement = {age: retiring[age] / in_service[age] / table.survival(age, 0.5) for age in retiring}
    stays = {age: in_service[age + 1] / in_service[age] / table.survival(age, 1) for age in retiring}
    member = curtate.Policy(
        curtate.Annuity(frequency=12),
        curtate.Life(63, table),
        deferred_to_age=65,
        salary=72_100,
        service=12,
        accrual=0.016,
        salary_growth=0.03,
        final_average=1,
        early_retirement=0.048,
        retirement=retirement,
        # The other exits bring nothing.
        withdrawal={age: 1 - stays[age] - retirement[age] for age in retiring},
        vesting=50,
        exit_timing="middle",
        service_counted=counted,
    )
    assert curtate.Portfolio([member], 0.05).mean() == pytest.approx(published, abs=2)
    assert curtate.present_value(member, 0.05).mean() == pytest.approx(published, abs=2)


def test_all_service_is_the_accrued_and_that_of_each_year_to_come(basis):
    row = MEMBER | {"age": 61}
    accrued, next_year, whole = (
        book(basis(service_counted=counted), row).mean() for counted in ("accrued", "next-year", "all")
    )
    assert whole == pytest.approx(accrued + next_year)


def test_tranches_share_one_career(basis):
    row = couple(MARRIED) | {"life_id": "a"}
    whole = book(basis(), row)
    parts = book(basis(), row | {"accrual": 1 / 240}, row | {"accrual": 1 / 80})
    assert parts.cumulants(6) == pytest.approx(whole.cumulants(6), rel=1e-9)
    rows = parts.to_frame()
    assert rows["mean"].tolist() == pytest.approx([whole.mean() / 4, whole.mean() * 3 / 4])
    assert rows["share"].tolist() == pytest.approx([0.25, 0.75])


def test_a_members_other_pension_is_paid_whatever_the_career(basis):
    own = basis(deferred_table=None, disabled_table=None)
    other = {"age": MEMBER["age"], "amount": 3000, "deferred_to_age": 58, "life_id": "a"}
    apart = book(own, MEMBER).mean() + book(own, other).mean()
    assert book(own, MEMBER | {"life_id": "a"}, other).mean() == pytest.approx(apart)


def test_a_lump_sum_is_the_cash_of_a_commutation_that_costs_no_pension(basis):
    pension = MEMBER["salary"] * MEMBER["service"] * MEMBER["accrual"]
    own = basis(early_retirement=0.05)
    commuted = book(own, MEMBER | {"commutation": 0.2, "commutation_factor": 15})
    with_cash = book(own, MEMBER | {"accrual": 0.8 / 60, "lump_sum": 0.2 * 15 * pension})
    assert with_cash.cumulants(4) == pytest.approx(commuted.cumulants(4), rel=1e-9)


def test_pay_that_follows_an_index_follows_it_in_each_scenario(basis):
    scenarios = [curtate.Scenario(0.5), curtate.Scenario(0.5, inflation_shift=0.02)]
    linked = book(basis(salary_growth="CPI+1%", inflation={"CPI": 0.02}, scenarios=scenarios), MEMBER)
    fixed = [book(basis(salary_growth=rate), MEMBER).mean() for rate in (0.03, 0.05)]
    assert linked.mean() == pytest.approx(np.mean(fixed))


@pytest.mark.parametrize("timing", ["start", "middle"])
@pytest.mark.parametrize("married", [1, 0.7])
def test_the_variance_rises_with_the_horizon_to_the_run_offs_and_the_mean_stays(basis, timing, married):
    rows = several(3, MARRIED | {"proportion_married": married})
    found = [
        book(basis(exit_timing=timing, horizon=years), *rows).cumulants(2) for years in (1, 2, 6, 13, 40)
    ]
    means, variances = np.transpose(found)
    whole = book(basis(exit_timing=timing), *rows)
    assert means == pytest.approx(whole.mean())
    assert (np.diff(variances) > 0).all()
    assert variances[-1] == pytest.approx(whole.std() ** 2)
    years = curtate.runoff(whole)
    so_far = np.cumsum((years["year_std"] / 1.04 ** years["year"]) ** 2).to_numpy()
    assert so_far[[0, 1, 5, 12, -1]] == pytest.approx(variances)


def test_over_one_year_a_member_who_stays_is_worth_next_years_valuation(basis):
    """With no exits there are two outcomes: death within the year, and staying."""
    own = basis(retirement=None, disability=None, withdrawal=None, salary_growth=0.05)
    now = book(attrs.evolve(own, horizon=1), MEMBER | {"age": 54})
    later = book(own, MEMBER | {"age": 55, "salary": 1.05 * MEMBER["salary"]}).mean() / 1.04
    dies = TABLES["serving"][54]
    assert now.support() == pytest.approx((0, later))
    assert now.std() == pytest.approx(later * np.sqrt(dies * (1 - dies)))


def test_every_method_that_applies_agrees_with_exact(basis):
    scheme = book(basis(), *several(12, MEMBER), {"age": 70, "amount": 9000})
    results = {result.method: result for result in curtate.compare(scheme, levels=[0.9]).results}
    (exact,) = results["exact"].levels
    assert {"monte-carlo", "saddlepoint", "pearson3"} <= {name for name, one in results.items() if one.levels}
    for name, result in results.items():
        assert result.status != "failed", result.reason
        for level in result.levels if not result.is_bound else ():
            assert abs(level.reserve - exact.reserve) <= (level.error or 0.1 * scheme.std()) + exact.error, (
                name
            )


def test_draws_have_the_moments_of_the_mixture(basis):
    scheme = book(basis(), *(row | {"count": 2} for row in several(3)))
    draws = scheme.simulate(40_000)
    assert draws.mean() == pytest.approx(scheme.mean(), abs=4 * scheme.std() / 200)
    assert draws.std() == pytest.approx(scheme.std(), rel=0.02)


def test_the_generating_function_of_a_large_member_is_that_of_its_outcomes(basis):
    member = book(basis(), MEMBER)
    ((values,), (chances,)) = next((batch.values, batch.probabilities) for batch in member.outcomes())
    z = np.array([0.1, 3, -8, 5j, 40j]) / member.std()
    expected = np.exp(np.outer(z, values - member.mean())) @ chances
    assert np.exp(member.log_mgf(z)) == pytest.approx(expected, rel=1e-9)


def test_cash_flows_sum_to_the_mean_and_count_those_in_service(basis):
    scheme = book(basis(), MEMBER | {"age": 54, "count": 10}, {"age": 70, "amount": 9000, "count": 1})
    flows = curtate.cash_flows(scheme)
    assert flows["present_value"].sum() == pytest.approx(scheme.mean())
    stays = (1 - 0.25 - RATES["disability"](54, 2)) * (1 - TABLES["serving"][54])
    assert flows["in_service"][:2].tolist() == pytest.approx([10, 10 * stays])
    assert flows["in_service"][8] > 0 == flows["in_service"][9]
    assert flows["lives"][0] == pytest.approx(11)


def test_the_result_says_what_is_counted_and_gives_the_normal_cost_as_a_share_of_pay(basis):
    rows = [
        MEMBER | {"life_id": "a"},
        MEMBER | {"life_id": "b", "salary": 30_000},
        {"age": 70, "amount": 9000},
    ]
    accrued = curtate.compare(book(basis(), *rows), methods="normal").portfolio.service
    assert (accrued.counted, accrued.members, accrued.payroll) == ("accrued", 2, 80_000)
    assert accrued.normal_cost_share is None
    scheme, own = (book(basis(service_counted="next-year"), *some) for some in (rows, rows[:2]))
    comparison = curtate.compare(scheme, methods="normal")
    assert comparison.portfolio.service.normal_cost_share == pytest.approx(own.mean() / 80_000)
    assert "normal cost" in comparison.render("markdown")
