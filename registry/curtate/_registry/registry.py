"""Finds the plugins, opens each once without letting its faults out, and looks up what they offer by name."""

import inspect
import logging
import os
import re
import threading
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from types import SimpleNamespace
from typing import Any

import attrs
import pluggy

from curtate._messages import message
from curtate._registry import hookspecs
from curtate._registry.offers import KINDS, NAME, Offer, Plugin, checked_offers, names_of
from curtate_core import CurtateWarning, InputError
from curtate_core.results import TableUsed
from curtate_core.support.errors import suggestion
from curtate_core.support.printing import prints_to_stderr
from curtate_io.census.columns import benefit_meant

Installed = tuple[Plugin, EntryPoint]
SWITCH = "CURTATE_DISABLE_PLUGINS"
_MAKING = threading.Lock()


def _canonical(name: str) -> str:
    """As pip compares the names of packages."""
    return re.sub(r"[-_.\s]+", "-", name.strip()).lower()


def _installed() -> list[Installed]:
    """Built-ins go first and so keep their names. The rest go by name, the same on every machine."""
    found = []
    for entry in entry_points(group="curtate"):
        about = entry.dist.metadata if entry.dist else None
        package, version = (about["Name"], about["Version"]) if about else (None, None)
        owner = "curtate" if package == "curtate" else re.sub(r"[^a-z0-9._-]+", "-", entry.name.lower())
        found.append((Plugin(entry.name, owner, package, version), entry))
    # Two packages may both call their entry point "plugin", and each still needs a qualified name.
    times = Counter(plugin.owner for plugin, _ in found)
    for index, (plugin, entry) in enumerate(found):
        if times[plugin.owner] > 1 and not plugin.built_in:
            found[index] = attrs.evolve(plugin, owner=_canonical(str(plugin.package))), entry
    return sorted(found, key=lambda pair: (not pair[0].built_in, pair[0].name, pair[0].owner))


def _being_imported_here() -> set[str]:
    """The modules that this thread is in the middle of importing. Those of other threads can be waited for."""
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    specs = (frame.f_globals.get("__spec__") for frame in frames if frame.f_code.co_name == "<module>")
    return {spec.name for spec in specs if spec and getattr(spec, "_initializing", False)}


def _shares_a_package(module: str, others: set[str]) -> bool:
    return module.partition(".")[0] in {other.partition(".")[0] for other in others}


def _offered(code: object) -> dict[str, tuple[Any, ...]]:
    # A manager of its own, so that one plugin's fault cannot interrupt the calls to the others.
    manager = pluggy.PluginManager("curtate")
    manager.add_hookspecs(hookspecs)
    manager.register(code, "plugin")
    offered = {}
    for name, hook in vars(manager.hook).items():
        if not (hook.has_spec() or all(marked.optionalhook for marked in hook.get_hookimpls())):
            hooks = ", ".join(f"curtate_{kind}" for kind in KINDS)
            raise TypeError(f"{name} is not a hook; the hooks are {hooks}")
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


def _opened(plugin: Plugin, load: Callable[[], object]) -> Plugin:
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


