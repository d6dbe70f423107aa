"""The one way to write a name with options: `name`, `name:key=value,key=value` or `name:argument:key=value`."""

import re

from curtate_core import InputError

_OPTIONS_START = re.compile(r":(?=\s*[A-Za-z_][\w-]*\s*=)")
_NEXT_OPTION = re.compile(r",(?=\s*[A-Za-z_][\w-]*\s*=)")


def split_options(spec: str) -> tuple[str, dict[str, str]]:
    """What stands before the options, which may be a path with colons of its own, and the options."""
    head, *rest = _OPTIONS_START.split(spec, maxsplit=1)
    options: dict[str, str] = {}
    for pair in _NEXT_OPTION.split(rest[0]) if rest else ():
        key, _, value = pair.partition("=")
        key = key.strip().lower().replace("-", "_")
        if key in options:
            raise InputError(f"'{spec}' gives the option {key} twice. Keep one.")
        options[key] = value.strip()
    return head.strip(), options
