"""The table, scale or rates of decrement that an XTbML document and its options stand for, or why there are none."""

import re
from collections.abc import Mapping
from itertools import pairwise

import attrs
import numpy as np
from numpy.typing import NDArray

from curtate_core import (
    ImprovementScale,
    InputError,
    LifeTable,
    Mortality,
    SelectTable,
    TableOptions,
    published,
)
from curtate_tables._messages import message, refusal
from curtate_tables._names import DECREMENTS, SCALE, kind_of
from curtate_tables._xtbml import Document, Part

_OLDEST = 200

_EARLIEST, _LATEST = 1500, 2400

_SEX = re.compile(r"(?i)\b((?:fe)?male)s?\b")


# The library files these claims under the incidence of disability too.
_OTHER_CLAIMS = re.compile(r"cancer|hospital|surgical|2006 group term life|factors", re.IGNORECASE)


def consecutive(name: str, values: Mapping[int, float]) -> tuple[int, list[float]]:
    """The first age, and the value at each age from there."""
    if max(values) > _OLDEST:
        raise InputError(f"The table {name} has the age {max(values)}. Give ages from 0 to {_OLDEST}.")
    return published.consecutive(values, lambda _: f"The table {name}")


def _are_survivors(values: list[float]) -> bool:
    return values[0] >= 1 and values[0] == max(values) > values[-1]


def _stray_rates(name: str, first_age: int, rates: list[float]) -> list[str]:
    """The library has a few slips of the pen. They are kept as published, and pointed out."""
    with_neighbours = zip(rates, rates[1:], rates[2:], strict=False)
    return [
        message("stray_rate", name=name, rate=rate, age=age)
        for age, (before, rate, after) in enumerate(with_neighbours, first_age + 1)
        if 30 < age < 90 and before and after and not min(before, after) / 4 < rate < 4 * max(before, after)
    ]


def life_table(
    name: str, values: Mapping[int, float], source: str, base_year: int | None, remarks: tuple[str, ...] = ()
) -> LifeTable:
    first_age, rates = consecutive(name, values)
    if _are_survivors(rates):
        table = published.from_survivors(name, first_age, rates, lambda _: f"The table {name}")
    elif (top := max(rates)) > 1:
        age, remedy = first_age + rates.index(top), published.unit_remedy(first_age, rates)
        raise refusal("not_a_probability", name=name, top=top, age=age, remedy=remedy)
    else:
        table = published.from_rates(name, first_age, rates)
    remarks += (*table.remarks, *_stray_rates(name, first_age, table.rates.tolist()))
    return attrs.evolve(table, source=source, base_year=base_year, remarks=remarks)


def by_year_and_age(part: Part) -> dict[int, dict[int, float]]:
    """Empty unless one axis holds years. The keys tell which, since some files name their axes wrongly."""
    years: dict[int, dict[int, float]] = {}
    for axis in range(2 if part.dimensions == 2 else 0):
        if all(key[axis] >= _EARLIEST > key[1 - axis] for key in part.cells):
            for key, value in part.cells.items():
                years.setdefault(key[axis], {})[key[1 - axis]] = value
    return years


def period_or_cohort(document: Document, part: Part, options: Mapping[str, str], source: str) -> Mortality:
    name, years = document.name, by_year_and_age(part)
    first, last = min(years), max(years)
    by_birth = re.search("(?i)birth(?!day)|cohort|generation table", f"{document.title} {part.axes}")
    given = [key for key in ("year", "born") if key in options]
    if by_birth and "year" not in options and options.get("born", published.EACH) == published.EACH:
        raise published.year_needed(name, f"born={last}")
    if by_birth and given == ["year"]:
        raise refusal("year_or_cohort", name=name, first=first, last=last, each=published.EACH)
    if by_birth and options["born"] == published.EACH:
        cohorts = {born: life_table(name, rates, source, None) for born, rates in years.items()}
        now = TableOptions(name, options).number("year", _EARLIEST, _LATEST, whole=True)
        return published.ByYearOfBirth(name, cohorts, int(now), source=source)
    if len(given) != 1:
        raise refusal("period_or_cohort", name=name, first=first, last=last, born=last - 65)
    year = TableOptions(name, options).number(given[0])
    if (by_birth or given == ["year"]) and year in years:
        return life_table(name, years[int(year)], source, None if by_birth else int(year))
    if by_birth or given == ["year"] or not year.is_integer():
        raise InputError(f"The table {name} has no {given[0]}={year:g}. Its years are {first} to {last}.")
    cohort, remarks = published.cohort(name, years, int(year))
    return life_table(name, cohort, source, None, remarks)