class Registry:
    """Plugins are opened at the first question, so that one can itself ask for a table of those before it.

    Any thread may ask. `_lock` guards the lists, and is never held while a plugin is opened. `_opening_lock` makes
    other threads wait for the one that is opening plugins, so that a plugin's hooks run once.
    """

    def __init__(self, found: Iterable[Installed], switched_off: Iterable[str]) -> None:
        self._waiting = list(found)
        self._off = {_canonical(name) for name in switched_off} - {""}
        self._plugins: list[Plugin] = []
        self._offers: dict[str, dict[str, Offer]] = {kind: {} for kind in KINDS}
        # A table that `load_table` gave comes back as a bare object, and results still name its package.
        self.supplied: dict[TableUsed, TableUsed] = {}
        self._lock, self._opening_lock = threading.RLock(), threading.Lock()
        self._loading_threads: set[int] = set()
        known = {name for plugin, _ in self._waiting for name in _switches(plugin)}
        self._pending_warnings = [
            f"There is no plugin '{name}' to switch off.{suggestion(name, known)}"
            for name in sorted(self._off - known)
        ]

    def _load(self) -> None:
        thread = threading.get_ident()
        if thread in self._loading_threads:
            return
        if self._waiting:
            self._loading_threads.add(thread)
            try:
                self._open_waiting()
            finally:
                self._loading_threads.remove(thread)
        # Only now, so that a warning that the user has made an error is blamed on no other plugin.
        while warning := self._next_warning():
            warnings.warn(warning, CurtateWarning, stacklevel=3)

    def _next_warning(self) -> str | None:
        with self._lock:
            return self._pending_warnings.pop(0) if self._pending_warnings else None

    def _open_waiting(self) -> None:
        importing = _being_imported_here()
        # The thread that holds the lock may need a module that this one is importing. To wait for it could be
        # to wait for ever, so this one opens the same plugins too, and the first to finish each adds it.
        has_lock = self._opening_lock.acquire(blocking=not importing)
        try:
            while first := self._waiting[:1]:
                plugin = self._open(*first[0], importing, has_lock)
                if plugin is None:
                    return
                with self._lock:
                    if self._waiting and self._waiting[0] is first[0]:
                        self._pending_warnings += self._add(plugin)
                        del self._waiting[0]
        finally:
            if has_lock:
                self._opening_lock.release()

    def _open(self, plugin: Plugin, entry: EntryPoint, importing: set[str], has_lock: bool) -> Plugin | None:
        """None while the user's own import of the plugin is under way: half of its hooks may be missing."""
        if self._off & _switches(plugin):
            return attrs.evolve(plugin, switched_off=True)
        module = entry.value.partition(":")[0].strip()
        is_inside_its_package = _shares_a_package(module, importing)
        if module in importing or (is_inside_its_package and not has_lock):
            return None
        plugin = _opened(plugin, entry.load)
        # Without the lock, a failure may be only that two threads' imports each needed the other's.
        return None if plugin.failure and (is_inside_its_package or not has_lock) else plugin

    def _holder(self, kind: str, name: str, plugin: Plugin) -> Plugin | None:
        """Who else has this name. Built-ins also have those of their pairs by sex, and a census's words."""
        offers = self._offers[kind]
        if held := offers.get(name):
            return None if held.gives_way else held.plugin
        meant = {"tables": f"{name}-male", "benefits": benefit_meant(name)}.get(kind)
        held = offers.get(str(meant)) if meant and not plugin.built_in else None
        return held.plugin if held and held.plugin.built_in and not held.gives_way else None

    def _add(self, plugin: Plugin) -> list[str]:
        """It returns what the user should be warned of."""
        self._plugins.append(plugin)
        if plugin.failure:
            return [message("plugin_skipped", plugin=plugin, switch=SWITCH)]
        clashes = []
        for kind, item in ((kind, item) for kind, items in plugin.offered.items() for item in items):
            is_taken = self._holder(kind, item.name, plugin) is not None
            offer = Offer(f"{plugin.owner}/{item.name}" if is_taken else item.name, item, plugin)
            for name in names_of(item):
                if holder := self._holder(kind, name, plugin):
                    clash = message("name_clash", holder=holder, plugin=plugin, kind=KINDS[kind], name=name)
                    clashes.append(clash)
                else:
                    if (displaced := self._offers[kind].get(name)) and displaced.name == name:
                        qualified = f"curtate/{name}"
                        self._offers[kind][qualified] = attrs.evolve(displaced, name=qualified)
                    self._offers[kind][name] = offer
                self._offers[kind].setdefault(f"{plugin.owner}/{name}", offer)
        return clashes

    @property
    def plugins(self) -> list[Plugin]:
        self._load()
        with self._lock:
            return list(self._plugins)

    def replace(self, name: str, new: Plugin | None) -> None:
        """Forget the plugin that was registered by hand under this name, if any, and add `new`."""
        self._load()
        with self._lock:
            kept = [plugin for plugin in self._plugins if plugin.name != name or plugin.package is not None]
            self._plugins, self._offers = [], {kind: {} for kind in KINDS}
            for plugin in kept:
                self._add(plugin)
            self._pending_warnings += self._add(new) if new else []
        self._load()

    def offers(self, kind: str) -> list[Offer]:
        """Each offer of a kind once, built-ins first."""
        self._load()
        with self._lock:
            return list(dict.fromkeys(self._offers[kind].values()))

    def get(self, kind: str, name: str) -> Offer | None:
        self._load()
        with self._lock:
            return self._offers[kind].get(name.strip().lower())

    def find(self, kind: str, name: str) -> Offer:
        if offer := self.get(kind, name):
            return offer
        with self._lock:
            near = suggestion(name, self._offers[kind])
        listing = kind if kind in ("methods", "tables") else "plugins"
        raise InputError(f"There is no {KINDS[kind]} '{name}'.{near} `curtate {listing}` lists them.")


def _switches(plugin: Plugin) -> set[str]:
    return {_canonical(name) for name in (plugin.name, plugin.owner, str(plugin.package))}


@cache
def found_plugins() -> Registry:
    """Its `cache_clear()` makes the next question look for the installed plugins again."""
    return Registry(_installed(), os.environ.get(SWITCH, "").split(","))


def registry() -> Registry:
    """The one registry. Without the lock, several threads could each make one."""
    with _MAKING:
        return found_plugins()


def register(plugin: object, name: str = "local") -> None:
    """Add a plugin without packaging it.

    Parameters:
        plugin: A function marked `@curtate.hookimpl`, or a module of them.
        name: Registering under the same name again replaces it, so a notebook cell can be run twice.
    """
    if not (isinstance(name, str) and NAME.fullmatch(name)):
        raise InputError(f"A plugin cannot be called {name!r}. Use lower-case letters, digits and hyphens.")
    if any(other.owner == name and other.package and other.offered for other in registry().plugins):
        raise InputError(f"An installed plugin is called '{name}'. Register this one under another name.")
    code = SimpleNamespace(**{plugin.__name__: plugin}) if inspect.isfunction(plugin) else plugin
    local = _opened(Plugin(name, name), lambda: code)
    if local.failure:
        raise InputError(f"The plugin '{name}' cannot be registered: {local.failure}.")
    registry().replace(name, local)


def unregister(name: str = "local") -> None:
    """Remove a plugin that `register` added.

    Parameters:
        name: The name under which it was registered.
    """
    registry().replace(name, None)
