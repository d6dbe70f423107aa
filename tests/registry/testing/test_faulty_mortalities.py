"""Each check on a mortality can fail, and says what to fix."""

import math
import threading
from types import SimpleNamespace

import numpy as np
import pytest

import curtate
from curtate.testing import check_mortality


def de_moivre(age, years):
    return np.clip(1 - years / (100 - age), 0, 1)


def law(survival=de_moivre, **changes):
    return SimpleNamespace(
        **{"name": "mine", "first_age": 20, "last_age": 99, "survival": survival} | changes
    )


def in_place(age, years):
    years /= 100 - age
    return np.clip(1 - years, 0, 1)


FAULTS = {
    "Give an instance": SimpleNamespace,
    "it lacks first_age, last_age, survival": SimpleNamespace(name="mine", load=len),
    "it is a scale": "mp-2020",
    "make them strings": law(source=1971),
    "are (20, 99.5). Give two ints": law(last_age=99.5),
    "the younger first": law(first_age=120),
    "its base_year is '2012'": law(base_year="2012"),
    "Give a tuple of sentences": law(notes="It is old."),
    "pickling it raised": law(lock=threading.Lock()),
    "with NumPy's functions": law(lambda age, years: math.exp(-years)),
    "shape (2, 3) raised": law(lambda age, years: np.array([de_moivre(age, float(t)) for t in years])),
    "returned list": law(lambda age, years: de_moivre(age, years).tolist()),
    "Return an array of the same shape": law(lambda age, years: de_moivre(age, years).ravel()),
    "survival altered `years`": law(in_place),
    "is nan. Return probabilities": law(lambda age, years: years * np.nan),
    "is 100. Return probabilities": law(lambda age, years: 100 * de_moivre(age, years)),
    "divide by the chance of reaching `age`": law(lambda age, years: de_moivre(0, age + years)),
    "survival rises after": law(lambda age, years: np.abs(1 - years / 50)),
    "Bring it to 0 during that year": law(last_age=90),
    "Spread each year's deaths": law(lambda age, years: de_moivre(age, np.floor(years))),
    "its own entry of `years` alone": law(
        lambda age, years: np.sort(de_moivre(age, years), None)[::-1].reshape(years.shape)
    ),
    "Use the fraction of `age`": law(
        lambda age, years: de_moivre(math.ceil(age), years), first_age=0, last_age=99
    ),
}


@pytest.mark.parametrize(("remedy", "faulty"), FAULTS.items(), ids=list(FAULTS))
def test_a_faulty_mortality_fails_with_what_to_fix(remedy, faulty):
    with pytest.raises(AssertionError) as caught:
        check_mortality(faulty)
    assert remedy in str(caught.value)


def test_the_law_that_the_faulty_ones_spoil_passes():
    check_mortality(law(source="De Moivre", base_year=1725, notes=("It is old.",)))


def test_a_select_table_passes_though_its_lives_of_one_age_differ():
    ultimate = curtate.LifeTable("ultimate", 60, [0.1, 0.2, 0.3, 0.5, 1])
    check_mortality(curtate.SelectTable("select", 60, [[0.01, 0.1], [0.02, 0.2]], ultimate))
