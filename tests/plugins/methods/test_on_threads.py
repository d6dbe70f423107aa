import pytest

import curtate
from curtate_core.support.parallel import THREADS_VARIABLE
from curtate_methods import curtate_methods

SCENARIOS = [curtate.Scenario(1 / 8, mortality_multiplier=0.8 + i / 20) for i in range(8)]
RISKS = [curtate.OneYearRisk(0.01 + i / 1000, 1000 + 37.31 * i, count=20) for i in range(20)]


@pytest.mark.filterwarnings("ignore::curtate.CurtateWarning")
@pytest.mark.parametrize("method", curtate_methods(), ids=lambda method: method.name)
def test_a_built_in_method_gives_the_same_digits_on_several_threads(monkeypatch, method):
    def reserve_on(threads):
        monkeypatch.setenv(THREADS_VARIABLE, threads)
        return curtate.reserve(curtate.Portfolio(RISKS, scenarios=SCENARIOS), method=method.name)

    assert method.is_thread_safe
    assert reserve_on("4") == reserve_on("1")
