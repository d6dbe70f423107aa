import pytest

from curtate import Insurance
from support.censuses import reading, refusal


@pytest.mark.parametrize(
    "headings",
    [
        " AGE , Sex ,Amount",
        "Current Age,Gender,Annual Pension",
        "memberAge,member_sex,annual-pension",
        "Age (years),Sex (M/F),Pension (£ p.a.)",
        "Age last birthday,GENDER,Annual pension (GBP)",
    ],
)
def test_headings_are_known_in_any_case_and_by_their_synonyms(census, headings):
    found = reading(census(headings, "65,F,1200"))
    assert found.rows == reading(census("age,sex,amount", "65,F,1200")).rows
    assert not found.warnings


def test_any_other_heading_can_be_mapped_and_a_missing_column_given_a_value(census):
    file = census("Alter,Rente,amount", "65,1200,7")
    found = reading(
        file, columns={"age": "alter", "amount": "Rente"}, defaults={"sex": "f", "frequency": "monthly"}
    )
    assert found.rows == reading(census("age,sex,amount,frequency", "65,F,1200,12")).rows


def test_a_default_fills_only_the_empty_cells_of_rows_that_have_the_column(census):
    file = census("age,sex,amount,benefit,guarantee", "65,M,1,,", "65,M,1,,0", "65,M,1,insurance,")
    benefits = reading(file, defaults={"guarantee": 5}).column("benefit")
    assert [benefits[0].guarantee, benefits[1].guarantee, benefits[2]] == [5, 0, Insurance()]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"columns": {"amount": "Rente"}}, "no column 'Rente' to read as amount"),
        ({"columns": {"amuont": "amount"}}, "Did you mean 'amount'?"),
        ({"defaults": {"sex": "yes"}}, "The default for sex cannot be used: 'yes' is not a sex"),
        ({"defaults": {"count": -1}}, "The default for count cannot be used"),
        ({"defaults": {"id": "x"}}, "id takes no default"),
    ],
)
def test_an_option_that_fits_nothing_is_refused(census, options, said):
    assert said in refusal(census("age,sex,amount", "65,M,1"), **options)


def test_unused_columns_are_listed_once_for_all_files(census):
    files = [census("Name,Address,age,sex,amount", f"A,B,{age},M,1", name=f"{age}.csv") for age in (65, 66)]
    found = reading(files)
    assert found.notes.count("'Name', 'Address'") == 1
    assert not found.warnings


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        ("frequncy", "frequency"),
        ("Guarentee", "guarantee"),
        ("Guaranteed", "guarantee"),
        ("deferal", "deferral"),
        ("escalaton %", "escalation"),
        ("trem", "term"),
        ("cout", "count"),
        ("spouse_fracton", "spouse_fraction"),
        ("premuim", "premium"),
    ],
)
def test_a_misspelt_column_is_refused_until_it_is_mapped_or_ignored(census, heading, meant):
    file = census(f"age,sex,amount,{heading}", "65,M,1,")
    assert f"'{heading}' looks like a misspelling of '{meant}'" in refusal(file)
    assert reading(file, ignore=[heading]).rows == reading(file, columns={meant: heading}).rows


def test_ordinary_headings_are_not_taken_for_misspellings(census):
    others = (
        "Name,Surname,Wage,County,Country,Account,Team,Title,Status,Section,Postcode,Date,Spouse Name,Deaths"
    )
    found = reading(census(f"age,sex,amount,{others}", "65,M,1" + ",x" * 14))
    assert found.column("amount") == [1]
    assert "Nothing is read from 'Wage', 'Status', 'Date', 'Deaths' in" in found.warnings


@pytest.mark.parametrize(
    ("heading", "column", "cell"),
    [
        ("Widow's pension", "spouse_fraction", "50%"),
        ("Rate of increase", "escalation", "3%"),
        ("Deferred", "deferral", "5"),
        ("Mortality", "mortality_multiplier", "110%"),
        ("Dependant mortality", "spouse_mortality_multiplier", "110%"),
    ],
)
def test_an_unused_column_that_seems_to_matter_gets_a_warning(census, heading, column, cell):
    file = census(f"age,sex,amount,{heading}", f"65,M,1,{cell}")
    assert f"{column}={heading}" in reading(file).warnings
    assert not reading(file, ignore=[heading]).warnings


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ([], "members.csv is empty"),
        ([" ", ",,"], "members.csv is empty"),
        (["age,sex,amount"], "no members"),
        (["age,sex,salary", "65,M,1"], "--column amount=HEADING"),
        (['"age,sex,amount"', '"65,M,1"'], "all its headings in one cell"),
        (["sex,amount", "M,1"], "--column age=HEADING"),
        (["65,M,1200", "66,F,900"], "no amount column"),
        (["age,sex,amount,Pension", "65,M,1,2"], "both 'amount' and 'Pension'"),
        (["age,sex,amount,amount", "65,M,1,2"], "both 'amount' and 'amount'"),
        (["age,sex,Benefit", "65,M,1200"], "--column amount=HEADING"),
    ],
)
def test_a_file_without_one_clear_column_of_ages_and_amounts_is_refused(census, lines, said):
    assert said in refusal(census(*lines))


