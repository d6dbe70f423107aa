"""The life underwriting module of Solvency II's standard formula: Delegated Regulation (EU) 2015/35, articles 136-143.

A stress's capital is the sum, over the persons whose expected cost it raises, of that rise.

The risk margin needs each stress as it would be applied in every later year t, to those then in force. One stressed
projection from today serves for all years. Its payments after t are scaled by P(t) / P'(t), where P and P' are the
chances of being in force at t without and with the stress. That undoes the stress before t, and is exact for a policy
on one life or on a first death whose periods end at t. It is simplified where money is still due after a death:

- for a couple, P counts a widow or widower in proportion to the spouse's pension;
- a last-death policy is scaled by the chance that either life is alive, and an income's escalation counts as further
  deaths. Both overstate a later year's capital.

A later catastrophe is taken from the mortality stress, as what that year's extra deaths cost for each 0.0015 of them.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import attrs
import numpy as np

from curtate_core.assumptions.inflation import IndexRule
from curtate_core.assumptions.interest import as_curve
from curtate_core.contracts.book import NONE, Book, Policies
from curtate_core.contracts.legs import TYPED
from curtate_core.contracts.lives import JointLife
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.portfolio.model import Model
from curtate_core.shared_risks.risks import SharedBasis
from curtate_core.support.arrays import Floats, floats, ratio, sums_onward

_MORTALITY, _LONGEVITY, _EXTRA_DEATHS = 1.15, 0.8, 0.0015
_EXPENSES, _MORE_INFLATION = 1.1, 0.01
_LAPSES_UP, _LAPSES_DOWN, _LARGEST_FALL, _MASS_LAPSE = 1.5, 0.5, 0.2, 0.4
_LAPSE_RISKS = ("lapse-up", "lapse-down", "mass-lapse")
RISKS = ("mortality", "longevity", "expense", *_LAPSE_RISKS, "catastrophe")
# Article 136, in the order mortality, longevity, expense, lapse and catastrophe.
_CORRELATIONS = floats(
    [
        [1, -0.25, 0.25, 0, 0.25],
        [-0.25, 1, 0.25, 0.25, 0],
        [0.25, 0.25, 1, 0.5, 0.25],
        [0, 0.25, 0.5, 1, 0.25],
        [0.25, 0, 0.25, 0.25, 1],
    ]
)


class _Stressed(NamedTuple):
    """A book, and the weight and conditions of each scenario. All stresses have the same scenarios."""

    model: Model
    scenarios: list[tuple[float, Conditions]]

    def changed(self, change: Callable[[Conditions], Conditions]) -> "_Stressed":
        return self._replace(scenarios=[(weight, change(own)) for weight, own in self.scenarios])

    def with_policies(self, policies: Policies) -> "_Stressed":
        # Only this model's builders are used, so it needs no scenarios of its own.
        basis = SharedBasis(as_curve(0), inflation=self.model.basis.inflation)
        return self._replace(model=Model(attrs.evolve(self.model.book, policies=policies), basis))

    def person_means(self) -> Floats:
        """On each person's first census row."""
        means = np.zeros(self.model.book.size)
        for weight, conditions in self.scenarios:
            for builder in self.model.builders:
                of_cells = builder.cell_cumulants(conditions, np.arange(len(builder.cell_costs)), 2)[0]
                of_cells = of_cells / np.where(scales := builder.cell_scales(2)[0], scales, 1)
                rows, own = builder.by_person(of_cells, np.zeros(len(of_cells)))
                means[rows] += weight * own
        return means


class _Future(NamedTuple):
    """Each has the shape (census rows, years), and is for the start of that year. Values are discounted to today.

    `in_force` counts the member alone, and `exposure` is the P of the formula above.
    """

    value: Floats
    expenses: Floats
    in_force: Floats
    exposure: Floats


def _future_of(stressed: _Stressed) -> _Future:
    # Only now, since it loads Numba.
    from curtate_core.engine.projection import yearly_values as figures

    size = stressed.model.book.size
    expected = [builder.payments(np.arange(size)) for builder in stressed.model.builders]
    years = max(own.years for own in expected) + 1
    table = np.zeros((size, years, figures.FIGURES))
    for weight, conditions in stressed.scenarios:
        for own in expected:
            job = figures.by_year(own.legs, conditions.segments, years)
            for rows, part in own.in_chunks(job, conditions, 1):
                table[rows] += weight * part
    lives, member, spouse, expenses, other, certain = np.moveaxis(table, -1, 0)
    # Guaranteed payments are the same under any stress, and must not be scaled.
    value = sums_onward(member + spouse + expenses + other)
    exposure = lives.copy()
    if spouse.any():
        # The payments of the years on either side of a date stand for those on it.
        member, spouse = (own[:, 1:] + own[:, :-1] for own in (member + certain, spouse))
        exposure[:, 1:] = np.where(lives[:, 1:] > 0, lives[:, 1:] * (1 + ratio(spouse, member)), spouse)
    return _Future(value, sums_onward(expenses), lives.copy(), exposure)


