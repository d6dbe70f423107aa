"""What is public stays for good. After changing it, run this file, which writes surface.txt.

That has today's surface, and the signatures that were released before they gained optional parameters. Those must
still describe a valid call.
"""

import inspect
import json
import re
from functools import cache
from importlib import resources
from pathlib import Path

import attrs
import pytest
import typer
from typer.testing import CliRunner

import curtate
import curtate.testing
from curtate._cli import application
from curtate._registry import hookspecs
from curtate._registry.offers import KINDS
from curtate._registry.registry import registry
from curtate_core import results
from curtate_core.assumptions.census_format import SECTION_KEYS
from curtate_core.terms.options import options_in
from curtate_io.census.columns import COLUMNS
from curtate_io.field_options import options_of

PINNED = Path(__file__).with_name("surface.txt")
RELEASED = sorted(Path(__file__).parent.glob("release-*/surface.txt"))
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (curtate, curtate.testing)
    for name in module.__all__
}
BASIS_KEYS = {
    "": ["schema", *options_in(curtate.Basis)],
    "scenarios.": options_in(curtate.Scenario),
    "interest.": options_in(curtate.YieldCurve),
    "census.": options_in(curtate.CensusFormat),
    "census.sections.": SECTION_KEYS,
}
CENSUS = Path(__file__).parents[2] / "examples" / "group-life.csv"
POLICY = "age,benefit,term,amount,premium\n40,insurance,10,100000,900\n"
ANSWERS = (
    "fund CENSUS --table gam-1971 --fund 400000 --method exact --method normal",
    "stop-loss CENSUS --table gam-1971 --retention 125% --method exact --method normal",
    "cap CENSUS --table gam-1971 --cap 100000 --method exact --method normal",
    "allocate CENSUS --table gam-1971 --by site --method exact --method normal",
    "what-if CENSUS --table gam-1971 --try-copies 2 --method exact --method normal",
    "cashflows CENSUS --table gam-1971 --by site --period month",
    "life --age 65 --table gam-1971-male --interest 4% --outcomes",
    "risks CENSUS --table gam-1971 --method exact --method normal",
    "runoff POLICY --table sult --interest 4% --method exact --method normal",
    "scr POLICY --table sult --interest 4% --risk-margin eu",
    "price POLICY --table sult --interest 4% --method exact --method normal",
    "life --age 40 --benefit insurance --table sult --interest 4% --solve-premium",
    "check CENSUS",
    "methods",
    "tables",
    "plugins",
)


def signature(function, leaving_out=()):
    found = inspect.signature(function)
    parameters = [
        p.replace(annotation=p.empty)
        for p in found.parameters.values()
        if not p.name.startswith("_") and p.name not in leaving_out
    ]
    return str(found.replace(parameters=parameters, return_annotation=found.empty))


def extends(function, earlier):
    """Whether the function differs from an earlier signature only by parameters that no earlier call meets."""
    parameters = [p for p in inspect.signature(function).parameters.values() if not p.name.startswith("_")]
    new = [p for p in parameters if not re.search(rf"[( *]{p.name}[=,)]", earlier)]
    by_position = [p in new for p in parameters if p.kind < p.KEYWORD_ONLY]
    return (
        all(p.default is not p.empty for p in new)
        and by_position == sorted(by_position)
        and signature(function, [p.name for p in new]) == earlier
    )


def is_extended(line):
    name, bracket, rest = line.partition("(")
    owner, _, member = name.rpartition(".")
    item = PUBLIC.get(name) or getattr(PUBLIC.get(owner), member, None)
    return bool(bracket) and callable(item) and extends(item, bracket + rest)


def members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("curtate")]
    return sorted({name for base in ours for name in vars(base) if not name.startswith("_")})


def python_names():
    for name, item in PUBLIC.items():
        is_made_by_users = inspect.isfunction(item) or (inspect.isclass(item) and "__init__" in vars(item))
        is_protocol = getattr(item, "_is_protocol", False)
        yield name + (signature(item) if is_made_by_users and not is_protocol else "")
        for member in members(item) if inspect.isclass(item) else ():
            value = getattr(item, member)
            yield f"{name}.{member}" + (signature(value) if inspect.isfunction(value) else "")


