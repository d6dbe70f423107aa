"""What was written or stored with each release works unchanged. Never edit a frozen folder: a release gets a new one.

Each folder of `stored` has a census, its basis file and the result that the release gave for them. The first
release's basis file and result are in `tests/io/basis` and `tests/registry`. `test_surface.py` holds the public names.
"""

import json
import re
import runpy
import shutil
from pathlib import Path

import pytest

import curtate
from support.installed_plugins import OFFLINE, python
from support.stored_results import holds

HERE = Path(__file__).parent
NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?")


def numbers(text):
    return [float(found.replace(",", "")) for found in NUMBER.findall(text)]


def each_frozen(name, pattern):
    found = sorted(HERE.glob(pattern))
    assert found
    return pytest.mark.parametrize(name, found, ids=lambda path: path.relative_to(HERE).as_posix())


@each_frozen("script", "release-*/papers/*.py")
def test_a_papers_script_prints_what_it_printed_then(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    then = script.with_suffix(".txt").read_text()
    assert numbers(capsys.readouterr().out) == pytest.approx(numbers(then), rel=1e-3, abs=1e-12)


@each_frozen("release", "release-*")
def test_the_example_plugin_passes_its_own_tests_and_values_its_census(release, tmp_path):
    package, site = shutil.copytree(release / "plugin", tmp_path / "plugin"), tmp_path / "site"

    def run(line, *more):
        done = python("-m", *line.split(), *more, site=site, folder=package)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("pip install . --target", site, *OFFLINE)
    assert " passed" in run("pytest -q tests")
    (line,) = [
        line for line in (package / "README.md").read_text().splitlines() if line.startswith("curtate ")
    ]
    now, then = (
        json.loads(run(line, "--format", "json")),
        curtate.read_comparison(release / "plugin-result.json"),
    )
    assert now["portfolio"]["mean"] == pytest.approx(then.portfolio.mean, rel=1e-12)
    for found, earlier in zip(now["results"], then.results, strict=True):
        (level,) = earlier.levels
        assert found["levels"][0]["reserve"] == pytest.approx(
            level.reserve, rel=1e-9, abs=2 * (level.error or 0)
        )


@each_frozen("stored", "release-*/stored/*/result.json")
def test_a_stored_result_opens_whole_and_turns_into_a_report(stored):
    then, comparison = json.loads(stored.read_text()), curtate.read_comparison(stored)
    assert holds(json.loads(comparison.render("json")), then)
    assert f"{then['results'][0]['levels'][0]['reserve']:,.0f}" in comparison.render("html")


@each_frozen("stored", "release-*/stored/*/result.json")
def test_a_stored_basis_values_its_census_as_it_did_then(stored, command):
    then = json.loads(stored.read_text())
    (census,) = [file["name"] for file in then["inputs"] if file["role"] == "census"]
    files = str(stored.with_name(census)), "--basis", str(stored.with_name("basis.toml"))
    now = command("reserve --format json", *files).json()
    found, earlier = (result["results"][0]["levels"][0] for result in (now, then))
    assert abs(found["reserve"] - earlier["reserve"]) <= found["error"] + earlier["error"]
    # A trend's mean is that of a sample of paths.
    allowed = 0.02 if then["trend"] else 1e-9
    assert abs(now["portfolio"]["mean"] - then["portfolio"]["mean"]) <= allowed * then["portfolio"]["std"]
