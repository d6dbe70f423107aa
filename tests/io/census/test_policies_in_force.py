"""The columns and options of policies in force, each against the same policies made in Python."""

from pathlib import Path

import attrs
import pytest

import curtate
from support.censuses import reading, refusal

MEN = curtate.load_table("gam-1971-male")
TERM = {"benefit": "insurance", "sex": "M", "amount": 1000, "frequency": 4, "premium": 30}


def insurance(age=45, term=10, **more):
    benefit = curtate.Insurance(frequency=4, term=term)
    return curtate.Policy(benefit, curtate.Life(age, MEN), 1000, **{"premium": 30, **more})


def assert_same(found, *policies):
    assert found.portfolio.cumulants(3) == pytest.approx(
        curtate.Portfolio(policies, 0.04).cumulants(3), rel=1e-11
    )


@pytest.mark.parametrize(
    "lines",
    [
        ("age,term,premium_term,duration", "44.6666666666667,15.3333333333333,5.3333333333333,4.6667"),
        ("issue_age,original_term,original_premium_term,duration", "40,20,10,4.6667"),
        ("issue_age,original_term,original_premium_term,issue_date", "40,20,10,2022-04-02"),
        ("Age at Entry,original_term,original_premium_term,Duration (months)", "40,20,10,56"),
    ],
)
def test_every_way_to_date_a_policy_gives_the_same(census, lines):
    policy = insurance(40 + 56 / 12, 20 - 56 / 12, premium_term=10 - 56 / 12, duration=56 / 12)
    assert_same(reading(census(*lines), defaults=TERM), policy)


def test_a_policy_past_its_original_premium_term_is_paid_up(census):
    file = census("age,term,duration,original_premium_term", "45,10,10,10", "45,10,9,10")
    expected = insurance(duration=10, premium=0), insurance(duration=9, premium_term=1)
    assert_same(reading(file, defaults=TERM), *expected)


def test_a_rows_own_rates_come_before_the_options(census):
    census("policy_year,rate", "2,5%", "1,120%", name="commission.csv")
    census("Policy Year,Lapse Rate (%)", "1,20", "2,10", name="steep.csv")
    file = census("age,term,lapse,commission", "45,10,,", "45,10,0,0", "45,10,7%,0.5", "45,10,steep.csv,")
    found = reading(file, defaults=TERM, lapse="3%", commission="commission.csv", surrender_value=[0, 0.1])
    rates = ((0.03, ["120%", 0.05]), (0, 0), (0.07, 0.5), ([0.2, 0.1], ["120%", 0.05]))
    assert_same(found, *(insurance(lapse=w, commission=c, surrender_value=[0, 0.1]) for w, c in rates))
    assert [Path(file.name).name for file in found.portfolio._origin.inputs][1:] == [
        "commission.csv",
        "steep.csv",
    ]
    assert found.portfolio._origin.basis["commission"] == [1.2, 0.05]


def test_expenses_and_their_options(census):
    file = census("age,term,duration,expense,initial_expense", "45,10,0,6,40", "45,10,2,6,40", "45,10,0,,")
    options = {"expense_inflation": "3%", "claim_timing": "middle"}
    expected = [insurance(expense=6, initial_expense=40), insurance(duration=2, expense=6), insurance()]
    assert_same(reading(file, defaults=TERM, **options), *(attrs.evolve(one, **options) for one in expected))


def test_the_lapse_option_leaves_annuities_alone_and_says_when_it_does_nothing(census):
    file = census("age,sex,amount,deferral,premium", "50,M,100,10,80")
    found = reading(file, lapse="10%")
    assert found.portfolio.mean() == reading(file).portfolio.mean()
    assert "lapse does not affect the value" in found.notes


def test_lapses_from_the_soas_library(census):
    file = census("age,term", "45,3")
    found = reading(file, defaults=TERM, lapse="soa:750")
    # The first years of Linton's table A.
    assert_same(found, insurance(term=3, lapse=[0.1, 0.06, 0.05]))
    assert any("Linton" in table.source for table in found.portfolio._origin.tables)
    assert (
        reading(file, defaults=TERM, lapse="soa:1641:part=policies").portfolio._origin.basis["lapse"][0]
        == 0.073
    )
    for table, said in (("818", "not a lapse table"), ("1927", "goes by age"), ("1641", "holds 2 tables")):
        assert said in refusal(file, defaults=TERM, lapse=f"soa:{table}")


def test_a_policy_term_beside_an_issue_date_gets_a_warning_that_names_the_option(census):
    file = census("age,Issue Date,Policy Term", "45,2020-01-01,20")
    assert "--column 'original_term=Policy Term'" in reading(file, defaults=TERM).warnings
    for column, years in (("original_term", 13), ("term", 20)):
        found = reading(file, defaults=TERM, columns={column: "Policy Term"})
        assert (found.column("term"), found.warnings) == ([years], "")


def test_an_original_term_without_a_duration_gets_a_warning(census):
    assert "as for a new policy" in reading(census("age,original_term", "45,20"), defaults=TERM).warnings


