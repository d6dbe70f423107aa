"""Finds the installed plugins, and opens one without letting its faults out."""

import inspect
import logging
import re
import traceback
from collections import Counter
from collections.abc import Callable
from importlib import metadata
from typing import Any

import attrs
import pluggy

from curtate._registry import hookspecs
from curtate._registry.offers import KINDS, Plugin, checked_offers
from curtate_core.support.printing import prints_to_stderr

Installed = tuple[Plugin, metadata.EntryPoint]


def canonical(name: str) -> str:
    """As pip compares the names of packages."""
    return re.sub(r"[-_.\s]+", "-", name.strip()).lower()


def installed() -> list[Installed]:
    """Built-ins go first and so keep their names. The rest go by name, the same on every machine."""
    found = []
    for entry in metadata.entry_points(group="curtate"):
        about = entry.dist.metadata if entry.dist else None
        package, version = (about["Name"], about["Version"]) if about else (None, None)
        owner = "curtate" if package == "curtate" else re.sub(r"[^a-z0-9._-]+", "-", entry.name.lower())
        found.append((Plugin(entry.name, owner, package, version), entry))
    # Two packages may both call their entry point "plugin", and each still needs a qualified name.
    times = Counter(plugin.owner for plugin, _ in found)
    for index, (plugin, entry) in enumerate(found):
        if times[plugin.owner] > 1 and not plugin.built_in:
            found[index] = attrs.evolve(plugin, owner=canonical(str(plugin.package))), entry
    return sorted(found, key=lambda pair: (not pair[0].built_in, pair[0].name, pair[0].owner))


def being_imported_here() -> set[str]:
    """The modules that this thread is in the middle of importing. Those of other threads can be waited for."""
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    specs = (frame.f_globals.get("__spec__") for frame in frames if frame.f_code.co_name == "<module>")
    return {spec.name for spec in specs if spec and getattr(spec, "_initializing", False)}


def shares_a_package(module: str, others: set[str]) -> bool:
    return module.partition(".")[0] in {other.partition(".")[0] for other in others}


def _offered(code: object) -> dict[str, tuple[Any, ...]]:
    # A manager of its own, so that one plugin's fault cannot interrupt the calls to the others.
    manager = pluggy.PluginManager("curtate")
    manager.add_hookspecs(hookspecs)
    manager.register(code, "plugin")
    offered = {}
    for name, hook in vars(manager.hook).items():
        if not (hook.has_spec() or all(marked.optionalhook for marked in hook.get_hookimpls())):
            raise TypeError(
                f"{name} is not a hook; the hooks are {', '.join(f'curtate_{kind}' for kind in KINDS)}"
            )
    for kind in KINDS:
        hook = getattr(manager.hook, name := f"curtate_{kind}")
        if len(hook.get_hookimpls()) > 1:
            raise TypeError(f"it has two functions for {name}; return one list from one")
        if hook.get_hookimpls():
            offered[kind] = checked_offers(kind, next(iter(hook()), None))
        elif callable(getattr(code, name, None)):
            raise TypeError(f"{name} is not marked; put @curtate.hookimpl above it")
    if not offered:
        raise TypeError("it has no function marked with @curtate.hookimpl")
    return offered


def opened(plugin: Plugin, load: Callable[[], object]) -> Plugin:
    """The plugin with all that it offers, or with its failure and nothing else."""
    try:
        with prints_to_stderr():
            return attrs.evolve(plugin, offered=_offered(load()))
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        logging.getLogger("curtate").info("The plugin '%s' failed.", plugin.name, exc_info=True)
        said = " ".join(str(error).split()).removesuffix(".")
        return attrs.evolve(plugin, failure=f"{type(error).__name__}: {said}".removesuffix(": "))