def _with_lapses(policies: Policies, stress: Callable[[Floats], Floats]) -> Policies:
    """The stressed rates are listed after the others, which may also serve as commission."""
    covers, rates = policies.covers, policies.yearly_rates
    lapse = np.where(covers.has("lapse"), covers["lapse"] + len(rates), NONE)
    stressed = (tuple(stress(floats(own)).tolist()) for own in rates)
    return attrs.evolve(policies, covers=covers.with_terms(lapse=lapse), yearly_rates=(*rates, *stressed))


def _dearer(rule: IndexRule) -> IndexRule:
    return attrs.evolve(rule, margin=rule.margin + _MORE_INFLATION)


def _with_more_inflation(policies: Policies) -> Policies:
    """Expenses that do not grow get a rule too, after the others."""
    covers, rules = policies.covers, tuple(map(_dearer, (*policies.expense_rules, IndexRule(None))))
    rule = np.where(covers.expense_rule == NONE, len(rules) - 1, covers.expense_rule)
    return attrs.evolve(policies, covers=covers.with_terms(expense_rule=rule), expense_rules=rules)


def _stresses(base: _Stressed) -> Iterator[tuple[str, _Stressed]]:
    """Those that can change this book's value, but for the mass lapse, which needs no projection."""
    yield "mortality", base.changed(lambda it: it._replace(multiplier=it.multiplier * _MORTALITY))
    yield "longevity", base.changed(lambda it: it._replace(multiplier=it.multiplier * _LONGEVITY))
    yield "catastrophe", base.changed(lambda it: it._replace(extra_deaths=_EXTRA_DEATHS))
    if (policies := base.model.book.policies) is None:
        return
    if policies.has_expenses:
        dearer = base.changed(lambda it: it._replace(expense_multiplier=it.expense_multiplier * _EXPENSES))
        yield "expense", dearer.with_policies(_with_more_inflation(policies))
    if base.model.book.can_lapse:
        up = _with_lapses(policies, lambda rates: np.minimum(rates * _LAPSES_UP, 1))
        down = _with_lapses(policies, lambda rates: np.maximum(rates * _LAPSES_DOWN, rates - _LARGEST_FALL))
        yield "lapse-up", base.with_policies(up)
        yield "lapse-down", base.with_policies(down)


def _mass_lapse(book: Book, values: Floats, in_force: Floats) -> Floats:
    """The rise in each row's cost. All three have the shape (census rows, years), and `in_force` is discounted."""
    rises = np.zeros(values.shape)
    if (policies := book.policies) is not None:
        covers, rows = policies.covers, policies.rows
        policy_year = (covers.duration[:, None] + np.arange(values.shape[1]) + TYPED).astype(np.int64)
        share = np.zeros(policy_year.shape)
        for place, rates in enumerate(policies.yearly_rates):
            own = covers["surrender_value"] == place
            share[own] = floats(rates).take(policy_year[own], mode="clip")
        paid = share[policies.cover] * policies.amounts[:, None] * in_force[rows]
        may_lapse = policies.benefits.takes_lapse_option[covers.benefit][policies.cover]
        rises[rows] = _MASS_LAPSE * (paid - values[rows]) * (may_lapse[:, None] & (in_force[rows] > 0))
    return rises


def _inflation_undone(base: _Stressed, years: int) -> Floats:
    """For each row and year, what takes the stress's extra inflation of expenses until then out again."""
    book, inflation = base.model.book, base.scenarios[0][1].inflation
    policies = book.policies
    assert policies is not None and inflation is not None
    # NONE is -1, and so picks the last rule, which is no growth.
    rules, times = (*policies.expense_rules, IndexRule(None)), floats(np.arange(years))
    logs = [inflation.log_level(rule, times) - inflation.log_level(_dearer(rule), times) for rule in rules]
    undone = np.ones((book.size, years))
    undone[policies.rows] = np.exp(logs)[policies.covers.expense_rule[policies.cover]]
    return undone


