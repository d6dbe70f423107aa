"""What was written against release 0.1.0 runs unchanged. Never edit the frozen folder: a release gets a new one.

Its basis file and its JSON result are held in `tests/io/basis/test_basis_file.py` and
`tests/registry/test_frozen_result.py`, and its public names in `test_surface.py`.
"""

import json
import re
import runpy
import shutil
from pathlib import Path

import pytest

import curtate
from support.installed_plugins import OFFLINE, python

FROZEN = Path(__file__).with_name("release-0.1.0")
NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?")


def numbers(text):
    return [float(found.replace(",", "")) for found in NUMBER.findall(text)]


@pytest.mark.parametrize("script", sorted(FROZEN.glob("papers/*.py")), ids=lambda script: script.stem)
def test_a_papers_script_prints_what_it_printed_then(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    then = script.with_suffix(".txt").read_text()
    assert numbers(capsys.readouterr().out) == pytest.approx(numbers(then), rel=1e-3, abs=1e-12)


def test_the_example_plugin_passes_its_own_tests_and_values_its_census(tmp_path):
    package, site = shutil.copytree(FROZEN / "plugin", tmp_path / "plugin"), tmp_path / "site"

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
        curtate.read_comparison(FROZEN / "plugin-result.json"),
    )
    assert now["portfolio"]["mean"] == pytest.approx(then.portfolio.mean, rel=1e-12)
    for found, earlier in zip(now["results"], then.results, strict=True):
        (level,) = earlier.levels
        assert found["levels"][0]["reserve"] == pytest.approx(
            level.reserve, rel=1e-9, abs=2 * (level.error or 0)
        )
