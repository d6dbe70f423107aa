"""The workbook as LibreOffice prints it. Poppler gives the box of each word on the pages."""

import re
import shutil
import subprocess
from itertools import combinations
from statistics import median

import attrs
import pytest

from support.sample_valuations import REPORTS, comparison

pytestmark = pytest.mark.skipif(
    not (shutil.which("soffice") and shutil.which("pdftotext")), reason="soffice or pdftotext is not on PATH"
)

WORD = re.compile(r'<word xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)</word>')
LONG = "A remark of the kind that a method makes when it has its doubts about the tail. " * 6


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    """For each page, its words as (left, top, right, bottom, text)."""
    folder, whole = tmp_path_factory.mktemp("workbook"), comparison(6e9, 3e8)
    results = tuple(attrs.evolve(it, warnings=(f"{it.method}: {LONG}",)) for it in whole.results)
    valuation = attrs.evolve(
        whole, results=results, title="WIDE WORDS MAKE A LONG TITLE " * 8, currency="EUR"
    )
    (folder / "report.xlsx").write_bytes(REPORTS["excel"].render(valuation))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    for command in (
        ["soffice", profile, "--headless", "--convert-to", "pdf", "report.xlsx"],
        ["pdftotext", "-bbox", "report.pdf", "report.html"],
    ):
        subprocess.run(command, cwd=folder, capture_output=True, timeout=120, check=True)
    found = (folder / "report.html").read_text(encoding="utf-8").split("<page ")[1:]
    return [[(*map(float, box), text) for *box, text in WORD.findall(page)] for page in found]


def overlap(one, other):
    across, down = (min(one[k + 2], other[k + 2]) - max(one[k], other[k]) for k in (0, 1))
    return across > 1 and down > 2


def test_no_word_is_printed_over_another(pages):
    assert [(a[4], b[4]) for page in pages for a, b in combinations(page, 2) if overlap(a, b)] == []


def test_no_sum_is_too_wide_for_its_column_and_no_page_is_tiny(pages):
    assert not [word for page in pages for word in page if "##" in word[4]]
    heights = [median(word[3] - word[1] for word in page) for page in pages]
    assert heights[0] > 9
    assert min(heights) > 7
