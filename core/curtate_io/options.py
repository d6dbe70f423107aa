"""The one way to write a name with options: `name`, `name:key=value,key=value` or `name:argument:key=value`."""

import math
import re
from collections.abc import Mapping

from curtate_core import InputError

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


def with_options(head: str, options: Mapping[str, object]) -> str:
    return head + ":" * bool(options) + ",".join(f"{key}={value}" for key, value in options.items())


def take_number(
    name: str, options: dict[str, str], key: str, low: float, high: float, *, whole: bool = False
) -> float | None:
    """Remove an option and return its value, so that whatever is left in the end can be refused."""
    if (text := options.pop(key, None)) is None:
        return None
    try:
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        value = math.nan
    if not low <= value <= high or (whole and not value.is_integer()):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{name} has {key}={text}. Give {kind} from {low:.10g} to {high:.10g}.")
    return value


def refuse_left_over(name: str, options: dict[str, str]) -> None:
    for key in options:
        raise InputError(f"The table {name} takes no option '{key}'. It takes multiplier, shift.")


def join_options(head: str, options: Mapping[str, str]) -> str:
    """The reverse of `split_options`."""
    return f"{head}:{','.join(f'{key}={value}' for key, value in options.items())}" if options else head
