"""An active member's future, simulated month by month. It shares no code with Curtate.

Ages and service are whole months. Pensions are monthly in advance, and rise on their anniversaries. Deaths are
uniform within each year of age.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

LAST_AGE = 78


def never(age, service):
    return 0.0


@dataclass
class Plan:
    """Each table is a list of yearly death rates from age 0, and each rate a function of whole age and service."""

    interest: float
    retired_table: np.ndarray
    serving_table: np.ndarray
    disabled_table: np.ndarray
    withdrawal: Callable = never
    retirement: Callable = never
    disability: Callable = never
    salary_growth: Callable = never
    final_average: int = 0
    early_retirement: float = 0
    vesting: float = 0
    last_retirement_age: int | None = None
    exit_timing: str = "start"
    service_counted: str = "accrued"
    spouse_start: str = "scheduled"


@dataclass
class Member:
    age: float
    service: float
    salary: float
    accrual: float
    deferred_to_age: int
    escalation: float = 0
    revaluation: float = 0
    spouse_age: float = 0
    spouse_fraction: float = 0
    proportion_married: float = 1


def _dies_this_month(table, months_old):
    age, month = divmod(months_old, 12)
    rate = table[age] if age < LAST_AGE else 1.0
    return rate / 12 / (1 - rate * month / 12) if age <= LAST_AGE else 1.0


def _pay_in_month(plan, member, month):
    def growth(year):
        return plan.salary_growth(int(member.age + 1e-9) + year, int(member.service + 1e-9) + year)

    years = month // 12
    if years < 0:
        return member.salary * (1 + growth(0)) ** years
    return member.salary * np.prod([1 + growth(year) for year in range(years)])


def _pension_on_leaving(plan, member, month):
    months = range(month - 12 * plan.final_average, month) or [month]
    final_pay = np.mean([_pay_in_month(plan, member, own) for own in months])
    counted = {"accrued": member.service, "next-year": min(month / 12, 1), "all": member.service + month / 12}
    return member.accrual * counted[plan.service_counted] * final_pay


def present_values(plan, member, trials, seed=0):
    rng = np.random.default_rng(seed)
    old, spouse_old = round(12 * member.age), round(12 * member.spouse_age)
    normal = 12 * member.deferred_to_age - old
    last = max(12 * (plan.last_retirement_age or member.deferred_to_age) - old, 0)
    alive, serving, disabled = np.ones(trials, bool), np.ones(trials, bool), np.zeros(trials, bool)
    spouse_alive = rng.random(trials) < member.proportion_married * bool(member.spouse_fraction)
    # The pension as at the month `left`, which starts in the month `starts`. For one who is serving, they are those
    # of a withdrawal on the last exit date.
    pension, left, starts = np.zeros((3, trials))
    total = np.zeros(trials)

    def leave(who, month, share, start):
        pension[who], left[who], starts[who] = share * _pension_on_leaving(plan, member, month), month, start

    for month in range(12 * (LAST_AGE + 1) - min(old, spouse_old or old)):
        is_exit_date = month % 12 == (0 if plan.exit_timing == "start" else 6)
        at_work = serving & alive
        if month <= last and (is_exit_date or month in (0, last)):
            is_vested = member.service + month / 12 >= plan.vesting - 1e-9
            leave(at_work, month, is_vested, max(normal, month))
        if month == last or (month < last and is_exit_date):
            whole = int(member.age + 1e-9) + month // 12, int(member.service + 1e-9) + month // 12
            retires = 1 if month == last else plan.retirement(*whole)
            chances = np.cumsum([retires, plan.disability(*whole), plan.withdrawal(*whole)])
            way = np.searchsorted(chances, rng.random(trials), side="right")
            reduced = max(1 - plan.early_retirement * max(normal - month, 0) / 12, 0)
            leave(at_work & (way == 0), month, reduced, month)
            leave(at_work & (way == 1), month, 1, month)
            disabled |= at_work & (way == 1)
            serving &= ~(at_work & (way < 3))

        has_started = month >= starts
        payment = pension / 12 * (1 + member.revaluation) ** ((np.minimum(month, starts) - left) / 12)
        payment *= (1 + member.escalation) ** np.maximum((month - starts) // 12, 0)
        to_spouse = ~alive & spouse_alive & (has_started | (plan.spouse_start == "at-death"))
        share = (alive & ~serving & has_started) + member.spouse_fraction * to_spouse
        total += share * payment * (1 + plan.interest) ** (-month / 12)

        tables = plan.serving_table, plan.disabled_table, plan.retired_table
        before, if_disabled, after = (_dies_this_month(table, old + month) for table in tables)
        chance = np.where(serving | ~has_started, before, np.where(disabled, if_disabled, after))
        alive &= rng.random(trials) >= chance
        if member.spouse_fraction:
            spouse_alive &= rng.random(trials) >= _dies_this_month(plan.retired_table, spouse_old + month)
    return total
