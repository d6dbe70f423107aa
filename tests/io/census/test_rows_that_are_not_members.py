"""Titles, totals and footers are left out and said to be. No member ever is."""

import pandas as pd
import pytest

from support.censuses import reading, refusal

MEMBERS = ("id,age,sex,amount", "a,65,M,1200.50", "b,70,F,800")
UNISEX = {"table": "ilt"}


@pytest.mark.parametrize(
    "total",
    [
        "Total,,,2000.50",
        'TOTAL:,,,"£2,000.50"',
        ",Grand total,,2000.5",
        "Total,67.5,,2000.50",
        "Total of 2 members,,,2001",
        ",,,2000.50",
    ],
)
def test_a_total_row_is_checked_and_not_counted(census, total):
    found = reading(census(*MEMBERS, total), **UNISEX)
    assert found.column("amount") == [1200.5, 800]
    assert "row 4, a total, which agrees" in found.notes


@pytest.mark.parametrize("total", ["Total,,,2900.50", ",,,2900.50", "Total,67.5,,2000.60"])
def test_a_total_that_is_not_the_sum_is_refused(census, total):
    said = refusal(census(*MEMBERS, total))
    assert "row 4, column amount" in said
    assert "add up to 2,000.50" in said


def test_subtotals_and_repeated_headings_are_left_out(census):
    second = ("", MEMBERS[0], "c,80,M,500", "Subtotal,,,500", "Grand Total,,,2500.50")
    found = reading(census(*MEMBERS, "Subtotal,,,2000.50", *second))
    assert found.column("amount") == [1200.5, 800, 500]
    assert "rows 4, 8, 9, a total" in found.notes
    assert "row 6, the headings again" in found.notes


def test_a_subtotal_deep_in_a_large_file_is_found(census):
    half = [f"{number},65,M,10" for number in range(500)]
    found = reading(census("id,age,sex,amount", *half, "Subtotal,65,,5000", *half), ignore=["id"], **UNISEX)
    assert len(found.rows) == 1000


def test_a_total_may_count_each_row_as_often_as_its_count(census):
    assert len(reading(census("age,sex,count,amount", "65,M,3,100", "66,M,1,50", "Total,,4,350")).rows) == 2


def test_a_total_row_of_a_dataframe_is_not_counted():
    frame = pd.DataFrame({"id": ["a", "b", "Total"], "age": [65, 70, 67.5], "amount": [1.0, 2.0, 3.0]})
    assert reading(frame, **UNISEX).column("amount") == [1, 2]


def test_a_last_row_that_is_the_sum_of_the_rest_gets_a_warning(census):
    file = census("id,age,amount", *(f"{number},65,100" for number in range(5)), "All,65,500")
    assert "row 7 is the sum of all above it" in reading(file, **UNISEX).warnings


@pytest.mark.parametrize(
    "footer",
    [
        ["", "Prepared by the scheme office"],
        ["Source: payroll, unaudited"],
        ["(2 rows affected)"],
        ["Average,67.5,,1000.25"],
        ["", "Min,65,,800", "Max,70,,1200.50"],
    ],
)
def test_footers_are_left_out_and_named(census, footer):
    found = reading(census("Pension plan", "Valued at,1 January 2027", "", *MEMBERS, *footer), **UNISEX)
    assert found.column("amount") == [1200.5, 800]
    assert "a footer" in found.notes
    assert not found.warnings


def test_an_average_labelled_in_an_unused_column_is_no_member(census):
    file = census("name,age,amount", "A,60,100", "B,70,300", "Average,65,200")
    assert reading(file, **UNISEX).column("amount") == [100, 300]


def test_a_last_member_called_max_is_not_dropped(census):
    file = census("id,age,amount", "Ann,60,100", "Max,70,300")
    assert "row 3: This row could be a member or a summary" in refusal(file, **UNISEX)
    assert len(reading(census("id,age,sex,amount", "Ann,60,F,100", "Max,70,M,300")).rows) == 2


def test_members_whose_text_holds_the_word_total_are_members(census):
    file = census("age,sex,amount,employer", "65,M,1,Total Logistics", "66,F,2,Total", "67,F,9,Sum Ltd")
    assert reading(file).column("amount") == [1, 2, 9]


@pytest.mark.parametrize("last", [["c,,,"], ["c,75,,"], ["c,,F,500"], ["", "c,,F,"]])
def test_an_unfinished_last_member_is_refused(census, last):
    assert f"row {3 + len(last)}" in refusal(census(*MEMBERS, *last))


@pytest.mark.parametrize("last", [["Ann Lee,,,"], ["", "c,?,?,tbc"]])
def test_a_footer_that_may_be_a_member_gets_a_warning(census, last):
    assert "If it is a member, fill it in" in reading(census(*MEMBERS, *last)).warnings


@pytest.mark.parametrize(
    "lines",
    [
        ["65,M,100", "age,sex,amount", "70,F,200"],
        ["age,sex,amount", "65,M,100", "", "age,sex,amount,frequency", "70,F,200,12"],
        ["q_death,death_benefit", "0.01,100", "", "age,sex,amount", "70,F,200"],
    ],
)
def test_members_above_the_headings_are_not_taken_for_titles(census, lines):
    assert "looks like a member, but stands above the headings" in refusal(census(*lines))


