"""A book keeps columns, not objects. What a user's own class says must be kept or refused, never passed over."""

from typing import NamedTuple

import numpy as np
import pytest

import curtate
from curtate import Annuity, InputError, Leg, Life, Policy, Portfolio

TABLE = curtate.LifeTable("short", 60, [0.1, 0.5, 1])
LIFE = Life(60, TABLE)


class WhileAlive(NamedTuple):
    term: float

    def legs(self):
        return [Leg("alive", term=self.term)]


class OnDeath(NamedTuple):
    term: float

    def legs(self):
        return [Leg("death", term=self.term)]


def test_benefits_of_two_classes_stay_apart_though_they_are_equal_as_tuples():
    annuity, insurance = Policy(WhileAlive(2), LIFE), Policy(OnDeath(2), LIFE)
    assert Portfolio([annuity, insurance], 0).mean() == pytest.approx((1 + 0.9) + (1 - 0.45))


def test_a_curve_with_a_discount_of_its_own_is_refused():
    class SimpleInterest(curtate.YieldCurve):
        def discount(self, years):
            return 1 / (1 + self.rates[0] * np.asarray(years))

    with pytest.raises(InputError, match=r"SimpleInterest has a discount\(\) of its own"):
        Portfolio([Policy(Annuity(), LIFE)], SimpleInterest([1], [0.1])).mean()


def test_a_life_with_a_survival_of_its_own_is_refused():
    class Frail(Life):
        def survival(self, years):
            return super().survival(years) ** 2

    for life in (Frail(60, TABLE), curtate.JointLife([LIFE, Frail(60, TABLE)])):
        with pytest.raises(InputError, match=r"Frail has a survival\(\) of its own"):
            Policy(Annuity(), life)


@pytest.mark.parametrize("terms", [{"escalation": 0.03}, {"factors": [1, 2]}])
def test_a_sum_on_survival_is_refused_a_growth_that_it_would_not_get(terms):
    class Growing:
        def legs(self):
            return [Leg("survival", term=2, **terms)]

    with pytest.raises(InputError, match="takes no escalation or factors"):
        Policy(Growing(), LIFE)
