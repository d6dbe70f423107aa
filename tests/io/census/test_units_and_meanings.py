"""A heading's unit and meaning survive a mapping, and each hint gives the right value when it is followed."""

import re
import shlex

import pytest

from support.censuses import reading, refusal

POLICY, ROW = "age,sex,benefit,amount,term", "45,M,insurance,100000,10"


def mean(file, **options):
    return reading(file, **options).portfolio.mean()


def offered_scales(said):
    """The first factor that is offered for each column."""
    return dict(reversed(re.findall(r"--scale (\w+)=([\d./]*\d)", said)))


@pytest.mark.parametrize(
    ("heading", "column", "cell", "said"),
    [
        ("Single Premium", "premium", "5000", "due every year"),
        ("Einmalbeitrag", "premium", "5000", "due every year"),
        ("Modal Premium", "premium", "50", "not as one instalment"),
        ("Premiums paid to date", "premium", "5000", "due each year"),
        ("Premium rate", "premium", "2.5", "due each year"),
        ("Persistency", "lapse", "95%", "share that leaves"),
        ("Extra mortality", "mortality_multiplier", "50%", "whole multiplier"),
        ("Policy Year", "duration", "3", "start of policy year 1"),
    ],
)
def test_the_other_words_of_a_mapped_heading_are_named_until_a_scale_is_given(
    census, heading, column, cell, said
):
    file = census(f"{POLICY},{heading}", f"{ROW},{cell}")
    assert said in reading(file, columns={column: heading}).warnings
    assert not reading(file, columns={column: heading}, scale={column: 1}).warnings


@pytest.mark.parametrize(
    ("column", "heading", "said"),
    [
        ("amount", "Pension at date of leaving", "leaving_date"),
        ("amount", "Pension (at exit)", "leaving_date"),
        ("amount", "Projected pension", "already projected"),
        ("amount", "Deferred pension", "starts now"),
        ("amount", "RPI pension", "is level"),
        ("age", "Age at entry", "--column 'issue_age=Age at entry'"),
        ("age", "Age next birthday", "exact age"),
        ("term", "Original term", "--column 'original_term=Original term'"),
        ("term", "Expiry age", "not as an age"),
    ],
)
def test_a_figure_of_another_date_is_named(census, column, heading, said):
    headings = "age,sex,amount,term".replace(column, heading)
    assert said in reading(census(headings, "55,M,1,20"), columns={column: heading}).warnings


def test_a_title_about_leaving_is_not_settled_by_a_revaluation(census):
    file = census("Pensions at date of leaving", "age,sex,amount,deferral,revaluation", "55,M,1,10,2%")
    assert "leaving_date" in reading(file).warnings


@pytest.mark.parametrize(
    ("heading", "cell", "yearly"),
    [
        ("Monthly Lapse Rate", "1%", 1 - 0.99**12),
        ("Lapse rate per month (%)", "2", 1 - 0.98**12),
        ("Quarterly lapse", "0.02", 1 - 0.98**4),
        ("Lapse (‰)", "50", 0.05),
    ],
)
def test_a_rate_of_lapse_is_brought_to_a_year(census, heading, cell, yearly):
    plain = mean(census(f"{POLICY},lapse", f"{ROW},{yearly!r}"))
    assert mean(census(f"{POLICY},{heading}", f"{ROW},{cell}"), columns={"lapse": heading}) == pytest.approx(
        plain
    )


@pytest.mark.parametrize(("heading", "cell"), [("qx (‰)", "2.5"), ("1000 qx", "2.5"), ("q in bps", "25")])
def test_a_death_rate_per_thousand_is_converted(census, heading, cell):
    assert mean(
        census(f"{heading},death_benefit", f"{cell},1000"), columns={"q_death": heading}
    ) == pytest.approx(2.5)


