"""Fixtures for tests that install plugins."""

import sys

import pytest
from typer.testing import CliRunner

from curtate._cli import application
from curtate._registry.registry import SWITCH, found_plugins
from support.installed_plugins import CENSUS


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    """A folder on the path to install plugins into, with a registry that has not yet looked."""
    folder = tmp_path / "site"
    folder.mkdir()
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv(SWITCH, "")
    found_plugins.cache_clear()
    yield folder
    found_plugins.cache_clear()
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__") if hasattr(module, "__dict__") else "").startswith(str(folder)):
            del sys.modules[name]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The command line in this process, in a folder that holds members.csv."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "members.csv").write_text(CENSUS)

    def command(*arguments):
        monkeypatch.setenv(SWITCH, "")
        found_plugins.cache_clear()
        return CliRunner().invoke(application(), arguments)

    return command
