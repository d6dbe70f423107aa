"""A portfolio's expected payments over all its scenarios, and how their value moves with interest."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.contracts.benefit import benefit_name
from curtate_core.contracts.book import Book, Risks
from curtate_core.contracts.legs import Account
from curtate_core.engine.blocks.risk_block import chance_of_death, persons_of
from curtate_core.engine.projection.cash_tables import LIVES, MONTHS, PRESENT_VALUE, CashTables
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.portfolio.model import Model
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_core.support.errors import InputError, NotApplicable

BASIS_POINT = 1e-4
_MOST_ROWS = 5_000_000
# A month's times are sampled this far inside it, clear of any jump in the rates at its ends.
_INSIDE = floats([0.25, 0.75])


class CashFlows(NamedTuple):
    """`tables` are as in `CashTables`. `duration` is the mean time of the payments, weighted by present value, or
    None if they are worth nothing. `basis_point` is the change in value if every spot rate rises by one."""

    tables: Floats
    duration: float | None
    basis_point: float


class _Flows(Protocol):
    years: int

    def add(self, conditions: Conditions, weight: float, out: CashTables) -> None: ...


class _RiskFlows:
    """One-year risks have no dates and are not discounted, so their claims stand in the first period."""

    years = 1

    def __init__(self, book: Book, risks: Risks, group: Ints, groups: int) -> None:
        self._risks, self._group = risks, group[risks.rows]
        # A chance of death is capped by the person's chance of disability, which another row may give.
        self._persons, self._person = persons_of(risks, book.linked)
        self._lives = book.lives_by(risks.rows, self._group, groups)

    def add(self, conditions: Conditions, weight: float, out: CashTables) -> None:
        risks = self._risks
        dies = chance_of_death(self._persons, conditions)[self._person] * (risks.q_death > 0)
        claims = dies * risks.death_benefit
        claims += risks.q_disability * risks.disability_benefit
        by_group = weight * np.bincount(self._group, risks.counts * claims, len(self._lives))
        out.tables[:, 0, [Account.BENEFITS, PRESENT_VALUE]] += by_group[:, None]
        out.tables[:, 0, LIVES] += weight * self._lives


def _flows_of(book: Book, group: Ints, groups: int) -> list[_Flows]:
    flows: list[_Flows] = [] if book.risks is None else [_RiskFlows(book, book.risks, group, groups)]
    if (policies := book.policies) is None:
        return flows
    used = policies.covers.benefit
    if len(without_legs := used[~policies.benefits.has_legs[used]]):
        raise NotApplicable(
            f"The benefit '{benefit_name(policies.benefits.one(without_legs[0]))}' lists outcomes and no legs, "
            "so it does not say when it pays. Leave its rows out, or ask its author for legs."
        )
    # Only now, since it loads Numba.
    from curtate_core.engine.blocks.policy_cash_flows import PolicyCashFlows

    return [*flows, PolicyCashFlows(policies, book.linked, group)]


def _rise_in_value(by_month: Floats, interest: YieldCurve) -> float:
    """For one basis point. Within a month the change in the discount factor is as good as linear in time."""
    times = (np.arange(len(by_month))[:, None] + _INSIDE) / MONTHS
    one_plus_spot = interest.discount(times) ** (-1 / times)
    # The relative change in the discount factor at those two times of each month.
    early, late = np.expm1(-times * np.log1p(BASIS_POINT / one_plus_spot)).T
    values, timed = by_month.T
    slopes = (late - early) / np.diff(times)[:, 0]
    return float(early @ values + slopes @ (timed - times[:, 0] * values))


def _of_scenarios(
    flows: list[_Flows], groups: int, a_year: int, model: Model, indices: Sequence[int]
) -> tuple[Floats, Floats]:
    """The weighted tables; and the weighted sums of the time-weighted value and of its rise for a basis point."""
    out, sums = CashTables.zeros(groups, max(own.years for own in flows), a_year), np.zeros(2)
    for index in indices:
        conditions = model.conditions(model.scenarios[index])
        out.by_month[:] = 0
        for own in flows:
            own.add(conditions, model.weights[index], out)
        sums += out.by_month[:, 1].sum(), _rise_in_value(out.by_month, conditions.interest)
    return out.tables, sums


def cash_flows_of(model: Model, group: Ints, groups: int, a_year: int) -> CashFlows:
    """`group` numbers each census row's, from 0 up to `groups`. There are 1 or 12 periods `a_year`."""
    flows = _flows_of(model.book, group, groups)
    if (rows := groups * a_year * max(own.years for own in flows)) > _MOST_ROWS:
        raise InputError(
            f"Cash flows for {groups:,} groups would make about {rows:,} rows. "
            "Group by a column with fewer values, or by year."
        )
    job = partial(_of_scenarios, flows, groups, a_year)
    found = model.in_groups(job, "Projecting cash flows", result_bytes=8 * rows * (LIVES + 1))
    tables, (timed, rise) = (floats(sum(column)) for column in zip(*found, strict=True))
    value = tables[..., PRESENT_VALUE].sum()
    is_worth_something = abs(value) > 1e-12 * np.abs(tables[..., :PRESENT_VALUE]).sum()
    return CashFlows(tables, float(timed / value) if is_worth_something else None, float(rise))