def keys_in(value, path):
    """Each path to a key, but not into a mapping whose keys are pinned elsewhere or come from the census."""
    if isinstance(value, list):
        for item in value:
            yield from keys_in(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}{key}"
            if key not in ("basis", "options", "offers", "columns", "benefits", "sexes", "totals"):
                yield from keys_in(item, f"{path}{key}.")


@cache
def answer_keys():
    """Those of the JSON that each command prints, but for a valuation's, which are the fields of `results`."""
    found = []
    for line in ANSWERS:
        arguments = [{"CENSUS": str(CENSUS), "POLICY": "-"}.get(word, word) for word in line.split()]
        result = CliRunner().invoke(
            application(), [*arguments, "--format", "json"], input=POLICY, catch_exceptions=False
        )
        found += keys_in(json.loads(result.stdout), f"answer {arguments[0]} ")
    return tuple(dict.fromkeys(found))


def surface():
    yield from python_names()
    yield from (f"hook {name}" for name in vars(hookspecs) if name.startswith("curtate_"))
    for name, command in typer.main.get_command(application()).commands.items():
        yield from (f"command {name} {flag}" for parameter in command.params for flag in parameter.opts)
    yield from (f"column {name}" for name in COLUMNS)
    for kind in filter(attrs.has, vars(results).values()):
        yield from (f"json {kind.__name__}.{field}" for field in attrs.fields_dict(kind))
    for kind in KINDS:
        for offer in (offer for offer in registry().offers(kind) if offer.plugin.built_in):
            yield from (f"{KINDS[kind]} {name}" for name in (offer.name, *offer.aliases))
            if kind in ("methods", "trends", "economies"):
                yield from (f"option {offer.name}:{key}" for key in options_of(offer.item))
    for within, keys in BASIS_KEYS.items():
        yield from (f"basis {within}{key}" for key in keys)
    yield from answer_keys()


def lines_of(path):
    return path.read_text().splitlines()


def to_pin():
    """A signature's released forms follow today's."""
    today = list(surface())
    earlier = sorted({line for path in RELEASED for line in lines_of(path)} - set(today))
    for line in today:
        yield line
        yield from (old for old in earlier if old.partition("(")[0] == line.partition("(")[0])


@pytest.mark.parametrize("released", RELEASED, ids=lambda path: path.parent.name)
def test_nothing_that_was_released_is_lost(released):
    assert not [line for line in set(lines_of(released)) - set(surface()) if not is_extended(line)]
    assert not set(lines_of(released)) - set(lines_of(PINNED))


def test_all_that_is_public_is_pinned_and_nothing_else():
    assert set(to_pin()) == set(lines_of(PINNED))


@pytest.mark.parametrize(
    ("function", "is_kept"),
    [
        (lambda a, b=1, *, c=2, d=3: None, True),
        (lambda a, b=1, d=3, *, c=2: None, True),
        (lambda a, d=3, b=1, *, c=2: None, False),
        (lambda a, b=1, *, c=2, d: None, False),
        (lambda a, b=5, *, c=2: None, False),
        (lambda a, b=1: None, False),
    ],
)
def test_only_optional_parameters_at_the_end_keep_a_signature(function, is_kept):
    assert extends(function, "(a, b=1, *, c=2)") == is_kept


@pytest.mark.parametrize("name", [name for name in PUBLIC if name != "curtate.hookimpl"])
def test_every_public_name_has_a_docstring(name):
    item = PUBLIC[name]
    assert item.__doc__
    for member in members(item) if inspect.isclass(item) else ():
        value = getattr(item, member)
        assert not (inspect.isfunction(value) or isinstance(value, property)) or value.__doc__, member


def test_the_package_says_that_it_is_typed():
    assert all(
        resources.files(package).joinpath("py.typed").is_file() for package in ("curtate", "curtate_core")
    )


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in to_pin()))
