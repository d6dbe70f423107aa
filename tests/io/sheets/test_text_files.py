import csv
import gzip
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curtate_core import InputError
from curtate_io.sheets import text_sheet
from curtate_io.sheets.dialect import detect
from curtate_io.sheets.opening import _text_rows, read_grid
from curtate_io.sheets.source import source_of
from support.census_savers import as_text, as_xlsx

ROWS = [["name", "age"], ["Zoë £", "65"], ["Bo", "70"]]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "file.txt"

    def read(data, encoding=None, delimiter=None, sheet=None):
        path.write_bytes(data)
        if encoding or delimiter:
            # Only a census has these options.
            return _text_rows(source := source_of(path), detect(source, encoding, delimiter))
        return read_grid(path, sheet=sheet).rows

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize(("delimiter", "end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("|", "\n")])
def test_the_encoding_and_delimiter_are_detected(read, encoding, delimiter, end):
    assert read(as_text(ROWS, encoding=encoding, delimiter=delimiter, end=end)) == ROWS


def test_one_windows_letter_far_down_decides_the_encoding(read):
    assert read(b"a,b\n" + (b"x" * 999 + b",1\n") * 1200 + b"\xa3,2\n")[-1] == ["£", "2"]


def test_options_settle_what_cannot_be_detected(read):
    rows = [["Łódź", "1"], ["b", "2"]]
    assert read(as_text(rows, encoding="cp1250", delimiter="~"), encoding="cp1250", delimiter="~") == rows


@pytest.mark.parametrize(
    "data",
    [
        b"age   amount\n 65     1200\n 70      800\n",
        b'"age" , "amount"\n65 , "1200"\n70, 800\n',
        b"age,amount\r\n65,1200\n70,800",
        b"age,amount\n65,1200\n70,800\n\x1a",
        b"SEP=:\nage:amount\n65:1200\n70:800\n",
    ],
)
def test_padding_and_the_marks_of_old_programs_are_no_part_of_a_cell(read, data):
    assert list(filter(any, read(data))) == [["age", "amount"], ["65", "1200"], ["70", "800"]]


def test_a_quotation_mark_within_a_cell_is_text(read):
    assert read(b'a,b\n5" tall,"x,y"\nBo "Red" Ek,2\n')[1:] == [['5" tall', "x,y"], ['Bo "Red" Ek', "2"]]


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(
    st.lists(
        st.lists(st.text('aé1 ,;"\n', max_size=9) | st.just("é" * 30), min_size=2, max_size=2), max_size=8
    ),
    st.sampled_from(",;"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from([1, 16, 1 << 20]),
)
def test_whatever_the_csv_module_writes_is_read_back_in_chunks_of_any_size(
    read, rows, delimiter, quoting, size
):
    rows = [["a", "b"], *rows]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text_sheet, "CHUNK_SIZE", size)
        found = read(as_text(rows, delimiter=delimiter, quoting=quoting), delimiter=delimiter)
    assert found == [[cell.strip() for cell in row] for row in rows]


@pytest.mark.parametrize(
    ("data", "options", "said"),
    [
        (b"", {}, "is empty"),
        (b"%PDF-1.7", {}, "is a PDF document"),
        (gzip.compress(b"a,b\n", mtime=0), {}, "compressed with gzip"),
        (b"<html><table>", {}, "HTML, XML or JSON"),
        (b'[{"age": 65}]', {}, "HTML, XML or JSON"),
        (bytes(range(256)), {}, "is not text"),
        (b"a,b\n" * 40_000 + b"1\0,2\n3,4\n", {}, "row 40001 holds a null byte"),
        (b'a,b\n1,"2\n', {}, "row 2: a quotation mark opens a cell"),
        (b"a,\xa3\n", {"encoding": "utf-8"}, "is not valid utf-8"),
        (b"a,b\n", {"encoding": "klingon"}, "no encoding 'klingon'"),
        (b"a,b\n", {"delimiter": "ab"}, "cannot separate cells"),
        (b"a,b\n", {"sheet": "A"}, "is not a workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, data, options, said):
    with pytest.raises(InputError, match=said):
        read(data, **options)


def test_a_workbook_or_text_may_come_through_standard_input(monkeypatch):
    for data in (as_text(ROWS), as_xlsx(A=ROWS)):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
        assert read_grid("-").rows == ROWS
