import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from curtate._cli import application

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder with the example censuses in it."""
    for census in EXAMPLES.glob("*.csv"):
        shutil.copy(census, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(folder):
    """Runs a command line in this process, and gives its status and both streams."""

    def run(line, *more, stdin=None):
        result = CliRunner().invoke(
            application(), [*line.split(), *more], input=stdin, catch_exceptions=False
        )
        return SimpleNamespace(
            status=result.exit_code,
            out=result.stdout,
            err=result.stderr,
            json=lambda: json.loads(result.stdout),
        )

    return run
