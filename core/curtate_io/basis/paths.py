"""A scenario generator's file of equally likely paths of interest, and perhaps of inflation.

A long file has a row for each path and year. A wide one has a row for each path, and a column for each year.
"""

import re
from collections.abc import Mapping

import attrs
import numpy as np

from curtate_core import InputError
from curtate_core.assumptions.random_models import EVERY_INDEX, RatePaths
from curtate_core.support.arrays import Flags, Floats, floats
from curtate_core.support.errors import require_choice
from curtate_io.basis.curve import effective
from curtate_io.basis.named_columns import HIGHEST_BARE_RATE
from curtate_io.basis.paths_file import (
    DEFLATOR,
    INTEREST,
    PATH,
    STEP_HEADING,
    STEPS_A_YEAR,
    TIME,
    PathsFile,
    are_steps,
    kind_of,
    open_paths,
)
from curtate_io.headings.units import rates_per
from curtate_io.headings.words import is_row_label, key, phrase
from curtate_io.phrases import listed, message, refusal
from curtate_io.reading import Reading

# How often each kind of rate is compounded in a year.
_COMPOUNDED = {"effective": 1, "continuous": np.inf, "half-yearly": 2}
# A model's rates may drift above `HIGHEST_BARE_RATE`, but do not get there in one step of this size.
_LARGEST_JUMP = 0.25
# A month's own return is usually below this, and a yearly rate above it.
_LOWEST_USUAL_RATE = 0.006


@attrs.frozen(eq=False)
class _Figures:
    """One variable, with shape (paths, steps). `has_unit` says which cells had a per cent sign or a stated unit."""

    heading: str
    values: Floats
    has_unit: Flags


def _variables(file: PathsFile) -> dict[str, int]:
    """The place of each column of a long file, by its kind or else by the name of its index."""
    chosen = file.given.get("column")
    of_rates = [key(heading) for heading in file.headings.values() if kind_of(heading) not in (PATH, TIME)]
    every = listed(file.headings.values())
    if chosen and key(chosen) not in of_rates:
        raise InputError(f"{file.name} has no column of rates '{chosen}'. Choose one of {every}.")
    places: dict[str, int] = {}
    kinds = {kind_of(heading) for heading in file.headings.values()}
    if not ({PATH, TIME} <= kinds and (chosen or kinds & {INTEREST, DEFLATOR})):
        raise refusal("not_columns_of_paths", name=file.name, every=every)
    for place, heading in file.headings.items():
        kind = kind_of(heading)
        only_names_rows = not kind and (not heading or is_row_label(heading))
        if chosen and key(heading) == key(chosen):
            kind = DEFLATOR if kind == DEFLATOR else INTEREST
        elif only_names_rows or (chosen and kind in (INTEREST, DEFLATOR)):
            continue
        # An index's name is one word, as the user writes it in a census.
        name = kind or re.sub(r"(?i)[ _]*(\(.*\)|%|inflation|rate)", "", heading).strip(" _")
        if places.setdefault(name, place) != place or not re.fullmatch(r"[^\W\d]\w*", name):
            raise refusal("unclear_column_of_paths", file=file, heading=heading, name=name)
    if INTEREST in places and DEFLATOR in places:
        unread = places.pop(INTEREST if file.given.get("rates") == DEFLATOR else DEFLATOR)
        file.reading.notes.append(f"The column '{file.headings[unread]}' of {file.name} is not read.")
    return places


def _long(file: PathsFile) -> dict[str, _Figures]:
    places = _variables(file)
    path, times = file.set_paths(places.pop(PATH)), file.figures(at := places.pop(TIME))[0]
    if np.isnan(times).any():
        raise refusal("no_time", name=file.name, row=file.rows[np.isnan(times)][0], heading=file.headings[at])
    step = file.set_steps(phrase(file.headings[at]), times)
    shape = len(file.paths), int(step.max()) + 1
    cell = path * shape[1] + step
    if (counts := np.bincount(cell, minlength=shape[0] * shape[1])).max() > 1:
        rows = file.rows[cell == counts.argmax()]
        raise file.fault(*divmod(int(counts.argmax()), shape[1]), message("step_twice", rows=rows))
    found = {}
    for name, place in places.items():
        heading = file.headings[place]
        values, has_unit = np.full(shape, np.nan), np.zeros(shape, bool)
        unit = rates_per(heading) if name == DEFLATOR else file.per or rates_per(heading)
        values.flat[cell], has_unit.flat[cell] = file.figures(place, unit)
        found[name] = _Figures(heading, values, has_unit)
    return found


def _wide(file: PathsFile, is_bare: bool) -> dict[str, _Figures]:
    if "column" in file.given:
        raise InputError(f"{file.name} has a column for each year, so it takes no column=. Leave that out.")
    places = [*file.headings]
    if is_bare:
        numbers = file.figures(places[0])[0]
        is_labelled = len(numbers) > 1 and bool((np.diff(numbers) == 1).all())
    else:
        is_labelled = not STEP_HEADING.fullmatch(file.headings[places[0]])
    if is_labelled and kind_of(file.headings[places[0]]) == TIME:
        raise refusal("paths_run_down", name=file.name)
    path = file.set_paths(places.pop(0) if is_labelled else None)
    if len(file.paths) < len(path):
        again = int(np.argmax(path != np.arange(len(path))))
        raise refusal("path_twice", name=file.name, row=file.rows[again], path=file.paths[path[again]])
    steps = []
    for at, place in enumerate(places):
        if not (found := STEP_HEADING.fullmatch(str(at) if is_bare else file.headings[place])):
            raise refusal("not_a_step", name=file.name, heading=file.headings[place])
        steps.append(found)
    word = steps[0][1]
    step = file.set_steps(phrase(word), floats([found[2] for found in steps]))
    shape = len(path), step.max() + 1
    values, has_unit = np.full(shape, np.nan), np.zeros(shape, bool)
    for at, place in zip(step, places, strict=True):
        values[:, at], has_unit[:, at] = file.figures(place, file.per or 1)
    if is_bare:
        _check_bare(file, values)
    return {DEFLATOR if kind_of(word) == DEFLATOR else INTEREST: _Figures("interest", values, has_unit)}


