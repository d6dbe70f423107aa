"""The headings of UK administrators' extracts are read where no old file can break, and get an exact hint elsewhere."""

import re
import shlex
from pathlib import Path

import pytest

from support.census_savers import as_xlsx
from support.censuses import reading, refusal

CHECK = "--table gam-1971 --valuation-date 2027-01-01"
LEAVER = "50,M,1000,2017-01-01,65"
PENSIONERS = [["Age", "Sex", "Pension"], [70, "M", 500]]


def hints_in(text):
    return re.findall(r"holds the \w+, give (--column (?:'[^']+'|\w+=\w+))", " ".join(text.split()))


@pytest.mark.parametrize(
    ("amount", "age"),
    [
        ("Pension at DOL", "NRA"),
        ("Deferred Pension at Date of Leaving", "Normal Retirement Age"),
        ("Pension at leaving (£ pa)", "NPA"),
        ("Total pension @ DOL", "Normal pension age"),
    ],
)
def test_a_file_of_leavers_needs_no_mapping(census, amount, age):
    defaults = {"revaluation": "3%"}
    plain = reading(census("age,sex,amount,leaving_date,deferred_to_age", LEAVER), defaults=defaults)
    found = reading(census(f"Age,Sex,{amount},Date of Leaving,{age}", LEAVER), defaults=defaults)
    assert (found.rows, found.warnings) == (plain.rows, "")
    assert found.portfolio.mean() == plain.portfolio.mean()


def test_a_pension_at_leaving_without_that_date_gets_a_warning(census):
    assert "without revaluation since" in reading(census("Age,Sex,Pension at DOL,NRA", "50,M,1,65")).warnings


def test_a_pension_at_leaving_that_nothing_defers_gets_a_warning(census):
    assert "leaving_date" in reading(census("Age,Sex,Pension at DOL,DOL", "50,M,1,2017-01-01")).warnings


@pytest.mark.parametrize("known", ["Pension", "Annuity"])
def test_a_file_that_was_valued_before_keeps_its_value(census, known):
    found = reading(census(f"Age,Sex,{known},Pension at DOL,NRA", "50,M,1000,700,65"))
    assert (found.column("amount"), found.column("deferral")) == ([1000], [0])
    assert hints_in(found.warnings) == ["--column deferred_to_age=NRA"]


def test_of_two_pensions_neither_is_chosen_unasked(census):
    said = refusal(census("Age,Sex,Pension at DOL,Revalued Pension", "50,M,700,1000"))
    assert hints_in(said) == ["--column 'amount=Pension at DOL'", "--column 'amount=Revalued Pension'"]


@pytest.mark.parametrize(
    ("headings", "cells", "column"),
    [
        ("Pension,Commencement Date", "1,01/04/2020", "start_date"),
        ("Pension,Date Pension Commenced", "1,01/04/2020", "start_date"),
        ("Pension,Date of Retirement", "1,01/04/2020", "start_date"),
        ("Pension,NRD", "1,01/04/2030", "start_date"),
        ("Pension,Scheme NRA", "1,75", "deferred_to_age"),
        ("Benefit,Sum Assured,Commencement Date", "insurance,1,01/04/2020", "issue_date"),
        ("Current Pension", "1", "amount"),
        ("Pension in Payment", "1", "amount"),
    ],
)
def test_the_hint_for_a_heading_that_is_not_read_leaves_nothing_to_say(
    command, census, headings, cells, column
):
    line = f"check {census(f'DOB,Sex,{headings}', f'25/01/1957,M,{cells}')} {CHECK} --strict"
    (hint,) = hints_in(command(line).err)
    assert shlex.split(hint)[1] == f"{column}={headings.rpartition(',')[2]}"
    result = command(line, *shlex.split(hint))
    assert result.status == 0, result.err


@pytest.fixture
def workbook(census):
    def write(**sheets):
        Path("scheme.xlsx").write_bytes(as_xlsx(**sheets))
        return "scheme.xlsx"

    return write


def test_a_hint_about_one_sheet_works_for_the_whole_workbook(command, workbook):
    file = workbook(Pensioners=PENSIONERS, Leavers=[["Age", "Sex", "Pension", "NRA"], [50, "F", 900, 65]])
    line = f"check {file} {CHECK} --sheet Pensioners --sheet Leavers --strict"
    (hint,) = hints_in(command(line).err)
    result = command(line, *shlex.split(hint), "--format", "json")
    assert result.status == 0, result.err
    assert result.json()["terms"] == {"deferral": 1}
    assert "(sheet 'Pensioners') has no column 'NRA'" in " ".join(result.json()["notes"])


def test_a_file_that_lacks_a_mapped_heading_is_read_by_its_own(census):
    files = [census("Age,Sex,Pension", "70,M,1"), census("Age,Sex,Current Pension", "70,M,2", name="b.csv")]
    assert reading(files, columns={"amount": "Current Pension"}).column("amount") == [1, 2]


def test_a_mapped_heading_that_no_sheet_has_is_refused(workbook):
    file = workbook(A=PENSIONERS, B=[["Age", "Sex", "Pension", "Retires at"], [50, "F", 900, 65]])
    said = refusal(file, sheet=["A", "B"], columns={"deferred_to_age": "Retire at"})
    assert "no column 'Retire at' to read as deferred_to_age. Did you mean 'retires at'?" in said


def test_a_second_heading_for_one_column_is_sent_to_a_section(workbook):
    file = workbook(
        A=[["Age", "Sex", "Current Pension"], [70, "M", 1]], B=[["Age", "Sex", "Total Pension"], [70, "M", 2]]
    )
    said = refusal(file, sheet=["A", "B"], columns={"amount": "Current Pension"})
    assert (
        "If 'Total Pension' holds the amount, head it 'amount', or name it in the `columns` of a section"
        in said
    )
    sections = [
        {"name": "a", "sheet": "A"},
        {"name": "b", "sheet": "B", "columns": {"amount": "Total Pension"}},
    ]
    assert reading(file, columns={"amount": "Current Pension"}, sections=sections).column("amount") == [1, 2]
