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

from curtate._census import names
from curtate._plugins import loading
from curtate._plugins.offers import KINDS, NAME, Offer, Plugin, names_of
from curtate_core import CurtateWarning, InputError
from curtate_core.results import TableUsed
from curtate_core.support.errors import suggestion

SWITCH = "CURTATE_DISABLE_PLUGINS"

_LISTED_BY = {"methods": "methods", "tables": "tables", "benefits": "plugins", "reports": "plugins"}


class Registry:
    """Plugins are opened at the first question, so that one can itself ask for a table of those before it."""

    def __init__(self, found: Iterable[loading.Installed], switched_off: Iterable[str]) -> None:
        self._waiting = list(found)
        self._off = {loading.canonical(name) for name in switched_off} - {""}
        self._plugins: list[Plugin] = []
        self._offers: dict[str, dict[str, Offer]] = {kind: {} for kind in KINDS}
        # A table that `load_table` gave comes back as a bare object, and results still name its package.
        self.supplied: dict[TableUsed, TableUsed] = {}
        self._lock, self._is_loading = threading.RLock(), False
        known = {name for plugin, _ in self._waiting for name in _switches(plugin)}
        self._unsaid = [
            f"There is no plugin '{name}' to switch off.{suggestion(name, known)}"
            for name in sorted(self._off - known)
        ]

    def _load(self) -> None:
        with self._lock:
            if self._is_loading:
                return
            self._is_loading = True
            try:
                while self._waiting and (plugin := self._open(*self._waiting[0])):
                    del self._waiting[0]
                    self._unsaid += self._add(plugin)
            finally:
                self._is_loading = False
            # Only now, so that a warning that the user has made an error is blamed on no other plugin.
            while self._unsaid:
                warnings.warn(self._unsaid.pop(0), CurtateWarning, stacklevel=3)

    def _open(self, plugin: Plugin, entry: EntryPoint) -> Plugin | None:
        """None while the user's own import of the plugin is under way: half of its hooks may be missing."""
        if self._off & _switches(plugin):
            return attrs.evolve(plugin, switched_off=True)
        module = entry.value.partition(":")[0].strip()
        if loading.is_being_imported(module):
            return None
        plugin = loading.opened(plugin, entry.load)
        return None if plugin.failure and loading.package_is_being_imported(module) else plugin

    def _holder(self, kind: str, name: str, plugin: Plugin) -> Plugin | None:
        """Who else has this name. Built-ins also have those of their pairs by sex, and a census's words."""
        offers = self._offers[kind]
        if held := offers.get(name):
            return held.plugin
        meant = {"tables": f"{name}-male", "benefits": names.BENEFITS.get(names.key(name))}.get(kind)
        held = offers.get(str(meant)) if meant else None
        return held.plugin if held and held.plugin.built_in and not plugin.built_in else None

    def _add(self, plugin: Plugin) -> list[str]:
        """It returns what the user should be warned of."""
        self._plugins.append(plugin)
        if plugin.failure:
            return [
                f"The plugin {plugin} is skipped: {plugin.failure}. "
                f"To silence this, mend it, uninstall it or set {SWITCH}={plugin.owner}."
            ]
        clashes = []
        for kind, item in ((kind, item) for kind, items in plugin.offered.items() for item in items):
            is_taken = self._holder(kind, item.name, plugin) is not None
            offer = Offer(f"{plugin.owner}/{item.name}" if is_taken else item.name, item, plugin)
            for name in names_of(item):
                if holder := self._holder(kind, name, plugin):
                    clashes.append(
                        f"Both {holder} and {plugin} offer the {kind[:-1]} '{name}'. "
                        f"The first keeps the name; ask for the second as '{plugin.owner}/{name}'."
                    )
                else:
                    self._offers[kind][name] = offer
                self._offers[kind].setdefault(f"{plugin.owner}/{name}", offer)
        return clashes

    @property
    def plugins(self) -> list[Plugin]:
        self._load()
        return list(self._plugins)

    def replace(self, name: str, new: Plugin | None) -> None:
        """Forget the plugin that was registered by hand under this name, if any, and add `new`."""
        with self._lock:
            kept = [plugin for plugin in self.plugins if plugin.name != name or plugin.package is not None]
            self._plugins, self._offers = [], {kind: {} for kind in KINDS}
            for plugin in kept:
                self._add(plugin)
            self._unsaid += self._add(new) if new else []
            self._load()

    def offers(self, kind: str) -> list[Offer]:
        """Each offer of a kind once, built-ins first."""
        self._load()
        return list(dict.fromkeys(self._offers[kind].values()))

    def get(self, kind: str, name: str) -> Offer | None:
        self._load()
        return self._offers[kind].get(name.strip().lower())

    def find(self, kind: str, name: str) -> Offer:
        if offer := self.get(kind, name):
            return offer
        near = suggestion(name, self._offers[kind])
        raise InputError(f"There is no {kind[:-1]} '{name}'.{near} `curtate {_LISTED_BY[kind]}` lists them.")


def _switches(plugin: Plugin) -> set[str]:
    return {loading.canonical(name) for name in (plugin.name, plugin.owner, str(plugin.package))}


@cache
def registry() -> Registry:
    return Registry(loading.installed(), os.environ.get(SWITCH, "").split(","))


def register(plugin: object, name: str = "local") -> None:
    """Add a plugin without packaging it: a function marked `@curtate.hookimpl`, or a module of them.

    Registering under the same `name` again replaces it, so a notebook cell can be run twice.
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
    """Remove a plugin that `register` added."""
    registry().replace(name, None)
