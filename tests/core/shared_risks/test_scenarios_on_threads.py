import threading

import attrs
import pytest

import curtate
from curtate_core.support.parallel import THREADS_VARIABLE, progress
from support.synthetic_books import BASIS, annuitants

SCENARIOS = [curtate.Scenario(1 / 12, mortality_multiplier=0.8 + i / 30) for i in range(12)]


def portfolio():
    return curtate.read_census(annuitants(200), attrs.evolve(BASIS, scenarios=SCENARIOS))


class Watched:
    """Exact, noting the threads that it runs on. If it is thread-safe, no thread goes on until two have come."""

    name, summary = "watched", "Notes its threads."

    def __init__(self, is_thread_safe):
        self.is_thread_safe, self.threads, self.has_company = is_thread_safe, set(), threading.Event()

    def fit(self, portfolio):
        self.threads.add(threading.get_ident())
        if len(self.threads) > 1:
            self.has_company.set()
        if self.is_thread_safe:
            assert self.has_company.wait(30)
        return curtate.distribution(portfolio)


@pytest.mark.parametrize("bytes_kept", [5e8, 0])
def test_threads_change_no_digit_whether_or_not_totals_are_kept(monkeypatch, bytes_kept):
    monkeypatch.setenv(THREADS_VARIABLE, "1")
    alone = curtate.reserve(portfolio(), method=Watched(False)), portfolio().cumulants(4).tolist()
    monkeypatch.setenv(THREADS_VARIABLE, "3")
    monkeypatch.setattr("curtate_core.shared_risks.totals._BYTES_KEPT", bytes_kept)
    assert (curtate.reserve(portfolio(), method=Watched(True)), portfolio().cumulants(4).tolist()) == alone


def test_a_method_that_does_not_say_it_is_thread_safe_stays_on_the_callers_thread(monkeypatch):
    monkeypatch.setenv(THREADS_VARIABLE, "3")
    curtate.reserve(portfolio(), method=(method := Watched(False)))
    assert method.threads == {threading.get_ident()}


def test_a_benefit_with_only_outcomes_stays_on_the_callers_thread(monkeypatch):
    threads = set()

    @attrs.frozen
    class Coin:
        name, summary = "coin", "Pays 1 or nothing."

        def outcomes(self, life, interest):
            threads.add(threading.get_ident())
            return curtate.Outcomes([0, 1], [0.5, 0.5])

    monkeypatch.setenv(THREADS_VARIABLE, "3")
    policy = curtate.Policy(Coin(), curtate.Life(60, curtate.load_table("sult")), 1)
    assert curtate.Portfolio([policy], 0.04, scenarios=SCENARIOS).mean() == pytest.approx(0.5)
    assert threads == {threading.get_ident()}


def test_progress_on_threads_counts_each_job_once_and_in_order(monkeypatch):
    monkeypatch.setenv(THREADS_VARIABLE, "3")
    book, told = portfolio(), []
    token = progress.set(lambda *report: told.append(report))
    try:
        book.mean()
    finally:
        progress.reset(token)
    assert told == [("Valuing scenarios", done, 12) for done in range(12)]
