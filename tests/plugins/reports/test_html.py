import re

import attrs
import pytest

from curtate_reports import html_fragment
from support.sample_valuations import REPORTS, SHAPES, comparison, only, saying

report = REPORTS["html"]


@pytest.mark.parametrize("shape", SHAPES)
def test_every_result_with_a_reserve_has_four_charts(shape):
    page = report.render(SHAPES[shape])
    assert page.count("<figure") == {"no answer": 1, "bare": 0}.get(shape, 4)
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))


def test_the_risks_covered_stand_directly_under_the_answer_and_then_every_warning_about_it():
    page = report.render(only("normal"))
    after_answer = re.findall(r"<p[^>]*>(.*?)</p>", page.partition("</h1>")[2])
    assert after_answer[0].startswith("This figure covers")
    assert after_answer[1].endswith("Rows 3 and 9 have the same id.")
    assert after_answer[2].endswith("normal method: The total is skewed.")


def test_times_and_routes_are_in_the_appendix_and_what_a_trustee_needs_is_before_it():
    body, _, appendix = report.render(comparison()).partition("<body>")[2].partition("Appendix:")
    for text in ("0.02 s", "inversion", "No lattice fits."):
        assert text in appendix
        assert text not in body
    for heading in ("Verdict", "Expected cash flows", "The reserve by group", "Where the risk comes from"):
        assert f"<h2>{heading}</h2>" in body


def test_the_title_and_the_currency_are_never_markup():
    page = report.render(attrs.evolve(comparison(), title="</title><b>A & B", currency="<i>"))
    assert "<title>&lt;/title&gt;&lt;b&gt;A &amp; B</title>" in page
    assert "the reserve is &lt;i&gt; 946,675." in page
    assert not re.search("<[bi]>", page)


@pytest.mark.parametrize("render", [report.render, html_fragment])
def test_users_text_is_never_markup(render):
    page = render(saying('"><b>bold</b>\x00'))
    assert "<b>" not in page
    assert "\x00" not in page
    assert r"&#34;&gt;&lt;b&gt;bold&lt;/b&gt;\x00" in page


def test_the_same_result_gives_the_same_page():
    assert report.render(SHAPES["exact alone"]) == report.render(SHAPES["exact alone"])


def test_the_fragment_is_a_small_table_that_leaves_its_host_page_alone():
    fragment = html_fragment(comparison())
    assert all(text in fragment for text in ("<table", "98.91%", "The total is skewed.", "No lattice fits."))
    assert not re.search("<(html|style|script|svg)", fragment)
    assert len(fragment) < 5000
