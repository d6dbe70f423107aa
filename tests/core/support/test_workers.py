import gc
import multiprocessing
import pickle
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import attrs
import pytest

import curtate
from curtate_core.support import workers
from curtate_core.support.parallel import THREADS_VARIABLE, each, running_on
from curtate_core.support.workers import reusing_memory
from support.synthetic_books import BASIS, annuitants

TREND = attrs.evolve(BASIS, trend="random-walk:volatility=2%,drift_std=0.5%", mortality_std=0.02)


class Book:
    size = 7


class Counting(ProcessPoolExecutor):
    """Notes how many jobs it is given, and how many of their bundles carry the book."""

    jobs = books = 0

    def submit(self, job, names, sent, bundle):
        self.jobs, self.books = self.jobs + len(pickle.loads(bundle)), self.books + (names[0] in sent)
        return super().submit(job, names, sent, bundle)


def reserve(executor=None):
    return curtate.reserve(curtate.read_census(annuitants(300), TREND, executor=executor), executor=executor)


def test_a_trend_is_the_same_on_threads_and_on_processes_and_its_book_goes_to_a_worker_once(monkeypatch):
    monkeypatch.setenv(THREADS_VARIABLE, "1")
    alone = reserve()
    monkeypatch.setenv(THREADS_VARIABLE, "3")
    assert reserve() == alone
    with Counting(1, multiprocessing.get_context("spawn")) as pool:
        assert reserve(pool) == alone
    assert pool.books == 1
    assert pool.jobs > 60


def times(book, item):
    if item < 0:
        raise ValueError(item)
    return book, book.size * item


class Forgetful(ThreadPoolExecutor):
    """Its worker is replaced before every third job."""

    jobs = 0

    def submit(self, job, *arguments):
        self.jobs += 1
        if self.jobs % 3 == 0:
            super().submit(workers._payloads.clear)
        return super().submit(job, *arguments)


class Unknown(Executor):
    """It does not say how many workers it has, and each job finds a new one."""

    def submit(self, job, *arguments):
        workers._payloads.clear()
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(job, *arguments)


@pytest.mark.parametrize("make", [partial(Forgetful, 1), Unknown])
def test_a_worker_that_lacks_the_book_is_sent_it_and_does_not_send_it_back(make):
    book = Book()
    with make() as executor, running_on(executor):
        assert each(partial(times, book), range(20), "", book=book) == [
            (book, 7 * item) for item in range(20)
        ]


@pytest.mark.parametrize("count", [1, 2, 30])
def test_bundles_hold_every_item_in_order_and_end_with_single_ones_for_every_worker(count):
    with ThreadPoolExecutor(count) as pool:
        bundles = list(workers.bundled(pool, range(300)))
    assert [item for bundle in bundles for item in bundle] == list(range(300))
    assert len(bundles[0]) > 1
    assert {len(bundle) for bundle in bundles[-2 * count :]} == {1}


def test_the_earliest_error_is_raised_and_nothing_is_kept_once_the_book_is_gone():
    book = Book()
    with ThreadPoolExecutor(3) as pool, running_on(pool), pytest.raises(ValueError, match="-2"):
        each(partial(times, book), [1, 2, -2, -1, 3], "", book=book)
    name = workers._book_names[book]
    assert name in workers._payloads
    del book
    gc.collect()
    assert name not in workers._payloads


def test_dasks_low_trim_threshold_is_raised_for_a_job_and_then_put_back(monkeypatch):
    settings = []
    monkeypatch.setattr(
        "curtate_core.support.workers._set_thresholds", lambda *values: settings.append(values)
    )
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.delenv("MALLOC_MMAP_THRESHOLD_", raising=False)
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    with reusing_memory(), reusing_memory():
        pass
    assert settings == [(2**26, 2**25), (2**26, 2**25), (65536, 2**17)]
    monkeypatch.delenv("MALLOC_TRIM_THRESHOLD_")
    with reusing_memory():
        assert len(settings) == 3
