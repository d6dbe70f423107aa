import csv
import io

import pytest

from support.sample_valuations import REPORTS, SHAPES, comparison, saying


def rows(valuation):
    return list(csv.DictReader(io.StringIO(REPORTS["csv"].render(valuation))))


@pytest.mark.parametrize("shape", SHAPES)
def test_every_number_is_the_jsons_to_the_last_digit(shape):
    stored = [level for result in SHAPES[shape].to_dict()["results"] for level in result["levels"]]
    written = [row for row in rows(SHAPES[shape]) if row["status"] == "ok"]
    assert [{key: float(row[key]) if row[key] else None for key in stored[0]} for row in written] == stored


def test_a_method_without_a_reserve_has_a_row_with_its_reason():
    (row,) = (row for row in rows(comparison()) if row["method"] == "kornya")
    assert (row["status"], row["reason"], row["reserve"]) == ("not-applicable", "No lattice fits.", "")


def test_warnings_and_the_variance_split_travel_with_each_row():
    row = rows(comparison())[0]
    assert row["warnings"] == "The total is skewed. Rows 3 and 9 have the same id."
    assert row["break_even_lives"] == "3600.0"


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+2", "@SUM(A1)", " =1"])
def test_text_is_never_a_formula(text):
    written = rows(saying(text))
    assert written[0]["label"] == written[-1]["reason"] == f"'{text}"