def test_a_second_table_with_other_headings_is_refused(census):
    assert "row 4" in refusal(census("age,sex,amount", "65,M,100", "", "amount,sex,age", "90,F,70"))


@pytest.mark.parametrize(
    "lines",
    [
        ["age,sex,amount", "70,F,900", "65,M,12,500"],
        ["age,sex,amount,", "70,F,900,", "65,M,12,500"],
        ["age,sex,amount,", "70,F,900,", "65,M,12500,50"],
        ["age,sex,amount,notes", "70,F,900", "65,M,12,500"],
        ["age,sex,amount,notes", "70,F,900,", "65,M,12,500,", "66,M,13,500,"],
        ["age,sex,amount,count", "70,F,1,900,", "65,M,12,500,"],
    ],
)
def test_an_amount_cut_in_two_by_its_own_comma_is_refused(census, lines):
    said = refusal(census(*lines))
    assert "row 3" in said
    assert '"12,500"' in said


def test_a_spare_comma_at_the_end_of_every_row_is_harmless(census):
    assert reading(census("age,sex,amount,count", "70,F,900,100,", "65,M,12000,1,")).column("count") == [
        100,
        1,
    ]


def test_a_short_row_gets_a_warning(census):
    assert (
        "fewer cells than headings in row 3"
        in reading(census("age,sex,amount,term", "65,M,1,5", "65,M,1")).warnings
    )


@pytest.mark.parametrize("closing", ["", '"'])
def test_a_stray_quotation_mark_does_not_swallow_members(census, closing):
    file = census("age,sex,amount,name", '65,M,1,"Ann', "66,F,2,Bo", f"67,F,3,Cy{closing}")
    said = refusal(file)
    assert "row 2" in said
    assert "quotation mark" in said


def test_a_total_of_lives_is_checked_exactly(census):
    assert "row 4, column count" in refusal(
        census("age,sex,amount,count", "65,M,1,2", "66,M,1,", "Total,,,4")
    )


def test_a_member_pasted_in_another_dialect_is_no_footer(census):
    assert "row 5" in refusal(census(*MEMBERS, "", "Ann Lee;66;F;500"))


def test_a_member_whose_employer_is_called_total_is_valued(census):
    file = census("Employer,Age,Sex,Pension", "Shell,70,F,12000", "Total,75,M,12000", "BP,66,M,9000")
    found = reading(file)
    assert found.portfolio.mean() == pytest.approx(326519.78757865)
    assert "labels row 3" in found.warnings
    assert not reading(file, ignore=["Employer"]).warnings


@pytest.mark.parametrize("first", ["", "name,"])
def test_subheadings_are_no_members_and_get_a_warning(census, first):
    name = first and "A,"
    rows = ("Pensioners", f"{name}70,M,12000", f"{name}75,F,8000", "", "Dependants", f"{name}66,M,6000")
    file = census(f"{first}Age,Sex,Pension", *rows)
    found = reading(file)
    assert found.portfolio.mean() == pytest.approx(252441.81331357)
    assert "rows 2, 6: a row with only 'Pensioners', 'Dependants'" in found.warnings
    assert not reading(file, ignore=["Pensioners", "Dependants"]).warnings


def test_a_lone_name_among_the_members_is_an_unfinished_one(census):
    assert "row 3, column age" in refusal(census("name,age,sex,amount", "Ann,70,F,1", "Bob,,,", "Cyd,60,M,1"))


def test_a_row_with_a_count_of_zero_is_nobody(census):
    found = reading(census("age,sex,amount,count", "75,F,8000,0", "70,M,12000,1", "3,,,0"))
    assert found.portfolio.mean() == pytest.approx(112720.17212407)
    assert "for a count of 0: rows 2, 4" in found.notes
    assert found.portfolio._origin.labels.ids([0]) == ["row 3"]


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (
            ["NI Number,age,sex,amount", "Q1,70,M,5", "Q2,70,M,5", "Q1,70,M,6"],
            "rows 2, 4 repeat another's 'NI Number'",
        ),
        (["Surname,age,sex,amount", "Lee,70,M,5", "Lee,71,F,5", "Lee,70,M,5"], "rows 2, 4 are the same"),
        (
            ["DOB,sex,amount", "1957-01-20,M,5.55", "1950-01-01,M,7", "1957-01-20,M,5.55"],
            "rows 2, 4 are the same",
        ),
        (["DOB,sex,amount", "1957-01-20,M,5", "1950-01-01,M,5", "1957-01-20,M,5"], ""),
        (["age,sex,amount", "70,M,5", "70,M,5"], ""),
        (["SSN,age,sex,amount", ",70,M,5", ",70,M,5"], ""),
        (["id,Surname,age,sex,amount", "1,Lee,70,M,5", "2,Lee,70,M,5"], ""),
    ],
)
def test_a_member_who_seems_to_stand_twice_gets_a_warning(census, lines, said):
    found = reading(census(*lines)).warnings
    assert said in found
    assert bool(found) == bool(said)
