"""The text of --column, --default, --scale, --where and --map, as the fields of a CensusFormat."""

import csv
from collections.abc import Mapping
from typing import Any

from curtate_core.support.errors import InputError


def values_by_name(flag: str, given: list[str] | None, example: str) -> dict[str, str]:
    """From each NAME=VALUE that the flag was given."""
    pairs: dict[str, str] = {}
    for pair in given or ():
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} {pair} is not a name and a value. Write it like {flag} {example}.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} twice. Keep one.")
    return pairs


def _items(text: str) -> list[str]:
    """What stands between commas. An item that holds one goes in quotation marks."""
    items = next(csv.reader([text.replace("\n", " ")], skipinitialspace=True))
    return [item.strip() for item in items] or [""]


def values_by_heading(given: list[str]) -> dict[str, list[str]]:
    """From each HEADING=A,B."""
    found: dict[str, list[str]] = {}
    for condition in given:
        heading, equals, values = (part.strip() for part in condition.partition("="))
        if not (heading and equals) or heading.endswith(("!", "<", ">")):
            raise InputError(
                f"--where {condition} is not a heading and the values to keep. "
                "Write it like --where Status=Pensioner,Dependant."
            )
        found.setdefault(heading, []).extend(_items(values))
    return found


def codes_by_column(given: list[str], on_file: Mapping[str, Mapping[Any, Any]]) -> dict[str, dict[Any, Any]]:
    """From each NAME:CODE=VALUE,..., on top of the codes that the basis file has."""
    found: dict[str, dict[str, str]] = {}
    for text in given:
        name, colon, listed = (part.strip() for part in text.partition(":"))
        pairs: list[str] = []
        for item in _items(listed):
            # A table's options have commas too, as in N=rates.csv:smoker=N,column=q.
            goes_on = pairs and "=" in pairs[-1].partition(":")[2] and ":" not in item
            pairs.append(f"{pairs.pop()},{item}" if goes_on else item)
        for code, equals, value in (pair.partition("=") for pair in pairs):
            if not (name and colon and equals):
                raise InputError(
                    f"--map {text} is not a column and its codes. Write it like --map sex:1=M,2=F."
                )
            if found.setdefault(name, {}).setdefault(code.strip(), value.strip()) != value.strip():
                raise InputError(f"--map gives the code {code} of {name} twice. Keep one.")
    return {name: {**on_file.get(name, {}), **found.get(name, {})} for name in (*on_file, *found)}
