import io
import re
import subprocess
import sys
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from support.census_savers import as_ods, as_xls, as_xlsx, rezipped
from support.censuses import reading, refusal

HEADINGS = ["age", "sex", "amount", "escalation"]
EACH_FORMAT = pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])


@pytest.fixture
def saved(tmp_path):
    def saved(data):
        if isinstance(data, openpyxl.Workbook):
            data.save(file := io.BytesIO())
            data = file.getvalue()
        # The contents decide, whatever the name says.
        (path := tmp_path / "members.csv").write_bytes(data)
        return path

    return saved


@EACH_FORMAT
def test_one_of_several_sheets_must_be_chosen_by_name_or_number(saved, save):
    file = saved(save(Active=[HEADINGS, [65, "M", 1, 0]], Retired=[HEADINGS, [70, "F", 2, 0]]))
    assert "'Active', 'Retired'. Choose one, as in --sheet Active" in refusal(file)
    assert reading(file, sheet="retired").column("age") == reading(file, sheet="2").column("age") == [70]
    assert "no sheet 'Deferred'. Choose one of 'Active', 'Retired'" in refusal(file, sheet="Deferred")


def test_a_page_of_notes_needs_no_choice_but_any_second_table_does(saved):
    members = [HEADINGS, [65, "M", 1, 0]]
    found = reading(saved(as_xlsx(Notes=[["Read me"], ["Version", 2]], Members=members)))
    assert "its sheet 'Members'" in found.notes
    assert "--sheet" in refusal(saved(as_xlsx(Members=members, More=[["Alter", "Rente"], ["70", "1.200"]])))


@EACH_FORMAT
def test_empty_sheets_need_no_choice(saved, save):
    assert reading(saved(save(Sheet1=[], Members=[HEADINGS, [65, "M", 1, 0]]))).column("age") == [65]
    assert "is empty" in refusal(saved(save(Sheet1=[])))


@EACH_FORMAT
def test_the_mark_of_numbers_stored_as_text_does_not_change_true_numbers(saved, save):
    file = saved(save(A=[HEADINGS, [65, "M", 1.234, 0.03], [65, "M", "1.234,50", "3%"]]))
    found = reading(file)
    assert (found.column("amount"), found.column("escalation")) == ([1.234, 1234.5], [0.03, 0.03])


@pytest.mark.parametrize(("save", "cell"), [(as_xlsx, "#N/A"), (as_xlsx, "=1/50"), (as_xls, "#N/A")])
def test_a_formula_without_a_value_is_not_taken_for_an_empty_cell(saved, save, cell):
    file = saved(save(Good=[HEADINGS, [65, "M", 1, ""]], Bad=[HEADINGS, [65, "M", 1, cell]]))
    said = refusal(file, sheet="Bad")
    assert "row 2, column escalation" in said
    assert "a formula without a value" in said
    assert reading(file, sheet="Good").column("escalation") == [0]


def test_an_error_is_seen_where_the_xml_has_prefixes(saved):
    def prefixed(xml):
        return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")

    data = rezipped(as_xlsx(A=[HEADINGS, [65, "M", 1, "#N/A"]]), "xl/worksheets/sheet1.xml", prefixed)
    assert "a formula without a value" in refusal(saved(data))


def test_an_error_in_an_ods_file_is_not_taken_for_an_empty_cell(saved):
    def failed(xml):
        calc = b'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0" '
        return xml.replace(
            b'office:string-value="#DIV/0!"', calc + b'office:string-value="" calcext:value-type="error"'
        )

    data = rezipped(as_ods(A=[HEADINGS, [65, "M", 1, "#DIV/0!"]]), "content.xml", failed)
    assert "a formula without a value" in refusal(saved(data))


def test_a_merged_cell_is_not_taken_for_an_empty_one(saved):
    book = openpyxl.load_workbook(io.BytesIO(as_xlsx(A=[HEADINGS, [65, "M", 1, 0.03], [66, "M", 1]])))
    book.active.merge_cells("D2:D3")
    assert "1 faulty row:\n  row 3, column escalation: The cell is merged" in refusal(saved(book))


def test_the_1904_calendar_gives_the_same_dates(saved):
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for row in (["DOB", "sex", "amount"], [datetime(1957, 1, 20), "M", 1]):
        book.active.append(row)
    assert reading(saved(book)).column("age") == [70]


@pytest.mark.parametrize("cell", [True, datetime(2026, 3, 1)])
def test_a_truth_or_a_date_is_no_amount(saved, cell):
    assert "is not a number" in refusal(saved(as_xlsx(A=[HEADINGS, [65, "M", cell]])))


@EACH_FORMAT
def test_a_damaged_workbook_is_refused(saved, save):
    assert "cannot be opened as a workbook" in refusal(saved(save(A=[HEADINGS])[:700]))


def test_parquet_keeps_long_ids_and_reads_dates(saved):
    frame = pd.DataFrame({"id": pd.array([2**60 + 1, None], dtype="Int64"), "sex": "F", "amount": 1})
    found = reading(saved(frame.assign(dob=datetime(1957, 1, 20).date()).to_parquet()))
    assert found.column("age") == [70, 70]
    assert found.portfolio._origin.labels.ids([0, 1]) == [str(2**60 + 1), "row 2"]


def test_damaged_parquet_is_refused(saved):
    assert "cannot be read as Parquet" in refusal(saved(b"PAR1 and nothing more"))


WITHOUT_PYARROW = """
import sys
sys.modules["pyarrow"] = None
import pandas as pd
from curtate._inputs import read_census
frame = pd.DataFrame({"id": ["a", "b"], "q_death": [0.5, 0.5], "death_benefit": ["2", "4"]})
frame.to_csv("a.csv")
print(read_census(frame).mean(), read_census("a.csv").mean())
read_census(sys.argv[1])
"""


def test_without_pyarrow_only_parquet_is_refused_and_the_extra_is_named(saved, tmp_path):
    command = [sys.executable, "-c", WITHOUT_PYARROW, saved(b"PAR1")]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=False)
    assert done.stdout.split() == ["3.0", "3.0"]
    assert "Install curtate[parquet]" in done.stderr