def test_a_sum_assured_is_never_valued_as_an_annuity_unasked(census):
    file = census("age,sex,Sum Assured", "45,M,100000")
    assert "--default benefit=insurance" in refusal(file)
    assert reading(file, defaults={"benefit": "insurance"}).column("benefit") == [Insurance()]
    assert reading(census("qx,Sum Assured", "0.01,5000")).column("death_benefit") == [5000]


@pytest.mark.parametrize(
    ("headings", "column"),
    [
        ("Age (at retirement),amount", "age"),
        ("age,Pension (pence)", "amount"),
        ("age,Pension (paid monthly)", "amount"),
    ],
)
def test_words_in_brackets_that_may_change_the_meaning_need_the_users_word(census, headings, column):
    file = census(f"sex,{headings}", "M,65,1200")
    heading = next(heading for heading in headings.split(",") if "(" in heading)
    assert f"--column '{column}={heading}'" in refusal(file)
    found = reading(file, columns={column: heading})
    assert (found.column("age"), found.column("amount")) == ([65], [1200])


def test_months_in_a_heading_are_converted_and_that_is_said(census):
    found = reading(
        census("age,sex,Monthly Pension,guarantee_months", "65,M,100,60", "66,F,50,0", "Total,,150,")
    )
    assert (found.column("amount"), found.column("guarantee")) == ([1200, 600], [5, 0])
    assert "multiplied by 12" in found.warnings
    assert "divided by 12" in found.notes


@pytest.mark.parametrize(
    "heading",
    ["Pension (£000)", "Pension £m", "Weekly Pension", "Amount (thousands)", "Annual Pension Monthly"],
)
def test_a_unit_that_is_not_converted_is_refused(census, heading):
    assert "names a unit that is not converted" in refusal(census(f"age,sex,{heading}", "65,M,12"))


@pytest.mark.parametrize("cells", [("3", "2.5"), ("3%", "2.5%"), ("0.03", "0.025"), ("3", "2.5%")])
def test_a_heading_in_per_cent_takes_percentages_or_fractions(census, cells):
    file = census("age,sex,amount,Escalation %", *(f"65,M,1,{cell}" for cell in cells))
    assert reading(file).column("escalation") == [0.03, 0.025]


@pytest.mark.parametrize("cells", [("0.5",), ("3", "0.03")])
def test_a_heading_in_per_cent_over_figures_that_read_both_ways_is_refused(census, cells):
    file = census("age,sex,amount,Escalation %", *(f"65,M,1,{cell}" for cell in cells))
    assert "could mean" in refusal(file)


@pytest.mark.parametrize("above", [",,Monthly", ",,£000", "Spouse,Member,"])
def test_half_a_heading_in_the_row_above_is_refused(census, above):
    assert "Write the whole heading in one cell" in refusal(census(above, "age,sex,Pension", "65,M,100"))


@pytest.mark.parametrize("title", ["All figures in £000", "Pensions are per month"])
def test_a_title_that_names_another_unit_gets_a_warning(census, title):
    assert title in reading(census(title, "age,sex,amount", "65,M,100")).warnings


def test_cells_without_a_heading_go_by_their_letter(census):
    file = census("age,sex,,amount", "65,M,0.03,1")
    assert "Nothing is read from 'column C'" in reading(file).warnings
    assert not reading(file, ignore=["column C"]).warnings
    assert reading(file, columns={"escalation": "column C"}).column("escalation") == [0.03]


@pytest.mark.parametrize(
    ("heading", "cells", "said"),
    [
        ("Policy Type", ("Annuity", "Term Assurance"), "seem to decide the benefit"),
        ("Payable", ("Yearly", "Monthly"), "--column frequency=Payable"),
        ("Status", ("Retired", "Deferred"), "seem to decide the deferred_to_age"),
        ("Retirement Age", ("60", "65"), "--column 'deferred_to_age=Retirement Age'"),
        ("Currency", ("USD", "JPY"), "several currencies"),
        ("Date of Death", ("", "2025-01-01"), "valued as alive"),
    ],
)
def test_an_unused_column_whose_cells_seem_to_matter_gets_a_warning(census, heading, cells, said):
    file = census(f"age,sex,amount,{heading}", *(f"65,M,1,{cell}" for cell in cells))
    assert said in reading(file).warnings
    assert not reading(file, ignore=[heading]).warnings


def test_a_sum_assured_beside_an_empty_benefit_is_refused(census):
    file = census("age,sex,Sum Assured,benefit", "45,M,100000,insurance", "45,M,100000,")
    assert "1 faulty row:\n  row 3, column benefit" in refusal(file)
