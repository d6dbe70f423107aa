import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import curtate
from curtate_core.contracts.lives import rated_status
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.projection.survival import survival_at
from support.cells import source_of

GAM = curtate.load_table("gam-1971-male")
TABLES = [
    GAM,
    curtate.LifeTable("open-ended", 60, np.linspace(0.01, 0.38, 50)),
    curtate.Adjusted(GAM, improvement=curtate.load_table("mp-2020-male"), base_year=1971, first_year=2027),
    curtate.Adjusted(GAM, within_year="constant-force"),
    curtate.load_table("sult"),
]
LIVES = st.builds(
    curtate.Life,
    st.integers(60 * 12, 110 * 12 - 1).map(lambda months: months / 12),
    st.sampled_from(TABLES),
    multiplier=st.sampled_from([1, 0, 0.7, 30]),
)


@given(st.lists(LIVES, min_size=1, max_size=5), st.sampled_from([1, 12, 0.1]), st.sampled_from([1, 0.9, 3]))
def test_lives_taken_together_survive_as_each_does_alone(lives, frequency, multiplier):
    times = np.arange(64 * frequency) / frequency
    source, cells, _ = source_of([curtate.Policy(curtate.Annuity(), life) for life in lives], 0.04)
    together, conditions = source.cells.lives, Conditions.of(source.conditions.interest, multiplier)
    starts = len(times) * np.arange(len(lives) + 1)
    found = survival_at(together, together.member[cells], conditions, starts, np.tile(times, len(lives)))
    alone = np.concatenate([rated_status(life, multiplier).survival(times) for life in lives])
    assert found == pytest.approx(alone, abs=1e-11)


def test_a_mortality_that_raises_is_named():
    class Broken:
        name, first_age, last_age = "broken", 0, 100

        def survival(self, age, years):
            return 1 / 0

    with pytest.raises(curtate.CurtateError, match="under broken raised ZeroDivisionError"):
        curtate.present_value(curtate.Policy(curtate.Annuity(), curtate.Life(65, Broken())), 0.04)
