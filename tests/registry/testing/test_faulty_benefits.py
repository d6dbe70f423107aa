"""Each check on a benefit can fail, and says what to fix."""

import itertools
import threading
from types import SimpleNamespace

import attrs
import numpy as np
import pytest

import curtate
from curtate.testing import check_benefit

YEARS = np.arange(11.0)


def term_insurance(alive, discount):
    return curtate.Outcomes([*discount[1:], 0], [*-np.diff(alive), alive[-1]])


def sound(life, interest):
    return term_insurance(life.survival(YEARS), interest.discount(YEARS))


def benefit(outcomes=sound, body=(), **fields):
    members = {"name": "mine", "summary": "Mine.", "outcomes": staticmethod(outcomes)} | dict(body)
    return attrs.make_class("Mine", fields, class_body=members)()


def refuses(life, interest):
    if life.age > 15:
        raise curtate.InputError("It is for children.")
    return sound(life, interest)


def drifting():
    calls = itertools.count(1)
    return benefit(lambda life, interest: term_insurance(life.survival(YEARS), next(calls) * np.ones(11)))


def ignoring_a_spouses_rating(life, interest):
    spouse = life.spouse
    return term_insurance(spouse.mortality.survival(spouse.age, YEARS), interest.discount(YEARS))


FAULTS = {
    "Give an instance": curtate.Annuity,
    "mark it @attrs.frozen": SimpleNamespace(name="mine", summary="Mine.", outcomes=sound),
    "Write one line": benefit(body={"summary": "One.\nTwo."}),
    "field amount would be read as the census column amount": benefit(amount=attrs.field(default=1)),
    "field pension would be read as the census column amount": benefit(pension=attrs.field(default=1)),
    "Remove eq=False": benefit(rate=attrs.field(default=1, eq=False)),
    "building it from a census's cells": benefit(steps=attrs.field(default=(1,), type=tuple[int])),
    "it has other terms": benefit(steps=attrs.field(default=(1,))),
    "pickling it raised": benefit(lock=attrs.field(factory=threading.Lock, init=False)),
    "outcomes returned list": benefit(lambda life, interest: [1.0]),
    "at age 20: outcomes raised ZeroDivisionError": benefit(lambda life, interest: 1 / 0),
    "Is an outcome missing": benefit(
        lambda life, i: curtate.Outcomes(YEARS[1:], -np.diff(life.survival(YEARS)))
    ),
    "outcomes raised IndexError": benefit(lambda life, i: [sound(life, i)][int(life.horizon < 3)]),
    "refuses all the lives": benefit(refuses),
    "changed when asked for again": drifting(),
    "not one of the curve's rates": benefit(
        lambda life, interest: term_insurance(life.survival(YEARS), (1 + interest.rates[0]) ** -YEARS)
    ),
    "ignores the life's multiplier": benefit(
        lambda life, i: term_insurance(life.mortality.survival(life.age, YEARS), i.discount(YEARS))
    ),
    "not life.mortality": benefit(ignoring_a_spouses_rating, spouse_fraction=attrs.field(default=0.5)),
    "the same at 0% and at 4%": benefit(lambda life, i: term_insurance(life.survival(YEARS), np.ones(11))),
}


@pytest.mark.parametrize(("remedy", "faulty"), FAULTS.items(), ids=list(FAULTS))
def test_a_faulty_benefit_fails_with_what_to_fix(remedy, faulty):
    with pytest.raises(AssertionError) as caught:
        check_benefit(faulty)
    assert remedy in str(caught.value)


def test_the_benefit_that_the_faulty_ones_spoil_passes():
    check_benefit(benefit(term=attrs.field(default=10), rate=attrs.field(default=0.05)))


def test_a_benefit_for_other_lives_is_checked_on_those():
    check_benefit(benefit(refuses), lives=[curtate.Life(5, curtate.load_table("gam-1971-male"))])
