"""The distinct benefits of a book, as columns.

Many benefits of one class can stand as one whose fields are arrays, so that `legs()` is called once for them all.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.inflation import IndexRule
from curtate_core.contracts.benefit import AnyBenefit, benefit_name, is_annuity, legs_of, may_list_legs
from curtate_core.contracts.legs import CONTINUOUS, LEG, NO_RULE, SAME_DATE, Kind, rule_number, tabulated
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers, starts_of
from curtate_core.support.errors import CurtateError, InputError

# How many evenly spaced policies have their legs checked against those listed for all of them at once.
_PROBES = 5


@attrs.frozen(eq=False)
class BenefitTable:
    """Entry i is one benefit with all its terms. Its legs are `legs[leg_start[i] : leg_start[i + 1]]`.

    Entries come in `groups`: each is one object whose fields may be arrays, with its entries from `group_start`.
    A benefit with only outcomes is a group of one, and has no legs.

    `legs` are LEG records, and `factors` is the flat pool into which their `factor_start` points. `rules` are the
    indices that they follow.
    """

    groups: tuple[AnyBenefit, ...]
    group_start: Ints
    legs: Numbers
    leg_start: Ints
    factors: Floats
    is_annuity: Flags
    rules: tuple[IndexRule, ...] = ()

    @classmethod
    def of(cls, benefit: AnyBenefit, size: int = 1) -> "BenefitTable":
        """From one group, and the number of its entries."""
        legs, pool, rules = legs_of(benefit) or (), [np.zeros(0)], list[IndexRule]()
        table = np.zeros((size, len(legs)), LEG)
        for place, leg in enumerate(legs):
            try:
                table[:, place], factors = tabulated(leg, size, rules)
            except InputError as error:
                problem = f"The benefit '{benefit_name(benefit)}' cannot be valued. {error}"
                raise InputError(problem, column=error.column) from None
            table["factor_start"][:, place] += sum(map(len, pool))
            pool.append(factors)
        # A spouse's leg of nothing would make a couple of every single life.
        kept = (table["kind"] != Kind.SPOUSE) | (table["amount"] != 0)
        group_start, leg_start = np.array([0, size]), starts_of(kept.sum(axis=1))
        factors = np.concatenate(pool)
        annuities = np.full(size, is_annuity(benefit, legs))
        return cls((benefit,), group_start, table[kept], leg_start, factors, annuities, tuple(rules))

    @classmethod
    def joined(cls, tables: Sequence["BenefitTable"]) -> "BenefitTable":
        """The entries of several tables, one after another."""
        if len(tables) < 2:
            return tables[0] if tables else _NO_BENEFITS
        legs = np.concatenate([table.legs for table in tables], dtype=LEG)
        pooled = starts_of(np.array([len(table.factors) for table in tables]))
        legs["factor_start"] += np.repeat(pooled[:-1], [len(table.legs) for table in tables])
        rules: list[IndexRule] = []
        for table, start in zip(tables, starts_of(np.array([len(own.legs) for own in tables])), strict=False):
            numbers = np.array([NO_RULE, *(rule_number(rules, rule) for rule in table.rules)])
            for field in ("escalation_rule", "revaluation_rule") if table.rules else ():
                legs[field][start : start + len(table.legs)] = numbers[table.legs[field]]
        groups = tuple(group for table in tables for group in table.groups)
        group_start = starts_of(np.concatenate([np.diff(table.group_start) for table in tables]))
        leg_start = starts_of(np.concatenate([np.diff(table.leg_start) for table in tables]))
        factors = np.concatenate([table.factors for table in tables])
        annuities = np.concatenate([table.is_annuity for table in tables])
        return cls(groups, group_start, legs, leg_start, factors, annuities, tuple(rules))

    def __len__(self) -> int:
        return len(self.leg_start) - 1

    @property
    def group(self) -> Ints:
        """The group of each entry."""
        return np.repeat(np.arange(len(self.groups)), np.diff(self.group_start))

    @property
    def owner(self) -> Ints:
        """The entry of each leg."""
        return np.repeat(np.arange(len(self)), np.diff(self.leg_start))

    @property
    def has_legs(self) -> Flags:
        return np.diff(self.leg_start) > 0

    def main_leg(self, field: str) -> Numbers:
        """That field of each entry's first leg, or -1 if it has none."""
        with_default = np.append(self.legs[field], -1)
        return with_default[np.where(self.has_legs, self.leg_start[:-1], len(self.legs))]

    @property
    def is_deferred_annuity(self) -> Flags:
        return np.asarray(self.is_annuity & (self.main_leg("start") > 0))

    @property
    def is_plain_insurance(self) -> Flags:
        """Which entries are one level sum paid on death."""
        is_level = ~self.has_leg(self.grows("escalation") | (self.legs["factor_count"] > 0))
        return np.asarray((np.diff(self.leg_start) == 1) & (self.main_leg("kind") == Kind.DEATH) & is_level)

    @property
    def annuity_start(self) -> Floats:
        """The years until each entry's annuity starts, or infinity if it is none."""
        return np.where(self.is_annuity, self.main_leg("start"), np.inf)

    @property
    def takes_lapse_option(self) -> Flags:
        """The entries that a lapse rate for a whole book is meant for. A benefit with no legs might be one."""
        return np.asarray(~self.is_annuity & (self.main_leg("kind") != Kind.SPOUSE))

    @property
    def premiums_end(self) -> Floats:
        """Premiums can be paid until then, and are unless a premium term is given."""
        return np.where(self.is_annuity, self.main_leg("start"), self.main_leg("end"))

    @property
    def ends(self) -> Floats:
        """When each entry's last leg ends."""
        ends = np.zeros(len(self))
        np.maximum.at(ends, self.owner, self.legs["end"])
        return ends

    def has_leg(self, chosen: Flags) -> Flags:
        """Which entries have any of the `chosen` legs."""
        return np.bincount(self.owner[chosen], minlength=len(self)) > 0

    def grows(self, term: str) -> Flags:
        """Which legs have an "escalation", or a "revaluation", whether at a fixed rate or with an index."""
        return np.asarray((self.legs[term] != 0) | (self.legs[f"{term}_rule"] != NO_RULE))

    @property
    def is_continuous(self) -> Flags:
        return self.has_leg(self.legs["frequency"] == CONTINUOUS)

    @property
    def pays_spouse(self) -> Flags:
        return self.has_leg(self.legs["kind"] == Kind.SPOUSE)

    def names(self) -> tuple[Ints, list[str]]:
        """For each entry the index of its name among the distinct names; and those."""
        places: dict[str, int] = {}
        of_group = [places.setdefault(benefit_name(benefit), len(places)) for benefit in self.groups]
        return np.array(of_group, dtype=np.int64)[self.group], list(places)

    def has_term(self, name: str) -> Flags:
        """Which entries have a field of this name that is not 0 or None."""
        found = np.zeros(len(self), bool)
        for benefit, start, end in zip(self.groups, self.group_start, self.group_start[1:], strict=False):
            value = getattr(benefit, name, 0)
            found[start:end] = value != 0 if isinstance(value, np.ndarray) else bool(value)
        return found

    def one(self, entry: int) -> Any:
        """That entry's benefit, with plain numbers in its fields."""
        group = int(np.searchsorted(self.group_start, entry, side="right")) - 1
        benefit: Any = self.groups[group]
        place, size = entry - self.group_start[group], self.group_start[group + 1] - self.group_start[group]
        if size == 1:
            return benefit
        fields = attrs.asdict(benefit, recurse=False).items()
        return with_fields(benefit, {k: v[place].item() for k, v in fields if isinstance(v, np.ndarray)})