def test_a_small_death_rate_per_thousand_is_asked_about_with_the_right_factor(census):
    file = census("qx (‰),death_benefit", "0.5,1000")
    assert mean(file, scale=offered_scales(refusal(file))) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("above", "heading", "yearly"),
    [
        ("", "Pension (£000)", 2000),
        ("", "Pension (£m)", 2_000_000),
        ("", "Weekly Pension", 104),
        ("", "Quarterly Pension", 8),
        ("", "Monthly Pension (£000)", 24_000),
        ("Amounts in £000", "Pension", 2000),
        ("Amounts in £000", "Monthly Pension", 24_000),
        ("Amounts in pence", "Pension", 0.02),
        ("Beträge in TEUR", "Pension", 2000),
        ("Four-weekly pensions", "Pension", 26),
        ("Monthly pensions in thousands", "Pension", 24_000),
        ("In euros", "Monthly Pension", 24),
        (",,Weekly", "Pension", 104),
    ],
)
def test_the_scale_that_is_offered_gives_the_yearly_amount(census, above, heading, yearly):
    file = census(above, f"age,sex,{heading}", "70,M,2")
    found = reading(file, scale=offered_scales(refusal(file, strict=True)))
    assert (found.column("amount"), found.warnings) == ([pytest.approx(yearly)], "")


@pytest.mark.parametrize(
    ("title", "amount", "premium"), [("Monthly premiums", 100, 24), ("All figures in £000", 100_000, 2000)]
)
def test_a_titles_unit_is_offered_for_just_the_columns_that_it_is_about(census, title, amount, premium):
    file = census(title, "age,sex,benefit,Sum Assured,Premium", "45,M,insurance,100,2")
    found = reading(file, scale=offered_scales(reading(file).warnings))
    assert (found.column("amount"), found.column("premium"), found.warnings) == ([amount], [premium], "")


@pytest.mark.parametrize(
    ("heading", "column"),
    [("Premium per 1000", "premium"), ("Bi-weekly premium", "premium"), ("Monthly escalation", "escalation")],
)
def test_no_factor_is_offered_where_none_is_known_to_fit(census, heading, column):
    said = refusal(census(f"{POLICY},{heading}", f"{ROW},0.01"), columns={column: heading})
    assert offered_scales(said) == {column: "1"}


@pytest.mark.parametrize(
    ("heading", "cell", "column", "value"),
    [
        ("Rate of increase", "3%", "escalation", "0.03"),
        ("certain_months", "60", "guarantee", "5"),
        ("Gross expense", "20", "expense", "20"),
        ("NRA", "65", "deferred_to_age", "65"),
        ("Paid", "quarterly", "frequency", "4"),
    ],
)
def test_a_hint_to_map_a_column_gives_the_value_of_that_column(census, heading, cell, column, value):
    plain = mean(census(f"age,sex,amount,{column}", f"55,M,100,{value}"))
    file = census(f"age,sex,amount,{heading}", f"55,M,100,{cell}")
    [mapping] = shlex.split(re.search(r"give --column ('.*?'|\S+)\.( |$)", reading(file).warnings)[1])
    found = reading(file, columns=dict([mapping.split("=")]))
    assert (found.portfolio.mean(), found.warnings) == (pytest.approx(plain), "")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Single Premium", "5000"),
        ("Modal Premium", "50"),
        ("Premium Mode", "12"),
        ("Premiums paid to date", "5000"),
        ("Increase cap", "5%"),
        ("Increase", "3"),
        ("Deferred", "1"),
        ("Guarantee applies", "5"),
        ("Certain", "Y"),
        ("Rating", "3"),
        ("Mortality loading", "50%"),
        ("Expense ratio", "2"),
        ("Product", "T10"),
        ("Salary", "30000"),
        ("Lapse (reason)", "moved"),
    ],
)
def test_no_mapping_is_offered_that_would_misread_the_column(census, heading, cell):
    said = reading(census(f"age,sex,amount,{heading}", f"55,M,100,{cell}")).warnings
    assert (f"Nothing is read from '{heading}'" in said, "give --column" in said) == (True, False)


@pytest.mark.parametrize(
    ("lines", "offered"),
    [
        (("Terms are in months", POLICY, ROW), {"term": "1/12"}),
        (("Monthly lapse rates", f"{POLICY},lapse", f"{ROW},1%"), {"lapse": "1"}),
        (("Monthly extract", "age,sex,benefit,Sum Assured", "45,M,insurance,1"), {"amount": "1"}),
        (("Rates per mille", "q_death,death_benefit", "0.8,1000"), {"q_death": "0.001"}),
        (("age,sex,amount,Guarantee (days)", "70,M,1,365"), {"guarantee": "1/365"}),
    ],
)
def test_a_unit_is_offered_for_the_column_that_it_belongs_to(census, lines, offered):
    assert offered_scales(refusal(census(*lines), strict=True)) == offered


def test_a_policyholder_is_a_label(census):
    assert not reading(census(f"Policyholder,{POLICY}", f"Ann Lee,{ROW}")).warnings
