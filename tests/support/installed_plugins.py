"""Plugins that are installed as far as Python can tell, and the command line in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path
from textwrap import dedent
from types import SimpleNamespace

import curtate

ROOT = Path(__file__).parents[2]
CENSUS = "id,age,sex,amount,count\nA,65,M,12000,30\nB,72,F,8000,25\nC,80,M,5000,20\n"
BASIS = ("--table", "sult", "--interest", "4%")
# pip is kept from the network: the build uses the hatchling that is installed.
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check", "--no-cache-dir")

LOGISTIC = """
import math

import scipy.stats

import curtate


class Logistic:
    name = "logistic"
    summary = "Logistic curve fitted to the mean and variance."

    def fit(self, portfolio):
        mean, variance = portfolio.cumulants(2)
        return scipy.stats.logistic(mean, (3 * variance) ** 0.5 / math.pi)

@curtate.hookimpl
def curtate_methods():
    return [Logistic()]
"""


def two_point_method(name, body="pass"):
    """The source of a plugin whose method runs `body`, and gives the mean less and plus one std."""
    return f"""
import curtate

class TwoPoints:
    name, summary = {name!r}, "Two points."

    def fit(self, portfolio):
        {body}
        mean, std = portfolio.mean(), portfolio.std()
        return curtate.Outcomes([mean - std, mean + std], [0.5, 0.5])

@curtate.hookimpl
def curtate_methods():
    return [TwoPoints()]
"""


def install(site, name, source, *, entry=None, target=None):
    """Lay out the package NAME-pack 1.2.3 as pip would, with the module NAME_module."""
    module = f"{name}_module".replace("-", "_")
    about = site / f"{name.replace('-', '_')}_pack-1.2.3.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}-pack\nVersion: 1.2.3\n")
    (about / "entry_points.txt").write_text(f"[curtate]\n{entry or name} = {target or module}\n")
    (site / f"{module}.py").write_text(dedent(source))


def offering(**kinds):
    """A plugin whose hooks return these lists."""
    return SimpleNamespace(
        **{f"curtate_{kind}": curtate.hookimpl(_returning(items)) for kind, items in kinds.items()}
    )


def _returning(items):
    return lambda: items


def method(fit, name="mine", **more):
    return SimpleNamespace(name=name, summary="A method for a test.", fit=fit, **more)


def annuitants():
    table = curtate.Makeham(0.00022, 2.7e-6, 1.124)
    ages = {65: 12000, 72: 8000, 80: 5000}
    policies = [
        curtate.Policy(curtate.Annuity(), curtate.Life(age, table), ages[age], count=90) for age in ages
    ]
    return curtate.Portfolio(policies, 0.04)


def python(*arguments, site, folder, **variables):
    paths = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": paths, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"} | variables,
        capture_output=True,
        text=True,
        check=False,
    )
