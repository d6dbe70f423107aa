"""Loads every plugin once, and looks up what they offer by name."""

import inspect
import os
import threading
import warnings
from collections.abc import Iterable
from functools import cache
from importlib.metadata import EntryPoint
from types import SimpleNamespace

import attrs

from curtate._registry import loading
from curtate._registry.offers import KINDS, NAME, Offer, Plugin, names_of
from curtate_core import CurtateWarning, InputError
from curtate_core.results import TableUsed
from curtate_core.support.errors import suggestion
from curtate_io.census.columns import benefit_meant

SWITCH = "CURTATE_DISABLE_PLUGINS"
_MAKING = threading.Lock()


class Registry:
    """Plugins are opened at the first question, so that one can itself ask for a table of those before it.

    Any thread may ask. `_lock` guards the lists, and is never held while a plugin is opened. `_opening_lock` makes
    other threads wait for the one that is opening plugins, so that a plugin's hooks run once.
    """

    def __init__(self, found: Iterable[loading.Installed], switched_off: Iterable[str]) -> None:
        self._waiting = list(found)
        self._off = {loading.canonical(name) for name in switched_off} - {""}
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
        importing = loading.being_imported_here()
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
        is_inside_its_package = loading.shares_a_package(module, importing)
        if module in importing or (is_inside_its_package and not has_lock):
            return None
        plugin = loading.opened(plugin, entry.load)
        # Without the lock, a failure may be only that two threads' imports each needed the other's.
        return None if plugin.failure and (is_inside_its_package or not has_lock) else plugin

    def _holder(self, kind: str, name: str, plugin: Plugin) -> Plugin | None:
        """Who else has this name. Built-ins also have those of their pairs by sex, and a census's words."""
        offers = self._offers[kind]
        if held := offers.get(name):
            return None if held.gives_way else held.plugin
        meant = {"tables": f"{name}-male", "benefits": benefit_meant(name)}.get(kind)
        held = offers.get(str(meant)) if meant else None
        return (
            held.plugin if held and held.plugin.built_in and not (plugin.built_in or held.gives_way) else None
        )

    def _add(self, plugin: Plugin) -> list[str]:
        """It returns what the user should be warned of."""
        self._plugins.append(plugin)
        if plugin.failure:
            return [
                f"The plugin {plugin} is skipped: {plugin.failure}. "
                f"To silence this, fix it, uninstall it or set {SWITCH}={plugin.owner}."
            ]
        clashes = []
        for kind, item in ((kind, item) for kind, items in plugin.offered.items() for item in items):
            is_taken = self._holder(kind, item.name, plugin) is not None
            offer = Offer(f"{plugin.owner}/{item.name}" if is_taken else item.name, item, plugin)
            for name in names_of(item):
                if holder := self._holder(kind, name, plugin):
                    clashes.append(
                        f"Both {holder} and {plugin} offer the {KINDS[kind]} '{name}'. "
                        f"The first keeps the name; ask for the second as '{plugin.owner}/{name}'."
                    )
                else:
                    if (displaced := self._offers[kind].get(name)) and displaced.name == name:
                        self._offers[kind][f"curtate/{name}"] = attrs.evolve(
                            displaced, name=f"curtate/{name}"
                        )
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
    return {loading.canonical(name) for name in (plugin.name, plugin.owner, str(plugin.package))}


@cache
def found_plugins() -> Registry:
    """Its `cache_clear()` makes the next question look for the installed plugins again."""
    return Registry(loading.installed(), os.environ.get(SWITCH, "").split(","))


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
    opened = loading.opened(Plugin(name, name), lambda: code)
    if opened.failure:
        raise InputError(f"The plugin '{name}' cannot be registered: {opened.failure}.")
    registry().replace(name, opened)


def unregister(name: str = "local") -> None:
    """Remove a plugin that `register` added.

    Parameters:
        name: The name under which it was registered.
    """
    registry().replace(name, None)
