"""Turns the names and paths in a basis into mortalities, a curve and scenarios, and notes what was used."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import attrs

from curtate_core import Adjusted, Basis, ImprovementScale, InputError, Mortality, Scenario, YieldCurve
from curtate_core.assumptions.basis import OPTIONS, Table, file_of
from curtate_core.assumptions.inflation import IndexRule, Inflation, PastRates
from curtate_core.assumptions.interest import as_curve, shifted
from curtate_core.assumptions.mortality.adjusted import within_year_of
from curtate_core.assumptions.mortality.tables import CLOSED_THERE, description_of
from curtate_core.assumptions.policy_years import GivenRates, YearlyRates, names_a_source, rates_or_source
from curtate_core.assumptions.random_models import Economy, Trend, with_shifted_paths
from curtate_core.assumptions.service_rates import ServiceRates, service_rates_of, service_rates_or_source
from curtate_core.contracts.lives import age_from
from curtate_core.results import InputFile, TableUsed
from curtate_core.shared_risks.risks import SharedBasis
from curtate_core.terms.service import SERVICE_RATES
from curtate_io.basis import plausibility
from curtate_io.basis.file import record_of
from curtate_io.basis.trends import Fit, load_model
from curtate_io.options import join_options, split_options
from curtate_io.phrases import errors_at, refusal
from curtate_io.reading import Reading
from curtate_io.tables.catalogue import SEXES, Catalogue, FoundTable, found_table, from_folder, names_a_trend
from curtate_io.tables.load import find_table

Found = TypeVar("Found")

_TABLE_OPTIONS = [name for name, option in OPTIONS.items() if option.metavar in ("TABLE", "SCALE")]
_POLICY_YEAR_OPTIONS = [name for name, option in OPTIONS.items() if option.parse is rates_or_source]
_HALF_A_YEAR = timedelta(days=182)
_AGE_RULES = {
    "nearest": "at the nearest birthday",
    "last": "at the last birthday",
    "exact-month": "in completed months",
}
_WITHIN_YEAR = {"uniform": "are uniform", "constant-force": "follow a constant force"}


def _mortality_in(found: FoundTable) -> Mortality:
    if isinstance(found.table, ImprovementScale):
        raise refusal("scale_for_table", name=found.table.name)
    return found.table


def _scale_in(found: FoundTable) -> ImprovementScale:
    if not isinstance(found.table, ImprovementScale):
        raise refusal("table_for_scale", name=found.table.name)
    return found.table


def _flat_scale(rate: float) -> FoundTable:
    name = f"{100 * rate:.10g}% a year"
    return found_table(ImprovementScale(name, 0, [rate], source="One rate for every age and year"))


def _within_year_note(mortality: Mortality) -> str:
    rule = within_year_of(mortality)[0]
    how = _WITHIN_YEAR[rule] if isinstance(rule, str) else f"follow the formula of {rule.name}"
    return f"Within each year of age, deaths {how}."


class ResolvedBasis:
    """`inputs`, `tables`, `notes` and `warnings` grow with each call of `mortality`, so read them after the last."""

    def __init__(self, basis: Basis, catalogue: Catalogue) -> None:
        self.basis = basis
        self._catalogue = catalogue
        self._reading = Reading([file] if (file := file_of(basis)) else [])
        self._found: dict[tuple[object, str | None, bool], FoundTable] = {}
        self._adjusted: dict[tuple[int, int, float, int, int | None], Mortality] = {}
        self._chosen: dict[tuple[str | None, str | None, Path | None], Mortality] = {}
        self._read_rates: dict[tuple[str, str], Any] = {}
        curve = None if basis.interest is None else self._curve(basis.interest)
        scenarios = self._scenarios()
        self.interest = self._with_spread(curve)
        with_spread = (attrs.evolve(one, interest=self._with_spread(one.interest)) for one in scenarios)
        self.scenarios = tuple(with_spread) if basis.spread else scenarios
        # The basis's own rates by policy year, under the names of their options.
        by_year = {name: getattr(basis, name) or () for name in _POLICY_YEAR_OPTIONS}
        self.yearly_rates = {name: self.rates_of(name, given) for name, given in by_year.items()}
        # What the record has in place of the names of files. It is without the spread, which is an option too.
        self._contents: dict[str, Any] = {"interest": curve, "scenarios": scenarios, **self.yearly_rates}
        self.economy = with_shifted_paths(self._model(Economy, basis.economy), basis.spread)
        self.inflation = self._inflation()
        if self.economy and (paths := self.economy.given):
            # So that the census may name the file's indices. Each scenario then takes its own path of them.
            indices = {name.lower(): rates for name, rates in paths.inflation.items()}
            self.inflation = attrs.evolve(self.inflation, paths=indices, step=paths.step)
        self._check_tables()
        for name in SERVICE_RATES:
            self._service_rates(name, getattr(basis, name), None)
        growth = basis.expense_inflation
        if isinstance(growth, str) and (problem := self.inflation.problem(IndexRule.parse(growth))):
            raise InputError(f"expense_inflation is {growth}. {problem}")
        self.trend = self._model(Trend, basis.trend)
        self._has_birth_dates = False
        self._reading.warnings += plausibility.in_per_cent(basis, self.scenarios)

    def _noted(self, found: Found, reading: Reading) -> Found:
        """What a reader found, once the result has been told of its files."""
        self._reading += reading
        return found

    def _model(self, kind: type[Fit], given: Fit | str | None) -> Fit | None:
        """A trend or an economy, which may be given by name."""
        return self._noted(*load_model(kind, given, self._catalogue)) if isinstance(given, str) else given

    def _curve(self, given: float | Path | YieldCurve, of: str = "interest") -> YieldCurve:
        if not isinstance(given, Path):
            return as_curve(given)
        from curtate_io.basis.curve import read_curve

        return self._noted(*read_curve(given, of))

    def _past_rates(self, given: float | Path | Mapping[int, float]) -> float | Mapping[int, float]:
        if not isinstance(given, Path):
            return given
        from curtate_io.basis.named_columns import read_calendar_rates

        return self._noted(*read_calendar_rates(given, "past_inflation"))

    def _inflation(self) -> Inflation:
        basis = self.basis
        curves = {name: self._curve(given, "inflation") for name, given in basis.inflation.items()}
        past: dict[str, Any] = {name: self._past_rates(given) for name, given in basis.past_inflation.items()}
        self._contents |= {"inflation": curves, "past_inflation": dict(past)}
        by_year = {name: rates for name, rates in past.items() if isinstance(rates, Mapping)}
        if (day := basis.valuation_date) is None and (by_year or basis.increase_date):
            what = "Past inflation by year" if by_year else "An increase date"
            raise InputError(f"{what} needs a date to count from. Give --valuation-date.")
        for name, rates in by_year.items():
            assert day is not None
            with errors_at(f"--past-inflation {name}"):
                past[name] = PastRates.of_years(rates, day)
        return Inflation.of(curves, past)

    def _scenarios(self) -> tuple[Scenario, ...]:
        if not isinstance(self.basis.scenarios, Path):
            return self.basis.scenarios
        from curtate_io.basis.scenarios import read_scenarios

        return self._noted(*read_scenarios(self.basis.scenarios))

    @property
    def _first_year(self) -> int | None:
        """The calendar year of a life's present year of age."""
        return (self.basis.valuation_date + _HALF_A_YEAR).year if self.basis.valuation_date else None

    def _dated(self, table: Table | ImprovementScale) -> Table | ImprovementScale:
        """A trend's central projection starts when improvement would, and has its own."""
        if not (isinstance(table, str) and names_a_trend(split_options(table)[0], self._catalogue)):
            return table
        if self.basis.improvement is not None:
            raise InputError(f"The table {table} projects its own improvement. Leave out --improvement.")
        head, options = split_options(table)
        return join_options(head, {"year": str(self._first_year)} | options) if self._first_year else table

    def _with_spread(self, curve: YieldCurve | None) -> YieldCurve | None:
        return shifted(curve, self.basis.spread) if curve and self.basis.spread else curve

    def _rates_in(self, name: str, source: str, folder: Path | None) -> Any:
        """The rates of the option `name` in a file or the SOA's library, which are read once."""
        source = source if folder is None else from_folder(source, folder, self._catalogue)
        if (name, source) not in self._read_rates:
            from curtate_io.basis.decrements import read_service_rates, read_yearly_rates

            read = read_service_rates if name in SERVICE_RATES else read_yearly_rates
            self._read_rates[name, source] = self._noted(*read(source, name, self._catalogue))
        return self._read_rates[name, source]

    def rates_of(self, name: str, given: GivenRates, folder: Path | None = None) -> YearlyRates:
        """The rates by policy year that an option or a cell gives. A path starts at any `folder`."""
        source = rates_or_source(given, name)
        return self._rates_in(name, source, folder) if isinstance(source, str) else source or ()

    def service_rates(
        self, name: str, given: Any, sex: str | None, folder: Path | None = None
    ) -> ServiceRates | IndexRule | None:
        """For a member of this sex, the rates that an option or a cell gives. A path starts at any `folder`."""
        found = self._service_rates(name, service_rates_or_source(given, name), folder)
        if isinstance(found, IndexRule) and (problem := self.inflation.problem(found)):
            raise InputError(problem, column=name)
        return found.of_sex(sex and SEXES[sex]) if isinstance(found, ServiceRates) else found

    def _service_rates(self, name: str, source: Any, folder: Path | None) -> ServiceRates | IndexRule | None:
        is_read = isinstance(source, str) and names_a_source(source)
        return self._rates_in(name, source, folder) if is_read else service_rates_of(source, name)

    def _check_tables(self) -> None:
        for key in _TABLE_OPTIONS:
            sex = {"male_table": "M", "female_table": "F"}.get(key)
            table, as_scale = getattr(self.basis, key), key == "improvement"
            # A name that goes by sex is known to be good, and perhaps only one of its tables is needed.
            if table is None or (isinstance(table, str) and self._catalogue.by_sex(table)):
                continue
            try:
                found = self._find(table, sex, as_scale)
            except InputError as error:
                if error.column != "sex":
                    raise
                found = self._find(table, "M", as_scale)
            (_scale_in if as_scale else _mortality_in)(found)
        if self.basis.improvement is not None and self.basis.valuation_date is None:
            raise InputError("Improvement needs a date to start from. Give --valuation-date.")

    def _find(self, table: Table | ImprovementScale | float, sex: str | None, as_scale: bool) -> FoundTable:
        """One FoundTable for both sexes where the table does not go by sex, so that their lives share cells."""
        if isinstance(table, float):
            return self._found.setdefault((table, None, True), _flat_scale(table))
        identity = table if isinstance(table, str | Path) else id(table)
        for tried in (None, sex):
            if found := self._found.get((identity, tried, as_scale)):
                return found
        find = partial(find_table, self._dated(table), as_scale=as_scale, year=self._first_year)
        try:
            found, sex = find(None, self._catalogue), None
        except InputError as error:
            if error.column != "sex" or sex is None:
                raise
            found = find(sex, self._catalogue)
        self._found[identity, sex, as_scale] = found
        return found

    def _own_table(self, sex: str | None) -> Table:
        basis = self.basis
        for table in ({"M": basis.male_table, "F": basis.female_table, None: None}[sex], basis.table):
            if table is not None:
                return table
        if basis.male_table is None and basis.female_table is None:
            raise InputError("There is no life table. Give one with --table, such as --table gam-1971.")
        if sex is None:
            raise refusal("no_sex_for_tables", "sex")
        raise InputError(f"There is no table for {SEXES[sex]} lives. Give --{SEXES[sex]}-table or --table.")

    def _build(self, table: Table, sex: str | None, *, is_deferred: bool = False) -> Mortality:
        basis, found = self.basis, self._find(table, sex, False)
        mortality = _mortality_in(found)
        scale = None if basis.improvement is None else self._find(basis.improvement, sex or found.sex, True)
        # The basis's base year belongs to its own tables. A member's table that has a year keeps that.
        is_own = any(table == getattr(basis, key) for key in _TABLE_OPTIONS)
        years = (basis.base_year, description_of(mortality).base_year)
        base_year = (years[0] or years[1]) if is_own else (years[1] or years[0])
        if scale and years[1] and base_year != years[1]:
            self._reading.warn("other_base_year", name=mortality.name, own=years[1], base_year=base_year)
        shift = found.shift + int(basis.age_shift)
        if scale or shift or found.multiplier != 1 or basis.within_year:
            key = (id(mortality), id(scale), found.multiplier, shift, base_year)
            if key not in self._adjusted:
                self._adjusted[key] = Adjusted(
                    mortality,
                    multiplier=found.multiplier,
                    age_shift=shift,
                    improvement=_scale_in(scale) if scale else None,
                    base_year=base_year and int(base_year),
                    first_year=self._first_year,
                    within_year=basis.within_year,
                )
            mortality = self._adjusted[key]
        for read in (found, scale) if scale else (found,):
            self._reading += read.reading
            self._reading.warnings += plausibility.used_for_the_other_sex(read, sex)
        self._reading.warnings += plausibility.multipliers_in_per_cent(found.table.name, [found.multiplier])
        notes = description_of(mortality).notes
        # No one is on a deferred table at its last age.
        self._reading.notes += [note for note in notes if not (is_deferred and CLOSED_THERE in note)]
        self._reading.notes.append(_within_year_note(mortality))
        return mortality

    def mortality(self, table: str | None, sex: str | None, *, folder: Path | None = None) -> Mortality:
        """A life's mortality on its own `table`, or the basis's, without the basis's multiplier."""
        if (key := (table, sex, folder)) not in self._chosen:
            try:
                if table is not None and folder is not None:
                    table = from_folder(table, folder, self._catalogue)
                self._chosen[key] = self._build(self._own_table(sex) if table is None else table, sex)
            except InputError as error:
                raise InputError(str(error), column="sex" if error.column == "sex" else "table") from None
        return self._chosen[key]

    def other_mortality(self, option: str, sex: str | None) -> Mortality | None:
        """As `mortality`, on the basis's deferred_table or disabled_table."""
        table = getattr(self.basis, option)
        return None if table is None else self._build(table, sex, is_deferred=option == "deferred_table")

    def younger_ages(self, mortality: Mortality, sex: str | None, age: float) -> str | None:
        """The option that gives this table of the basis the `age` that it lacks, if one is known to work."""
        own = self._own_table(sex) if self.basis.table is not None else None
        if not isinstance(own, str) or own != self.basis.table or self.mortality(None, sex) is not mortality:
            return None
        head, options = split_options(own)
        # The employees' table of the same family, as pri-2012-employee is for pri-2012-retiree.
        employees = (name for name in self._catalogue.names() if "employee" in name)
        related = [name for name in employees if head.lower().startswith(name.partition("employee")[0])]
        for younger in (self.basis.deferred_table, *sorted(related, key=len)[:1]):
            joined = f"{own}{',' if options else ':'}younger={younger}"
            with suppress(InputError):
                if find_table(joined, sex, self._catalogue).table.first_age <= age + self.basis.age_shift:
                    return f"--table {joined}"
        return None

    def note_birth_dates(self) -> None:
        """Ages were taken from birth dates, so the result names the rule, which should suit the tables."""
        self._has_birth_dates = True
        self._reading.notes.append(f"Birth dates give ages {_AGE_RULES[self.basis.age_rule]}.")

    def age_on(self, day: date, born: object) -> float:
        """One life's age from its birth date, by the basis's rule."""
        self.note_birth_dates()
        return age_from(born, day, self.basis.age_rule)

    @property
    def shared(self) -> SharedBasis:
        """Each field is an option, as it has been read here or else as it was given."""
        names = attrs.fields_dict(SharedBasis)
        return SharedBasis(**{name: getattr(self, name, getattr(self.basis, name)) for name in names})

    @property
    def record(self) -> dict[str, Any]:
        return record_of(self.basis, self._contents, self._catalogue)

    @property
    def inputs(self) -> tuple[InputFile, ...]:
        return tuple(dict.fromkeys(self._reading.inputs))

    @property
    def tables(self) -> tuple[TableUsed, ...]:
        return tuple(dict.fromkeys(self._reading.tables))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._reading.notes))

    @property
    def warnings(self) -> tuple[str, ...]:
        dated = self.tables if self._has_birth_dates else ()
        mismatches = plausibility.on_another_age_rule(dated, self.basis.age_rule)
        return tuple(dict.fromkeys(self._reading.warnings + mismatches))
