import re

import pytest

from curtate_reports._html import HtmlReport
from sample_valuations import SHAPES, comparison, saying

report = HtmlReport()


@pytest.mark.parametrize("shape", SHAPES)
def test_every_result_with_a_reserve_has_three_charts(shape):
    page = report.render(SHAPES[shape])
    assert page.count("<figure") == (0 if shape in ("no answer", "bare") else 3)
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))


def test_the_page_opens_with_the_answer_and_then_the_basis_the_census_and_the_table():
    headings = re.findall(r"<h[12]>(.*?)</h", report.render(SHAPES["exact alone"]))
    assert headings[0].endswith("the reserve is 946,675.")
    assert headings[1:3] == ["Basis", "Census"]
    assert headings.index("The reserve at each level") < headings.index("How the cost may turn out")


@pytest.mark.parametrize("render", [report.render, report.fragment])
def test_users_text_is_never_markup(render):
    page = render(saying('"><b>bold</b>\x00'))
    assert "<b>" not in page
    assert r"&#34;&gt;&lt;b&gt;bold&lt;/b&gt;\x00" in page


def test_the_same_result_gives_the_same_page():
    assert report.render(SHAPES["exact alone"]) == report.render(SHAPES["exact alone"])


def test_the_fragment_is_a_small_table_that_leaves_its_host_page_alone():
    fragment = report.fragment(comparison())
    assert all(text in fragment for text in ("<table", "98.91%", "The total is skewed.", "No lattice fits."))
    assert not re.search("<(html|style|script|svg)", fragment)
    assert len(fragment) < 5000
