"""`cells=` reads a range of any kind of file, with or without headings."""

import pandas as pd
import pytest

from curtate import load_table
from curtate._inputs import resolve
from curtate_core import Basis, InputError
from support.censuses import reading
from support.small_files import saved

SHEET = [
    ["Basis of 2026", None, None, None, None, None, None],
    [None, "Yrs old", "Ours", None, "T", "i", None],
    ["x", 60, 0.1, 7, 1, 0.02, "draft"],
    ["y", 61, 0.2, 8, 2, 0.03, None],
    ["z", 62, 1, 9, 3, 0.04, None],
    [None, 60, 0.5, None, 1, 0.09, None],
    ["across", 60, 61, 62, None, None, None],
    [None, 0.1, 0.2, 1, None, None, None],
    [None, None, "age", "sex", "amount", None, None],
    ["a", 5, 70, "M", 100, 3, None],
    ["b", 6, 71, "F", 200, 4, None],
    [None, None, 99, "F", 300, None, None],
]


@pytest.fixture(params=["workbook", ",", ";"])
def path(request, tmp_path):
    rows = (request.param.join("" if cell is None else str(cell) for cell in row) for row in SHEET)
    return saved(tmp_path, {"Basis": SHEET} if request.param == "workbook" else "\n".join(rows))


@pytest.mark.parametrize("cells", ["B3:C5", "$b$3:$c$5", "B7:D8", "B3:D5,column=3"])
def test_a_table(path, cells):
    assert load_table(f"{path}:cells={cells}").rates.tolist() == [0.1, 0.2, 1]


@pytest.mark.parametrize("cells", ["E2:F5", "E3:F5"])
def test_a_curve(path, cells):
    assert resolve(Basis(interest=f"{path}:cells={cells}")).interest.rates == (0.02, 0.03, 0.04)


def test_rates_by_policy_year(path):
    assert resolve(Basis(lapse=f"{path}:cells=E3:F5")).yearly_rates["lapse"] == (0.02, 0.03, 0.04)


def test_a_census(path):
    read = reading(f"{path}:cells=C9:E11")
    assert (read.column("age"), read.column("amount"), read.warnings) == ([70, 71], [100, 200], "")


def test_a_census_far_down_a_file_or_in_parquet(tmp_path):
    path = saved(tmp_path, "note,,\n" * 300 + "age,sex,amount\n70,M,1\n71,M,oops\n")
    assert reading(f"{path}:cells=A301:C302").column("age") == [70]
    with pytest.raises(InputError, match="row 303"):
        reading(f"{path}:cells=A301:C")
    pd.DataFrame({"age": [70, 71], "sex": "M", "amount": 1, "term": 2}).to_parquet(tmp_path / "a.parquet")
    assert reading(f"{tmp_path}/a.parquet:cells=A1:C2").column("age") == [70]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "cells="),
        (":cells=C5:B3", "is not a range"),
        (":cells=B3", "is not a range"),
        (":cells=X1:Y9", "nothing in the range"),
        (":cells=B3:C6", "row 6, column 'column 3': age 60 has a second value"),
    ],
)
def test_refusals_point_to_it_and_count_rows_and_columns_as_the_file_does(path, options, message):
    with pytest.raises(InputError, match=message):
        load_table(path + options)
