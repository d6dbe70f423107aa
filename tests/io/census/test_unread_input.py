"""Whatever is not read, and is not plainly a label, gets a warning."""

import io

import pytest
from openpyxl import Workbook

from curtate import InputError
from curtate._inputs import check_census
from support.censuses import basis, reading, refusal

MEMBERS = ("70,M,12000", "75,F,8000")


@pytest.mark.parametrize(
    "heading",
    [
        *(
            "cola_rate",
            "certain_months",
            "income_start_mth",
            "escalation_type",
            "joint_age",
            "Form of Payment",
        ),
        *(
            "Status",
            "Amount basis",
            "Währung",
            "Notes",
            "Smoker",
            "Plan",
            "Product name",
            "Number of children",
        ),
        *(
            "Benefit code",
            "Unit",
            "State",
            "Employer contribution",
            "Section 9(2B) pension",
            "GMP",
            "Country factor",
        ),
    ],
)
def test_an_unread_column_is_named_until_it_is_ignored(census, heading):
    file = census(f"age,sex,amount,{heading}", "65,M,1,x")
    assert f"Nothing is read from '{heading}'" in reading(file).warnings
    assert f"Nothing is read from '{heading}'" in refusal(file, strict=True)
    assert not reading(file, ignore=[heading], strict=True).warnings


def test_labels_and_a_plain_title_are_quiet(census):
    labels = (
        "Member No,Surname,First name,Initials,NI Number,Address line 1,Post code,E-mail,Employer name,Section,"
        "Site code,Policy ref,Spouse's name,Unnamed: 0,Vorname,PLZ,Woonplaats,Apellidos"
    )
    rows = (",".join([str(number)] * 18 + [member]) for number, member in enumerate(MEMBERS))
    file = census(
        "Works plan: annual pensions at 1 January 2027, month end", "", f"{labels},Age,Sex,Pension", *rows
    )
    assert not reading(file, strict=True).warnings


def test_row_numbers_without_a_heading_are_quiet(census):
    assert not reading(census(",age,sex,amount", "0,70,M,1", "1,70,M,1")).warnings


def test_a_label_whose_cells_speak_of_the_benefit_is_not_quiet(census):
    assert "'Section'" in reading(census("age,sex,amount,Section", "50,M,1,Deferred")).warnings


@pytest.mark.parametrize(
    "title",
    [
        *(
            "Monthly pensions in payment",
            "Beträge in TEUR",
            "Montants en milliers",
            "Bedragen per maand",
            "in k€",
        ),
        *("Weekly rates", "Amounts in pence", "Bedragen x 1.000", "All amounts in USD", "Renten in Tsd."),
    ],
)
def test_a_title_that_speaks_of_a_period_unit_or_currency_is_named_until_a_scale_is_given(census, title):
    file = census(title, "Age,Sex,Pension", *MEMBERS)
    assert title in reading(file).warnings
    assert not reading(file, scale={"amount": 1}).warnings


@pytest.mark.parametrize("heading", ["Wochenrente", "Rente TEUR", "Paid (pence)", "Rente trimestrielle"])
def test_a_mapped_heading_that_speaks_of_a_unit_is_named(census, heading):
    found = reading(census(f"age,sex,{heading}", *MEMBERS), columns={"amount": heading})
    assert f"'{heading}' of members.csv speaks of a period or a unit" in found.warnings


def test_two_currencies_in_one_census_are_named(census):
    files = [
        census(f"age,sex,Pension ({sign})", *MEMBERS, name=f"{at}.csv")
        for at, sign in enumerate(("£", "EUR"))
    ]
    assert "amounts in EUR and GBP" in reading(files).warnings


def workbook(path, rows, merged=()):
    book, data = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(data)
    (path / "a.xlsx").write_bytes(data.getvalue())
    return path / "a.xlsx"


@pytest.mark.parametrize(
    ("upper", "lower", "merged"),
    [
        ("Member,,,Spouse,,", "Age,Sex,Pension,Age,Sex,Fraction", ("A1:C1", "D1:F1")),
        ("Personal details,,,Dependant,,", "Age,Sex,Pension,Age,Sex,%", ()),
        ("Age,Sex,Pension,Spouse,,", ",,,Age,Sex,Fraction", ("A1:A2", "B1:B2", "C1:C2", "D1:F1")),
    ],
)
def test_a_group_says_whose_column_it_is(tmp_path, upper, lower, merged):
    found = reading(
        workbook(tmp_path, [upper.split(","), lower.split(","), [70, "M", 12000, 67, "F", 0.5]], merged)
    )
    assert found.portfolio.mean() == pytest.approx(139251.04283657)
    assert not found.warnings


def test_a_group_reaches_as_far_as_it_is_merged(tmp_path):
    rows = [["Member", None, "Monthly", None], ["Age", "Sex", "Name", "Pension"], [70, "M", "A", 12]]
    assert (
        "'Monthly' stands above 'Pension'" in reading(workbook(tmp_path, rows, ["A1:B1", "C1:D1"])).warnings
    )
    assert not reading(workbook(tmp_path, rows, ["A1:B1"])).warnings


