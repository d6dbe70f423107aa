"""What a plugin offers, and the shape that each kind of offer must have."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import attrs

from curtate_core import ImprovementScale
from curtate_core.assumptions.mortality.tables import description_of
from curtate_core.contracts.benefit import may_list_legs
from curtate_io.census.columns import BENEFIT_TERMS, first_column_of

# What each hook offers, with the word for one of them.
KINDS = {kind: kind[:-1] for kind in ("methods", "tables", "benefits", "reports", "trends")}
KINDS["economies"] = "economy"
NAME = re.compile(r"[a-z0-9][a-z0-9._-]*")

_NEEDS = {
    "methods": ("summary", "fit"),
    "tables": ("first_age", "last_age", "survival"),
    "benefits": ("summary", "outcomes"),
    "reports": ("summary", "suffixes", "render"),
    "trends": ("summary", "fit"),
    "economies": ("summary", "fit"),
}
# The options that Curtate reads for every model of a kind.
_RESERVED_OPTIONS = {
    "trends": ("paths", "seed", "ages", "years", "clip", "sex", "exposures", "sheet", "year"),
    "economies": ("paths", "seed", "step", "rates", "sheet", "cells"),
}
# These came after the release that opened their hook, so a plugin may have had the name first, and then keeps it.
_LATER_BUILT_INS = ("systematic", "income-benefit", "svg", "pdf", "tex")
_FUNCTIONS = ("fit", "survival", "load", "legs", "outcomes", "render")


@attrs.frozen(eq=False)
class Plugin:
    """`owner` is what stands before the slash in a qualified name."""

    name: str
    owner: str
    package: str | None = None
    version: str | None = None
    offered: Mapping[str, tuple[Any, ...]] = attrs.field(factory=dict)
    failure: str | None = None
    switched_off: bool = False

    @property
    def built_in(self) -> bool:
        return self.package == "curtate"

    def __str__(self) -> str:
        if self.built_in:
            return f"'curtate' (built in, {self.version})"
        return f"'{self.name}' ({self.package} {self.version})" if self.package else f"'{self.name}'"


@attrs.frozen(eq=False)
class Offer:
    """A method, table, benefit, report, trend or economy, under the name that reaches it.

    The properties are the one place where it is asked for the optional members that listings use. None is read
    until then, since a table may load itself to answer.
    """

    name: str
    item: Any
    plugin: Plugin

    @cached_property
    def summary(self) -> str:
        return str(getattr(self.item, "summary", None) or description_of(self.item).source)

    @cached_property
    def aliases(self) -> tuple[str, ...]:
        return names_of(self.item)[1:]

    @property
    def gives_way(self) -> bool:
        """Whether a plugin may take its name, or a report's ending."""
        return self.plugin.built_in and self.item.name in _LATER_BUILT_INS

    @cached_property
    def search(self) -> Callable[[list[str]], Iterable[tuple[str, str]]] | None:
        """What finds tables in a loader's library: from words, to each name with a line on it."""
        return getattr(self.item, "search", None)


def names_of(item: Any) -> tuple[str, ...]:
    return (item.name, *getattr(item, "aliases", ()))


def _needs(kind: str, item: object) -> tuple[str, ...]:
    if kind == "tables" and hasattr(item, "load"):
        return ("name", "load")
    if kind == "benefits" and isinstance(item, type) and may_list_legs(item):
        return ("name", "summary", "legs")
    return ("name",) if kind == "tables" and isinstance(item, ImprovementScale) else ("name", *_NEEDS[kind])


def _member_fault(kind: str, item: Any, called: str) -> str | None:
    needs = _needs(kind, item)
    if missing := [name for name in needs if not hasattr(item, name)]:
        return f"{called} lacks {', '.join(missing).replace('outcomes', 'legs or outcomes')}"
    for name in needs:
        if name in _FUNCTIONS and not callable(getattr(item, name)):
            return f"{called}.{name} must be a function"
        if name in ("name", "summary") and not isinstance(getattr(item, name), str):
            return f'{called}.{name} is not text; write {name} = "..." in the class, with no annotation'
    # Without its comma, ("gamma") is a string, which would offer each of its letters.
    for name in ("aliases", "suffixes"):
        words = getattr(item, name, ())
        if not (isinstance(words, tuple | list) and all(isinstance(word, str) for word in words)):
            return f'{called}.{name} is {words!r}; give a tuple of strings, with its comma: ("...",)'
    return None


def _naming_fault(kind: str, item: Any) -> str | None:
    """A name, a file's ending or a field that users could not write, or that means something else to Curtate."""
    for name in names_of(item):
        if not NAME.fullmatch(name):
            return f"the name {name!r} cannot be offered; use lower-case letters, digits and hyphens"
    if kind == "reports":
        for suffix in item.suffixes:
            if not re.fullmatch(r"\.[a-z0-9_-]+", suffix):
                return f"no file has the ending {suffix!r}; write it in lower case after one dot, like '.tex'"
    if kind in _RESERVED_OPTIONS and attrs.has(type(item)):
        for option in attrs.fields_dict(type(item)):
            if option in _RESERVED_OPTIONS[kind]:
                return f"Curtate itself reads the option {option} of every {KINDS[kind]}; rename the field"
    if kind == "benefits":
        # Such a field would take its heading from the rows of every other benefit.
        for term in (field.alias for field in attrs.fields(item) if field.init):
            if term not in BENEFIT_TERMS and (column := first_column_of(term)):
                return f"the field {term} would be read as the census column {column}; rename the field"
    return None


def fault_of(kind: str, item: object) -> str | None:
    """What keeps an item from being offered, with its remedy, or None."""
    called = item.__name__ if isinstance(item, type) else type(item).__name__
    if kind == "benefits" and not (isinstance(item, type) and attrs.has(item)):
        return f"{called} is not an attrs class; mark it @attrs.frozen, and give the class, not an instance"
    if kind != "benefits" and isinstance(item, type):
        return f"{called} is a class; give {called}() instead"
    return _member_fault(kind, item, called) or _naming_fault(kind, item)


def checked_offers(kind: str, returned: object) -> tuple[Any, ...]:
    """What a hook returned, or a TypeError that tells its author what to change."""
    hook = f"curtate_{kind}"
    if not isinstance(returned, Iterable) or isinstance(returned, str | bytes | Mapping):
        raise TypeError(f"{hook} returned {type(returned).__name__}; it must return a list")
    items = tuple(returned)
    for item in items:
        if fault := fault_of(kind, item):
            raise TypeError(f"in {hook}, {fault}")
    times = Counter(name for item in items for name in names_of(item))
    if repeated := sorted(name for name, count in times.items() if count > 1):
        raise TypeError(f"{hook} offers {', '.join(repeated)} twice")
    return items