def scale(name: str, part: Part, source: str) -> ImprovementScale:
    if max(part.cells.values()) <= 0 and min(part.cells.values()) < 0:
        raise refusal("only_negative_rates", name=name)
    if part.dimensions == 1:
        first_age, rates = consecutive(name, {age: rate for (age,), rate in part.cells.items()})
        return ImprovementScale(name, first_age, rates, source=source)
    by_year = {year: consecutive(name, rates) for year, rates in by_year_and_age(part).items()}
    return attrs.evolve(published.scale_by_year(name, by_year or {0: (0, [])}), source=source)


def _duration_axis(part: Part) -> int | None:
    # "Duation" occurs too.
    return next((axis for axis, name in enumerate(part.axes[:2]) if name.startswith("du")), None)


def is_select(parts: list[Part]) -> bool:
    """Whether all parts but the last hold select rates, and the last ultimate ones."""
    *select, ultimate = parts
    marked = (_duration_axis(part) is not None or "select age" in part.description.lower() for part in select)
    return bool(select) and all(marked) and ultimate.dimensions == 1


def _select_rates(document: Document, part: Part) -> dict[tuple[int, int], float]:
    """The rate for each age at selection and number of whole years since."""
    if part.dimensions == 1:
        return {(age, 0): rate for (age,), rate in part.cells.items()}
    axis = 0 if _duration_axis(part) == 0 else 1
    first = min(key[axis] for key in part.cells)
    if first > 1:
        raise InputError(f"The table {document.name} has no select rates before duration {first}. Add them.")
    rates = {(key[1 - axis], key[axis] - first): rate for key, rate in part.cells.items()}
    # The CMI prints its 92 series by attained age. The library says so for all of them but AM92.
    if document.title == "AM92" or "q[x-t]+t" in part.description:
        return {(age - years, years): rate for (age, years), rate in rates.items()}
    return rates


def ultimate_table(document: Document, parts: list[Part], source: str, base_year: int | None) -> LifeTable:
    rates = {age: rate for (age,), rate in parts[-1].cells.items()}
    # These key the ultimate rate by age at selection, as the last column of a printed select table does.
    if "Manulife Extensions" in document.title and set(rates) == {key[0] for key in parts[0].cells}:
        period = 1 + max(years for _, years in _select_rates(document, parts[0]))
        rates = {age + period: rate for age, rate in rates.items()}
    return life_table(document.name, rates, source, base_year)


def select_table(document: Document, parts: list[Part], source: str, base_year: int | None) -> SelectTable:
    rates = {key: rate for part in parts[:-1] for key, rate in _select_rates(document, part).items()}
    ultimate = ultimate_table(document, parts, source, base_year)
    ages = sorted(age for age, years in rates if years == 0)
    if ages[-1] - ages[0] >= len(ages):
        raise refusal("grouped_select_ages", name=document.name)
    select = np.full((len(ages), 1 + max(years for _, years in rates)), np.nan)
    for (age, years), rate in rates.items():
        # In old age a zero is padding.
        if ages[0] <= age <= ages[-1] and (rate or age + years < 90):
            select[age - ages[0], years] = rate
    return SelectTable(document.name, ages[0], select, ultimate, source=source, base_year=base_year)


def _divided(name: str, part: Part, options: Mapping[str, str]) -> Part:
    if "per" not in options:
        if part.scaled:
            raise InputError(f"The table {name} has a scaling factor. Say what it means, such as per=1000.")
        return part
    per = TableOptions(name, options).number("per", 1, 1e9)
    return attrs.evolve(part, cells={key: value / per for key, value in part.cells.items()})


def _is_abridged(part: Part) -> bool:
    steps = [b[0] - a[0] for a, b in pairwise(sorted(part.cells))]
    return part.dimensions == 1 and bool(steps) and min(steps) > 1


