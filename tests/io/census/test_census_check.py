import json
from pathlib import Path

import pytest

from curtate import Annuity, InputError
from curtate._inputs import check_census
from support.censuses import basis, reading, refusal

LIFELIB = Path(__file__).parents[4] / "shared" / "table-files" / "lifelib_uk_pension_annuity_model_points.csv"


@pytest.fixture
def messy(census):
    members = [f"M{number};Ann;{60 + number};F;1.000,50;2" for number in range(5)]
    return census("Plan", "Ref;Name;Age;Gender;Pension;Lives", *members, "M9;Bo;107;M;900.000;1")


def test_a_check_shows_how_the_file_was_understood_without_any_basis(command, messy):
    assert command(f"check {messy}").out.splitlines() == [
        "File      members.csv",
        "Read as   text, encoding utf-8, delimiter semicolon, decimal comma",
        "Headings  row 2",
        "Columns   id ('Ref'), age ('Age'), sex ('Gender'), amount ('Pension'), count",
        "          ('Lives')",
        "Unused    Name",
        "",
        "Rows      6",
        "Lives     11",
        "Benefits  annuity 11",
        "Sexes     M 1, F 10",
        "Ages      60 to 107, mean 66.1",
        "Totals    amount 910,005.00",
        "Outliers  amount over 50 times the median annuity's, 1,000.50: M9 (900,000)",
        "Outliers  age over 105: M9 (107)",
        "Note      The census gives no frequency, so annuities are paid once a year.",
        "Note      The census gives no timing, so annuities are paid in advance.",
    ]


def test_a_check_can_be_written_as_json(messy):
    found = json.loads(json.dumps(check_census(messy).to_dict(), allow_nan=False))
    assert found["files"][0]["columns"]["amount"] == "Pension"
    assert found["totals"] == {"amount": 910_005}


def test_a_check_refuses_what_a_valuation_refuses(census):
    file = census("age,sex,amount,term", "65,M,-1,", "115,M,1,", "65,M,1,0")
    with pytest.raises(InputError) as refused:
        check_census(file, basis())
    assert str(refused.value) == refusal(file)


def test_a_check_without_a_valuation_date_says_that_ages_are_todays(census):
    found = check_census(census("DOB,amount", "25/01/1957,1"))
    assert found.files[0]["dialect"]["dates"] == "day-first"
    assert "gives the ages of today" in found.notes[0]


def test_a_default_date_is_shown_as_a_date(census):
    found = check_census(census("age,sex,amount", "60,M,1"), basis(defaults={"start_date": "2030-01-01"}))
    assert found.files[0]["defaults"] == {"start_date": "2030-01-01"}


def test_one_year_risks_have_totals_but_no_ages(census):
    found = check_census(census("q_death,death_benefit,count", "0.01,500,3"))
    assert (found.benefits, found.totals, found.ages) == ({"one-year risk": 3}, {"death_benefit": 1500}, None)


@pytest.mark.skipif(not LIFELIB.exists(), reason="lifelib's model points are not part of this project")
def test_the_model_points_of_another_library_are_read_under_their_own_headings():
    found = reading(LIFELIB)
    terms = {"frequency": 4, "timing": "arrears", "guarantee": 10, "escalation": 0.03, "spouse_fraction": 0.5}
    assert (found.rows[2]["benefit"], found.rows[2]["amount"]) == (Annuity(**terms), 5400)
    assert found.rows[7]["multiplier"] == 1.35
    assert "escalation_type" in check_census(LIFELIB).files[0]["unused"]
