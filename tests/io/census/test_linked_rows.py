"""Rows with one life_id are one person."""

from typing import ClassVar

import attrs
import numpy as np
import pandas as pd
import pytest

from curtate import Leg, hookimpl, register, unregister
from curtate._inputs import check_census
from support.censuses import reading, refusal

HEADINGS = "life_id,age,sex,amount"


def linked(found):
    return found.portfolio._model.book.first_rows.tolist()


def test_two_tranches_have_the_risk_of_one_pension_of_their_sum(census):
    tranches = reading(census(HEADINGS, "A,65,M,100", "B,70,F,50", "A,65,M,200")).portfolio
    whole = reading(census("age,sex,amount", "65,M,300", "70,F,50")).portfolio
    assert tranches.lives == 2
    assert tranches.cumulants(3) == pytest.approx(whole.cumulants(3))


@pytest.mark.parametrize("blank", ["", "N/A", "-", "NULL"])
def test_rows_without_a_life_id_are_persons_of_their_own(census, blank):
    rows = (f"{blank},65,M,1", "A,70,F,1", f"{blank},80,F,1", "A,70,F,2")
    assert linked(reading(census(HEADINGS, *rows))) == [0, 1, 2, 1]


def test_a_person_may_have_rows_in_a_file_and_in_a_frame(census):
    frame = pd.DataFrame({"Life ID": [8, 7, np.nan], "age": [70, 65, 65], "sex": "M", "amount": 1})
    found = reading([census(HEADINGS, "7,65,M,1", ",65,M,1"), frame])
    assert linked(found) == [0, 1, 2, 0, 4]
    assert found.portfolio._origin.labels.persons(np.array([2, 1, 0])) == ["8", "row 3 of members.csv", "7"]


@pytest.mark.parametrize(
    ("column", "first", "second"),
    [
        ("age", "65", "66"),
        ("sex", "M", "F"),
        ("count", "1", "2"),
        ("mortality_multiplier", "1", "1.5"),
        ("table", "gam-1971", "ilt"),
        ("spouse_age", "60", "61"),
        ("spouse_sex", "F", "M"),
    ],
)
def test_rows_of_a_person_that_disagree_are_both_named(column, first, second):
    usual = {"age": 65, "sex": "M", "amount": 1, "spouse_age": 60, "spouse_sex": "F", "spouse_fraction": 0.5}
    said = refusal(pd.DataFrame(usual | {"life_id": ["B", "A", "A"], column: [second, first, second]}))
    assert f"row 3 (index 2), column {column}: " in said
    assert "in row 2 (index 1), which has the same life_id" in said
    assert len(said.splitlines()) == 2


def test_the_sexes_must_agree_even_on_a_table_for_both(census):
    first, second = census(HEADINGS, "A,65,M,1"), census(HEADINGS, "A,65,F,1", name="more.csv")
    assert "sex is F here and M in row 2 of members.csv" in refusal([first, second], table="ilt")


def test_a_tranche_need_not_give_the_spouse(census):
    file = census(f"{HEADINGS},spouse_age,spouse_sex,spouse_fraction", "A,65,M,1,,,", "A,65,M,1,60,F,0.5")
    assert linked(reading(file)) == [0, 0]


def test_a_one_year_risk_shares_no_person_with_a_pension(census):
    said = refusal(census(f"{HEADINGS},death_benefit", "A,65,M,1,", "A,65,M,,100"))
    assert "row 3, column life_id: It has the same life_id as row 2" in said


def test_a_repeated_id_warns_of_understated_risk_and_its_remedy_works(census):
    file = census("Member No,age,sex,amount", "7,65,M,1", "7,65,M,2")
    said = reading(file).warnings
    assert "the risk is understated" in said
    assert "--column 'life_id=Member No'" in said
    found = reading(file, columns={"life_id": "Member No"})
    assert (linked(found), found.warnings) == ([0, 0], "")
    assert found.portfolio._origin.labels.ids(np.array([1])) == ["7"]


@pytest.mark.parametrize("heading", ["line_id", "Wife ID", "File ID"])
def test_a_heading_near_life_id_is_no_misspelling(census, heading):
    assert linked(reading(census(f"{heading},age,sex,amount", "A,65,M,1", "A,70,M,1"))) == [0, 1]


@pytest.mark.parametrize("headings", ["Life ID,LifeID", "Life ID (old),name"])
def test_a_heading_that_may_not_be_life_id_warns_and_is_unread(census, headings):
    found = reading(census(f"{headings},age,sex,amount", "A,A,65,M,1", "A,A,70,M,1"))
    assert linked(found) == [0, 1]
    assert "--column 'life_id=Life ID" in found.warnings


def test_a_check_counts_persons(census):
    found = check_census(census(HEADINGS, "A,60,M,1", "A,60,M,2", "B,70,F,4"))
    assert (found.rows, found.lives, found.sexes, found.benefits) == (3, 2, {"M": 1, "F": 1}, {"annuity": 2})
    assert (found.ages["mean"], found.totals) == (65, {"amount": 7})


@attrs.frozen
class Tagged:
    name: ClassVar[str] = "tagged"
    summary: ClassVar[str] = "Has a field that is named like a later column."

    life_id: str

    def legs(self):
        return [Leg("alive")]


class Plugin:
    @hookimpl
    def curtate_benefits(self):
        return [Tagged]


def test_a_plugins_field_wins_on_its_own_rows(census):
    rows = ("A,65,M,1,tagged", "A,70,F,1,tagged", "A,80,M,1,", "A,80,M,2,")
    register(Plugin(), "tags")
    try:
        found = reading(census(f"{HEADINGS},benefit", *rows))
    finally:
        unregister("tags")
    assert linked(found) == [0, 1, 2, 2]
    assert found.rows[1]["benefit"] == Tagged("A")


def test_a_space_of_any_kind_is_no_part_of_a_life_id(census):
    assert linked(reading(census(HEADINGS, "A,65,M,1", "A\xa0,65,M,1", " A,65,M,1"))) == [0, 0, 0]
