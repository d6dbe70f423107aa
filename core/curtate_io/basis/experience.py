"""The deaths and exposures that a trend is fitted to: of one sex or both, at some ages and in some years."""

import re
from collections.abc import Mapping

import numpy as np

from curtate_core import Experience, InputError
from curtate_core.support.arrays import Flags, Floats, Ints
from curtate_io.basis.death_counts import BOTH, Counts, exposures_beside, read_counts, sex_named
from curtate_io.reading import Reading

# Two yearly changes are the fewest that have a variance.
_FEWEST = {"ages": 2, "years": 3}


def _span(name: str, key: str, written: str | None, present: Ints) -> Ints:
    if not len(present):
        raise InputError(f"{name} has no single {key}. Give a row for each single age and calendar year.")
    first, last = int(present.min()), int(present.max())
    if written is not None:
        found = re.fullmatch(r"(\d{1,4})\s*[-\u2013]\s*(\d{1,4})", written)
        if not (found and first <= int(found[1]) <= int(found[2]) <= last):
            raise InputError(
                f"{key}={written} is not a range within those of {name}. Write it like {key}={first}-{last}."
            )
        first, last = int(found[1]), int(found[2])
    if last - first + 1 < _FEWEST[key]:
        raise InputError(
            f"A fit to {name} needs at least {_FEWEST[key]} {key}, and has {last - first + 1}. Give more."
        )
    return np.arange(first, last + 1)


class ExperienceFile:
    """`options` are ages, years, clip, sex and exposures. Any others choose a sheet, or rows by a heading."""

    def __init__(self, path: str, options: Mapping[str, str]) -> None:
        others = dict(options)
        ages, years, clip, sex, exposures = (
            others.pop(key, None) for key in ("ages", "years", "clip", "sex", "exposures")
        )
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
        has = (
            f"has figures for {' and '.join(sorted(present))} only"
            if present
            else "has no column for the sex"
        )
        raise InputError(
            f"{self._deaths.name} {has}, so it cannot give those of {sex} lives. Leave out sex=."
        )

    def _figures(self, counts: Counts, what: str, sex: str | None) -> tuple[Floats, Ints]:
        places = counts.places(sex, self._ages, self._years)
        return counts.figures(counts.key_of(what, sex), places), places

    def _one_sex(self, sex: str | None, kept: Flags) -> Floats:
        """Deaths and exposures, with shape (2, ages, years)."""
        deaths, places = self._figures(self._deaths, "deaths", sex)
        exposures = self._figures(self._exposures, "exposure", sex)[0]
        if (above := kept & (deaths > exposures)).any():
            age, year = np.argwhere(above)[0]
            with self._deaths.columns.at(int(places[age, year]), self._deaths.key_of("deaths", sex)):
                raise InputError(
                    f"At age {self._ages[age]} in {self._years[year]}, {deaths[age, year]:g} deaths are above the "
                    f"exposure of {exposures[age, year]:g}. Correct one, or leave that age out with ages=FIRST-LAST."
                )
        return np.stack((deaths, exposures))

    def experience(self, sex: str | None) -> tuple[Experience, Reading]:
        """That of the sex in the options, or else of this one, or else of all the lives in the file."""
        ages, years, added = self._ages, self._years, self._sexes_added(self.sex or sex)
        cohorts = years - ages[:, None]
        kept = (cohorts >= cohorts.min() + self._clip) & (cohorts <= cohorts.max() - self._clip)
        deaths, exposures = np.sum([self._one_sex(one, kept) for one in added], axis=0)
        included = kept & (exposures > 0)
        whose = "both sexes" if len(added) > 1 or added == [BOTH] else added[0] and f"{added[0]}s"
        name = self._deaths.name + (f" ({whose})" if whose else "")
        for key, values, cells in (
            ("age", ages, included.sum(axis=1)),
            ("year", years, included.sum(axis=0)),
        ):
            if not cells.all():
                raise InputError(
                    f"{name} has no exposure for the {key} {values[cells == 0][0]}"
                    + (
                        f" once {self._clip} cohorts are clipped. Lower clip=, or"
                        if self._clip
                        else ". Add it, or"
                    )
                    + f" leave that {key} out with {key}s=FIRST-LAST."
                )
        reading = self._deaths.reading + self._exposures.reading
        return Experience(name, ages, years, deaths, exposures, included), reading
