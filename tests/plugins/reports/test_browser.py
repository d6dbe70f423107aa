"""The page in a real browser. A page of our own frames each report at a phone's width and measures it."""

import html
import json
import os
import re
import shutil
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from support.sample_valuations import REPORTS, SHAPES, comparison, saying

CHROMIUM = shutil.which("chromium")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")

PHONE, NARROWEST_DESKTOP = 360, 760
SOUND = ("comparison", "trillions", "long-text")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server --dump-dom"
)
MEASURE = """
onload = () => {
  const found = {};
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, width = page.documentElement.clientWidth;
    const all = (selector, within = page) => [...within.querySelectorAll(selector)];
    const box = element => element.getBoundingClientRect();
    const drawn = svg => box(svg).width > 100 && box(svg).height > 80
      && all("path[clip-path]", svg).some(path => box(path).width > 50 && box(path).height > 5)
      && all("text", svg).filter(text => box(text).width > 0).length > 5;
    const edges = all("th, td, dd, text").map(it => box(it).right);
    found[frame.name] = {
      charts: all("figure").filter(it => all("svg", it).length && all("svg", it).every(drawn)).length,
      requests: frame.contentWindow.performance.getEntriesByType("resource").map(entry => entry.name),
      overflow: Math.max(page.documentElement.scrollWidth, ...edges) - width,
      scrolled: all(".table").filter(it => it.scrollWidth > it.clientWidth + 1).length,
      members: all("#members-who-add-most-risk tbody th").map(cell => cell.innerText),
    };
  }
  document.querySelector("pre").textContent = JSON.stringify(found);
};
"""


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    valuations = (SHAPES["comparison"], SHAPES["trillions"], saying("M" * 120))
    pages = dict(zip(SOUND, map(REPORTS["html"].render, valuations), strict=True))
    faults = '<img src="logo.png"><style>table { min-width: 900px } svg path { display: none }</style>'
    pages["faulty"] = pages["comparison"].replace("</main>", f"{faults}</main>")
    frames = "".join(
        f'<iframe name="{it}" src="{it}.html" width="{PHONE}" height="700"></iframe>' for it in pages
    )
    pages["wide"] = REPORTS["html"].render(comparison(1.2e14, 3.4e12))
    frames += f'<iframe name="wide" src="wide.html" width="{NARROWEST_DESKTOP}" height="700"></iframe>'
    pages["index"] = f'<!DOCTYPE html><meta charset="utf-8"><pre></pre>{frames}<script>{MEASURE}</script>'
    for name, page in pages.items():
        (folder / f"{name}.html").write_text(page, encoding="utf-8")
    command = [CHROMIUM, *FLAGS.split(), f"--user-data-dir={tmp_path_factory.mktemp('profile')}"]
    command.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            command.append(f"http://127.0.0.1:{server.server_port}/index.html")
            dumped = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
        finally:
            server.shutdown()
    return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dumped.stdout)[1]))


@pytest.mark.parametrize("page", SOUND)
def test_on_a_phone_the_charts_are_drawn_with_no_request_and_no_overflow(measured, page):
    assert measured[page]["charts"] == 4
    assert measured[page]["requests"] == []
    assert measured[page]["overflow"] <= 0


def test_tables_of_the_widest_sums_shrink_to_fit_a_narrow_desktop(measured):
    assert measured["wide"]["scrolled"] == 0


def test_ids_are_shown_as_typed(measured):
    assert measured["comparison"]["members"][:3] == ["<b>bold</b>", "=1+1", "[red]"]


def test_each_of_the_measurements_finds_its_fault_in_a_spoiled_page(measured):
    assert measured["faulty"]["charts"] == 0
    assert [name.rpartition("/")[2] for name in measured["faulty"]["requests"]] == ["logo.png"]
    assert measured["faulty"]["overflow"] > 500
    assert measured["faulty"]["scrolled"] > 0
