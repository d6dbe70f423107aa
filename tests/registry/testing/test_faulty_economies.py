"""Each check on a model of interest and inflation can fail, and says what to fix."""

import threading
from types import SimpleNamespace

import attrs
import numpy as np
import pytest

import curtate
from curtate.testing import check_economy

LOCK = threading.Lock()


def walk(shocks):
    return 0.01 * np.cumsum(shocks[:, 1:, 0], axis=1)


def mean_rate(shocks, years):
    """The usual mistake: the mean of the rate does not give the mean of the discount factor."""
    return np.pad(walk(shocks), ((0, 0), (0, years + 1 - shocks.shape[1])), mode="edge")


def forecast(shocks, years):
    ahead = np.maximum(np.arange(1, years + 1) - (shocks.shape[1] - 1), 0)
    return mean_rate(shocks, years) - 1e-4 * ahead**2 / 2


def model(departures=walk, fit=None, **fields):
    fit = fit or (lambda paths: curtate.Economy("mine", departures, **fields))
    return SimpleNamespace(name="mine", summary="Mine.", fit=fit)


@attrs.frozen
class OwnSeed:
    name, summary, fit = "mine", "Mine.", print
    seed: int = 0


FAULTS = {
    "lacks summary, fit": SimpleNamespace(name="mine"),
    "rename the field": OwnSeed(),
    "Return a curtate.Economy": model(fit=lambda paths: walk),
    "needs either a function": model(None),
    "keep open files": model(lambda shocks, lock=LOCK: walk(shocks)),
    "Keep to finite numbers": model(parameters={"drift": np.nan}),
    "tuple of sentences": model(notes="One."),
    "is not a year": model(lambda shocks: shocks[:, :, 0]),
    "not a finite number": model(lambda shocks: (walk(shocks), np.nan * walk(shocks))),
    "Draw no random numbers": model(lambda shocks: walk(np.random.default_rng().random(shocks.shape))),
    "its own shocks alone": model(lambda shocks: walk(shocks - shocks.mean(axis=0))),
    "depends on later shocks": model(lambda shocks: walk(shocks)[:, ::-1]),
    "1% is 0.01": model(lambda shocks: 100 * walk(shocks)),
    "in the years that are known": model(forecast=lambda shocks, years: 2 * forecast(shocks, years)),
    "not the mean of the rate": model(forecast=mean_rate),
}


@pytest.mark.parametrize("remedy", FAULTS)
def test_a_fault_is_found(remedy):
    with pytest.raises(AssertionError, match=remedy):
        check_economy(FAULTS[remedy])


@pytest.mark.parametrize(
    "sound",
    [
        model(),
        model(forecast=forecast),
        "paths",
        "hull-white:volatility=1%,inflation_volatility=0.8%,inflation_reversion=0.25,correlation=0.3",
    ],
)
def test_a_sound_model_and_the_built_ins_pass(sound):
    assert check_economy(sound) is None


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (([0.04, 0.04],), "a row for each path"),
        (([[0.04]], {"CPI": [[0.02, 0.02]]}), r"CPI has the shape \(1, 2\)"),
        (([[0.04, np.nan]],), "nan in row 0, column 1"),
    ],
)
def test_paths_from_python_are_checked(rates, message):
    with pytest.raises(curtate.InputError, match=message):
        curtate.RatePaths("mine", *rates)
