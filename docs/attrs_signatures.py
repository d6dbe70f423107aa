"""An extension for Griffe that gives each attrs class its signature in the Python reference.

Griffe reads the source without running it, so it cannot see the `__init__` that attrs writes.
"""

import inspect
from typing import Any

import attrs
import griffe

import curtate


def _as_written(default: object) -> str | None:
    if default is inspect.Parameter.empty:
        return None
    # attrs puts NOTHING where a factory makes the default.
    return "..." if default is attrs.NOTHING else repr(default)


class AttrsSignatures(griffe.Extension):
    def on_class_members(self, *, cls: griffe.Class, **_: Any) -> None:
        public = getattr(curtate, cls.name, None)
        is_attrs = inspect.isclass(public) and attrs.has(public) and public.__module__ == cls.module.path
        if not is_attrs or "__init__" in cls.members:
            return
        parameters = (
            griffe.Parameter(
                parameter.name,
                kind=griffe.ParameterKind[parameter.kind.name.lower()],
                default=_as_written(parameter.default),
            )
            for parameter in inspect.signature(public.__init__).parameters.values()
            if not parameter.name.startswith("_")
        )
        cls.set_member("__init__", griffe.Function("__init__", parameters=griffe.Parameters(*parameters)))
