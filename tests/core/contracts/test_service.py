"""Which rows are in service, what their covers carry, and what is refused. Their values are tested with careers."""

import numpy as np
import pandas as pd
import pytest

import curtate
from curtate import Annuity, Basis, CensusFormat, CurtateWarning, InputError, Life, Policy
from curtate_core.contracts.from_policies import book_of
from curtate_core.contracts.service import rates_by_year
from curtate_core.portfolio.portfolio import model_of, origin_of

pytestmark = pytest.mark.filterwarnings("error")
ACTIVE = {"age": 45, "sex": "M", "salary": 48_000, "service": 15, "accrual": "1/60", "deferred_to_age": 65}
PENSIONER = {"age": 70, "sex": "F", "amount": 5000}


def read(*rows, table="sult", census=None, **options):
    basis = Basis(table, 0.04, valuation_date="2027-01-01", census=CensusFormat(**census or {}), **options)
    return curtate.read_census(pd.DataFrame(rows), basis)


def policies_of(*rows, **options):
    return model_of(read(*rows, **options)).book.policies


def column(policies, name):
    return policies.covers[name][policies.cover].tolist()


@pytest.mark.parametrize("accrual", ["1/60", "60ths", "1 / 60th", 1 / 60])
def test_a_row_with_an_accrual_and_no_amount_is_in_service(accrual):
    rows = {**ACTIVE, "accrual": accrual}, {**PENSIONER, "salary": 9, "service": 30, "accrual": accrual}
    found = policies_of(*rows, {**ACTIVE, "amount": 700, "in_service": "Yes"})
    assert column(found, "in_service") == [True, False, True]
    assert found.amounts == pytest.approx([12_000, 5000, 700])
    assert found.sums["salary"].tolist() == [48_000, 0, 48_000]
    assert np.isnan(column(found, "service")[1])


def test_the_usual_headings_are_known_and_a_hire_date_gives_the_service_to_the_day():
    row = {"DOB": "1982-01-01", "Pensionable Salary": 6e4, "Accrual Rate": "1.5%", "deferred_to_age": 65}
    row |= {"Beneficiary DOB": "1985-01-01", "spouse_fraction": 0.5}
    found = policies_of(*({**row, "Date of Hire": day} for day in ("2022-01-01", "2022-01-02", "2019-07-01")))
    assert column(found, "service") == pytest.approx([5, 5 - 1 / 365.25, 7.5])
    assert (found.amounts[0], column(found, "spouse_age")[0]) == (pytest.approx(4500), 42)


def test_a_census_that_has_nobody_in_service_leaves_their_columns_unread():
    assumed = {"defaults": {"spouse_fraction": 0.5, "spouse_age_difference": 3}}
    extra = {
        "Salary": "n/k",
        "service": "Payroll",
        "Date of Hire": "1980-01-01",
        "Beneficiary DOB": "1990-01-01",
    }
    with pytest.warns(CurtateWarning, match="Nothing is read from 'Salary'"):
        found = read({**PENSIONER, **extra}, census=assumed)
    assert found.cumulants(2) == pytest.approx(read(PENSIONER, census=assumed).cumulants(2))


def test_a_cell_outranks_a_default_which_outranks_the_basis(folder):
    (folder / "exits.csv").write_text("service,male,female\n0,0.2,0.3\n1,0.1,0.15\n")
    rows = [{**ACTIVE, "service": 0, "sex": sex} for sex in "MF"] + [
        {**ACTIVE, "withdrawal": "2%", "vesting": 0}
    ]
    options = {"withdrawal": "exits.csv", "vesting": 5, "final_average": 3, "salary_growth": "4%"}
    found = policies_of(*rows, PENSIONER, census={"defaults": {"salary_growth": "3%"}}, **options)

    def first_years(term):
        return rates_by_year(found.service_rates, found.covers, term, 2)[found.cover].tolist()

    assert first_years("withdrawal") == [[0.2, 0.1], [0.3, 0.15], [0.02, 0.02], [0, 0]]
    assert first_years("salary_growth")[0] == [0.03, 0.03]
    assert column(found, "vesting") == pytest.approx([5, 5, np.nan, np.nan], nan_ok=True)
    assert column(found, "final_average") == pytest.approx([3, 3, 3, np.nan], nan_ok=True)


def test_a_policy_in_python_has_the_cover_that_its_row_would():
    options = {"retirement": dict.fromkeys(range(55, 70), "10%"), "disability": 0.002, "salary_growth": "3%"}
    options |= {
        "early_retirement": "4%",
        "exit_timing": "middle",
        "service_counted": "all",
        "last_retirement_age": 70,
    }
    expected = policies_of(ACTIVE, **options)
    terms = {name: ACTIVE[name] for name in ("salary", "service", "accrual", "deferred_to_age")}
    found = book_of([Policy(Annuity(), Life(45, curtate.load_table("sult")), **terms, **options)]).policies
    assert (found.amounts, found.service_rates) == (expected.amounts, expected.service_rates)
    for name, values in expected.covers.columns.items():
        assert found.covers[name] == pytest.approx(values, nan_ok=True), name
    with pytest.raises(InputError, match="salary is for a member in service"):
        book_of([Policy(Annuity(), Life(45, curtate.load_table("sult")), 1000, salary=5e4)])


