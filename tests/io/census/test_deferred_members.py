"""The columns of deferred pensions and of unlisted spouses, each against a census that spells the same out."""

import pytest

import curtate
from support.censuses import basis, reading, refusal

TWO_TABLES = {"table": "pri-2012-retiree", "deferred_table": "pri-2012-employee"}


@pytest.mark.parametrize(
    ("start", "deferral", "guarantee"),
    [
        ("2032-07-01", 5.5, 10),
        ("2027-01-15", 0, 10),
        ("2027-01-17", 1 / 12, 10),
        ("2027-01-01", 0, 10),
        ("2023-10-01", 0, 6.75),
        ("2001-03-31", 0, 0),
    ],
)
def test_a_start_date_sets_the_deferral_and_what_is_left_of_a_guarantee(census, start, deferral, guarantee):
    found = reading(census("age,sex,amount,start_date,original_guarantee", f"62,F,100,{start},10"))
    assert (*found.column("deferral"), *found.column("guarantee")) == pytest.approx((deferral, guarantee))


def test_an_original_guarantee_also_runs_from_the_age_deferred_to(census):
    file = census("age,sex,amount,guarantee", "60,M,1,", "67.5,M,1,", "80,M,1,", "66,M,1,2")
    found = reading(file, defaults={"deferred_to_age": 65, "original_guarantee": 5})
    assert found.column("guarantee") == [5, 2.5, 0, 2]


def test_a_rows_own_start_date_outranks_a_default_age(census):
    file = census("age,sex,amount,start_date", "58,M,1,2025-01-01", "58,M,1,")
    assert reading(file, defaults={"deferred_to_age": 65}).column("deferral") == [0, 7]


def test_a_revalued_pension_is_one_of_the_grown_amount_and_a_result_says_when_there_is_none(census):
    revalued = reading(census("age,sex,amount,deferral,revaluation", "50,M,1000,15,2.5%", "70,M,9,0,2.5%"))
    grown = reading(census("age,sex,amount,deferral", f"50,M,{1000 * 1.025**15},15", "70,M,9,0"))
    assert revalued.portfolio.cumulants(3) == pytest.approx(grown.portfolio.cumulants(3))
    assert "1 deferred pension is not revalued" in grown.notes
    assert "not revalued" not in revalued.notes


def test_an_unlisted_spouse_is_of_the_opposite_sex_and_the_man_is_the_older(census):
    file = census(
        "age,sex,amount,spouse_age,spouse_sex,spouse_fraction,benefit",
        "70,M,1,,,,",
        "70,F,1,,,,",
        "70,M,1,50,F,,",
        "70,M,1,,M,,",
        "70,M,1,,,0,",
        "70,M,1,,,,insurance",
    )
    found = reading(file, defaults={"spouse_age_difference": 3, "spouse_fraction": 0.5})
    women, men = "gam-1971-female", "gam-1971-male"
    assert found.column("spouse") == [(67, women, 1), (73, men, 1), (50, women, 1), (67, men, 1), None, None]
    assert not found.warnings


def test_whether_a_spouse_exists_is_drawn_and_is_no_scaled_fraction(census):
    def moments(fraction, proportion):
        file = census("age,sex,amount,spouse_fraction,proportion_married", f"70,M,1,{fraction},{proportion}")
        mean, variance = reading(file, defaults={"spouse_age_difference": 3}).portfolio.cumulants(2)
        return mean, variance + mean**2

    single, married, drawn, scaled = moments(0.5, 0), moments(0.5, 1), moments(0.5, "80%"), moments(0.4, 1)
    assert drawn == pytest.approx(
        [0.2 * alone + 0.8 * both for alone, both in zip(single, married, strict=True)]
    )
    assert drawn[0] == pytest.approx(scaled[0])
    assert drawn[1] > 1.003 * scaled[1]


