"""A scenario generator's file of equally likely paths of interest, and perhaps of inflation.

A long file has a row for each path and year. A wide one has a row for each path, and a column for each year. Either
may hold millions of figures, so it is read a column at a time, as a census is.
"""

import re
from collections.abc import Mapping
from itertools import pairwise

import attrs
import numpy as np

from curtate_core import CensusFormat, InputError
from curtate_core.assumptions.economy import EVERY_INDEX, RatePaths
from curtate_core.results import InputFile
from curtate_core.support.arrays import Flags, Floats, Ints, floats
from curtate_core.support.errors import require_choice
from curtate_io.basis.named_columns import HIGHEST_BARE_RATE
from curtate_io.basis.yields import effective
from curtate_io.headings.heading_row import KnownHeadings, find_heading_row
from curtate_io.headings.units import rates_per, without_brackets
from curtate_io.headings.words import is_figure, is_row_label, key, phrase
from curtate_io.options import join_options, take_number
from curtate_io.phrases import CELLS_HINT, letters, listed, quoted
from curtate_io.reading import Reading
from curtate_io.sheets.columns import Column, Sheet, column_numbers
from curtate_io.sheets.opening import open_sheet
from curtate_io.sheets.source import CellRange, source_of
from curtate_io.vocabulary import VOCABULARY

MOST_PATHS = 100_000

_PATH, _TIME, _INTEREST, _DEFLATOR = "path", "year", "interest", "deflator"
_UNIT_WORDS = re.compile(rf" ({'|'.join(VOCABULARY['rates_per'])})\b")
# The heading of one step of a wide file, such as 0, Year 0, M12 or R's X0.
_STEP_HEADING = re.compile(r"([a-z_ ]*?)[ _=]?(\d{1,4}(?:\.\d+)?)", re.IGNORECASE)
_STEPS_A_YEAR = {"year": 1, "quarter": 4, "month": 12}
# How often each kind of rate is compounded in a year.
_COMPOUNDED = {"effective": 1, "continuous": np.inf, "half-yearly": 2}
_OPTIONS = ("step", "rates", "per", "sheet", "cells", "column", "ignore")
_MOST_YEARS = 200
# A model's rates may drift above `HIGHEST_BARE_RATE`, but do not get there in one step of this size.
_LARGEST_JUMP = 0.25
# A month's own return is usually below this, and a yearly rate above it.
_LOWEST_USUAL_RATE = 0.006
# Times such as 0.083 for a month are within this many steps of a whole one.
_ROUNDING = 0.05


@attrs.frozen(eq=False)
class _Figures:
    """One variable, with shape (paths, steps). `has_unit` says which cells had a per cent sign or a stated unit."""

    heading: str
    values: Floats
    has_unit: Flags


