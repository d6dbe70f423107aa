"""Loads every plugin once, and looks up what they offer by name."""

import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from functools import cache
from importlib import metadata

import attrs
import pluggy

from curtate._plugins import hookspecs
from curtate._plugins.offers import KINDS, Offer, Plugin, checked_offers, names_of
from curtate_core import CurtateWarning, InputError
from curtate_core.errors import suggestion

SWITCH = "CURTATE_DISABLE_PLUGINS"

_LISTED_BY = {"methods": "methods", "tables": "tables", "benefits": "plugins", "reports": "plugins"}


def _opened(plugin: Plugin, load: Callable[[], object]) -> Plugin:
    """The plugin with all that it offers, or with its failure and nothing else."""
    # A manager of its own, so that one plugin's fault cannot interrupt the calls to the others.
    manager = pluggy.PluginManager("curtate")
    manager.add_hookspecs(hookspecs)
    try:
        with redirect_stdout(sys.stderr):
            manager.register(load(), plugin.name)
            manager.check_pending()
            hooks = {kind: getattr(manager.hook, f"curtate_{kind}") for kind in KINDS}
            offered = {
                kind: checked_offers(kind, next(iter(hook()), None))
                for kind, hook in hooks.items()
                if hook.get_hookimpls()
            }
        if not offered:
            raise TypeError("it has no function marked with @curtate.hookimpl")
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        logging.getLogger("curtate").info("The plugin '%s' failed.", plugin.name, exc_info=True)
        return attrs.evolve(plugin, failure=f"{type(error).__name__}: {error}")
    return attrs.evolve(plugin, offered=offered)


class Registry:
    def __init__(self) -> None:
        self.plugins: list[Plugin] = []
        self._offers: dict[str, dict[str, Offer]] = {kind: {} for kind in KINDS}

    def load_installed(self, switched_off: Iterable[str]) -> None:
        off = {name.strip().lower() for name in switched_off} - {""}
        found = []
        for entry in metadata.entry_points(group="curtate"):
            about = entry.dist.metadata if entry.dist else None
            plugin = Plugin(entry.name, about["Name"] if about else None, about["Version"] if about else None)
            found.append((plugin, entry))
        # Built-ins go first and so keep their names. The rest go by name, the same on every machine.
        for plugin, entry in sorted(found, key=lambda pair: (not pair[0].built_in, pair[0].name)):
            if off & {plugin.name.lower(), str(plugin.package).lower()}:
                self.plugins.append(attrs.evolve(plugin, switched_off=True))
                continue
            self.add(opened := _opened(plugin, entry.load))
            if opened.failure:
                _warn(
                    f"The plugin '{plugin.name}' ({plugin.package} {plugin.version}) is skipped: "
                    f"{opened.failure}. To silence this, mend it, uninstall it or set {SWITCH}={plugin.name}."
                )
        known = {name.lower() for plugin, _ in found for name in (plugin.name, str(plugin.package))}
        for name in sorted(off - known):
            _warn(f"There is no plugin '{name}' to switch off.{suggestion(name, known)}")

    def add(self, plugin: Plugin) -> None:
        self.plugins.append(plugin)
        for kind, items in plugin.offered.items():
            offers = self._offers[kind]
            for item in items:
                shown = item.name if item.name not in offers else f"{plugin.owner}/{item.name}"
                offer = Offer(shown, item, plugin)
                for name in names_of(item):
                    if (holder := offers.setdefault(name, offer)) is not offer:
                        _warn(
                            f"Both '{holder.plugin.owner}' and '{plugin.owner}' offer the {kind[:-1]} '{name}'. "
                            f"The first keeps the name; ask for the second as '{plugin.owner}/{name}'."
                        )
                    offers.setdefault(f"{plugin.owner}/{name}", offer)

    def remove(self, name: str) -> None:
        """Forget a plugin that was registered by hand."""
        kept = [plugin for plugin in self.plugins if plugin.name != name or plugin.package is not None]
        self.plugins, self._offers = [], {kind: {} for kind in KINDS}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CurtateWarning)
            for plugin in kept:
                self.add(plugin)

    def offers(self, kind: str) -> list[Offer]:
        """Each offer of a kind once, built-ins first."""
        return list(dict.fromkeys(self._offers[kind].values()))

    def get(self, kind: str, name: str) -> Offer | None:
        return self._offers[kind].get(name.strip().lower())

    def find(self, kind: str, name: str) -> Offer:
        if offer := self.get(kind, name):
            return offer
        near = suggestion(name, self._offers[kind])
        raise InputError(f"There is no {kind[:-1]} '{name}'.{near} `curtate {_LISTED_BY[kind]}` lists them.")


def _warn(message: str) -> None:
    warnings.warn(message, CurtateWarning, stacklevel=3)


@cache
def registry() -> Registry:
    loaded = Registry()
    loaded.load_installed(os.environ.get(SWITCH, "").split(","))
    return loaded


def register(plugin: object, name: str = "local") -> None:
    """Add a plugin without packaging it: a module or object with functions marked `@curtate.hookimpl`.

    Registering under the same `name` again replaces it, so a notebook cell can be run twice.
    """
    opened = _opened(Plugin(name), lambda: plugin)
    if opened.failure:
        raise InputError(f"The plugin '{name}' cannot be registered: {opened.failure}.")
    registry().remove(name)
    registry().add(opened)


def unregister(name: str = "local") -> None:
    """Remove a plugin that `register` added."""
    registry().remove(name)