_NO_START = np.zeros(1, np.int64)
_NO_BENEFITS = BenefitTable((), _NO_START, np.zeros(0, LEG), _NO_START, np.zeros(0), np.zeros(0, bool))


def with_fields(benefit: Any, fields: Mapping[str, Any]) -> Any:
    """A copy of an attrs benefit with these fields replaced. They were checked when their benefits were made."""
    copy = object.__new__(type(benefit))
    vars_of = getattr(benefit, "__dict__", {})
    for name, value in {**vars_of, **attrs.asdict(benefit, recurse=False), **fields}.items():
        object.__setattr__(copy, name, value)
    return copy


def _is_number(value: object) -> bool:
    return type(value) in (float, int) or (isinstance(value, Real) and not isinstance(value, bool))


def _all_but_numbers(benefit: Any) -> tuple[object, ...] | None:
    """A key that benefits share if they differ only in numbers, or None if its fields may not say all about it."""
    kind = type(benefit)
    if not (attrs.has(kind) and may_list_legs(kind)) or getattr(benefit, "__dict__", None):
        return None
    fields = attrs.astuple(benefit, recurse=False)
    return kind, *(None if _is_number(it) else it if isinstance(it, str) else id(it) for it in fields)


def in_arrays(benefits: Sequence[Any]) -> list[tuple[Any, list[int]]]:
    """Benefits that differ only in numbers, each set as one with arrays; and the positions that it stands for."""
    alike: dict[object, list[int]] = {}
    for place, benefit in enumerate(benefits):
        alike.setdefault(_all_but_numbers(benefit) or place, []).append(place)
    found = []
    for places in alike.values():
        first = benefits[places[0]]
        if len(places) > 1:
            fields = attrs.asdict(first, recurse=False)
            numeric = [name for name, value in fields.items() if _is_number(value)]
            columns = {name: np.array([getattr(benefits[at], name) for at in places]) for name in numeric}
            many = with_fields(first, {name: as_field(values) for name, values in columns.items()})
            if table_of_arrays(many, len(places)):
                found.append((many, places))
                continue
        found += [(benefits[at], [at]) for at in places]
    return found


