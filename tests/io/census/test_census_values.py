from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from curtate import Annuity, Endowment, Insurance, PureEndowment
from curtate_core.support.dates import ages_at
from support.censuses import reading, refusal


def amounts(*cells, delimiter=";"):
    return (delimiter.join(("age", "sex", "amount")), *(delimiter.join(("65", "M", cell)) for cell in cells))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("1.234", "12,50"), [1234, 12.5]),
        (("1.234", "12.50"), [1.234, 12.5]),
        (("1,234", "1,234,567"), [1234, 1234567]),
        (("1,234", "0,125"), [1.234, 0.125]),
        (("£1,234", " £ -  "), [1234, 0]),
    ],
)
def test_the_decimal_mark_is_decided_for_a_whole_column(census, cells, expected):
    assert reading(census(*amounts(*cells))).column("amount") == expected


@pytest.mark.parametrize(("cell", "mark", "expected"), [("12.500", ",", 12500), ("12,500", ",", 12.5)])
def test_a_column_that_reads_both_ways_is_refused_until_the_user_chooses(census, cell, mark, expected):
    file = census(*amounts(cell, "900"))
    assert "could be 12500 or 12.5" in refusal(file)
    assert reading(file, decimal=mark).column("amount") == [expected, 900]


def test_another_column_can_show_the_decimal_mark(census):
    assert reading(census("age;sex;amount", "65,5;M;12.500")).column("amount") == [12500]


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (("1.50", "2.50", "3,50"), "row 4, column amount: '3,50' does not fit the column's decimal point"),
        (("£100", "€100"), "mixes £ and €"),
        (("5%",), "is a percentage"),
        (("(100)",), "is negative"),
        (("12k",), "is not a number"),
        (("1e400",), "is not a number"),
        (("#REF!",), "a formula without a value"),
    ],
)
def test_an_amount_that_is_not_plainly_one_is_refused(census, cells, said):
    assert said in refusal(census(*amounts(*cells)))


def test_words_are_known_in_any_case(census):
    lines = (
        "65,Male,1,Monthly,In Arrears,Pension,",
        "65,f ,1,CONTINUOUS,,Assurance,",
        "65,F,1,,,Pure Endowment,5",
    )
    found = reading(census("age,sex,amount,frequency,timing,benefit,term", *lines))
    expected = [
        Annuity(frequency=12, timing="arrears"),
        Insurance(frequency="continuous"),
        PureEndowment(term=5),
    ]
    assert found.column("benefit") == expected
    assert ["female" in name.lower() for name in found.column("table")] == [False, True, True]


def test_a_word_for_an_empty_cell_takes_the_default_with_a_warning(census):
    found = reading(census("age,sex,amount,guarantee", "65,M,1,N/A", "65,M,1,5"))
    assert found.column("guarantee") == [0, 5]
    assert "count as empty in guarantee" in found.warnings


@pytest.mark.parametrize(
    ("column", "cell"), [("guarantee", "60"), ("escalation", "0.5"), ("mortality_multiplier", "110")]
)
def test_a_figure_that_is_likelier_in_another_unit_gets_a_warning(census, column, cell):
    assert f"holds {cell}" in reading(census(f"age,sex,amount,{column}", f"65,M,1,{cell}")).warnings


@pytest.mark.parametrize(
    ("born", "day", "ages"),
    [
        ("1957-07-01", "2027-01-01", (70, 69, 69.5)),
        ("1957-07-02", "2027-01-01", (69, 69, 69 + 5 / 12)),
        ("1957-01-01", "2027-01-01", (70, 70, 70)),
        ("1960-02-29", "2027-02-28", (67, 66, 66 + 11 / 12)),
    ],
)
def test_a_birth_date_gives_the_age_by_the_rule_of_the_basis(born, day, ages):
    found = [
        ages_at(np.array([born], "datetime64[D]"), date.fromisoformat(day), rule)[0]
        for rule in ("nearest", "last", "exact-month")
    ]
    assert found == pytest.approx(ages)


def test_dates_that_read_both_ways_are_refused_until_the_user_chooses(census):
    file = census("DOB,sex,amount", "01/12/1957,M,1", "02/11/1960,M,1")
    assert "--dates day-first or --dates month-first" in refusal(file)
    assert reading(file, dates="day-first").column("age") == [69, 66]
    assert reading(file, dates="month-first").column("age") == [70, 67]


