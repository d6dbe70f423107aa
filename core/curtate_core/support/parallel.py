"""Runs independent jobs on the executor that the caller chose, on threads, or one after another."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing, contextmanager, suppress
from contextvars import Context, ContextVar
from functools import partial
from typing import TypeVar

from curtate_core.support.errors import InputError
from curtate_core.support.printing import prints_to_stderr
from curtate_core.support.text import printable
from curtate_core.support.threads import blas_on_one_thread, on_one_thread, on_threads, thread_count
from curtate_core.support.workers import bundled, on_workers, reusing_memory

Item = TypeVar("Item")
Result = TypeVar("Result")

# Told what is being done, how many jobs are finished and how many there are.
Progress = Callable[[str, int, int], None]

_executor: ContextVar[Executor | None] = ContextVar("executor", default=None)
progress: ContextVar[Progress | None] = ContextVar("progress", default=None)

# The number of jobs never depends on the number of workers, so that sums are taken in the same order. There are
# fewer than the most where their results would pass this many bytes.
_FEWEST_JOBS, _MOST_JOBS, _BYTES_OF_RESULTS = 16, 512, 2e8


def announce(message: str) -> None:
    """Tell the user in one line why they are waiting. It is never part of standard output."""
    # Looked up now, because a progress display puts its own stream there, to show lines above itself.
    if sys.stderr is not None:
        with suppress(OSError, ValueError):  # A closed stream is no reason to lose the result.
            sys.stderr.write(f"{printable(message)}\n")
            sys.stderr.flush()


def stage(doing: str) -> None:
    """Name the work that starts now, for a progress display if there is one."""
    if report := progress.get():
        report(doing, 0, 1)


@contextmanager
def _steady() -> Iterator[None]:
    with blas_on_one_thread(), prints_to_stderr():
        yield


def _run_apart(job: Callable[[Item], Result], item: Item) -> Result:
    """In a context of its own: a job that handed work back to its executor could wait for ever."""

    def run() -> Result:
        with _steady():
            return job(item)

    return Context().run(run)


@contextmanager
def running_on(executor: Executor | None) -> Iterator[None]:
    """Send the jobs started in this block to `executor`. None keeps the one in use, if there is one."""
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor is {executor!r}. Give one such as ProcessPoolExecutor(4).")
    token = _executor.set(executor or _executor.get())
    try:
        with _steady():
            yield
    finally:
        _executor.reset(token)


def grouped(items: Sequence[Item], result_bytes: float = 0) -> list[Sequence[Item]]:
    """The items in order, as jobs of nearly one size. `result_bytes` is roughly the size of one job's result."""
    jobs = min(max(int(_BYTES_OF_RESULTS / (result_bytes + 1)), _FEWEST_JOBS), _MOST_JOBS, len(items))
    return [items[len(items) * job // jobs : len(items) * (job + 1) // jobs] for job in range(jobs)]


def _as_a_worker(job: Callable[[Item], Result], bundle: Sequence[Item]) -> list[Result]:
    with on_one_thread(), reusing_memory():
        return [_run_apart(job, item) for item in bundle]


def _each_on_threads(job: Callable[[Item], Result], items: Sequence[Item], doing: str) -> list[Result]:
    report, lock, done = progress.get(), threading.Lock(), 0

    def counted(item: Item) -> Result:
        nonlocal done
        result = _run_apart(job, item)
        with lock:
            done += 1
            if report and done < len(items):
                report(doing, done, len(items))
        return result

    if report:
        report(doing, 0, len(items))
    with _steady():
        return on_threads(counted, items)


def each(
    job: Callable[[Item], Result],
    items: Sequence[Item],
    doing: str,
    shared: object = None,
    *,
    book: object = None,
    is_thread_safe: bool = False,
) -> list[Result]:
    """`job(item)` for each item, in order. A single job runs here.

    `shared` is a large part of the job that results may refer to, and that need not be sent back with them.
    `book` is such a part that never changes, and that workers keep for later jobs.
    Without an executor, jobs that are thread-safe share the cores.
    """
    if len(items) == 1:
        return [job(items[0])]
    executor, report = _executor.get(), progress.get()
    # Fewer jobs than cores do better one at a time, since each then shares its own kernels among them all.
    if is_thread_safe and not executor and len(items) >= thread_count():
        return _each_on_threads(job, items, doing)
    found = (
        on_workers(executor, partial(_as_a_worker, job), list(bundled(executor, items)), shared, book)
        if executor and items
        else ([_run_apart(job, item)] for item in items)
    )
    results: list[Result] = []
    with _steady(), closing(found):
        while len(results) < len(items):
            if report:
                report(doing, len(results), len(items))
            results += next(found)
    return results
