"""A method chosen by name, with its options."""

from collections.abc import Mapping
from typing import Any

import attrs

from curtate._messages import refusal
from curtate._registry.offers import Plugin, fault_of
from curtate._registry.registry import registry
from curtate_core import InputError, Method
from curtate_core.protocols import Traits, traits_of
from curtate_io.field_options import options_of, plain, spelt, with_options
from curtate_io.options import split_options


@attrs.frozen
class Choice:
    """A method with its options set, under the name that reaches it, and the package that offers it."""

    method: Method
    traits: Traits
    name: str
    # The name with the options that the user set.
    label: str
    package: str | None = None
    version: str | None = None

    @property
    def options(self) -> dict[str, Any]:
        return {name: plain(value) for name, value in options_of(self.method).items()}

    @property
    def is_exact(self) -> bool:
        return (self.name, self.package) == ("exact", "curtate")


@attrs.frozen
class _Pooling:
    """The option `pooled` for a plugin's method that has none. Curtate cannot know that it uses only moments."""

    name: str
    pooled: bool = False


def _written(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(plain(value)).removesuffix(".0" if isinstance(value, float) else "")


def _origin(method: Method) -> tuple[str, Plugin]:
    """The name and plugin of a method that is given as an object. Its class may be one that is offered."""
    for offer in registry().offers("methods"):
        if type(offer.item) is type(method) and offer.item.name == method.name:
            return offer.name, offer.plugin
    return method.name, Plugin("local", "local")


def choose(method: str | Method, options: Mapping[str, Any] | None = None) -> Choice:
    """From `name`, `name:key=value,...` or a Method that need not be registered, and any more `options`."""
    given = dict(options or {})
    if isinstance(method, str):
        head, written = split_options(method)
        name, colon, rest = head.partition(":")
        offer = registry().find("methods", name)
        if colon:
            raise InputError(f"'{rest}' in '{method}' is not an option. Write options like {name}:key=value.")
        written = {spelt(type(offer.item), key): value for key, value in written.items()}
        if twice := sorted(written.keys() & given.keys()):
            raise InputError(f"The option {twice[0]} of {name} is given twice. Keep one.")
        given = written | given
        item, name, plugin = offer.item, offer.name, offer.plugin
    else:
        if fault := fault_of("methods", method):
            raise refusal("not_a_method", method=method, fault=fault)
        item, (name, plugin) = method, _origin(method)
    pooling = _Pooling(name)
    if "pooled" in given and not plugin.built_in and "pooled" not in options_of(item):
        pooling = with_options(pooling, {"pooled": given.pop("pooled")})
    item, set_here = with_options(item, given), {spelt(type(item), key) for key in given}
    shown = [f"{key}={_written(value)}" for key, value in options_of(item).items() if key in set_here]
    traits = traits_of(item)
    if pooling.pooled:
        shown, traits = [*shown, "pooled=true"], traits._replace(is_pooled=True)
    label = f"{name}:{','.join(shown)}" if shown else name
    return Choice(item, traits, name, label, plugin.package, plugin.version)
