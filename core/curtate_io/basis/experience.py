"""The deaths and exposures that a trend is fitted to: of one sex or both, at some ages and in some years.

They stand in one file with a column for each, or in the Human Mortality Database's pair of files.
"""

import re
from collections.abc import Mapping
from pathlib import Path

import attrs
import numpy as np

from curtate_core import Experience, InputError
from curtate_core.support.arrays import Flags, Floats, Ints, floats
from curtate_io.basis.named_columns import NamedColumns, read_columns
from curtate_io.headings.words import names_both_sexes, sex_of
from curtate_io.options import join_options
from curtate_io.phrases import errors_at, refusal
from curtate_io.reading import Reading
from curtate_io.tables.catalogue import SEXES
from curtate_io.tables.columns import years_are_of_birth
from curtate_io.vocabulary import VOCABULARY

BOTH = "both"

_WORDS = VOCABULARY["experience"]
_KNOWN = {key: tuple(others.split()) for key, others in _WORDS["columns"].items()}
# From this age so few are exposed, for so short a time, that deaths may pass the central exposure.
_EXTREME_AGE = 90
_A_ROW_FOR_EACH = "Give a row for each single age and calendar year."
_RANGES = {"age": (0, 130), "year": (1000, 3000)}
_OPTIONS = ("ages", "years", "clip", "sex", "exposures")

# Two yearly changes are the fewest that have a variance.
_FEWEST = {"ages": 2, "years": 3}


def sex_named(text: str) -> str:
    if not (sex := SEXES.get(sex_of(text) or "") or (BOTH if names_both_sexes(text) else None)):
        raise InputError(f"'{text}' is not a sex. Write male, female or both.")
    return sex


@attrs.frozen(eq=False)
class Counts:
    """A file's rows. `is_open` marks the last age group, such as 110+, which is not a single age."""

    columns: NamedColumns
    age: Ints
    year: Ints
    is_open: Flags
    # Each row's, where a column gives it.
    sex: list[str] | None

    @property
    def name(self) -> str:
        return self.columns.layout.name

    @property
    def is_one_of_a_pair(self) -> bool:
        return {"deaths", "exposure"}.isdisjoint(self.columns.found)

    @property
    def sexes(self) -> set[str]:
        """Those that it has figures for, or none if it does not say."""
        if self.is_one_of_a_pair:
            return {sex_named(key) for key in ("male", "female", "total") if key in self.columns.found}
        return set(self.sex or ())

    def key_of(self, what: str, sex: str | None) -> str:
        """The column that has the deaths or the exposure of this sex."""
        return {BOTH: "total"}.get(str(sex), str(sex)) if self.is_one_of_a_pair else what

    def places(self, sex: str | None, ages: Ints, years: Ints) -> Ints:
        """The row of each age and year, with shape (ages, years)."""
        wanted = np.isin(self.age, ages) & np.isin(self.year, years) & ~self.is_open
        wanted &= True if self.sex is None or self.is_one_of_a_pair else np.array(self.sex) == sex
        places = np.full((len(ages), len(years)), -1)
        for row in np.flatnonzero(wanted).tolist():
            cell = self.age[row] - ages[0], self.year[row] - years[0]
            if places[cell] >= 0:
                place, first = self.columns.place(row, "age"), self.columns.layout.rows[places[cell]][0]
                raise refusal("second_row", place=place, age=self.age[row], year=self.year[row], row=first)
            places[cell] = row
        whose = f" for {sex} lives" if self.sex is not None and sex != BOTH else ""
        for key, values, is_missing in (("year", years, places.max(0) < 0), ("age", ages, places.max(1) < 0)):
            if is_missing.any():
                gaps, span = values[is_missing], values[[0, -1]]
                raise refusal("gap_in_experience", name=self.name, whose=whose, key=key, gaps=gaps, span=span)
        if (places < 0).any():
            age, year = np.argwhere(places < 0)[0]
            raise refusal("no_row_for_age", name=self.name, whose=whose, age=ages[age], year=years[year])
        return places

    def figures(self, key: str, places: Ints) -> Floats:
        """The column's numbers in these rows. What stands in other rows does not matter."""
        columns, used = self.columns, set(places.ravel().tolist())
        if key not in columns.found:
            raise InputError(f"{self.name} has no column '{key}'. Add one.")
        read_as, meanings = "numbers of deaths or of years lived", _WORDS["other_counts"]
        columns.layout.check_unit(columns.found[key], read_as, are_counts=True, meanings=meanings)
        # The Human Mortality Database writes a dot for what is unknown.
        texts = [text if row in used and text != "." else "" for row, text in enumerate(columns.texts(key))]
        values = floats([cell.value for cell in columns.numbers(key, texts, are_counts=True)])[places]
        if (unfit := ~(values >= 0)).any():
            row = int(places[unfit].min())
            raise refusal("not_a_count", place=columns.place(row, key), text=columns.texts(key)[row])
        return values


def _whole_numbers(columns: NamedColumns, key: str) -> Ints:
    low, high = _RANGES[key]
    numbers = []
    for row, text in enumerate(columns.texts(key)):
        found = re.fullmatch(r"(\d{1,4})(\.0*)?" + r"\+?" * (key == "age"), text)
        if not (found and low <= int(found[1]) <= high):
            raise InputError(f"{columns.place(row, key)}: '{text}' is not a single {key}. {_A_ROW_FOR_EACH}")
        numbers.append(int(found[1]))
    return np.array(numbers, dtype=np.int64)


