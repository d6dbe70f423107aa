"""A trend or an economy by name, fitted to any file that it names; and a fitted trend as a table."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

import attrs
import numpy as np

from curtate_core import Economy, EconomyModel, InputError, Trend, TrendModel
from curtate_core.assumptions.random_models import LAST_AGE, Projection, plain_parameters
from curtate_core.support.printing import plugin_code
from curtate_io.field_options import options_of, spelt, with_options
from curtate_io.options import split_options, take_number
from curtate_io.phrases import refusal
from curtate_io.reading import Reading
from curtate_io.tables.catalogue import SEXES, Catalogue, FoundTable, NamedTable, found_table, sex_needed

# Every model has these options.
_SAMPLING = ("paths", "seed")
_LATEST_YEAR = 2300


Fit = TypeVar("Fit", Trend, Economy)
Model = TypeVar("Model", TrendModel, EconomyModel)

# For each kind: the optional member by which a model asks for a file, what it then needs, and how that is written.
_FILES = {
    Trend: ("needs_experience", "is fitted to deaths and exposures", "deaths.csv:ages=55-89"),
    Economy: ("needs_paths", "takes the paths of a scenario generator", "rates.csv"),
}


def needs_file(model: object, kind: type) -> bool:
    """The one place where a model of this `kind`, Trend or Economy, is asked for that optional member."""
    return bool(getattr(model, _FILES[kind][0], False))


def _fitted(kind: type[Fit], model: Any, data: object) -> Fit:
    """What the model makes of its file's `data`, with whatever goes wrong in it named as its fault."""
    word = kind.__name__.lower()
    remedy = f"Its author can find the fault with curtate.testing.check_{word}."
    with plugin_code(lambda error: InputError(f"The {word} {model.name} failed: {error}. {remedy}")):
        with np.errstate():
            found = model.fit(data)
        if not isinstance(found, kind):
            raise TypeError(f"fit returned {type(found).__name__}, not a curtate.{kind.__name__}")
    return attrs.evolve(found, parameters=plain_parameters(found), summary=found.summary or model.summary)


def _sampling(name: str, options: dict[str, str]) -> dict[str, Any]:
    """Takes those options out."""
    found = {}
    for key in _SAMPLING:
        if (text := options.pop(key, None)) is not None:
            if not re.fullmatch(r"\d{1,18}", text):
                raise InputError(f"{name} has {key}={text}. Give a whole number.")
            found[key] = int(text)
    return found


def _with_own_options(model: Model, options: Mapping[str, str]) -> tuple[Model, dict[str, str]]:
    """Also the options that are left, which are those of its file."""
    own = {key: text for key, text in options.items() if spelt(type(model), key) in options_of(model)}
    return with_options(model, own), {key: text for key, text in options.items() if key not in own}


def _require_file(kind: type, name: str, path: str) -> None:
    if not path:
        _, needs, example = _FILES[kind]
        raise InputError(f"{name} {needs}. Name their file, like {name}:{example}.")


def _data_in(kind: type, path: str, options: dict[str, str]) -> tuple[object, Reading]:
    from curtate_io.basis.experience import ExperienceFile
    from curtate_io.basis.paths import read_paths

    return ExperienceFile(path, options).experience(None) if kind is Trend else read_paths(path, options)


def load_model(kind: type[Fit], text: str, catalogue: Catalogue) -> tuple[Fit, Reading]:
    """The Trend or Economy for `name:options` or `name:FILE:options`. Options that the model lacks are the file's."""
    head, options = split_options(text)
    name, _, path = (part.strip() for part in head.partition(":"))
    model, sampling = catalogue.model(kind, name), _sampling(name, options)
    if needs_file(model, kind):
        _require_file(kind, name, path)
        model, left = _with_own_options(model, options)
        data, reading = _data_in(kind, path, left)
    elif path:
        raise InputError(f"'{path}' in '{text}' is not an option. Write options like {name}:key=value.")
    else:
        model, data, reading = with_options(model, options), None, Reading()
    return attrs.evolve(_fitted(kind, model, data), name=text.strip(), **sampling), reading


def projection(offer: NamedTable, path: str, options: dict[str, str], sex: str | None) -> FoundTable:
    """The model's central projection from the option `year`. A file with both sexes gives a table for each."""
    from curtate_io.basis.experience import ExperienceFile

    if not needs_file(offer.item, Trend):
        raise InputError(f"{offer.name} is a trend and has no rates of its own. Give it as --trend.")
    _require_file(Trend, offer.name, path)
    name, options = f"{offer.name}:{path}", dict(options)
    # So that the text of a trend serves as it stands.
    _sampling(offer.name, options)
    year = take_number(name, options, "year", 1000, _LATEST_YEAR, whole=True)
    if year is None:
        raise refusal("projection_needs_date", name=name)
    model, left = _with_own_options(offer.item, options)
    file = ExperienceFile(path, left)
    if file.goes_by_sex and sex is None:
        raise sex_needed(name)
    experience, reading = file.experience(SEXES[sex] if sex and file.goes_by_sex else None)
    trend, ages, years = _fitted(Trend, model, experience), experience.ages, experience.years
    if trend.central_rates is None:
        raise InputError(f"{offer.name} is a trend and has no rates of its own. Give it as --trend.")
    if year < years[0] or ages[0] >= LAST_AGE:
        raise refusal("no_projection", name=name, first=years[0], age=ages[0], year=year, last=LAST_AGE)
    single = (f"{key} {it:.8g}" for key, it in trend.parameters.items() if isinstance(it, int | float))
    source = ", ".join((f"Central projection from {year:.0f} of a fit to {experience.name}", *single))
    notes = (*trend.notes, f"The table {name} is closed at age {LAST_AGE}.")
    table = Projection(name, trend, int(ages[0]), int(year), source, notes)
    return found_table(table, reading + Reading(warnings=[*trend.warnings]), offer)