@attrs.define(eq=False)
class _File:
    """The columns below the `headings`, by place. `rows` has each row's number, as a spreadsheet shows it."""

    name: str
    given: Mapping[str, str]
    per: float | None
    headings: dict[int, str]
    columns: dict[int, Column]
    rows: Ints
    reading: Reading
    # These are set once the layout is known: each path's name, the first time, and what one step is.
    paths: list[str] = attrs.field(factory=list)
    first: int = 0
    step: str = "year"

    def with_option(self, option: str, value: object) -> str:
        return "paths:" + join_options(self.name, {**self.given, option: value})

    def fault(self, path: int, step: int, problem: str) -> InputError:
        return InputError(f"{self.name}, path {self.paths[path]}, {self.step} {self.first + step}: {problem}")

    def keep(self, wanted: Flags) -> None:
        if not wanted.all():
            self.rows = self.rows[wanted]
            self.columns = {
                place: column.take(np.flatnonzero(wanted)) for place, column in self.columns.items()
            }

    def figures(self, place: int, unit: float = 1) -> tuple[Floats, Flags]:
        """A column's numbers, which are NaN where a cell is empty, and which of them have a unit."""
        parsed = column_numbers(self.columns[place], None)
        if parsed.ambiguous.any():
            # No rate, deflator or time is in the thousands, so the mark in 1,234 is a decimal one.
            is_comma = "," in self.columns[place].text(int(parsed.ambiguous.argmax()))
            parsed = column_numbers(self.columns[place], "," if is_comma else ".")
        if parsed.bad.any():
            row = int(parsed.bad.argmax())
            raise InputError(
                f"{self.name}, row {self.rows[row]}, column '{self.headings[place]}': "
                f"{quoted(self.columns[place].text(row))} is not a number. Correct it. If the column or the row is "
                f"not part of the paths, name the column in ignore=, or remove the row."
            )
        values = np.where(parsed.percent, parsed.values, parsed.values / unit)
        return values, parsed.percent | (unit != 1 or self.per is not None)

    def set_steps(self, heading: str, times: Floats) -> Ints:
        """Each time as a count of steps from the first. `heading` may name the step."""
        named = next(
            (step for step in ("month", "quarter") if re.search(rf"\b{step}|^{step[0]}$", heading)), None
        )
        self.step = self.given.get("step") or named or "year"
        if named and named != self.step:
            raise InputError(
                f"{self.name} counts in {named}s, but has step={self.step}. Leave that option out."
            )
        # Fractions can only be years.
        steps = times * _STEPS_A_YEAR[self.step] if (times % 1).any() else times
        if (is_between := abs(steps - steps.round()) > _ROUNDING).any():
            raise InputError(
                f"{self.name} has the time {times[is_between][0]:g}, which is not a whole number of {self.step}s. "
                f"Say what a step is with step=, which takes {', '.join(_STEPS_A_YEAR)}."
            )
        self.first = int(steps.round().min())
        if (count := int(steps.round().max()) - self.first) > _MOST_YEARS * _STEPS_A_YEAR[self.step]:
            raise InputError(
                f"{self.name} runs for {count:,} {self.step}s, and the limit is {_MOST_YEARS} years. "
                + (
                    f"If they are months, give {self.with_option('step', 'month')}."
                    if self.step == "year"
                    else "Shorten it."
                )
            )
        return steps.round().astype(np.int64) - self.first

    def set_paths(self, place: int | None) -> Ints:
        """The path of each row, in the order in which they first appear."""
        if place is None:
            codes, self.paths = (
                np.arange(len(self.rows)),
                [f"in row {row}" for row in self.rows[: MOST_PATHS + 1]],
            )
        else:
            found, names = self.columns[place].distinct()
            used, first_rows, codes = np.unique(found, return_index=True, return_inverse=True)
            order = np.argsort(first_rows)
            codes, self.paths = np.argsort(order)[codes], names.take(used[order][: MOST_PATHS + 1]).texts()
        if len(self.paths) > MOST_PATHS:
            raise InputError(
                f"{self.name} has more than {MOST_PATHS:,} paths, the limit. Keep the first of them."
            )
        if "" in self.paths:
            row = self.rows[np.argmax(codes == self.paths.index(""))]
            raise InputError(
                f"{self.name}, row {row} does not say which path it belongs to. Fill in every row."
            )
        return codes


def _bare(heading: str) -> str:
    return _UNIT_WORDS.sub("", phrase(without_brackets(heading)))


def _kind(heading: str) -> str | None:
    return next(
        (kind for kind, form in VOCABULARY["paths"].items() if re.fullmatch(form, _bare(heading))), None
    )


def _are_steps(cells: list[str]) -> bool:
    """Whether they are the headings of a wide file, which count up from 0, 1 or a calendar year."""
    times = [float(found[2]) for cell in cells if (found := _STEP_HEADING.fullmatch(cell))]
    is_rising = all(earlier < later for earlier, later in pairwise(times))
    return (
        len(times) >= max(2, len(list(filter(None, cells))) - 1)
        and is_rising
        and not times[0] % 1
        and times[-1] >= 1
    )


def _heading_row(sheet: Sheet, known: KnownHeadings) -> tuple[int, list[str], bool]:
    """Its number, its headings, and whether the file has none, so that its first path stands there."""
    found = find_heading_row(head := sheet.head, known)
    if known.count_in(found.headings) > 1 and not _are_steps(found.headings):
        return found.number, found.headings, False
    for number, row in enumerate(head):
        if _are_steps(row):
            return number, row, False
        if sum(map(is_figure, row)) > 1:
            return (
                (number, row, True)
                if all(map(is_figure, filter(None, row)))
                else (found.number, found.headings, False)
            )
    return found.number, found.headings, False


