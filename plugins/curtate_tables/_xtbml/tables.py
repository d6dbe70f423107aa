"""Decides which table a document and the user's options stand for, or why there is none."""

import re
from collections.abc import Mapping
from itertools import pairwise

import attrs

from curtate_core import ImprovementScale, InputError, Mortality, TableOptions
from curtate_tables._xtbml.by_age import life_table
from curtate_tables._xtbml.by_year import by_year_and_age, period_or_cohort, scale
from curtate_tables._xtbml.content import SCALE, kind_of
from curtate_tables._xtbml.document import Document, Part
from curtate_tables._xtbml.select import is_select, select_table, ultimate_table

_SEX = re.compile(r"(?i)\b((?:fe)?male)s?\b")


def _divided(name: str, part: Part, options: Mapping[str, str]) -> Part:
    if "per" not in options:
        if part.scaled:
            raise InputError(f"The table {name} has a scaling factor. Say what it means, such as per=1000.")
        return part
    per = TableOptions(name, options).number("per")
    if per < 1:
        raise InputError(f"The table {name} has per={per:g}. Give 1 or more, such as per=1000.")
    return attrs.evolve(part, cells={key: value / per for key, value in part.cells.items()})


def _is_abridged(part: Part) -> bool:
    steps = [b[0] - a[0] for a, b in pairwise(sorted(part.cells))]
    return part.dimensions == 1 and bool(steps) and min(steps) > 1


def chosen_part(name: str, parts: list[Part], wanted: str | None) -> Part:
    words = set((wanted or "").lower().replace("-", " ").split())
    matches = [
        part
        for position, part in enumerate(parts, 1)
        if (
            wanted == str(position)
            if str(wanted).isdigit()
            else words <= set(part.description.lower().translate(str.maketrans("-.,:()", " " * 6)).split())
        )
    ]
    if len(matches) != 1:
        listed = "; ".join(f"part={position}: {part.description}" for position, part in enumerate(parts, 1))
        fault = f"holds {len(parts)} tables" if wanted is None else f"has no single part '{wanted}'"
        raise InputError(f"The table {name} {fault}. Choose one by its number or a word: {listed}.")
    return matches[0]


def table_of(
    document: Document, options: Mapping[str, str], *, source: str, base_year: int | None = None
) -> Mortality | ImprovementScale:
    name, kind = document.name, kind_of(document.content_type, document.title)
    if kind not in (None, SCALE):
        raise InputError(
            f"The table {name} ({document.title}) is not a mortality table: it holds {kind}. Choose another."
        )
    parts = [_divided(name, part, options) for part in document.parts()]
    by_year = kind is None and any(by_year_and_age(part) for part in parts)
    TableOptions(name, options).refuse_others("part", "per", *(("year", "born") if by_year else ()))
    if any(_is_abridged(part) for part in parts):
        raise InputError(
            f"The table {name} ({document.title}) is abridged: its values are for groups of ages. "
            "Choose a table with a rate for every single year of age."
        )
    wanted = options.get("part")
    # So that a result can warn of another age rule. Most titles say it themselves, as ALB or ANB.
    basis = re.search("(?i)age (last|nearest) birthday", parts[0].description) if parts else None
    if basis and not re.search(r"\bA[LN]B\b|(?i:birthday)", document.title):
        source += f", by {basis[0].lower()}"
    # So that a result can warn of the other sex, where only a letter of the title says it, as in AM92.
    sexes = {sex.lower() for part in parts for sex in _SEX.findall(part.description)}
    is_mixed = any(re.search("(?i)blend|unisex|%", part.description) for part in parts)
    if (
        len(sexes) == 1
        and len(parts) <= 1 + is_select(parts)
        and not (is_mixed or _SEX.search(document.title))
    ):
        source += f", {sexes.pop()}s"
    if kind is None and is_select(parts):
        if wanted is None:
            return select_table(document, parts, f"{source}: {document.title}", base_year)
        if wanted.lower() not in ("ultimate", str(len(parts))):
            raise InputError(
                f"The table {name} is select and ultimate. Leave out part, or give part=ultimate."
            )
        return ultimate_table(document, parts, f"{source}: {document.title}, ultimate rates", base_year)
    if all(part.dimensions == 2 and not by_year_and_age(part) for part in parts):
        raise InputError(
            f"The table {name} ({document.title}) goes by duration and has no ultimate rates. "
            "Choose a table that covers the whole of life."
        )
    part = chosen_part(name, parts, wanted)
    source += f": {document.title if len(parts) == 1 else part.description}".removesuffix(": ")
    if kind == SCALE:
        return scale(name, part, source)
    if by_year_and_age(part):
        return period_or_cohort(document, part, options, source)
    if part.dimensions == 2 or (part.axes and "age" not in part.axes[0]):
        raise InputError(f"The table {name} does not go by age alone. Choose a table or a part that does.")
    return life_table(name, {age: value for (age,), value in part.cells.items()}, source, base_year)
