"""Each check on a trend model can fail, and says what to fix."""

import threading
from types import SimpleNamespace

import attrs
import numpy as np
import pytest

import curtate
from curtate.testing import check_trend

LOCK = threading.Lock()


def walk(shocks, ages):
    return 0.02 * np.cumsum(shocks[1:, 0])


def model(departures=walk, fit=None, **fields):
    fit = fit or (lambda experience: curtate.Trend("mine", departures, **fields))
    return SimpleNamespace(name="mine", summary="Mine.", fit=fit, needs_experience=True)


@attrs.frozen
class OwnSeed:
    name, summary, fit = "mine", "Mine.", print
    seed: int = 0


FAULTS = {
    "lacks summary, fit": SimpleNamespace(name="mine"),
    "rename the field": OwnSeed(),
    "Return a curtate.Trend": model(fit=lambda experience: walk),
    "fit raised ZeroDivisionError": model(fit=lambda experience: 1 / 0),
    "altered the experience": model(fit=lambda given: given.deaths.fill(0) or curtate.Trend("mine", walk)),
    "keep open files": model(lambda shocks, ages, lock=LOCK: walk(shocks, ages)),
    "Keep to finite numbers": model(parameters={"drift": np.nan}),
    "tuple of sentences": model(notes="One."),
    "Row 0 of the shocks is not a step": model(lambda shocks, ages: np.cumsum(shocks[:, 0])),
    "Take any ages": model(lambda shocks, ages: np.outer(np.ones(90)[ages], walk(shocks, ages))),
    "not a finite number": model(
        lambda shocks, ages: np.outer(np.where(ages < 50, np.nan, 1), walk(shocks, ages))
    ),
    "Draw no random numbers": model(lambda shocks, ages: np.random.default_rng().random(len(shocks) - 1)),
    "depend on its own age": model(lambda shocks, ages: np.outer(ages / ages.mean(), walk(shocks, ages))),
    "depends on later shocks": model(lambda shocks, ages: walk(shocks, ages)[::-1]),
    "Leave out the drift": model(lambda shocks, ages: walk(shocks - 1, ages)),
    "2% is 0.02": model(lambda shocks, ages: 200 * walk(shocks, ages)),
    "not its logit": model(central_rates=lambda ages, years: -10 + 0.1 * ages),
}


@pytest.mark.parametrize("remedy", FAULTS)
def test_a_fault_is_found(remedy):
    with pytest.raises(AssertionError, match=remedy):
        check_trend(FAULTS[remedy])


@pytest.mark.parametrize("sound", [model(), "random-walk:volatility=2%", "lee-carter", "cbd"])
def test_a_sound_model_and_the_built_ins_pass(sound):
    assert check_trend(sound) is None


def test_an_option_that_text_does_not_give_back_passes_as_it_always_has():
    @attrs.frozen
    class InPerCent:
        name, summary = "mine", "Mine."
        volatility: float = attrs.field(default=2, converter=lambda given: float(given) / 100)

        def fit(self, experience):
            return curtate.Trend("mine", walk)

    assert check_trend(InPerCent()) is None