def _opened(path: str, given: Mapping[str, str]) -> tuple[_File, bool]:
    """The file, and whether it has no headings."""
    source, known = source_of(path), KnownHeadings(_kind)
    if "cells" in given:
        source = attrs.evolve(source, cells=CellRange.parse(given["cells"]))
    if "sheet" in given and source.kind() != "workbook":
        raise InputError(f"{path} is not a workbook, so it has no sheet '{given['sheet']}'. Give no sheet.")
    sheet = open_sheet(source, CensusFormat(sheet=given.get("sheet")), known.count_in, f"paths:{path}:sheet=")
    number, row, is_bare = _heading_row(sheet, known)
    # A first column of row numbers may have no heading.
    places = range(max((at + 1 for at, cell in enumerate(row) if cell), default=0))
    body = sheet.body(number - is_bare, places)
    rows = number + 2 - is_bare + np.arange(len(body.blank))
    if body.overflowing is not None and len(body.overflowing):
        raise InputError(
            f"{path}, row {rows[body.overflowing[0]]} runs on beyond the last column of row {number + 1}. "
            f"Give every path the same years, and every column a heading. {CELLS_HINT}"
        )
    headings = {at: f"column {letters(at)}" if is_bare else row[at] for at in places}
    columns = {at: it for at, it in body.columns.items() if row[at] or (it.distinct()[1].cells != b"").any()}
    reading = Reading(
        [InputFile(role="paths", name=source.name, sha256=source.sha256())], [], [*body.warnings]
    )
    per = take_number(path, dict(given), "per", 1, 1e9)
    file = _File(source.name, given, per, {at: headings[at] for at in columns}, columns, rows, reading)
    file.keep(~body.blank)
    if not len(file.rows):
        raise InputError(f"{path} has no paths below its headings. Give a row for each path and year.")
    return file, is_bare


def _choose(file: _File) -> None:
    """Takes out the columns that `ignore` names, and keeps the rows that have any other option's value."""
    by_key = {key(heading): place for place, heading in file.headings.items() if heading}
    ignored = filter(None, file.given.get("ignore", "").split("+"))
    filters = {option: wanted for option, wanted in file.given.items() if option not in _OPTIONS}
    for heading in (*filters, *ignored):
        if (place := by_key.pop(key(heading), None)) is None:
            raise InputError(
                f"{file.name} has no column '{heading}'. Its options are {', '.join(_OPTIONS)}, and a heading to "
                f"choose rows by: {listed(file.headings.values())}."
            )
        if heading in filters:
            codes, cells = file.columns[place].distinct()
            is_wanted = np.array([text.lower() == filters[heading].lower() for text in cells.texts()])[codes]
            if not is_wanted.any():
                raise InputError(
                    f"{file.name} has no {heading} '{filters[heading]}'. It has {listed(cells.texts())}."
                )
            file.keep(is_wanted)
        del file.headings[place]


def _variables(file: _File) -> dict[str, int]:
    """The place of each column of a long file, by its kind or else by the name of its index."""
    chosen = file.given.get("column")
    if chosen is not None and key(chosen) not in map(key, file.headings.values()):
        raise InputError(
            f"{file.name} has no column '{chosen}'. Choose one of {listed(file.headings.values())}."
        )
    places: dict[str, int] = {}
    for place, heading in file.headings.items():
        kind = _kind(heading)
        if chosen is not None and key(heading) == key(chosen):
            kind = _DEFLATOR if kind == _DEFLATOR else _INTEREST
        elif (chosen is not None and kind in (_INTEREST, _DEFLATOR)) or (
            not kind and (not heading or is_row_label(heading))
        ):
            continue
        # An index's name is one word, as the user writes it in a census.
        name = kind or re.sub(r"(?i)[ _]*(\(.*\)|%|inflation|rate)", "", heading).strip(" _")
        if places.setdefault(name, place) != place or not re.fullmatch(r"[^\W\d]\w*", name):
            raise InputError(
                f"{file.name}: the column '{heading}' is not the only {name} column, or not an index's name of one "
                f"word. Name the interest in column=, and any columns to leave unread in ignore=, with + between them."
            )
    if _INTEREST in places and _DEFLATOR in places:
        unread = places.pop(_INTEREST if file.given.get("rates") == _DEFLATOR else _DEFLATOR)
        file.reading.notes.append(f"The column '{file.headings[unread]}' of {file.name} is not read.")
    if not {_PATH, _TIME} <= places.keys() or not places.keys() & {_INTEREST, _DEFLATOR}:
        raise InputError(
            f"{file.name} has the columns {listed(file.headings.values())}. Give the columns path, year and interest, "
            f"or a row for each path with a column for each year from 0. column= names the interest. {CELLS_HINT}"
        )
    return places


