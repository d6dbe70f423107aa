"""A method chosen by name, with its options."""

from collections.abc import Mapping
from typing import Any

import attrs

from curtate._plugins.offers import checked_offers
from curtate._plugins.registry import registry
from curtate._specs import split_options
from curtate._valuing.options import options_of, plain, with_options
from curtate_core import InputError, Method


@attrs.frozen
class Choice:
    method: Method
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


def choose(method: str | Method, options: Mapping[str, Any] | None = None) -> Choice:
    """From `name`, `name:key=value,...` or a Method that need not be registered, and any more `options`."""
    given = dict(options or {})
    if isinstance(method, str):
        head, written = split_options(method)
        name, colon, rest = head.partition(":")
        offer = registry().find("methods", name)
        if colon:
            raise InputError(f"'{rest}' in '{method}' is no option. Write options like {name}:key=value.")
        if twice := sorted(written.keys() & given.keys()):
            raise InputError(f"The option {twice[0]} of {name} is given twice. Keep one.")
        given = written | given
        method, name, owner = offer.item, offer.name, (offer.plugin.package, offer.plugin.version)
    else:
        try:
            checked_offers("methods", [method])
        except TypeError:
            raise InputError(
                f"{method!r} is not a method. Give a name, or an object with name, summary and fit."
            ) from None
        name, owner = method.name, (None, None)
    assert not isinstance(method, str)
    method = with_options(method, given)
    shown = ",".join(f"{key}={plain(value)}" for key, value in options_of(method).items() if key in given)
    return Choice(method, name, f"{name}:{shown}" if shown else name, *owner)
