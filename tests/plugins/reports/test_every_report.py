import json
import subprocess
import sys

import attrs
import numpy as np
import pytest

from curtate_reports import curtate_reports
from support.sample_valuations import SHAPES, comparison, only

REPORTS = {report.name: report for report in curtate_reports()}


def test_each_format_is_offered_with_its_file_ending():
    assert {name: report.suffixes[0] for name, report in REPORTS.items()} == {
        "terminal": ".txt",
        "json": ".json",
        "csv": ".csv",
        "markdown": ".md",
        "html": ".html",
        "excel": ".xlsx",
        "png": ".png",
        "svg": ".svg",
        "pdf": ".pdf",
        "tex": ".tex",
    }


def test_listing_the_reports_imports_nothing_heavy():
    code = "import sys, curtate_reports; curtate_reports.curtate_reports(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"matplotlib", "jinja2", "xlsxwriter", "rich", "pandas"} & set(loaded.split())


@pytest.mark.parametrize("name", ["terminal", "markdown", "html"])
def test_reports_for_people_give_the_comparison_the_variance_split_and_every_caveat(name):
    text = REPORTS[name].render(comparison())
    for expected in (
        "To be 99.5% sure of covering these 1,200 lives, the reserve is 946,675.",
        *("942,017", "37,683", "946,642", "-4,657", "98.91%", "0.02", "inversion", "upper bound"),
        *("75.0% of the variance", "25.0% of the variance", "3,600 lives"),
        *("The total is skewed.", "No lattice fits.", "It broke.", "same id", "Deaths are uniform"),
        *("gam-1971", "4%"),
    ):
        assert expected in text


@pytest.mark.parametrize("name", ["terminal", "markdown", "html"])
def test_without_exact_no_true_level_is_claimed(name):
    text = REPORTS[name].render(only("normal", "monte-carlo"))
    assert "the reserve is about 942,017" in " ".join(text.split())
    assert "True level" not in text
    assert "vs exact" not in text


@pytest.mark.parametrize(
    ("shape", "opening"),
    [
        ("a bound alone", "the reserve is at most 1,137,206."),
        ("no answer", "No method gave a reserve for these 1,200 lives."),
        ("unit insurance", "the reserve is 0.9409."),
        ("negative", "A negative reserve means"),
        ("certain", "the reserve is 1,000. That is the expected cost."),
    ],
)
def test_the_opening_claims_no_more_than_is_known(shape, opening):
    assert opening in " ".join(REPORTS["terminal"].render(SHAPES[shape]).split())


def test_json_is_ascii_and_takes_a_plugins_numpy_details():
    valuation = only("exact")
    result = attrs.evolve(valuation.results[0], details={"terms": np.int64(3), "grid": np.arange(2)})
    text = REPORTS["json"].render(attrs.evolve(valuation, results=(result,)))
    assert text.isascii()
    assert json.loads(text)["results"][0]["details"] == {"terms": 3, "grid": [0, 1]}
