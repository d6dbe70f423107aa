"""Groups rows into covers. Each distinct benefit, life and cover is built once, for all files."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import attrs
import numpy as np

from curtate._census import names
from curtate._census.benefits import benefit_class, build_benefit, own_columns_of, shown
from curtate._census.keyed import EMPTY, Keyed, Refused, derived
from curtate._census.part import Part
from curtate_core.contracts.book import Cover
from curtate_core.contracts.lives import Life
from curtate_core.protocols import Mortality
from curtate_core.support.arrays import Numbers
from curtate_core.support.errors import InputError


class Tables(Protocol):
    def __call__(self, table: str | None, sex: Any, *, folder: Path | None = None) -> Mortality: ...


class BasisFault(Exception):
    """A fault of the basis, which no row is to blame for. Its argument is the InputError."""


def _has_spouse(default_fraction: object, age: float | None, fraction: float | None) -> bool:
    return age is not None and (default_fraction if fraction is None else fraction) != 0


def _refuse_half_a_spouse(
    age: float | None, fraction: float | None, sex: str | None, table: str | None, multiplier: float | None
) -> None:
    if age is None and fraction is None:
        for column, value in zip(names.SPOUSE[1:], (sex, table, multiplier), strict=True):
            if value not in (None, 0, 1):
                raise InputError(
                    f"{column} is {shown(value)}, but there is no spouse. Give the spouse's age and "
                    "spouse_fraction, or empty the cell.",
                    column=column,
                )


def _spouse_sex(own: str | None, given: str | None) -> str | None:
    return {"M": "F", "F": "M", None: None}[own] if given == names.OPPOSITE else given


def _deferral(age: float | None, to_age: float | None, deferral: float | None) -> float | None:
    if not to_age or age is None:
        return deferral
    if deferral:
        raise InputError(
            "There is both a deferral and a deferred_to_age. Keep one.", column="deferred_to_age"
        )
    return max(to_age - age, 0.0)


@attrs.define(eq=False)
class Covers:
    """`multiplier` is the basis's. `own_columns` are those of the outside benefits that rows have named."""

    tables: Tables
    multiplier: float
    covers: list[Cover] = attrs.field(factory=list)
    own_columns: set[str] = attrs.field(factory=set)
    _benefits: dict[Any, Any] = attrs.field(factory=dict)
    _lives: dict[Any, Life] = attrs.field(factory=dict)
    _places: dict[Any, int] = attrs.field(factory=dict)

    def life(
        self, folder: Path | None, age: float | None, sex: str | None, table: str | None, rating: float | None
    ) -> Life:
        if age is None:
            raise InputError("There is no age. Give the age or the birth date.", column="age")
        try:
            mortality = self.tables(table, sex, folder=folder)
        except InputError as error:
            if table is None and error.column != "sex":
                raise BasisFault(error) from None
            raise InputError(str(error), column=error.column or "table") from None
        multiplier = self.multiplier * (1 if rating is None else rating)
        known = (age, id(mortality), multiplier)
        if known not in self._lives:
            self._lives[known] = Life(age, mortality, multiplier=multiplier)
        return self._lives[known]

    def _spouse(self, folder: Path | None, present: bool, *about: Any) -> Life | None:
        try:
            return self.life(folder, *about) if present else None
        except InputError as error:
            raise InputError(f"For the spouse: {error}", column=f"spouse_{error.column}") from None

    def _benefit(
        self, columns: list[str], defaults: dict[str, Any], kind: Any, spouse: bool, *cells: Any
    ) -> Any:
        if not spouse:
            defaults = {name: value for name, value in defaults.items() if name != "spouse_fraction"}
        benefit = build_benefit(kind, dict(zip(columns, cells, strict=True)), defaults)
        # By its fields, since an outside benefit need not be hashable.
        known = (kind, *(repr(getattr(benefit, field.name, None)) for field in attrs.fields(kind)))
        terms = tuple(zip(columns, cells, strict=True)) if own_columns_of(kind) else ()
        return self._benefits.setdefault(
            (known, tuple(term for term in terms if term[1] is not None)), benefit
        )

    def _place(
        self, default_term: float | None, benefit: Any, life: Life, spouse: Life | None, pays: bool, term: Any
    ) -> int:
        term = (default_term if term is None else term) if pays else term or None
        known = (id(benefit), id(life), id(spouse), pays, term)
        if known not in self._places:
            if spouse is not None:
                life = Life(life.age, life.mortality, multiplier=life.multiplier, spouse=spouse)
            self.covers.append(Cover(benefit, life, pays, term))
            self._places[known] = len(self.covers) - 1
        return self._places[known]

    def of_rows(
        self, part: Part, folder: Path | None, rows: Numbers | None, size: int, pays: Keyed
    ) -> Numbers:
        """The place in `covers` of each of `size` members' `rows`, or of all. Faults go to the part's."""
        chosen = slice(None) if rows is None else rows

        def built(make: Callable[..., Any], *columns: Keyed) -> Keyed:
            return part.faults.add_refused(derived(make, *columns), rows)

        def given(column: str) -> Keyed:
            return part.keyed(column).take(chosen)

        def filled(*columns: str) -> list[Keyed]:
            return [given(column).filled(part.defaults.get(column)) for column in columns]

        kinds = built(benefit_class, *filled("benefit"))
        self.own_columns.update(*(own_columns_of(kind) for kind in kinds.values if type(kind) is not Refused))
        lives = built(partial(self.life, folder), *filled("age", "sex", "table", "mortality_multiplier"))
        spouse, fraction = filled(*names.SPOUSE), given("spouse_fraction")
        built(_refuse_half_a_spouse, spouse[0], fraction, *map(given, names.SPOUSE[1:]))
        if names.OPPOSITE in spouse[1].values:
            spouse[1] = derived(_spouse_sex, *filled("sex"), spouse[1])
        present = derived(partial(_has_spouse, part.defaults.get("spouse_fraction")), spouse[0], fraction)
        present = Keyed.of(present.values, present.codes)
        spouses = built(partial(self._spouse, folder), present, *spouse) if any(present.values) else EMPTY
        terms = {
            name: given(name) for name in part.values.keyed if name in {*names.NEUTRAL, *self.own_columns}
        }
        if "deferred_to_age" in {*part.values.keyed, *part.defaults}:
            terms["deferral"] = built(_deferral, *filled("age", "deferred_to_age"), given("deferral"))
        benefits = built(partial(self._benefit, list(terms), part.defaults), kinds, present, *terms.values())
        place = partial(self._place, part.defaults.get("premium_term"))
        places = built(place, benefits, lives, spouses, pays, given("premium_term"))
        return places.spread([np.int64(0 if type(at) is Refused else at) for at in places.values], size)