def _long(file: _File) -> dict[str, _Figures]:
    places = _variables(file)
    path, times = file.set_paths(places.pop(_PATH)), file.figures(at := places.pop(_TIME))[0]
    if np.isnan(times).any():
        raise InputError(
            f"{file.name}, row {file.rows[np.isnan(times)][0]} has no {file.headings[at]}. Give it."
        )
    step = file.set_steps(phrase(file.headings[at]), times)
    shape = len(file.paths), int(step.max()) + 1
    cell = path * shape[1] + step
    if (counts := np.bincount(cell, minlength=shape[0] * shape[1])).max() > 1:
        first, second = file.rows[cell == counts.argmax()][:2]
        raise file.fault(
            *divmod(int(counts.argmax()), shape[1]),
            f"It is in both row {first} and row {second}. Keep one, or choose rows by an option such as currency=EUR.",
        )
    found = {}
    for name, place in places.items():
        heading = file.headings[place]
        values, has_unit = np.full(shape, np.nan), np.zeros(shape, bool)
        unit = rates_per(heading) if name == _DEFLATOR else file.per or rates_per(heading)
        values.flat[cell], has_unit.flat[cell] = file.figures(place, unit)
        found[name] = _Figures(heading, values, has_unit)
    return found


def _wide(file: _File, is_bare: bool) -> dict[str, _Figures]:
    if "column" in file.given:
        raise InputError(f"{file.name} has a column for each year, so it takes no column=. Leave that out.")
    places = [*file.headings]
    if is_bare:
        numbers = file.figures(places[0])[0]
        is_labelled = len(numbers) > 1 and bool((np.diff(numbers) == 1).all())
    else:
        is_labelled = not _STEP_HEADING.fullmatch(file.headings[places[0]])
    if is_labelled and _kind(file.headings[places[0]]) == _TIME:
        raise InputError(
            f"{file.name} has a row for each year. Turn it round, so that it has a row for each path."
        )
    path = file.set_paths(places.pop(0) if is_labelled else None)
    if len(file.paths) < len(path):
        again = int(np.argmax(path != np.arange(len(path))))
        raise InputError(
            f"{file.name}, row {file.rows[again]}: the path {file.paths[path[again]]} has a second row. Keep one."
        )
    steps = [
        _STEP_HEADING.fullmatch(str(at) if is_bare else file.headings[place])
        for at, place in enumerate(places)
    ]
    if None in steps:
        raise InputError(
            f"{file.name}: the column '{file.headings[places[steps.index(None)]]}' is not a year. Name it in ignore=."
        )
    word = steps[0][1] if steps[0] else ""
    step = file.set_steps(phrase(word), floats([found[2] for found in steps if found]))
    values, has_unit = (
        np.full((len(path), step.max() + 1), np.nan),
        np.zeros((len(path), step.max() + 1), bool),
    )
    for at, place in zip(step, places, strict=True):
        values[:, at], has_unit[:, at] = file.figures(place, file.per or 1)
    if is_bare:
        _check_bare(file, values)
    return {_DEFLATOR if _kind(word) == _DEFLATOR else _INTEREST: _Figures("interest", values, has_unit)}


def _check_bare(file: _File, values: Floats) -> None:
    """Without headings, one scenario with its months down and its terms across looks like many short paths."""
    said = (
        f"{file.name} has no headings, and is read as {len(values):,} paths of {values.shape[1]} {file.step}s"
    )
    # Between independent paths, the differences have 1.4 times the std of the rates. Between months they have little.
    if len(values) > 30 and np.diff(values[:, -1]).std() < 0.5 * values[:, -1].std():
        raise InputError(
            f"{said}, but each row follows on from the one above it, as the months of one scenario do. Give a file "
            "with a row for each path. If this is one, add the headings path, 0, 1 and so on."
        )
    if "step" in file.given:
        file.reading.notes.append(f"{said}.")
    else:
        file.reading.warnings.append(f"{said}. Confirm that with step=year, or give step=month.")


