"""What a plugin offers, and the shape that each kind of offer must have."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from curtate_core import ImprovementScale

KINDS = ("methods", "tables", "benefits", "reports")

_NAME = re.compile(r"[a-z0-9][a-z0-9._-]*")
_NEEDS = {
    "methods": ("summary", "fit"),
    "tables": ("first_age", "last_age", "survival"),
    "benefits": ("summary", "outcomes"),
    "reports": ("summary", "suffixes", "render"),
}


@attrs.frozen(eq=False)
class Plugin:
    name: str
    package: str | None = None
    version: str | None = None
    offered: Mapping[str, tuple[Any, ...]] = attrs.field(factory=dict)
    failure: str | None = None
    switched_off: bool = False

    @property
    def built_in(self) -> bool:
        return self.package == "curtate"

    @property
    def owner(self) -> str:
        """What stands before the slash in a qualified name."""
        return "curtate" if self.built_in else self.name.lower()


@attrs.frozen(eq=False)
class Offer:
    """A method, table, benefit or report, under the name that reaches it."""

    name: str
    item: Any
    plugin: Plugin

    @property
    def summary(self) -> str:
        return str(getattr(self.item, "summary", None) or getattr(self.item, "source", ""))


def names_of(item: Any) -> tuple[str, ...]:
    return (item.name, *getattr(item, "aliases", ()))


def checked_offers(kind: str, returned: object) -> tuple[Any, ...]:
    """What a hook returned, or a TypeError that tells its author what to change."""
    hook = f"curtate_{kind}"
    if not isinstance(returned, Iterable) or isinstance(returned, str | bytes | Mapping):
        raise TypeError(f"{hook} returned {type(returned).__name__}; it must return a list")
    items = tuple(returned)
    for item in items:
        if kind == "benefits" and not (isinstance(item, type) and attrs.has(item)):
            raise TypeError(f"{hook} returned {item!r}; it must return attrs classes, not instances")
        if kind != "benefits" and isinstance(item, type):
            raise TypeError(f"{hook} returned the class {item.__name__}; return {item.__name__}() instead")
        needs = _NEEDS[kind]
        if kind == "tables" and (hasattr(item, "load") or isinstance(item, ImprovementScale)):
            needs = ()
        if missing := [name for name in ("name", *needs) if not hasattr(item, name)]:
            raise TypeError(f"{hook} returned {item!r}, which lacks {', '.join(missing)}")
        for name in names_of(item):
            if not (isinstance(name, str) and _NAME.fullmatch(name)):
                raise TypeError(
                    f"{hook} offers the name {name!r}; use lower-case letters, digits and hyphens"
                )
    names = [name for item in items for name in names_of(item)]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise TypeError(f"{hook} offers {', '.join(repeated)} twice")
    return items