def _later_catastrophe(rises: Floats, scale: Floats) -> Floats:
    """From the mortality stress: its rise in each year's value, and the `scale` P / P' that was used for it."""
    # A year with q deaths makes that scale grow by (1 - q) / (1 - 1.15 q).
    falls = ratio(scale[:, :-1], scale[:, 1:], np.nan)
    extra = (_MORTALITY - 1) * (1 - falls) / (_MORTALITY - falls)
    # No one is left after a policy's last year, which then takes the rate of the year before.
    extra[:, 1:] = np.where(np.isnan(extra[:, 1:]), extra[:, :-1], extra[:, 1:])
    # What the stress of that year alone costs. Next year's rise is for the stress's survivors, who are fewer.
    costs = rises[:, :-1] - rises[:, 1:] * np.nan_to_num(falls)
    return np.pad(_EXTRA_DEATHS * ratio(costs, np.where(extra > 1e-12, extra, 0)), ((0, 0), (0, 1)))


def _lives_at_risk(book: Book) -> Floats:
    """For each row, how many lives there are whose death alone brings a claim."""
    lives = np.ones(book.size)
    if policies := book.policies:
        sizes = [len(own.lives) if isinstance(own, JointLife) else 1 for own in policies.statuses]
        # NONE is -1, and so picks the last entry.
        of_statuses = floats([*sizes, 1])
        covers = policies.covers
        lives[policies.rows] = np.where(covers.joint > 0, 2, of_statuses[covers.status])[policies.cover]
    return lives


def _later_rises(
    unstressed: _Stressed, stresses: dict[str, _Stressed], discounts: Floats
) -> Iterator[tuple[str, Floats]]:
    """Each stress's rise in each row's value in each year, discounted to today."""
    model, base = unstressed.model, _future_of(unstressed)
    years = base.value.shape[1]
    yield "mass-lapse", _mass_lapse(model.book, base.value, base.in_force * discounts[:years])
    for risk, stressed in stresses.items():
        if risk == "expense":
            yield risk, _future_of(stressed).expenses * _inflation_undone(unstressed, years) - base.expenses
        elif risk != "catastrophe":
            future = _future_of(stressed)
            scale = ratio(base.exposure, future.exposure)
            rises = np.where(scale > 0, future.value * scale - base.value, 0)
            yield risk, rises
            if risk == "mortality":
                yield "catastrophe", _later_catastrophe(rises, scale) * _lives_at_risk(model.book)[:, None]


def _capital(book: Book, rises: Floats) -> Floats:
    """For each year, the sum over the persons whose cost rises."""
    if book.linked is not None:
        rises = np.column_stack([np.bincount(book.linked, own) for own in rises.T])
    return floats(np.maximum(rises, 0).sum(axis=0))


class StandardFormula(NamedTuple):
    """`capitals` has each of RISKS and "life", with an entry for each year from today, valued at its start.

    `discounts` are the discount factors for those dates, and for one more.
    """

    capitals: dict[str, Floats]
    discounts: Floats


def standard_formula(book: Book, basis: SharedBasis, *, in_every_year: bool) -> StandardFormula:
    """Expected costs are taken over the user's scenarios or paths. A random level, trend or economy is left out."""
    economy = basis.economy if basis.economy and basis.economy.given else None
    given = SharedBasis(basis.interest, basis.scenarios, economy=economy, inflation=basis.inflation)
    model = Model(book, given)
    weights, counted = model.averaging_weights, np.flatnonzero(model.averaging_weights).tolist()
    base = _Stressed(model, [(weights[at], model.conditions(model.scenarios[at])) for at in counted])
    stresses = dict(_stresses(base))
    # This also refuses a benefit that lists no legs, which no stress but the first two could reach.
    years = max(builder.payments(np.zeros(book.size, np.int64)).years for builder in model.builders) + 1
    dates = np.arange(years + 1 if in_every_year else 2)
    discounts = floats(sum(weight * own.interest.discount(dates) for weight, own in base.scenarios))
    capitals = {risk: np.zeros(len(dates) - 1) for risk in RISKS}
    if in_every_year and book.policies:
        for risk, rises in _later_rises(base, stresses, discounts):
            capitals[risk] = _capital(book, rises) / discounts[:-1]
        # Those are exact for today, but for the catastrophe.
        stresses = {"catastrophe": stresses["catastrophe"]}
    means = base.person_means()
    for risk, stressed in stresses.items():
        capitals[risk][0] = np.maximum(stressed.person_means() - means, 0).sum()
    of_rows = means if book.linked is None else model.row_moments()[0]
    capitals["mass-lapse"][:1] = _capital(book, _mass_lapse(book, of_rows[:, None], book.counts[:, None]))
    lapse = np.max([capitals[risk] for risk in _LAPSE_RISKS], axis=0)
    modules = np.stack([*(capitals[risk] for risk in RISKS[:3]), lapse, capitals["catastrophe"]])
    capitals["life"] = np.sqrt(np.einsum("it,ij,jt->t", modules, _CORRELATIONS, modules))
    return StandardFormula(capitals, discounts)
