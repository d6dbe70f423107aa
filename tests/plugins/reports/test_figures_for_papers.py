import re
from types import SimpleNamespace

import attrs
import pytest
from defusedxml.ElementTree import fromstring

import curtate
from support.sample_valuations import REPORTS, SHAPES, comparison, saying


def test_the_drawing_is_svg_whose_text_is_text():
    drawing = fromstring(REPORTS["svg"].render(attrs.evolve(SHAPES["bare"], title="A & <b>B</b>")))
    assert drawing.tag.endswith("}svg")
    assert "A & <b>B</b>" in drawing.itertext()


def test_the_pdf_has_fonts_that_journals_accept_and_no_date():
    content = REPORTS["pdf"].render(SHAPES["no answer"])
    assert content.startswith(b"%PDF")
    assert b"/FontFile2" in content
    assert not re.search(b"/Type3|/CreationDate", content)


def test_the_latex_has_a_table_for_each_level_with_the_figures_of_the_report():
    text = REPORTS["tex"].render(comparison())
    assert text.count(r"\begin{tabular}{lrrrrrr}") == text.count(r"\end{tabular}") == 2
    assert r"normal ! & 942,017 & 37,683 & 946,642 & - & $-$4,657 & 98.91\% \\" in text
    assert "% Warning: Rows 3 and 9 have the same id." in text


@pytest.mark.parametrize("words", [r"\input{x}", "a&b_c#d$e%f", "[1cm]", "~^", "one\n\\end{document}"])
def test_users_text_is_never_a_latex_command(words):
    lines = [it for it in REPORTS["tex"].render(saying(words)).splitlines() if not it.startswith("% ")]
    commands = set(re.findall(r"\\([a-zA-Z]+)", "\n".join(lines)))
    assert {it for it in commands if not it.startswith("text")} == {
        "begin",
        "end",
        "hline",
        "footnotesize",
        "par",
    }
    rows = [re.sub(r"\\[&_#$%{}]|\$-\$", "", it) for it in lines if it.endswith(r"\\")]
    assert {row.count("&") for row in rows} == {6}
    assert not [row for row in rows if re.search(r"[_#$%~^]|^\[", row)]


def test_a_plugin_keeps_an_ending_that_became_built_in_after_it(tmp_path):
    own = SimpleNamespace(name="mine", summary="Mine.", suffixes=(".tex",), render=lambda valuation: "mine")
    result = curtate.Comparison(**attrs.asdict(SHAPES["bare"], recurse=False))
    curtate.register(SimpleNamespace(curtate_reports=curtate.hookimpl(lambda: [own])), name="mine")
    try:
        result.save(tmp_path / "table.tex")
    finally:
        curtate.unregister("mine")
    assert (tmp_path / "table.tex").read_text() == "mine"
