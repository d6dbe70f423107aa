import re

import numpy as np
import pandas as pd
import pytest

from curtate._inputs import read_census
from curtate_core import InputError
from support.census_savers import as_xlsx
from support.censuses import reading, refusal

GOOD = {"age": 65, "sex": "M", "amount": 100}
RISK = {"q_death": 0.01, "death_benefit": 100}
SPOUSE = GOOD | {"spouse_age": 60, "spouse_sex": "F", "spouse_fraction": 0.5}


@pytest.mark.parametrize(
    ("cells", "column", "said"),
    [
        (GOOD | {"amount": -5}, "amount", "'-5' is negative"),
        (GOOD | {"amount": "nan"}, "amount", "'nan' is not a number"),
        (GOOD | {"amount": ""}, "amount", "There is no amount"),
        (GOOD | {"age": 170}, "age", "'170' is out of range"),
        (GOOD | {"age": 120}, "age", "120"),
        (GOOD | {"age": ""}, "age", "There is no age"),
        (GOOD | {"sex": 1}, "sex", "Give M or F"),
        (GOOD | {"sex": ""}, "sex", "sex"),
        (GOOD | {"count": 1.5}, "count", "a whole number from 1"),
        (GOOD | {"frequency": 0}, "frequency", "from 1 to 365"),
        (GOOD | {"frequency": 10**9}, "frequency", "from 1 to 365"),
        (GOOD | {"frequency": "bimonthly"}, "frequency", "is not a frequency"),
        (GOOD | {"timing": "immediate"}, "timing", "'advance' or 'arrears'"),
        (GOOD | {"benefit": "anuity"}, "benefit", "Did you mean 'annuity'?"),
        (GOOD | {"table": "gam-1972"}, "table", "gam-1971"),
        (GOOD | {"escalation": 3}, "escalation", "could mean 3% or 300%"),
        (GOOD | {"deferral": -1}, "deferral", "from 0"),
        (GOOD | {"deferral": -1, "deferred_to_age": 70}, "deferred_to_age", "Keep one"),
        (GOOD | {"term": 0}, "term", "nothing is paid"),
        (GOOD | {"term": 5, "guarantee": 10}, "guarantee", "longer than the term"),
        (GOOD | {"benefit": "insurance", "guarantee": 5}, "guarantee", "'insurance' has no guarantee"),
        (GOOD | {"benefit": "insurance", "timing": "arrears"}, "timing", "'insurance' has no timing"),
        (GOOD | {"benefit": "endowment"}, "term", "needs a term"),
        (GOOD | {"premium": 10}, "premium", "Give a deferral"),
        (GOOD | {"premium_term": 10}, "premium_term", "no premium"),
        (GOOD | {"spouse_fraction": 0.5}, "spouse_fraction", "there is no spouse"),
        (GOOD | {"spouse_sex": "F"}, "spouse_sex", "there is no spouse"),
        (SPOUSE | {"spouse_fraction": ""}, "spouse_fraction", "nothing is paid to one"),
        (SPOUSE | {"spouse_fraction": 50}, "spouse_fraction", "such as 0.5 or 50%"),
        (SPOUSE | {"spouse_sex": ""}, "spouse_sex", "For the spouse"),
        (SPOUSE | {"benefit": "insurance"}, "spouse_fraction", "'insurance' has no spouse_fraction"),
        (GOOD | RISK, "amount", "not both"),
        (RISK | {"guarantee": 5}, "guarantee", "in a one-year risk"),
        (RISK | {"q_death": 1.5}, "q_death", "a probability from 0 to 1"),
        (RISK | {"q_death": ""}, "q_death", "an age at which to read it"),
        (RISK | {"death_benefit": ""}, "death_benefit", "no death_benefit"),
        (RISK | {"disability_benefit": 5}, "q_disability", "no q_disability"),
        (RISK | {"q_disability": 0.9951, "disability_benefit": 5}, "q_disability", "add up to 1.0051"),
    ],
)
def test_a_faulty_cell_is_refused_by_its_row_and_column(census, cells, column, said):
    heading, fault = refusal(census(",".join(cells), ",".join(map(str, cells.values())))).splitlines()
    assert heading == "members.csv has 1 faulty row:"
    assert fault.startswith(f"  row 2, column {column}: ")
    assert said in fault


