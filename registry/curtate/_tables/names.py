"""Tells a table's name from a file's path, and finds the offer that a name stands for."""

import os
from pathlib import Path

from curtate._plugins.offers import Offer
from curtate._plugins.registry import registry
from curtate._specs import split_options
from curtate_core import InputError
from curtate_core.support.errors import suggestion

SEXES = {"M": "male", "F": "female"}


def sex_code(sex: str | None) -> str | None:
    codes = {word: code for code, name in SEXES.items() for word in (code.lower(), name)}
    if sex is not None and str(sex).strip().lower() not in codes:
        raise InputError(f"sex is {sex!r}. Give 'M', 'F', 'male' or 'female'.", column="sex")
    return None if sex is None else codes[sex.strip().lower()]


def offers_by_sex(name: str) -> dict[str, Offer]:
    """NAME-male and NAME-female under "M" and "F", or nothing if the name does not go by sex."""
    male, female = (registry().get("tables", f"{name.strip()}-{word}") for word in SEXES.values())
    if male is None or female is None:
        return {}
    # A table that has the name itself keeps it, but no plugin takes over a built-in name.
    whole = registry().get("tables", name)
    if whole is not None and (whole.plugin.built_in or not male.plugin.built_in):
        return {}
    return {"M": male, "F": female}


def is_name(head: str) -> bool:
    name = head.partition(":")[0]
    return registry().get("tables", name) is not None or bool(offers_by_sex(name))


def named_offers() -> dict[str, Offer]:
    """Each name once. One that goes by sex stands for its two tables, and has the male one's offer."""
    found: dict[str, Offer] = {}
    for offer in registry().offers("tables"):
        stem, _, word = offer.name.rpartition("-")
        pair = offers_by_sex(stem) if word in SEXES.values() else {}
        found[stem if pair else offer.name] = pair.get("M", offer)
    return found


def sex_needed(name: str) -> InputError:
    return InputError(
        f"The table {name} goes by sex, and no sex is given. Give the life's sex, or blend the two, "
        f"such as {name}:male=0.5.",
        column="sex",
    )


def unknown_table(head: str, path: Path) -> InputError:
    if path.suffix[1:2].isalpha() and ":" not in path.name:
        return InputError(f"There is no table file '{path}'. Check its name and folder.")
    known = [*named_offers(), *(offer.name for offer in registry().offers("tables"))]
    near = f" Did you mean 'soa:{head}'?" if head.isdigit() else suggestion(head.partition(":")[0], known)
    return InputError(f"There is no table or file '{head}'.{near} `curtate tables` lists the names.")


def from_folder(table: str, folder: Path) -> str:
    """The table as it is, or with its relative path made to start at `folder`."""
    head = split_options(table)[0]
    path = head.removeprefix("xtbml:")
    if is_name(path) or not (Path(path).suffix[1:2].isalpha() or os.path.exists(folder / path)):  # noqa: PTH110
        return table
    return str(folder / Path(path).expanduser()) + table.strip().removeprefix(head)