def as_field(values: Any) -> Any:
    """A column of numbers as a benefit's field: one plain number if they are all the same."""
    return values[0].item() if (values == values[0]).all() else values


def _is_entry_of(together: BenefitTable, entry: int, alone: BenefitTable) -> bool:
    """Whether that entry has the legs of the only one of `alone`."""
    legs = together.legs[together.leg_start[entry] : together.leg_start[entry + 1]]
    for leg, own in zip(legs, alone.legs, strict=True):
        # Factors after the term pay nothing, and a policy has such factors only to match a longer one's row.
        in_term = np.ceil((own["end"] - own["start"]) * max(own["frequency"], 1) - SAME_DATE)
        periods = np.arange(int(np.clip(in_term, 1, max(leg["factor_count"], own["factor_count"], 1))))
        found, right = _numbers(together, leg, periods), _numbers(alone, own, periods)
        if not np.allclose(found, right, rtol=1e-12, atol=0):
            return False
    return together.rules == alone.rules


def _numbers(table: BenefitTable, leg: Any, periods: Ints) -> Floats:
    """All that a leg says: its fields, and its factors in these periods."""
    start, count = leg["factor_start"], leg["factor_count"]
    factors = table.factors[start : start + count] if count else np.ones(1)
    fields = [leg[name] for name in leg.dtype.names if name not in ("factor_start", "factor_count")]
    # The last factor repeats.
    return np.append(fields, factors.take(periods, mode="clip"))


def table_of_arrays(many: Any, size: int) -> BenefitTable | None:
    """The table of a benefit with arrays in its fields; or None, if its policies must be asked one by one.

    Code written for plain numbers can run on arrays and mix the policies up. So a few policies, with the least
    and the greatest of each field among them, are also asked alone.
    """
    arrays = [value for value in attrs.astuple(many, recurse=False) if isinstance(value, np.ndarray)]
    places = {int(end) for values in arrays for end in (values.argmin(), values.argmax())}
    places |= {*np.linspace(0, size - 1, _PROBES if arrays else 0, dtype=int).tolist()}
    with suppress(CurtateError, ValueError, TypeError, IndexError):
        table = BenefitTable.of(many, size)
        if len(table.legs) and all(_is_entry_of(table, at, BenefitTable.of(table.one(at))) for at in places):
            return table
    return None