def test_zeros_in_the_columns_that_a_row_has_no_use_for_contradict_nothing(census):
    headings = "age,sex,benefit,amount,guarantee,spouse_fraction,premium,q_death,death_benefit"
    found = reading(census(headings, "65,M,insurance,100,0,0,0,0,0", "65,M,,0,0,0,0,0.01,50"))
    assert (found.rows[0]["amount"], found.rows[1]["death_benefit"]) == (100, 50)


def test_the_first_twenty_faulty_rows_of_all_kinds_are_reported_with_a_count(census):
    kinds = ("65,M,-{},", "17{},M,1,", "65,?{},1,", "65,M,1,-{}", "65,M,1,1" + ",1{}")
    faults = [
        kind.format(number) + ",1" * number * (kind is kinds[-1]) for number in range(1, 7) for kind in kinds
    ]
    said = refusal(census("age,sex,amount,term", "65,M,1,", *faults))
    assert re.findall(r"^  row (\d+)", said, re.MULTILINE) == [str(row) for row in range(3, 23)]
    assert said.endswith("the first 20 of 30 faulty rows; there are 10 more.")


@pytest.mark.parametrize(
    ("row", "said"),
    [("{},,1", "goes by sex"), ("{},1,1", "not a sex"), ("{},M,", "no amount"), ("{},M,x", "'x'")],
)
def test_a_fault_that_many_rows_share_is_said_once(census, row, said):
    rows = (row.format(60 + number / 100) for number in range(500))
    _, shared, other = refusal(census("age,sex,amount", *rows, "200,M,1")).splitlines()
    assert shared.startswith("  rows 2, 3, 4, 5, 6 and 495 more, column ")
    assert said in shared
    assert other.startswith("  row 502, column age")


def test_rows_have_the_numbers_that_a_spreadsheet_shows(census, tmp_path):
    lines = ("sep=;", "Title", "", "name;age;sex;amount", '"Ann\nLee";65;F;1', "", "Bo;65;M;x")
    assert "row 6, column amount" in refusal(census(*lines))
    (tmp_path / "a.xlsx").write_bytes(
        as_xlsx(A=[[], [], ["", "age", "sex", "Pension"], [], ["", 65, "M", "x"]])
    )
    assert "row 5, column amount ('Pension')" in refusal("a.xlsx")


@pytest.mark.parametrize(
    ("amount", "said"), [(np.nan, "There is no amount"), (np.inf, "'inf' is not a number")]
)
def test_a_row_of_a_dataframe_is_named_with_its_index(amount, said):
    frame = pd.DataFrame({"age": 65, "sex": "M", "amount": [1, amount]}, index=["a", "b"])
    assert f"row 2 (index b), column amount: {said}" in refusal(frame)


def test_a_cell_cannot_write_control_characters_into_a_message(census):
    said = refusal(census("age,sex,amount", "65,\x1b[2J" + "x" * 500 + ",1"))
    assert "\x1b" not in said
    assert len(said) < 200


def test_what_the_basis_lacks_is_blamed_on_no_row(census):
    file = census("age,sex,amount", "65,M,1")
    assert refusal(file, table=None).startswith("There is no life table")
    assert "--interest" in refusal(file, interest=None)


@pytest.mark.parametrize(
    ("source", "said"),
    [("absent.csv", "There is no file absent.csv"), (".", "is a folder"), ([], "is empty"), (5, "not int")],
)
def test_what_is_no_census_is_refused(source, said):
    with pytest.raises(InputError, match=said):
        read_census(source)