def _rates(file: _File, figures: _Figures, rates: str) -> Floats:
    """The yearly effective rates, once none of them seems to be in per cent."""
    sizes = np.where(figures.has_unit, 0, np.abs(figures.values))
    if (is_high := sizes > HIGHEST_BARE_RATE).any():
        are_all_high = is_high.mean() > 0.5
        is_slip = is_high & (are_all_high | (sizes >= 1) | (np.diff(sizes, prepend=0) > _LARGEST_JUMP))
        for path, step in np.argwhere(is_slip)[:1]:
            value, remedy = figures.values[path, step], "Write it as a fraction, or with the % sign."
            if are_all_high and figures.heading != "interest" and _kind(figures.heading) != _INTEREST:
                remedy = "Give yearly rates of inflation as fractions, or name the column in ignore=."
            elif are_all_high and sizes.max() < 2 and (np.diff(sizes) < 0).mean() > 0.8:
                remedy = f"If these are discount factors, give {file.with_option('rates', _DEFLATOR)}."
            elif are_all_high and np.median(sizes) < 100 * HIGHEST_BARE_RATE:
                remedy = f"If all the rates are in per cent, give {file.with_option('per', 100)}."
            raise file.fault(
                path,
                step,
                f"The {figures.heading} {value:g} could mean {value:g}% or {100 * value:g}%. {remedy}",
            )
    for path, step in np.argwhere(figures.values <= -1)[:1]:
        raise file.fault(
            path, step, f"The {figures.heading} is {figures.values[path, step]:g}. Give a rate above -1."
        )
    return figures.values if _COMPOUNDED.get(rates, 1) == 1 else effective(figures.values, _COMPOUNDED[rates])


def _from_deflators(file: _File, deflators: Floats) -> Floats:
    """The rate of each step, from the discount factors at its two ends."""
    for path, step in np.argwhere(deflators <= 0)[:1]:
        raise file.fault(path, step, f"The deflator is {deflators[path, step]:g}. Give one above 0.")
    steps = deflators.shape[1]
    if file.first == 1:
        deflators = np.pad(deflators, ((0, 0), (1, 0)), constant_values=1)
    for path in np.flatnonzero(~np.isclose(deflators[:, 0], 1) | (deflators.shape[1] < 2))[:1]:
        raise file.fault(
            path, 0, f"The deflator is {deflators[path, 0]:g}. Give 1 for today, and then later dates."
        )
    rates = (deflators[:, :-1] / deflators[:, 1:]) ** _STEPS_A_YEAR[file.step] - 1
    # The last rate holds, so repeating it changes nothing, and gives the interest the shape of the indices.
    return floats(np.pad(rates, ((0, 0), (0, steps - rates.shape[1])), mode="edge"))


def read_paths(path: str, options: Mapping[str, str]) -> tuple[RatePaths, Reading]:
    """`options` are step, rates, per, sheet, cells, column and ignore. Any others choose rows by a heading."""
    require_choice("step", options.get("step"), tuple(_STEPS_A_YEAR))
    require_choice("rates", options.get("rates"), (*_COMPOUNDED, _DEFLATOR))
    file, is_bare = _opened(path, options)
    _choose(file)
    found = _wide(file, is_bare) if is_bare or _are_steps([*file.headings.values()]) else _long(file)
    for figures in found.values():
        for at, step in np.argwhere(np.isnan(figures.values))[:1]:
            last = f"{file.step} from {file.first} to {file.first + figures.values.shape[1] - 1}"
            raise file.fault(at, step, f"There is no {figures.heading}. Give every path one for each {last}.")
    rates = options.get("rates", _DEFLATOR if _DEFLATOR in found else "effective")
    own = found.pop(_DEFLATOR if _DEFLATOR in found else _INTEREST)
    interest = _from_deflators(file, own.values) if rates == _DEFLATOR else _rates(file, own, rates)
    inflation = {name: _rates(file, figures, rates) for name, figures in found.items()}
    notes, warnings = file.reading.notes, file.reading.warnings
    if file.first and rates != _DEFLATOR:
        warnings.append(
            f"{file.name} counts from {file.step} {file.first}, which is read as the {file.step} that starts now. "
            "Count from 0 if that is right, or add the missing ones."
        )
    if (
        file.step != "year"
        and rates != _DEFLATOR
        and 0 < interest.mean() < _LOWEST_USUAL_RATE
        and not file.per
    ):
        warnings.append(
            f"The interest of {file.name} averages {interest.mean():.2%}, and is read as a rate for a year. If it is "
            f"the return of one {file.step}, make it a yearly rate. If not, per=1 silences this."
        )
    if names := [name for name in inflation if name != EVERY_INDEX]:
        notes.append(f"These columns of {file.name} are read as indices of inflation: {listed(names)}.")
    if rates != "effective":
        notes.append(f"{file.name} is read with rates={rates}, and turned into yearly effective rates.")
    return RatePaths(file.name, interest, inflation, 1 / _STEPS_A_YEAR[file.step]), file.reading
