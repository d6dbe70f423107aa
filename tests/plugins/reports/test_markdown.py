import html

import pytest
from markdown_it import MarkdownIt

from support.sample_valuations import REPORTS, SHAPES, saying


def shown(valuation):
    return MarkdownIt().enable(["table", "strikethrough"]).render(REPORTS["markdown"].render(valuation))


@pytest.mark.parametrize(
    "text",
    ["<b>bold</b>", "a|b", "*c* _d_ `e` ~~f~~", "[x](y)", "&amp;", "# h", "h #", "1. one", "- x", "a\\|b"],
)
def test_users_text_is_shown_as_typed(text):
    page = shown(saying(text))
    assert f'<td style="text-align:left">{html.escape(text)}</td>' in page
    assert f"<li>{html.escape(text)}</li>" in page
    assert f"<h1>{html.escape(text)}</h1>" in page


@pytest.mark.parametrize("shape", SHAPES)
def test_there_is_a_table_for_each_level_or_for_a_lone_method_and_for_the_members_groups_and_cash_flows(
    shape,
):
    valuation = SHAPES[shape]
    levels = {reserve.level for result in valuation.results for reserve in result.levels}
    tables = 1 if len(valuation.results) == 1 else len(levels)
    assert shown(valuation).count("<table>") == tables + (len(levels) > 1) + (0 if shape == "bare" else 3)
