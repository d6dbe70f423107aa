import io
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from contextvars import Context, ContextVar
from types import SimpleNamespace

import pytest

from curtate_core import InputError
from curtate_core.support import parallel
from curtate_core.support.parallel import (
    THREADS_VARIABLE,
    announce,
    each,
    on_threads,
    running_on,
    thread_count,
)
from curtate_core.support.printing import prints_to_stderr

# Seconds after which a test that would hang fails.
PATIENCE = 60


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    monkeypatch.setenv(THREADS_VARIABLE, "3")


def threads_used(_=None):
    return set(on_threads(lambda _: threading.get_ident(), range(50)))


@pytest.mark.parametrize("count", [0, 1, 2, 1000])
def test_results_keep_the_order_of_the_items(count):
    assert on_threads(str, range(count)) == [str(item) for item in range(count)]


def test_the_caller_works_beside_threads_that_see_its_context_and_end_with_the_call():
    variable, together = ContextVar("variable"), threading.Barrier(3, timeout=PATIENCE)
    variable.set("the caller's")

    def job(_):
        together.wait()
        return threading.current_thread(), variable.get()

    started, values = zip(*on_threads(job, range(3)), strict=True)
    assert set(values) == {"the caller's"}
    assert [thread for thread in started if thread.is_alive()] == [threading.current_thread()]


def test_one_thread_allowed_is_the_callers(monkeypatch):
    monkeypatch.setenv(THREADS_VARIABLE, "1")
    assert threads_used() == {threading.get_ident()}


def test_a_job_starts_no_threads_of_its_own_even_in_a_new_context():
    assert on_threads(lambda _: Context().run(thread_count), range(6)) == [1] * 6
    with ThreadPoolExecutor(2) as pool, running_on(pool):
        assert each(lambda _: thread_count(), range(4), "Counting") == [1] * 4
    assert each(lambda _: thread_count(), range(4), "Counting") == [3] * 4


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="The system does not tell.")
def test_by_default_there_is_a_thread_for_each_core_that_the_process_may_use(monkeypatch):
    monkeypatch.delenv(THREADS_VARIABLE)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 2, 4, 6, 8})
    assert thread_count() == 5


@pytest.mark.parametrize("value", ["0", "-1", "many", "1.5"])
def test_a_bad_number_of_threads_is_named(monkeypatch, value):
    monkeypatch.setenv(THREADS_VARIABLE, value)
    with pytest.raises(InputError, match=f"{THREADS_VARIABLE} is '{value}'"):
        threads_used()


def test_an_error_stops_the_remaining_items_and_the_earliest_is_raised():
    together, started = threading.Barrier(3, timeout=PATIENCE), []

    def job(item):
        started.append(item)
        together.wait()
        raise ValueError(f"item {item}")

    with pytest.raises(ValueError, match="item 0"):
        on_threads(job, range(100))
    assert sorted(started) == [0, 1, 2]


def test_ctrl_c_stops_the_remaining_items_and_comes_before_any_error(request):
    # A process that a shell starts in the background ignores Ctrl-C.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    together, started = threading.Barrier(3, timeout=PATIENCE), []

    def job(item):
        started.append(item)
        together.wait()
        if threading.current_thread() is threading.main_thread():
            signal.raise_signal(signal.SIGINT)
        raise ValueError

    with pytest.raises(KeyboardInterrupt):
        on_threads(job, range(100))
    assert len(started) == 3


def test_where_no_thread_can_start_the_caller_does_all_the_work(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert threads_used() == {threading.get_ident()}


@contextmanager
def held_open(block):
    """Another thread opens the block, and closes it when the function that this gives is called."""
    with ThreadPoolExecutor(1) as other:
        other.submit(block.__enter__).result()
        yield lambda: other.submit(block.__exit__, None, None, None).result()


def test_only_the_thread_inside_the_block_prints_to_standard_error(capsys):
    stdout = sys.stdout
    with held_open(prints_to_stderr()) as close:
        print("before")
        with prints_to_stderr():
            close()
            on_threads(lambda _: sys.stdout.write("plugin\n"), range(3))
        print("after")
    assert sys.stdout is stdout
    assert capsys.readouterr() == ("before\nafter\n", "plugin\n" * 3)


def test_a_stream_that_the_caller_sets_meanwhile_stays(capsys):
    with held_open(prints_to_stderr()) as close, redirect_stdout(io.StringIO()) as mine:
        close()
        print("mine")
    print("yours")
    assert (mine.getvalue(), capsys.readouterr().out) == ("mine\n", "yours\n")


def test_standard_error_may_be_standard_output(capsys):
    with prints_to_stderr(), redirect_stderr(sys.stdout):
        print("merged")
    assert capsys.readouterr().out == "merged\n"


def test_a_program_with_no_console_prints_nothing():
    with redirect_stdout(None), redirect_stderr(None), prints_to_stderr():
        announce("Unheard.")
        assert sys.stdout is None


def test_a_notice_is_one_harmless_line_of_standard_error(capsys):
    announce("Compiling\x1b[2J, once.")
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), "\x1b" in err) == ("", 1, False)
    assert err.startswith("Compiling")


def test_blas_is_restored_by_the_last_thread_to_leave_though_the_first_still_lives():
    before = parallel._limits_above_one()
    with held_open(parallel.blas_on_one_thread()) as close:
        with parallel.blas_on_one_thread():
            close()
            assert not parallel._limits_above_one()
        assert parallel._limits_above_one() == before


def test_a_blas_that_scipy_loads_later_is_limited_and_restored_too():
    script = """
import numpy, threadpoolctl
from curtate_core.support.parallel import blas_on_one_thread
limits = lambda: {own["num_threads"] for own in threadpoolctl.threadpool_info() if own["user_api"] == "blas"}
before = limits()
with blas_on_one_thread():
    import scipy.linalg
    with blas_on_one_thread():
        assert limits() <= {1}
assert limits() == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)


class LimitedPerThread(threading.local):
    """A BLAS like MKL, and its controller."""

    filepath, threads = "mkl", 4

    def get_num_threads(self):
        return self.threads

    def set_num_threads(self, threads):
        self.threads = threads

    @contextmanager
    def limit(self, limits):
        before, self.threads = self.threads, limits
        yield
        self.threads = before


def test_a_blas_with_a_limit_for_each_thread_is_limited_and_restored_on_each(monkeypatch):
    library = LimitedPerThread()
    controller = SimpleNamespace(lib_controllers=[library], select=lambda filepath: library)
    monkeypatch.setattr(parallel, "_controller", lambda: controller)
    library.set_num_threads(7)
    with held_open(parallel.blas_on_one_thread()) as close, parallel.blas_on_one_thread():
        close()
        assert library.threads == 1
    assert library.threads == 7