def chosen_part(name: str, parts: list[Part], wanted: str | None) -> Part:
    if wanted and wanted.isdigit():
        matches = [part for position, part in enumerate(parts, 1) if wanted == str(position)]
    else:
        words = set((wanted or "").lower().replace("-", " ").split())
        matches = [part for part in parts if words <= set(re.split(r"[-.,:()\s]+", part.description.lower()))]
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
        raise refusal("not_mortality", name=name, title=document.title, kind=kind)
    parts = [_divided(name, part, options) for part in document.parts()]
    by_year = kind is None and any(by_year_and_age(part) for part in parts)
    TableOptions(name, options).refuse_others("part", "per", *(("year", "born") if by_year else ()))
    if any(_is_abridged(part) for part in parts):
        raise refusal("abridged", name=name, title=document.title)
    wanted = options.get("part")
    # So that a result can warn of another age rule. Most titles say it themselves, as ALB or ANB.
    basis = re.search("(?i)age (last|nearest) birthday", parts[0].description) if parts else None
    if basis and not re.search(r"\bA[LN]B\b|(?i:birthday)", document.title):
        source += f", by {basis[0].lower()}"
    # So that a result can warn of the other sex, where only a letter of the title says it, as in AM92.
    sexes = {sex.lower() for part in parts for sex in _SEX.findall(part.description)}
    is_mixed = any(re.search("(?i)blend|unisex|%", part.description) for part in parts)
    is_one_table = len(parts) <= 1 + is_select(parts)
    if len(sexes) == 1 and is_one_table and not (is_mixed or _SEX.search(document.title)):
        source += f", {sexes.pop()}s"
    if kind is None and is_select(parts):
        if wanted is None:
            return select_table(document, parts, f"{source}: {document.title}", base_year)
        if wanted.lower() not in ("ultimate", str(len(parts))):
            raise refusal("part_of_select_table", name=name)
        return ultimate_table(document, parts, f"{source}: {document.title}, ultimate rates", base_year)
    if all(part.dimensions == 2 and not by_year_and_age(part) for part in parts):
        raise refusal("no_ultimate_rates", name=name, title=document.title)
    part = chosen_part(name, parts, wanted)
    source += f": {document.title if len(parts) == 1 else part.description}".removesuffix(": ")
    if kind == SCALE:
        return scale(name, part, source)
    if by_year_and_age(part):
        return period_or_cohort(document, part, options, source)
    if part.dimensions == 2 or (part.axes and "age" not in part.axes[0]):
        raise InputError(f"The table {name} does not go by age alone. Choose a table or a part that does.")
    return life_table(name, {age: value for (age,), value in part.cells.items()}, source, base_year)


def decrement_rates(
    document: Document, options: Mapping[str, str], source: str, of: str
) -> tuple[NDArray[np.float64], str]:
    """The rates `of` lapse, withdrawal or disability, and where they come from.

    They have the shape (ages, 1) or (1, completed years), and are NaN where the table has none.
    """
    name = f"{document.name} ({document.title})"
    if (serving := DECREMENTS.get(of)) is None:
        raise InputError(f"The SOA's library has no tables of {of}. Give a rate, or a file.")
    if document.content_type not in serving["contents"] or _OTHER_CLAIMS.search(document.title):
        raise refusal("other_content", name=name, of=of, kind=document.content_type, words=serving["word"])
    TableOptions(name, options).refuse_others("part")
    part = chosen_part(document.name, document.parts(), options.get("part"))
    is_by_age = "age" in part.axes[0]
    if part.dimensions != 1 or (is_by_age and of == "lapse"):
        has = "age" if part.dimensions == 1 else "age and duration"
        wanted = "policy year" if of == "lapse" else "age or duration"
        raise InputError(f"The {of} table {name} goes by {has}. Choose one that goes by {wanted} alone.")
    if part.scaled or not all(0 <= rate <= 1 for rate in part.cells.values()):
        raise InputError(f"The {of} table {name} has values that are not rates from 0 to 1. Choose another.")
    # Durations count from 1.
    keys = range(0 if is_by_age else 1, max(part.cells)[0] + 1)
    rates = np.array([part.cells.get((key,), np.nan) for key in keys])
    if not is_by_age and sorted(part.cells) != [(key,) for key in keys]:
        raise refusal("gap_in_years", of=of, name=name)
    return rates[:, None] if is_by_age else rates[None], f"{source}: {part.description or document.title}"