def read_counts(path: str, options: Mapping[str, str]) -> Counts:
    """`options` choose a sheet, or rows by any other heading."""
    spec = join_options(path, options)
    columns = read_columns(spec, "experience", _KNOWN, ("year", "age"), _WORDS["spare"])
    if years_are_of_birth(columns.layout.title):
        raise refusal("experience_by_birth", name=columns.layout.name)
    sexes: list[str] | None = None
    if "sex" in columns.found:
        sexes = []
        for row, text in enumerate(columns.texts("sex")):
            with errors_at(columns.place(row, "sex")):
                sexes.append(sex_named(text))
    is_open = np.array([text.endswith("+") for text in columns.texts("age")])
    return Counts(columns, _whole_numbers(columns, "age"), _whole_numbers(columns, "year"), is_open, sexes)


def exposures_beside(deaths: str) -> str:
    """The other file of a pair, as the Human Mortality Database names it."""
    path = Path(deaths).expanduser()
    other = path.with_name(path.name.replace("Deaths", "Exposures").replace("deaths", "exposures"))
    if other == path or not other.is_file():
        raise refusal("no_exposures_file", deaths=deaths)
    return str(other)


def _span(name: str, key: str, written: str | None, present: Ints) -> Ints:
    if not len(present):
        raise InputError(f"{name} has no single {key}. {_A_ROW_FOR_EACH}")
    first, last = int(present.min()), int(present.max())
    if written is not None:
        found = re.fullmatch(r"(\d{1,4})\s*[-\u2013]\s*(\d{1,4})", written)
        if not (found and first <= int(found[1]) <= int(found[2]) <= last):
            raise refusal("range_outside_file", key=key, written=written, name=name, first=first, last=last)
        first, last = int(found[1]), int(found[2])
    if last - first + 1 < _FEWEST[key]:
        raise refusal("too_few_to_fit", name=name, fewest=_FEWEST[key], key=key, count=last - first + 1)
    return np.arange(first, last + 1)


class ExperienceFile:
    """`options` are ages, years, clip, sex and exposures. Any others choose a sheet, or rows by a heading."""

    def __init__(self, path: str, options: Mapping[str, str]) -> None:
        others = dict(options)
        ages, years, clip, sex, exposures = (others.pop(key, None) for key in _OPTIONS)
        self._deaths = self._exposures = deaths = read_counts(path, others)
        if exposures is not None or deaths.is_one_of_a_pair:
            self._exposures = read_counts(exposures or exposures_beside(path), others)
        self._ages = _span(deaths.name, "ages", ages, deaths.age[~deaths.is_open])
        self._years = _span(deaths.name, "years", years, deaths.year)
        if clip is not None and not re.fullmatch(r"\d{1,3}", clip):
            raise InputError(f"clip={clip} is not a number of cohorts. Write it like clip=3.")
        self._clip = int(clip or 0)
        # The sex that the options ask for, if any.
        self.sex = None if sex is None else sex_named(sex)

    @property
    def goes_by_sex(self) -> bool:
        return self.sex is None and {"male", "female"} <= self._deaths.sexes

    def _sexes_added(self, sex: str | None) -> list[str | None]:
        present = self._deaths.sexes
        if sex in present:
            return [sex]
        if sex in (None, BOTH):
            return [BOTH] if BOTH in present else [*sorted(present)] or [None]
        has = f"figures for {' and '.join(sorted(present))} only" if present else "no column for the sex"
        raise InputError(f"{self._deaths.name} has {has}, so it has none of {sex} lives. Leave out sex=.")

    def _figures(self, counts: Counts, what: str, sex: str | None) -> tuple[Floats, Ints]:
        places = counts.places(sex, self._ages, self._years)
        return counts.figures(counts.key_of(what, sex), places), places

    def _one_sex(self, sex: str | None, kept: Flags) -> Floats:
        """Deaths and exposures, with shape (2, ages, years)."""
        deaths, places = self._figures(self._deaths, "deaths", sex)
        exposures = self._figures(self._exposures, "exposure", sex)[0]
        if (above := kept & (deaths > exposures) & (self._ages < _EXTREME_AGE)[:, None]).any():
            age, year = np.argwhere(above)[0]
            place = self._deaths.columns.place(places[age, year], self._deaths.key_of("deaths", sex))
            cell = {"place": place, "age": self._ages[age], "year": self._years[year]}
            raise refusal("above_exposure", **cell, deaths=deaths[age, year], exposure=exposures[age, year])
        # The lives at the start of a year are taken as the exposure plus half the deaths, and at most all die.
        return np.stack((deaths, np.where(exposures > 0, np.maximum(exposures, deaths / 2), 0)))

    def experience(self, sex: str | None) -> tuple[Experience, Reading]:
        """That of the sex in the options, or else of this one, or else of all the lives in the file."""
        ages, years, added = self._ages, self._years, self._sexes_added(self.sex or sex)
        cohorts = years - ages[:, None]
        kept = (cohorts >= cohorts.min() + self._clip) & (cohorts <= cohorts.max() - self._clip)
        deaths, exposures = np.sum([self._one_sex(one, kept) for one in added], axis=0)
        included = kept & (exposures > 0)
        whose = "both sexes" if len(added) > 1 or added == [BOTH] else added[0] and f"{added[0]}s"
        name = self._deaths.name + (f" ({whose})" if whose else "")
        for key, missing in (("age", ages[~included.any(axis=1)]), ("year", years[~included.any(axis=0)])):
            if len(missing):
                remedy = f" once {self._clip} cohorts are clipped. Lower clip=" if self._clip else ". Add it"
                raise refusal("no_exposure", name=name, key=key, missing=missing[0], remedy=remedy)
        reading = self._deaths.columns.layout.reading + self._exposures.columns.layout.reading
        return Experience(name, ages, years, deaths, exposures, included), reading