def test_a_unit_above_a_mapped_heading_is_named_until_a_scale_is_given(census):
    file = census("Member,,Monthly", "Age,Sex,Pension", *MEMBERS)
    assert "'Monthly' stands above" in reading(file, columns={"amount": "Pension"}).warnings
    found = reading(file, scale={"amount": 12})
    assert (found.column("amount"), found.warnings) == ([144000, 96000], "")


def test_any_other_word_above_a_heading_is_named_until_the_column_is(census):
    file = census("Member,Entry,Member,Annual", "No,Age,Sex,Pension", "1,70,M,1")
    assert "'Entry' stands above 'Age'" in reading(file).warnings
    assert not reading(file, columns={"age": "Age"}).warnings


def test_columns_of_one_heading_are_told_apart_by_their_groups(census):
    file = census(",,Pre-97,Post-97", "Age,Sex,Pension,Pension", "70,M,5,7")
    assert reading(file, columns={"amount": "Post-97 Pension"}).column("amount") == [7]


@pytest.mark.parametrize(
    ("cells", "warns"),
    [
        ("85,65,10", True),
        ("67,65,5", True),
        ("67,65,3", False),
        ("69,65,1", False),
        ("85,65,8", True),
        ("60,65,10", False),
        ("85,,10", False),
    ],
)
def test_a_guarantee_that_has_probably_run_out_is_named(census, cells, warns):
    found = reading(census("sex,amount,age,deferred_to_age,guarantee", f"M,1,{cells}"))
    assert ("the guarantee may have run out" in found.warnings) == warns


def test_a_whole_guarantee_beside_a_past_start_date_is_named(census):
    found = reading(
        census("age,sex,amount,start_date,guarantee", "85,M,1,2007-01-01,10", "65,M,1,2026-12-01,10")
    )
    assert "wholly or in part, in row 2. The first has been paid for 20 years" in found.warnings


@pytest.mark.parametrize("default", [{"deferred_to_age": 65}, {"deferral": 5}])
def test_a_default_that_defers_an_endowment_is_named(census, default):
    column = next(iter(default))
    rows = ("45,M,annuity,1,,", "45,M,endowment,1,20,0")
    headings = f"age,sex,benefit,amount,term,{column}"
    assert not reading(census(headings, *rows), defaults=default).warnings
    found = reading(census(headings, *rows, "45,M,endowment,1,20,"), defaults=default)
    assert f"The default {column} defers the endowment in row 4" in found.warnings


def test_a_one_year_risk_at_a_tables_last_age_takes_the_published_rate(census):
    file = census("age,sex,death_benefit,count", "45,M,100000,200", "70,M,500000,1")
    assert reading(file, table="rp-2000-employee").portfolio.mean() == pytest.approx(35121)
    q69, q70 = 0.00951, 0.009922
    found = reading(
        census("age,sex,death_benefit", "69.5,M,1", "70,M,1"), table="rp-2000-employee:multiplier=2"
    )
    halfway = 1 - (1 - 2 * q69) / (1 - q69) * (1 - q70)
    assert found.column("q_death") == pytest.approx([halfway, 2 * q70])


def test_negative_sums_at_risk_are_valued(census):
    file = census(
        "age,sex,amount,q_death,death_benefit", "60,M,0,0.01,-500", "60,M,,0.02,100", "Total,,0,,-400"
    )
    assert reading(file).portfolio.mean() == pytest.approx(-3)


def test_a_check_is_as_strict_as_a_valuation(census):
    with pytest.raises(InputError, match=r"(?s)--strict.*past age 100"):
        check_census(census("age,sex,amount,deferral", "60,M,1,65"), basis(strict=True))
    assert "past age 100" in refusal("members.csv", strict=True)


def test_a_row_of_units_completes_the_headings(census):
    found = reading(census("Plan", "Age,Sex,Pension,Escalation", "(years),(M/F),per month,%", "70,M,12,3"))
    assert (found.column("amount"), found.column("escalation")) == ([144], [0.03])
    assert "names a unit that is not converted" in refusal(census("Age,Sex,Pension", ",,£000", "70,M,12"))
    assert "row 2" in refusal(census("Age,Sex,Pension", ",,0", "70,M,12"))


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (["Age,Sex,Pension,Ref", "70,F,12,500", "71,F,8,200.50"], "a comma may have cut each amount in two"),
        (["Age,Sex,Pension,Section", "70,F,1,Deceased"], "Nothing is read from 'Section'"),
        (["Deferred members", "Age,Sex,Pension", "50,F,1"], "every benefit starts now"),
        (["Employer,Age,Pension", "Shell,70,5", "Total,75,5", "BP,66,9"], "row 3 is read as a total"),
    ],
)
def test_a_label_or_title_that_may_matter_is_named(census, lines, said):
    assert said in reading(census(*lines), table="ilt").warnings