def _check_bare(file: PathsFile, values: Floats) -> None:
    """Without headings, one scenario with its months down and its terms across looks like many short paths."""
    paths, steps = values.shape
    said = f"{file.name} has no headings, and is read as {paths:,} paths of {steps} {file.step}s"
    # Between independent paths, the differences have 1.4 times the std of the rates. Between months they have little.
    if paths > 30 and np.diff(values[:, -1]).std() < 0.5 * values[:, -1].std():
        raise refusal("one_scenario", said=said)
    if "step" in file.given:
        file.reading.notes.append(f"{said}.")
    else:
        file.reading.warnings.append(f"{said}. Confirm that with step=year, or give step=month.")


def _require_above(lowest: float, file: PathsFile, what: str, values: Floats) -> None:
    for path, step in np.argwhere(values <= lowest)[:1]:
        raise file.fault(path, step, f"The {what} is {values[path, step]:g}. Give one above {lowest}.")


def _rates(file: PathsFile, figures: _Figures, rates: str) -> Floats:
    """The yearly effective rates, once none of them seems to be in per cent."""
    sizes = np.where(figures.has_unit, 0, np.abs(figures.values))
    if (is_high := sizes > HIGHEST_BARE_RATE).any():
        are_all_high, falls = is_high.mean() > 0.5, np.diff(sizes) < 0
        is_slip = is_high & (are_all_high | (sizes >= 1) | (np.diff(sizes, prepend=0) > _LARGEST_JUMP))
        for path, step in np.argwhere(is_slip)[:1]:
            value, remedy = figures.values[path, step], "Write it as a fraction, or with the % sign."
            if figures.heading != "interest" and kind_of(figures.heading) != INTEREST:
                remedy = "Give yearly rates of inflation as fractions, or name the column in ignore=."
            elif are_all_high and sizes.max() < 2 and falls.sum() > 0.8 * falls.size:
                remedy = f"If these are discount factors, give {file.with_option('rates', DEFLATOR)}."
            elif are_all_high and np.median(sizes) < 100 * HIGHEST_BARE_RATE:
                remedy = f"If all the rates are in per cent, give {file.with_option('per', 100)}."
            problem = f"The {figures.heading} {value:g} could mean {value:g}% or {100 * value:g}%. {remedy}"
            raise file.fault(path, step, problem)
    _require_above(-1, file, figures.heading, figures.values)
    return effective(figures.values, _COMPOUNDED.get(rates, 1))


def _from_deflators(file: PathsFile, deflators: Floats) -> Floats:
    """The rate of each step, from the discount factors at its two ends."""
    _require_above(0, file, DEFLATOR, deflators)
    steps = deflators.shape[1]
    if file.first == 1:
        deflators = np.pad(deflators, ((0, 0), (1, 0)), constant_values=1)
    for path in np.flatnonzero(~np.isclose(deflators[:, 0], 1) | (deflators.shape[1] < 2))[:1]:
        raise file.fault(path, 0, message("first_deflator", first=deflators[path, 0]))
    rates = (deflators[:, :-1] / deflators[:, 1:]) ** STEPS_A_YEAR[file.step] - 1
    # The last rate holds, so repeating it changes nothing, and gives the interest the shape of the indices.
    return floats(np.pad(rates, ((0, 0), (0, steps - rates.shape[1])), mode="edge"))


def read_paths(path: str, options: Mapping[str, str]) -> tuple[RatePaths, Reading]:
    """`options` are step, rates, per, sheet, cells, column and ignore. Any others choose rows by a heading."""
    require_choice("step", options.get("step"), tuple(STEPS_A_YEAR))
    require_choice("rates", options.get("rates"), (*_COMPOUNDED, DEFLATOR))
    file, is_bare = open_paths(path, options)
    found = _wide(file, is_bare) if is_bare or are_steps([*file.headings.values()]) else _long(file)
    for figures in found.values():
        for at, step in np.argwhere(np.isnan(figures.values))[:1]:
            last = f"{file.step} from {file.first} to {file.first + figures.values.shape[1] - 1}"
            raise file.fault(at, step, f"There is no {figures.heading}. Give every path one for each {last}.")
    rates = options.get("rates", DEFLATOR if DEFLATOR in found else "effective")
    own = found.pop(DEFLATOR if DEFLATOR in found else INTEREST)
    interest = _from_deflators(file, own.values) if rates == DEFLATOR else _rates(file, own, rates)
    inflation = {name: _rates(file, figures, rates) for name, figures in found.items()}
    notes = file.reading.notes
    if file.first and rates != DEFLATOR:
        file.reading.warn("late_first_step", file=file)
    may_be_returns = file.step != "year" and rates != DEFLATOR and not file.per
    if may_be_returns and 0 < interest.mean() < _LOWEST_USUAL_RATE:
        file.reading.warn("may_be_returns", file=file, mean=interest.mean())
    if names := [name for name in inflation if name != EVERY_INDEX]:
        notes.append(f"These columns of {file.name} are read as indices of inflation: {listed(names)}.")
    if rates != "effective":
        notes.append(f"{file.name} is read with rates={rates}, and turned into yearly effective rates.")
    return RatePaths(file.name, interest, inflation, 1 / STEPS_A_YEAR[file.step]), file.reading
