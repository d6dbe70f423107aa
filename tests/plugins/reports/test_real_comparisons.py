"""Reports of what the methods really give, where the other tests use valuations built by hand."""

import io
import sys
from itertools import pairwise

import openpyxl
import pandas as pd
import pytest

import curtate
from curtate_reports._tables import bin_probabilities

BASIS = curtate.Basis("gam-1971-male", interest=0.04)
HUMPS = curtate.Basis(
    "gam-1971-male", 0.04, scenarios=[curtate.Scenario(0.9), curtate.Scenario(0.1, interest=0.02)]
)
BOOKS = {
    "one life": ({"age": 65, "amount": 12_000}, BASIS),
    "a profit": ({"age": 40, "benefit": "insurance", "amount": 1000, "premium": 90, "count": 500}, BASIS),
    "a certain total": ({"age": 65, "amount": 1000, "term": 5, "guarantee": 5}, BASIS),
    "humps in billions": ({"age": 70, "amount": 9000, "count": 1_000_000}, HUMPS),
}


@pytest.mark.parametrize("book", BOOKS)
def test_the_terminal_gives_every_method_its_reserve_or_its_reason_in_80_columns(book):
    row, basis = BOOKS[book]
    methods = ["normal", "cornish-fisher", "kornya", "hipp", "cantelli"]
    comparison = curtate.compare(curtate.read_census(pd.DataFrame([row]), basis), methods=methods)
    text = comparison.render()
    assert text.isascii()
    assert max(map(len, text.splitlines())) <= 80
    for result in comparison.results:
        if result.status == "ok":
            line = next(line for line in text.splitlines() if line.startswith(f"{result.label} "))
            unit = 1000 if "Sums are in thousands." in text else 1
            assert f" {result.levels[0].reserve / unit:,.0f} " in line
        else:
            assert result.reason in " ".join(text.split())


def test_a_total_on_a_lattice_is_drawn_with_one_hump_and_no_spikes():
    risks = pd.DataFrame([{"q_death": 0.2, "death_benefit": 1000, "count": 4000}])
    found = bin_probabilities(curtate.compare(curtate.read_census(risks), methods=["exact"]).curve)
    rises = [later > now for now, later in pairwise(found[1:])]
    assert sum(now != later for now, later in pairwise(rises)) == 1
    assert sum(found) == pytest.approx(1, abs=1e-4)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such name")
@pytest.mark.parametrize("format", ["terminal", "html", "markdown", "excel"])
def test_control_characters_in_a_files_name_and_the_title_are_spelled_out(format, folder):
    census, table = folder / "plan\x1b[2J.csv", folder / "q\x07\u202e.csv"
    census.write_text("age,amount\n60,100\n61,200\n")
    table.write_text("age,q\n60,0.1\n61,0.5\n62,1\n")
    portfolio = curtate.read_census(census, curtate.Basis(table, 0.04))
    text = curtate.compare(portfolio, methods=["exact"], title="A\x00\nB", currency="\x9b").render(format)
    if format == "excel":
        rows = (row for sheet in openpyxl.load_workbook(io.BytesIO(text)) for row in sheet.values)
        text = " ".join(cell for row in rows for cell in row if isinstance(cell, str))
    assert text.replace("\n", "").isprintable()
    assert "x07" in text
