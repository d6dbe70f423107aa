import json
import shutil

import pytest

from support.installed_plugins import OFFLINE, ROOT, python


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Runs Python beside a copy of the example's data and tests, with the package where pip put it."""
    site, folder = tmp_path_factory.mktemp("site"), tmp_path_factory.mktemp("example")
    shutil.copytree(ROOT / "examples/plugin", folder, dirs_exist_ok=True)
    done = python("-m", "pip", "install", *OFFLINE, "--target", site, ".", site=site, folder=folder)
    assert done.returncode == 0, done.stderr
    shutil.rmtree(folder / "curtate_example")
    return lambda *arguments: python("-m", *arguments, site=site, folder=folder)


def test_the_readmes_command_uses_the_method_the_table_and_the_benefit(installed):
    lines = (ROOT / "examples/plugin/README.md").read_text().splitlines()
    (command,) = [line for line in lines if line.startswith("curtate ")]
    done = installed(*command.split(), "--format", "json")
    assert (done.returncode, done.stderr) == (0, "")
    found = json.loads(done.stdout)
    _, lognormal, normal = found["results"]
    assert abs(lognormal["levels"][0]["difference"]) < abs(normal["levels"][0]["difference"]) / 5
    assert found["portfolio"]["benefits"][0]["benefit"] == "mortgage"
    suppliers = {(used["package"], used["version"]) for used in (lognormal, *found["tables"])}
    assert suppliers == {("curtate-example", "1.0.0")}


def test_the_examples_own_tests_pass(installed):
    done = installed("pytest", "-q", "-W", "error", "-p", "no:cacheprovider")
    assert done.returncode == 0, done.stdout
