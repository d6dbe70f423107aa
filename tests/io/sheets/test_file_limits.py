"""A file past a limit is refused by a process that has little memory and little time."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile

import pytest

from curtate_io.sheets import limits
from support.census_savers import as_ods, as_xlsx, rezipped
from support.censuses import refusal

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")

CAPPED = """
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
from curtate._inputs import check_census
from curtate_core import InputError
for path in sys.argv[1:]:
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 15, -1))
    try:
        said = " ".join(" ".join(fact) for group in check_census(path).facts() for fact in group)
    except InputError as error:
        said = str(error)
    print(json.dumps(said), flush=True)
"""
MEMBERS = [["name", "age", "amount"], ["Ann", 65, 100]]
START = b"name,age,amount\nAnn,65,100\n"
SHEET = "xl/worksheets/sheet1.xml"
LAUGHS = b'<!DOCTYPE a [<!ENTITY e0 "ha">%s]>' % b"".join(
    b'<!ENTITY e%d "%s">' % (level + 1, b"&e%d;" % level * 10) for level in range(10)
)


def _xlsx(old, new):
    return rezipped(as_xlsx(A=MEMBERS), SHEET, lambda xml: xml.replace(old, new))


def _with_entity(declaration, name):
    def declared(xml):
        return declaration + re.sub(rb'<c r="B2".*?</c>', b'<c r="B2" t="str"><v>&%s;</v></c>' % name, xml)

    return rezipped(as_xlsx(A=MEMBERS), SHEET, declared)


def _swollen():
    file = io.BytesIO(as_xlsx(A=MEMBERS))
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("xl/media/picture.bmp", b"")
        archive.getinfo("xl/media/picture.bmp").file_size = limits.LARGEST_UNPACKED
    return file.getvalue()


def _repeated_ods():
    many = b'<table:table-row table:number-rows-repeated="1000000">'
    wide = b'<table:table-cell table:number-columns-repeated="5000" '
    return rezipped(
        as_ods(A=MEMBERS),
        "content.xml",
        lambda xml: xml.replace(b"<table:table-row>", many).replace(b"<table:table-cell ", wide),
    )


def _long_parquet():
    import pyarrow as pa
    import pyarrow.parquet as pq

    file, piece = io.BytesIO(), pa.table({"amount": pa.nulls(limits.MOST_ROWS // 10 + 1, pa.bool_())})
    pq.write_table(pa.concat_tables([piece] * 10), file)
    return file.getvalue()


def _cases(folder):
    (private := folder / "private.txt").write_text("99")
    fetching = b'<!DOCTYPE a [<!ENTITY e SYSTEM "%s">]>' % private.as_uri().encode()
    far = b'<row r="1048576"><c r="XFD1048576"%s</row></sheetData>'
    return {
        "rows": START + b"\n" * limits.MOST_ROWS,
        "columns": b"," * limits.MOST_COLUMNS + START,
        "cell": START + b"x" * (limits.LONGEST_CELL + 1) + b",65,100\n",
        "longest cell": START + b"x" * limits.LONGEST_CELL + b",65,100\n" + b"Bo,65,100\n" * 100_000,
        "line": START + b"x" * 20_000_000,
        "open quotation mark": START + b'"' + b"Bo,65,100\n" * 1_000_000,
        "unpacked size": _swollen(),
        "far cell": _xlsx(b"</sheetData>", far % b"><v>1</v></c>"),
        "far format": _xlsx(b"</sheetData>", far % b' s="0"/>'),
        "repeated cells": _repeated_ods(),
        "nesting": _xlsx(b"</sheetData>", b"</sheetData>" + b"<a>" * 200_000 + b"</a>" * 200_000),
        "growing entity": _with_entity(LAUGHS, b"e10"),
        "fetching entity": _with_entity(fetching, b"e"),
        "late entity": _with_entity(b" " * 100_000 + fetching, b"e"),
        "Parquet rows": _long_parquet(),
    }


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    cases = _cases(folder := tmp_path_factory.mktemp("limits"))
    for name, data in cases.items():
        (folder / name).write_bytes(data)
    alone = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", CAPPED, *cases]
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder, env=alone, check=False)
    found = dict(zip(cases, map(json.loads, done.stdout.splitlines()), strict=False))
    return {name: found.get(name, f"Exit status {done.returncode}: {done.stderr}") for name in cases}


@pytest.mark.parametrize(
    ("case", "said"),
    [
        ("rows", "more than 50,000,000 rows, the limit"),
        ("columns", "the limit is 16,384"),
        ("cell", "row 3: a cell is longer than 32,767 characters"),
        ("line", "row 3 is longer than 1,000,000 characters"),
        ("open quotation mark", "row 3: a cell is longer than 32,767 characters"),
        ("unpacked size", "the limit is 1,000,000,000"),
        ("far cell", "the limit is 30,000,000 cells"),
        ("repeated cells", "the limit is 30,000,000 cells"),
        ("growing entity", "declares XML entities"),
        ("fetching entity", "declares XML entities"),
        ("late entity", "declares XML entities"),
        ("Parquet rows", "more than 50,000,000 rows, the limit"),
    ],
)
def test_a_file_past_a_limit_is_refused_under_a_cap(answers, case, said):
    assert said in answers[case]


@pytest.mark.parametrize(
    ("case", "rows"), [("longest cell", "100,002"), ("far format", "1"), ("nesting", "1")]
)
def test_a_file_that_only_looks_large_is_read_under_the_same_cap(answers, case, rows):
    assert f"Rows {rows} " in answers[case]


def test_a_pipe_that_never_ends_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_STREAM", 5_000_000)
    assert "the limit for a pipe" in refusal("/dev/zero")