def test_a_member_in_service_past_the_normal_age_keeps_the_terms_of_a_deferred_pension():
    late = {**ACTIVE, "age": 66, "revaluation": 0.02, "lump_sum": 900}
    found = policies_of(late, census={"defaults": {"commutation": 0.2, "commutation_factor": 20}})
    assert (column(found, "commutation"), found.sums["lump_sum"].tolist()) == ([0.2], [900])


def test_the_normal_cost_leaves_out_those_who_are_not_in_service():
    portfolio = read(ACTIVE, {**PENSIONER, "expense": 40}, service_counted="next-year")
    found = model_of(portfolio).book.policies
    assert (found.amounts[1], found.sums["expense"][1]) == (0, 0)
    assert any("not in service count as 0" in note for note in origin_of(portfolio).notes)
    with pytest.raises(InputError, match="No member is in service"):
        read(PENSIONER, service_counted="next-year")


def test_what_may_be_a_slip_is_said():
    with pytest.warns(CurtateWarning, match="row 2, the amount is 0, so the row is not in service"):
        read(ACTIVE, {**ACTIVE, "amount": 0})
    with pytest.warns(CurtateWarning, match="each of those earns future service"):
        read(*[{**ACTIVE, "life_id": "A"}] * 2, service_counted="all")
    assert "withdrawal does not affect the value" in " ".join(
        origin_of(read(PENSIONER, withdrawal="5%")).notes
    )


@pytest.mark.parametrize(
    ("terms", "options", "said"),
    [
        ({"accrual": 60}, {}, "such as 1/60"),
        ({"accrual": None}, {}, "no amount.*give an accrual"),
        ({"service": 40}, {}, "longer than the age of 45 allows"),
        ({"service": None}, {}, "needs a service or a hire_date"),
        ({"service": None, "hire_date": "2027-06-01"}, {}, "after the valuation date"),
        ({"salary": None}, {}, "no salary"),
        ({"deferred_to_age": None}, {}, "needs a normal age"),
        ({"in_service": "no"}, {}, "not in service, and has no amount"),
        ({"benefit": "insurance"}, {}, "Only an annuity"),
        ({"frequency": "continuous"}, {}, "Give a frequency"),
        ({"premium": 10}, {}, "has no premium"),
        ({"leaving_date": "2020-01-01"}, {}, "has no leaving_date"),
        ({"salary_growth": "RPI+1%"}, {}, "no index called RPI"),
        (
            {"age": 30, "service": 2},
            {"withdrawal": dict.fromkeys(range(35, 65), 0.05)},
            "withdrawal for age 30",
        ),
        ({"deferred_to_age": 67}, {"retirement": dict.fromkeys(range(55, 65), 0.1)}, "retirement for age 65"),
        (
            {"age": 30, "service": 2},
            {"disability": 0.01, "disabled_table": curtate.LifeTable("late", 40, [0.1] * 60)},
            "may become disabled from age 30 to 65.*covers ages 40",
        ),
        ({"life_id": "A", "withdrawal": 0.1}, {}, "A person has one career"),
    ],
)
def test_a_faulty_row_is_named_with_its_remedy(terms, options, said):
    sound = {**ACTIVE, "life_id": "A"}
    rows = [sound, {**ACTIVE, "life_id": "B"}, {**ACTIVE, "life_id": "C", **terms}]
    mapped = {"columns": {name: name for name in terms}}
    with pytest.raises(InputError, match=f"1 faulty row:\n  row 3.*{said}"):
        read(*rows, census=mapped, **options)


def test_retirement_rates_need_a_table_for_the_first_age_at_which_they_apply():
    tables = {"table": "pri-2012-retiree", "deferred_table": "pri-2012-employee"}
    read(ACTIVE, retirement=dict.fromkeys(range(55, 65), 0.1), **tables)
    with pytest.raises(InputError, match=r"may retire from age 45.*younger=TABLE"):
        read(ACTIVE, retirement="1%", **tables)


def test_disability_rates_serve_the_one_year_risks_that_have_none(folder):
    (folder / "ix.csv").write_text("age,male,female\n40,0.002,0.003\n41,0.004,0.005\n")
    risk = {"q_death": 0.001, "death_benefit": 100, "disability_benefit": 1000}
    rows = [
        {**risk, "age": 40.7, "sex": "F"},
        {**risk, "age": 41, "sex": "M"},
        {**risk, "q_disability": 0.01},
    ]
    assert model_of(read(*rows, disability="ix.csv")).book.risks.q_disability.tolist() == [0.003, 0.004, 0.01]
    with pytest.raises(InputError, match=r"row 1.*ix.csv.* lacks age 50"):
        read({**risk, "age": 50, "sex": "M"}, disability="ix.csv")
