"""What is public stays for good. To add to it, run this file to write surface.txt again; never remove a line."""

import inspect
from importlib import resources
from pathlib import Path

import attrs
import pytest
import typer

import curtate
import curtate.testing
from curtate._census.names import COLUMNS
from curtate._cli import app
from curtate._plugins import hookspecs
from curtate._plugins.registry import registry
from curtate._valuing.options import options_of
from curtate_core import results

PINNED = Path(__file__).with_name("surface.txt")
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (curtate, curtate.testing)
    for name in module.__all__
}


def signature(function):
    found = inspect.signature(function)
    parameters = [
        p.replace(annotation=p.empty) for p in found.parameters.values() if not p.name.startswith("_")
    ]
    return str(found.replace(parameters=parameters, return_annotation=found.empty))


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


def surface():
    yield from python_names()
    yield from (f"hook {name}" for name in vars(hookspecs) if name.startswith("curtate_"))
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"command {name} {flag}" for parameter in command.params for flag in parameter.opts)
    yield from (f"column {name}" for name in COLUMNS)
    for kind in filter(attrs.has, vars(results).values()):
        yield from (f"json {kind.__name__}.{field}" for field in attrs.fields_dict(kind))
    for kind in ("methods", "benefits", "reports", "tables"):
        for offer in (offer for offer in registry().offers(kind) if offer.plugin.built_in):
            yield f"{kind[:-1]} {offer.name}"
            yield from (
                f"option {offer.name}:{key}" for key in (options_of(offer.item) if kind == "methods" else ())
            )


def test_the_surface_is_as_pinned():
    assert set(surface()) == set(PINNED.read_text().splitlines())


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
    PINNED.write_text("".join(f"{line}\n" for line in surface()))
