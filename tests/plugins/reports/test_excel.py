import io
import json
import zipfile
from itertools import dropwhile, takewhile

import attrs
import openpyxl
import pytest

from support.sample_valuations import REPORTS, SHAPES, comparison, saying

KEYS = ("level", "reserve", "contingency", "tvar", "error", "difference", "true_level")


def workbook(valuation):
    return openpyxl.load_workbook(io.BytesIO(REPORTS["excel"].render(valuation)))


def below(sheet, heading):
    _, *after = [*dropwhile(lambda row: row[0].value != heading, sheet.iter_rows())] or [None]
    return list(takewhile(lambda row: row[0].value is not None, after))


def same(values):
    """A workbook holds 16 digits."""
    return [pytest.approx(it, rel=1e-15, abs=0) if isinstance(it, float) else it for it in values]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_workbook_holds_the_numbers_of_the_json(shape):
    book, stored = workbook(SHAPES[shape]), json.loads(REPORTS["json"].render(SHAPES[shape]))
    groups = ["Groups"] * (shape != "bare")
    assert book.sheetnames == [
        "Summary",
        "Cash flows",
        *groups,
        "Members",
        "Distribution",
        "Basis",
        "Comparison",
    ]
    expected = [
        value
        for result in stored["results"]
        for level in result["levels"] or [{}]
        for value in (result["label"], *map(level.get, KEYS), result["seconds"])
    ]
    assert [cell.value for row in below(book["Comparison"], "Method") for cell in row[:9]] == same(expected)
    members = [value for member in stored["members"] for value in list(member.values())[1:]]
    assert [cell.value for row in below(book["Members"], "Member") for cell in row[1:]] == same(members)
    facts = dict(book["Basis"].values)
    figures = [facts["Lives"], facts["Expected cost"], facts["Standard deviation"]]
    assert figures == same([stored["portfolio"][key] for key in ("lives", "mean", "std")])


def test_the_distribution_is_the_curve_with_a_native_chart():
    valuation = comparison()
    rows = [[cell.value for cell in row] for row in below(workbook(valuation)["Distribution"], "Total")]
    totals, probabilities, cdf, sf = zip(*rows, strict=True)
    assert [*totals, *cdf, *sf] == same((*valuation.curve.totals, *valuation.curve.cdf, *valuation.curve.sf))
    assert sum(probabilities) == pytest.approx(cdf[-1])
    chart = zipfile.ZipFile(io.BytesIO(REPORTS["excel"].render(valuation))).read("xl/charts/chart2.xml")
    assert b"Distribution!$B$20:$B$180" in chart


def test_the_cash_flows_are_there_year_by_year_with_a_native_chart():
    valuation = comparison()
    rows = below(workbook(valuation)["Cash flows"], "Year")
    expected = [value for row in valuation.cash_flows.rows for value in attrs.astuple(row)]
    assert [cell.value for row in rows for cell in row] == same(expected)
    chart = zipfile.ZipFile(io.BytesIO(REPORTS["excel"].render(valuation))).read("xl/charts/chart1.xml")
    assert f"'Cash flows'!$B${rows[0][0].row}:$B${rows[-1][0].row}" in chart.decode()


def test_the_groups_reserves_add_up_to_the_answer():
    rows = below(workbook(comparison())["Groups"], "section")
    assert sum(row[-1].value for row in rows) == pytest.approx(946_674.5, abs=0.1)


def test_a_text_too_long_for_the_tallest_row_runs_on_whole():
    warning = " ".join(f"word{number}" for number in range(900))
    sheet = workbook(attrs.evolve(comparison(), warnings=(warning,)))["Summary"]
    assert warning in "".join(str(cell.value) for cell in sheet["A"] if cell.value)
    assert max(it.height or 0 for it in sheet.row_dimensions.values()) <= 409


def test_the_variance_split_is_there_as_numbers():
    facts = dict(workbook(comparison())["Basis"].values)
    assert facts["Break-even lives"] == 3600
    assert facts["Diversifiable variance"] == pytest.approx(3 * facts["Shared variance"])


def test_formats_neither_hide_a_small_error_nor_show_certainty():
    rows = {row[0].value: row for row in below(workbook(comparison(std=2000.0))["Comparison"], "Method")}
    error = rows["exact"][5]
    assert error.value == pytest.approx(0.26)
    assert error.number_format == '[<1]"<1";#,##0'
    assert rows["exact"][2].number_format == "#,##0"
    assert rows["cantelli"][7].number_format == '[>0.999999]">99.9999%";0.0000%'


@pytest.mark.parametrize("text", ["=1+1", "{=1+1}", "007", "<b>bold</b>", "<r>a & b</r>", "mailto:M001"])
def test_users_text_stays_text(text):
    book = workbook(saying(text))
    places = (("Members", "A2"), ("Summary", "A1"), ("Groups", "A1"), ("Groups", "A2"))
    assert [book[sheet][cell].value for sheet, cell in places] == [text] * len(places)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
