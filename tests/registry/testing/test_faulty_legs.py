"""Each check on a benefit's legs can fail, and says what to fix."""

import itertools

import attrs
import numpy as np
import pytest

import curtate
from curtate import Leg
from curtate.testing import check_benefit


def benefit(legs, outcomes=None, **fields):
    members = {"name": "mine", "summary": "Mine.", "legs": legs} | (
        {"outcomes": outcomes} if outcomes else {}
    )
    fields = {name: attrs.field(default=value, type=type(value)) for name, value in fields.items()}
    return attrs.make_class("Mine", fields, class_body=members, frozen=True, slots=True)()


def ten_years_cover(self, life, interest):
    alive = life.survival(np.arange(11))
    return curtate.Outcomes([*interest.discount(np.arange(1, 11)), 0], [*-np.diff(alive), alive[-1]])


def with_the_mean_only(self, life, interest):
    return curtate.Outcomes([ten_years_cover(self, life, interest).mean()], [1])


def drifting():
    calls = itertools.count(1)
    return benefit(lambda self: [Leg("death", next(calls))])


FAULTS = {
    "lacks legs or outcomes": benefit(None),
    "legs raised ZeroDivisionError": benefit(lambda self: 1 / 0),
    "legs raised NameError": benefit(lambda self: [Leg("death", term=ten)], ten_years_cover),  # noqa: F821
    "legs returned Leg": benefit(lambda self: Leg("death"), ten_years_cover),
    "legs returned generator": benefit(lambda self: (Leg(when) for when in ["death"])),
    "legs returned []": benefit(lambda self: []),
    "legs returned ['death']": benefit(lambda self: ["death"]),
    "A leg is one of alive": benefit(lambda self: [Leg("dying")]),
    "has the deferral -1": benefit(lambda self: [Leg("death", deferral=-1)]),
    "has the term inf": benefit(lambda self: [Leg("survival")]),
    "changed when asked for again": drifting(),
    "but its outcomes": benefit(lambda self: [Leg("death", term=11)], ten_years_cover),
    "Make the two agree": benefit(lambda self: [Leg("death", term=10)], with_the_mean_only),
}
SOUND = {
    "legs alone": benefit(lambda self: [Leg("death", self.share, term=self.term)], term=10, share=0.5),
    "both": benefit(lambda self: [Leg("death", term=10)], ten_years_cover),
    "a spouse's leg, with no spouse_fraction": benefit(lambda self: [Leg("spouse", frequency=12)]),
    "plain numbers only": benefit(lambda self: [Leg("death", term=min(self.term, 20))], term=10),
    "another meaning of legs": benefit(lambda self: ["fixed", "floating"], ten_years_cover),
    "a helper called legs": benefit(lambda self, life: [life.age], ten_years_cover),
}


@pytest.mark.parametrize(("remedy", "faulty"), FAULTS.items(), ids=list(FAULTS))
def test_faulty_legs_fail_with_what_to_fix(remedy, faulty):
    with pytest.raises(AssertionError) as caught:
        check_benefit(faulty)
    assert remedy in str(caught.value)


@pytest.mark.parametrize("sound", SOUND.values(), ids=list(SOUND))
def test_a_sound_benefit_passes(sound):
    check_benefit(sound)


def test_a_life_that_the_legs_cannot_be_valued_on_is_named():
    with pytest.raises(AssertionError, match=r"at age 50: valuing its legs .* no spouse"):
        check_benefit(
            benefit(lambda self: [Leg("spouse")]), lives=[curtate.Life(50, curtate.load_table("sult"))]
        )
