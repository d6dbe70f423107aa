"""Each synthetic book, read as its administrator sends it, against its members written out one by one in Python."""

from pathlib import Path

import pandas as pd
import pytest
from pymort import MortXML

import curtate
from curtate import Adjusted, Annuity, Insurance, Life, Policy, Portfolio, load_table

EXAMPLES = Path(__file__).parents[2] / "examples"
OTHER_SEX = {"M": "F", "F": "M"}


def years_since(day):
    """In completed months, to 1 January 2027. It is negative for a day to come."""
    day = pd.Timestamp(day)
    return (12 * (2027 - day.year) + 1 - day.month - (day.day > 1)) / 12


def assert_read_as(folder, census, policies, interest, **indices):
    found = curtate.read_census(
        EXAMPLES / folder / census, curtate.read_basis(EXAMPLES / folder / "basis.toml")
    )
    expected = Portfolio(policies, interest, **indices)
    assert found.lives == expected.lives
    assert found.cumulants(3) == pytest.approx(expected.cumulants(3), rel=1e-9)


def improved(table, scale, **more):
    return {
        sex: Adjusted(load_table(table, sex=sex), improvement=scale(sex), first_year=2027, **more)
        for sex in "MF"
    }


def test_the_uk_scheme():
    tables = improved("s1pa", lambda _: curtate.ImprovementScale("flat", 0, [0.015]), base_year=2003)
    rises = {"Pre-97": 0, "97-05": "RPI:floor=0,cap=5%", "Post-05": "CPI:floor=0,cap=2.5%"}
    of_all = {"spouse_start": "at-death", "increase_date": "04-01", "valuation_date": "2027-01-01"}
    sheets = pd.read_excel(EXAMPLES / "uk-scheme/members.xlsx", sheet_name=None, engine="openpyxl")
    policies = []
    for sheet, row in ((name, row) for name, rows in sheets.items() for row in rows.to_dict("records")):
        age, sex = years_since(row["Date of Birth"]), row["Sex"]
        life, terms, own = Life(age, tables[sex]), {}, {"life_id": row["Member Ref"], **of_all}
        if sheet != "Dependants":
            spouse = Life(age + (3 if sex == "F" else -3), tables[OTHER_SEX[sex]])
            life, terms = (
                Life(age, tables[sex], spouse=spouse, proportion_married=0.8),
                {"spouse_fraction": 0.5},
            )
        if sheet == "Pensioners":
            terms["guarantee"] = max(5 - years_since(row["Pension Start Date"]), 0)
        if sheet in ("Deferred", "Actives"):
            terms |= {"guarantee": 5, "revaluation": "CPI:floor=0,cap=5%"}
            own["deferred_to_age"] = 65
        if sheet == "Deferred":
            own["leaving_date"] = row["Date of Leaving"].date()
        if sheet == "Actives":
            own |= {
                "salary": row["Pensionable Salary"],
                "hire_date": row["Date Joined"].date(),
                "accrual": 1 / 60,
            }
            benefit = Annuity(frequency=12, escalation=rises["Post-05"], **terms)
            policies.append(Policy(benefit, life, salary_growth="CPI+1%", withdrawal=0.03, **own))
        for tranche in (name for name in rises if row.get(name, 0) > 0):
            benefit = Annuity(frequency=12, escalation=rises[tranche], **terms)
            policies.append(Policy(benefit, life, row[tranche], **own))
    gilts = pd.read_csv(EXAMPLES / "uk-scheme/gilts.csv")
    curve = curtate.YieldCurve(gilts["term"], gilts["rate"].str[:-1].astype(float) / 100 + 0.005)
    indices = {"inflation": {"RPI": 0.032, "CPI": 0.026}, "past_inflation": {"CPI": 0.028}}
    assert_read_as("uk-scheme", "members.xlsx", policies, curve, **indices)


def test_the_us_plan():
    in_service, retired = (
        improved(table, lambda sex: load_table("mp-2020", sex=sex))
        for table in ("pri-2012-employee", "pri-2012-retiree:younger=pri-2012-employee")
    )
    career = {
        "withdrawal": MortXML.from_id(1930).Tables[0].Values["vals"].to_dict(),
        "retirement": {60: 0.05, 61: 0.05, 62: 0.2, 63: 0.15, 64: 0.15, 65: 0.5, 66: 0.4},
        "valuation_date": "2027-01-01",
    }
    career |= {"accrual": 0.015, "salary_growth": 0.035, "final_average": 5, "vesting": 5}
    career |= {"deferred_to_age": 65, "early_retirement": 0.05, "last_retirement_age": 67}
    policies = []
    for row in pd.read_csv(EXAMPLES / "us-plan/participants.csv").to_dict("records"):
        sex, is_joint = row["Gender"], row["Form"] == "J&S50"
        spouse = Life(years_since(row["Beneficiary DOB"]), retired[OTHER_SEX[sex]]) if is_joint else None
        life = Life(years_since(row["DOB"]), retired[sex], spouse=spouse, deferred_table=in_service[sex])
        if row["Status"] == "Active":
            hired = pd.Timestamp(row["Date of Hire"]).date()
            policies.append(
                Policy(Annuity(frequency=12), life, salary=row["Salary"], hire_date=hired, **career)
            )
            continue
        in_payment = years_since(row["Commencement Date"])
        benefit = Annuity(
            frequency=12,
            deferral=max(-in_payment, 0),
            guarantee=max(10 - max(in_payment, 0), 0) * (row["Form"] == "10CC"),
            spouse_fraction=0.5 * is_joint,
        )
        policies.append(Policy(benefit, life, 12 * row["Monthly Benefit"]))
    assert_read_as("us-plan", "participants.csv", policies, "segments:4.75%,5.25%,5.75%")


def test_the_term_book():
    numbers = {"MN": 3265, "FN": 3266, "MY": 3267, "FY": 3268}
    terms = {
        "lapse": [0.1, 0.08, 0.07, 0.06, 0.05, 0.04],
        "commission": [0.9, 0.03],
        "claim_timing": "middle",
    }
    terms |= {"expense": 45, "initial_expense": 250, "expense_inflation": 0.025}
    policies = []
    for row in pd.read_csv(EXAMPLES / "term-book/policies.csv").to_dict("records"):
        duration = years_since(row["Issue Date"])
        life = Life(row["Issue Age"] + duration, load_table(f"soa:{numbers[row['Sex'] + row['Smoker']]}"))
        if row["Life Basis"] == "First death":
            table = load_table(f"soa:{numbers[row['Sex 2'] + row['Smoker 2']]}")
            life = curtate.JointLife([life, Life(row["Issue Age 2"] + duration, table)])
        left, amount, own = (
            row["Policy Term"] - duration,
            row["Sum Assured"],
            {"premium": row["Annual Premium"]},
        )
        if row["Product"] == "DTA":
            own["loan_rate"], v = row["Loan Rate"], 1 / (1 + float(row["Loan Rate"][:-1]) / 100)
            amount *= (1 - v**left) / (1 - v ** row["Policy Term"])
        benefit = (curtate.IncomeBenefit if row["Product"] == "FIB" else Insurance)(frequency=12, term=left)
        policies.append(Policy(benefit, life, amount, duration=duration, **own, **terms))
    assert_read_as("term-book", "policies.csv", policies, 0.04)