def test_the_spouses_dates_can_show_the_order(census):
    file = census("DOB,sex,amount,Spouse DOB,spouse_sex,spouse_fraction", "01/12/1957,M,1,25/12/1960,F,50%")
    assert reading(file).column("age") == [69]


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ("01/25/1957", "is not a date in a column that is day-first"),
        ("31/02/1957", "is not a date"),
        ("1957", "is not a date"),
        ("2031-01-01", "is after the valuation date"),
        ("1800-01-01", "gives an age of 227"),
    ],
)
def test_an_impossible_birth_date_is_refused(census, cell, said):
    file = census("DOB,sex,amount", "25/01/1957,M,1", "26/01/1957,M,1", f"{cell},M,1")
    assert f"row 4, column birth_date ('DOB'): '{cell}' {said}" in refusal(file)


def test_birth_dates_need_a_valuation_date_unless_ages_are_given(census):
    assert "--valuation-date" in refusal(census("DOB,sex,amount", "1957-01-20,M,1"), valuation_date=None)
    assert reading(census("age,DOB,sex,amount", "70,1957-01-20,M,1"), valuation_date=None).column("age") == [
        70
    ]


def test_an_age_that_the_birth_date_contradicts_is_refused(census):
    assert "birth date gives 70" in refusal(census("age,DOB,sex,amount", "65,1957-01-20,M,1"))


def test_a_two_digit_year_that_may_be_a_centenarians_gets_a_warning(census):
    assert "read as 2021, not 1921" in reading(census("DOB,sex,amount", "20-Jan-21,M,1")).warnings


def test_dates_that_a_spreadsheet_half_converted_get_a_warning(census):
    assert (
        "day and month swapped"
        in reading(census("DOB,sex,amount", "1957-03-04,M,1", "25/01/1957,M,1")).warnings
    )


def test_ids_stay_text_and_repeated_ones_get_a_warning(census):
    found = reading(census("id,age,sex,amount", "001,65,M,1", "1,65,M,1", ",65,M,1", ",65,M,1", "001,66,M,1"))
    assert found.portfolio._origin.labels.ids([0, 1, 2]) == ["001", "1", "row 4"]
    assert found.warnings.startswith("Some ids are repeated, and every row is valued: '001' (row 2, row 6).")


def test_every_kind_of_row_can_share_a_file(census):
    found = reading(
        census(
            "age,sex,benefit,amount,term,premium,premium_term,table,mortality_multiplier,q_death,death_benefit",
            "40.5,F,endowment,1000,20,35,10,a-1949,150%,,",
            "65,M,,,,,,,,0.01,500",
            "65,M,,,,,,,2,,700",
        )
    )
    first, given, from_table = found.rows
    assert (first["benefit"], first["age"], first["multiplier"]) == (Endowment(term=20), 40.5, 1.5)
    assert (first["premium"], first["premium_term"], "1949" in first["table"]) == (35, 10, True)
    assert (given["q_death"], given["death_benefit"]) == (0.01, 500)
    # The 1971 Group Annuity Mortality table has q = 0.021260 for men of 65.
    assert from_table["q_death"] == pytest.approx(2 * 0.021260)


@pytest.mark.parametrize(
    "cells",
    [
        pd.array([1200, 800], dtype="Int64"),
        pd.array([1200, 800], dtype="float32"),
        pd.Categorical([1200, 800]),
        [Decimal("1200.00"), Decimal(800)],
        ["1,200.00", 800],
    ],
)
def test_a_dataframe_may_hold_numbers_of_any_type(cells):
    frame = pd.DataFrame({"age": [65, 70], "sex": pd.Categorical(["M", "F"]), "amount": cells})
    assert reading(frame).column("amount") == [1200, 800]


def test_a_dataframe_is_neither_changed_nor_followed():
    frame = pd.DataFrame({"id": ["a", "b"], "age": [65, 70], "sex": "M", "amount": [1.0, 2.0]}).set_index(
        "id"
    )
    before, portfolio = frame.copy(), reading(frame).portfolio
    pd.testing.assert_frame_equal(frame, before)
    frame.loc["a", "amount"] = 1e6
    assert portfolio.mean() == reading(before).portfolio.mean()
    assert portfolio._origin.labels.ids([1]) == ["b"]


def test_a_column_with_both_marks_before_three_digits_is_refused(census):
    assert "--decimal" in refusal(census("age,sex,amount", '65,M,"12,500"', "65,M,1.200"))


def test_thousands_that_another_cell_makes_thousandths_get_a_warning(census):
    file = census(*amounts("12.500", "950.50"))
    assert "'12.500', which is read as 12.5" in reading(file).warnings
    assert not reading(file, decimal=".").warnings
    assert not reading(census(*amounts("12.500", "1950.125"))).warnings


def test_a_spouse_aged_zero_gets_a_warning(census):
    file = census("age,sex,amount,spouse_age,spouse_sex,spouse_fraction", "65,M,1,0,F,0.5")
    assert "spouse_age of 0" in reading(file, table="a-1949").warnings
