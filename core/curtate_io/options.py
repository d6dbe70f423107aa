"""The one way to write a name with options: `name`, `name:key=value,key=value` or `name:argument:key=value`."""

import re
from collections.abc import Mapping

from curtate_core import InputError, TableOptions

# A key may be a file's heading, in any language.
_KEY = r"(?=\s*[^\W\d][\w -]*=)"
_OPTIONS_START, _NEXT_OPTION = re.compile(f":{_KEY}"), re.compile(f",{_KEY}")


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


def join_options(head: str, options: Mapping[str, object]) -> str:
    """The reverse of `split_options`."""
    return str(TableOptions(head, options))


def per_in(name: str, options: Mapping[str, str]) -> float | None:
    """The option `per`, which says what a file's rates are per: 100 for per cent."""
    return take_number(name, dict(options), "per", 1, 1e9)


def take_number(
    name: str, options: dict[str, str], key: str, low: float, high: float, *, whole: bool = False
) -> float | None:
    """Remove an option and return its value, so that whatever is left in the end can be refused."""
    if key not in options:
        return None
    return TableOptions(name, {key: options.pop(key)}).number(key, low, high, whole=whole)
