"""The sample is a real result on synthetic lives. Never edit it: a new schema gets a sample of its own."""

import io
import json
from pathlib import Path

import openpyxl
import pytest

import curtate
from curtate_reports import curtate_reports
from support.stored_results import holds

SAMPLE = Path(__file__).with_name("result-schema-1.json")
STORED = json.loads(SAMPLE.read_text())
RESERVE = STORED["results"][0]["levels"][1]["reserve"]


def test_it_opens_whole():
    again = json.loads(curtate.read_comparison(SAMPLE).render("json"))
    assert holds(again, STORED)
    assert not holds(again | {"members": again["members"][::-1]}, STORED)


@pytest.mark.parametrize("name", [report.name for report in curtate_reports()])
def test_it_turns_into_every_report(name):
    content = curtate.read_comparison(SAMPLE).render(name)
    if name in ("png", "pdf"):
        assert content.startswith({"png": b"\x89PNG", "pdf": b"%PDF"}[name])
    elif name == "excel":
        rows = openpyxl.load_workbook(io.BytesIO(content))["Comparison"].values
        assert ("exact", 0.995, pytest.approx(RESERVE, rel=1e-15)) in [row[:3] for row in rows]
    else:
        assert (repr(RESERVE) if name in ("json", "csv") else f"{RESERVE:,.0f}") in content
        # A figure, or a table for a paper, has only the methods that gave an answer.
        assert "ZeroDivisionError" in content or name in ("svg", "tex")
