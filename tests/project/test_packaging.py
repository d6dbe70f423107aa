import json
import shutil
import subprocess
import sys

import pytest

from support.installed_plugins import OFFLINE, ROOT, python

JOB = "-m curtate compare group-life.csv --table gam-1971 --method kornya --output result.json"


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", *map(str, arguments), "--quiet", *OFFLINE], check=True)


def wheel(folder):
    pip("wheel", ROOT, "--wheel-dir", folder)
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is no git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_main_job_runs_outside_the_checkout(source, folder):
    site = folder / "site"
    pip("install", source(folder), "--target", site)
    code = "import curtate, curtate_core, curtate_methods; print(curtate, curtate_core, curtate_methods)"
    assert python("-c", code, site=site, folder=folder).stdout.count(str(site)) == 3
    assert python(*JOB.split(), site=site, folder=folder).returncode == 0
    python("-m", "curtate", "report", "result.json", "--output", "report.html", site=site, folder=folder)
    exact, kornya = json.loads((folder / "result.json").read_text())["results"]
    assert exact["levels"][0]["reserve"] == kornya["levels"][0]["reserve"] > 0
    assert "<svg" in (folder / "report.html").read_text(encoding="utf-8")
    assert (site / "curtate" / "py.typed").exists()
    assert (site / "curtate_io" / "vocabulary.toml").exists()