def test_a_proportion_married_that_pays_no_spouse_gets_a_warning(census):
    found = reading(census("age,sex,amount", "70,M,1"), defaults={"proportion_married": 0.8})
    assert "proportion_married, but no row pays a spouse" in found.warnings


@pytest.mark.parametrize(
    "table", ["pri-2012-retiree", "rp-2014-annuitant", "pub-2010-teacher-retiree:shift=0"]
)
def test_the_remedy_for_a_spouse_who_is_younger_than_the_table_works(census, table):
    file = census("age,sex,amount,spouse_fraction,spouse_age_difference", "60,M,1,0.5,20")
    said = refusal(file, table=table)
    assert "row 2, column spouse_age_difference: For the spouse: Age 40 is outside" in said
    remedy = said.partition("Give --table ")[2].partition(", which")[0]
    assert reading(file, table=remedy).column("spouse")[0][0] == 40


def test_each_table_needs_only_the_ages_at_which_a_person_uses_it(census):
    heading, deferred = "life_id,age,sex,amount,benefit,deferral", "A,40,M,1,annuity,25"
    both = census(heading, deferred, "A,40,M,1,insurance,0", "B,95,M,1,,0")
    assert curtate.read_census(both, basis(**TWO_TABLES)).lives == 2
    assert "row 3, column age: Age 40 is outside" in refusal(
        census(heading, deferred, "B,40,M,1,,0"), **TWO_TABLES
    )
    assert "Age 45, when the pension starts, is outside" in refusal(
        census(heading, "A,40,M,1,,5"), **TWO_TABLES
    )
    assert "from age 70 to 85, which is outside the deferred" in refusal(
        census(heading, "A,70,M,1,,15"), **TWO_TABLES
    )


def test_no_result_says_that_lives_die_at_the_end_of_the_deferred_table(census):
    found = reading(census("age,sex,amount,deferral", "44,M,1,20"), **TWO_TABLES)
    policy = curtate.Policy(found.rows[0]["benefit"], found.portfolio._model.book.policies.life(0))
    assert "ends at age 80" not in found.notes + "".join(curtate.Portfolio([policy], 0.04)._origin.notes)


def test_a_deferred_annuity_is_survival_on_one_table_times_an_annuity_on_the_other(census):
    found = reading(census("age,sex,amount,deferral", "44.25,F,1,20.5"), **TWO_TABLES).portfolio
    in_service, retired = (
        curtate.load_table(TWO_TABLES[key], sex="F") for key in ("deferred_table", "table")
    )
    later = curtate.Portfolio([curtate.Policy(curtate.Annuity(), curtate.Life(64.75, retired))], 0.04)
    assert found.mean() == pytest.approx(
        curtate.Life(44.25, in_service).survival(20.5) * 1.04**-20.5 * later.mean()
    )


@pytest.mark.parametrize(
    ("headings", "cells", "said"),
    [
        (
            "spouse_age,spouse_fraction,proportion_married",
            "60,0.5,1.2",
            "proportion_married: '1.2' is out of range",
        ),
        ("deferral,start_date", "5,2032-01-01", "start_date: There is both a deferral and a start_date"),
        ("deferred_to_age,start_date", "70,2025-01-01", "start_date: There is both a deferred_to_age"),
        ("start_date", "1950-01-01", "start_date: The start date is 77 years ago"),
        ("deferral,revaluation", "5,3", "revaluation: The revaluation 3 could mean 3% or 300%"),
        ("start_date,guarantee,original_guarantee", "2025-01-01,3,5", "original_guarantee: There is both"),
        ("original_guarantee", "5", "original_guarantee: Nothing says when this guarantee began"),
    ],
)
def test_bad_input_is_an_error_that_names_the_row(census, headings, cells, said):
    file = census(f"age,sex,amount,{headings}", "65,M,100" + "," * len(cells.split(",")), f"65,M,100,{cells}")
    assert f"row 3, column {said}" in refusal(file, columns={name: name for name in headings.split(",")})
