import numpy as np
import pytest
from curtate_core.cells.deaths import deaths_of, deaths_of_plain, is_plain
from hypothesis import given
from hypothesis import strategies as st

import curtate

GAM = curtate.load_table("gam-1971-male")
TABLES = [
    GAM,
    curtate.LifeTable("open-ended", 60, np.linspace(0.01, 0.38, 50)),
    curtate.Adjusted(GAM, improvement=curtate.load_table("mp-2020-male"), base_year=1971, first_year=2027),
]
LIVES = st.builds(
    curtate.Life,
    st.integers(60 * 12, 110 * 12 - 1).map(lambda months: months / 12),
    st.sampled_from(TABLES),
    multiplier=st.sampled_from([1, 0, 0.7, 30]),
)


@given(st.lists(LIVES, min_size=1, max_size=5), st.sampled_from([1, 12, 0.1]), st.sampled_from([1, 0.9, 3]))
def test_lives_taken_together_die_as_each_does_alone(lives, frequency, multiplier):
    edges = np.arange(64 * frequency) / frequency
    assert all(is_plain(life, multiplier) for life in lives)
    for life, deaths in zip(lives, deaths_of_plain(lives, edges, multiplier), strict=True):
        assert deaths == pytest.approx(deaths_of(life, edges, multiplier), abs=1e-15)


def test_a_life_with_its_own_rule_within_the_year_is_taken_alone():
    others = [curtate.load_table("sult"), curtate.Adjusted(GAM, within_year="constant-force")]
    assert not any(is_plain(curtate.Life(65, mortality), 1) for mortality in others)


def test_a_mortality_that_raises_is_named():
    class Broken:
        name, first_age, last_age = "broken", 0, 100

        def survival(self, age, years):
            return 1 / 0

    with pytest.raises(curtate.CurtateError, match="under broken raised ZeroDivisionError"):
        deaths_of(curtate.Life(65, Broken()), np.arange(50.0), 1)