@pytest.mark.parametrize(
    ("headings", "cells", "said"),
    [
        ("duration,original_term", "21,20", "original_term: The duration of 21 years is at or past"),
        ("issue_date", "2027-01-02", "issue_date: The issue date is after the valuation date"),
        (
            "duration,term,original_term",
            "5,15,20",
            "original_term: There is both a term and an original_term",
        ),
        ("duration,issue_date", "9,2025-01-01", "issue_date: The issue date gives a duration of 2 years"),
        (
            "duration,original_term,original_premium_term",
            "5,10,20",
            "original_premium_term: premium_term is 15",
        ),
        ("lapse", "1.5", "lapse: lapse is 1.5, which is above 1"),
        ("lapse", "150%", "lapse: lapse is 150%"),
    ],
)
def test_bad_input_is_an_error_that_names_the_row(census, headings, cells, said):
    file = census(f"age,{headings}", "45" + "," * len(cells.split(",")), f"45,{cells}")
    named = {name: name for name in headings.split(",")}
    assert f"row 3, column {said}" in refusal(file, defaults=TERM, columns=named)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (
            ("1,0.1", "2,0.08", "4,0.05"),
            "row 4, column 'policy_year': There is a gap before the policy year 4",
        ),
        (("0,0.1", "1,0.08"), "row 2, column 'policy_year': The policy year is 0"),
        (("1,0.1", "1,0.08"), "row 3, column 'policy_year': The policy year 1 has a second rate"),
        (("1,0.1", "2,8"), "row 3, column 'rate': lapse is 8, which is above 1"),
    ],
)
def test_a_faulty_file_of_lapses_is_refused_by_its_row(census, rows, said):
    census("policy_year,rate", *rows, name="lapse.csv")
    assert f"lapse.csv, {said}" in refusal(census("age", "45"), defaults=TERM, lapse="lapse.csv")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("lapse", "N"),
        ("lapse", "5%"),
        ("commission", "250.00"),
        ("surrender_value", "12000"),
        ("duration", "long"),
        ("duration", "120"),
        ("expense", "included"),
        ("revaluation", "CPI"),
        ("start_date", "2021-05-01"),
        ("issue_date", "unknown"),
        ("issue_age", "30"),
        ("Issue Date", "2031-05-01"),
    ],
)
@pytest.mark.parametrize("benefit", ["annuity", "insurance"])
def test_a_file_that_has_a_new_name_for_something_else_keeps_its_value(census, benefit, heading, cell):
    plain = reading(census("age,sex,amount,benefit", f"60,M,100,{benefit}"))
    found = reading(census(f"age,sex,amount,benefit,{heading}", f"60,M,100,{benefit},{cell}"))
    has_a_meaning = (benefit, cell) in (("insurance", "5%"), ("annuity", "2021-05-01"))
    assert (found.portfolio.mean() == plain.portfolio.mean()) == ((benefit, cell) != ("insurance", "5%"))
    assert (heading in found.warnings) != has_a_meaning


def test_a_lapse_in_an_annuitys_row_leaves_those_of_the_other_rows(census):
    found = reading(
        census("age,term,benefit,premium,lapse", "45,10,insurance,30,5%", "45,10,annuity,0,5%"), defaults=TERM
    )
    annuity = curtate.Policy(curtate.Annuity(frequency=4, term=10), curtate.Life(45, MEN), 1000)
    assert_same(found, insurance(lapse=0.05), annuity)
    assert "row 3, lapse is not read" in found.warnings


def test_a_columns_value_chooses_the_table_and_the_duration_its_select_rates(census):
    file = census("issue_age,duration,sex,Smoker,term,amount", "40,3,M,Y,1,1", "40,3,F,N,1,1")
    tables = {"Y": "vbt-2015-smoker", "N": "vbt-2015-nonsmoker"}
    found = reading(
        file, defaults={"benefit": "insurance"}, columns={"table": "Smoker"}, map={"table": tables}
    )
    his, hers = curtate.load_table("soa:3267"), curtate.load_table("soa:3266")
    assert found.portfolio.mean() == pytest.approx(
        sum(own.select[40 - own.first_age, 3] for own in (his, hers)) / 1.04
    )


SELECT = {"table": "vbt-2015", "defaults": TERM | {"term": 10}}
OFF_ANNIVERSARIES = "select rates wear off up to a year early"


@pytest.mark.parametrize("age_rule", ["nearest", "last", "exact-month"])
def test_a_birth_date_that_puts_selection_before_issue_is_warned_of(census, age_rule):
    file = census("birth_date,issue_date", "1986-03-01,2025-12-01")
    assert OFF_ANNIVERSARIES in reading(file, age_rule=age_rule, **SELECT).warnings
    assert "issue_age" in refusal(file, age_rule=age_rule, strict=True, **SELECT)


@pytest.mark.parametrize(
    ("lines", "table"),
    [
        (("issue_age,issue_date", "40,2025-12-01"), "vbt-2015"),
        (("life_id,age,duration", "A,41.25,1.25", "A,41.25,3.5"), "vbt-2015"),
        (("age,duration", "41.25,0"), "vbt-2015"),
        (("age,duration", "61,25.5"), "vbt-2015"),
        (("age,duration", "41,1.25"), "gam-1971"),
    ],
    ids=["issue age", "newest policy", "new business", "past the select period", "no select table"],
)
def test_select_years_that_are_policy_years_or_do_not_matter_are_not_warned_of(census, lines, table):
    assert OFF_ANNIVERSARIES not in reading(census(*lines), **SELECT | {"table": table}).warnings
