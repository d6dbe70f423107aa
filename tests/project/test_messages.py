"""Every catalogue of messages agrees with the calls that use it."""

import ast
import re
from collections import defaultdict
from functools import cache
from importlib import import_module
from pathlib import Path
from string import Formatter

import pytest

from curtate.testing import _findings as kit
from curtate_core import Messages
from curtate_core.contracts import rules
from curtate_io import phrases
from curtate_io.census import messages as census

ROOT = Path(__file__).parents[2]
FOLDERS = [ROOT / "core", ROOT / "plugins", ROOT / "registry"]
CATALOGUES = [
    path for folder in FOLDERS for name in ("*messages", "rules") for path in folder.rglob(f"{name}.toml")
]
# The functions that pass a key on: the catalogue, and the names that each fills in or takes for itself.
WRAPPERS = {
    "rule": (rules.message.__self__, {"column", "is_binding"}),
    "note": (census.MESSAGES, {"name"}),
    "warn": (census.MESSAGES, {"name", "part", "rows"}),
}


def fields_of(template):
    parts = [(name, spec) for _, name, spec, _ in Formatter().parse(template) if name]
    return {re.match(r"\w+", name)[0] for name, _ in parts}.union(*(fields_of(spec) for _, spec in parts)) - {
        "CELLS_HINT"
    }


def named_by(node, module):
    """What a name such as `refusal` or `MESSAGES.refusal` means at the top of the module."""
    if isinstance(node, ast.Attribute):
        owner = named_by(node.value, module)
        return getattr(owner, node.attr, None) if isinstance(owner, Messages) else None
    return vars(module).get(getattr(node, "id", None))


def keys_in(node):
    if isinstance(node, ast.IfExp):
        return keys_in(node.body) + keys_in(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) else []


def calls_in(tree, module):
    """Each call that takes a key, with its catalogue and the fields that it need not give."""
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call) and node.args):
        function = named_by(call.func, module)
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
        if isinstance(getattr(function, "__self__", None), Messages):
            yield call, function.__self__, set()
        elif function is kit.running:
            yield call, kit.message.__self__, {"failure"}
        elif function is kit.require or function is kit.require_none:
            # The key follows the condition.
            keyed = ast.copy_location(ast.Call(call.func, call.args[1:], call.keywords), call)
            yield keyed, kit.message.__self__, set()
        elif re.search(r"reading\.(note|warn)$", ast.unparse(call.func)):
            yield call, phrases.MESSAGES, set()
        elif name in WRAPPERS and (name == "rule" or module.__name__.startswith("curtate_io.census")):
            yield call, *WRAPPERS[name]


@cache
def uses():
    """By each catalogue's path: its calls, and all the strings of the modules that make them."""
    calls, strings = defaultdict(list), defaultdict(set)
    for folder in FOLDERS:
        for path in folder.rglob("*.py"):
            source = path.read_text("utf-8")
            if not re.search(r"message|refusal|_findings|rule\(|note\(|warn\(", source, re.IGNORECASE):
                continue
            name = ".".join(path.relative_to(folder).with_suffix("").parts).removesuffix(".__init__")
            tree = ast.parse(source)
            texts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
            for call, catalogue, implied in calls_in(tree, import_module(name)):
                calls[in_project(catalogue.path)].append((f"{name}:{call.lineno}", call, implied))
                strings[in_project(catalogue.path)] |= texts
    return calls, strings


def in_project(path):
    """The part of a path from its package down, which is the same in an installed copy."""
    start = max(at for at, part in enumerate(path.parts) if part.startswith("curtate"))
    return "/".join(path.parts[start:])


@pytest.mark.parametrize("path", CATALOGUES, ids=in_project)
def test_every_call_gives_just_the_fields_of_its_message(path):
    templates, wrong = Messages(path, path.name).templates, []
    for place, call, implied in uses()[0][in_project(path)]:
        given = {keyword.arg for keyword in call.keywords} - implied
        for key in keys_in(call.args[0]):
            wanted = fields_of(templates[key]) - implied
            # A call that unpacks a dictionary gives more than it names.
            if not (given - {None} <= wanted if None in given else given == wanted):
                wrong.append((place, key, given ^ wanted))
            if "rows" in implied and ("rows" in fields_of(templates[key])) != (len(call.args) > 1):
                wrong.append((place, key, {"rows"}))
    assert not wrong


@pytest.mark.parametrize("path", CATALOGUES, ids=in_project)
def test_every_message_is_used(path):
    # The basis file keeps its line breaks, so it is taken straight from the templates.
    assert set(Messages(path, path.name).templates) - uses()[1][in_project(path)] <= {"basis_file"}


def test_the_catalogues_are_all_found():
    assert set(uses()[0]) == set(map(in_project, CATALOGUES))


def test_a_catalogue_is_read_only_when_needed_and_joins_its_lines(tmp_path):
    messages = Messages(tmp_path / "module.py")
    (tmp_path / "messages.toml").write_text('[age]\nhigh = """It is {age:g}.\n  Lower it."""')
    error = messages.refusal("age.high", "age", age=130.0)
    assert (str(error), error.column) == ("It is 130. Lower it.", "age")
