"""Runs independent jobs: on threads, on the executor that the caller chose, or one after another."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager, suppress
from contextvars import Context, ContextVar, copy_context
from functools import cache, partial
from typing import Any, TypeVar

from curtate_core.support.errors import InputError
from curtate_core.support.messages import refusal
from curtate_core.support.printing import prints_to_stderr
from curtate_core.support.text import printable
from curtate_core.support.workers import bundled, on_workers, reusing_memory

# Shares short jobs that release the interpreter's lock, such as compiled kernels, among the cores.
#
# The threads are started for one call and have ended when it returns, so the process stays safe to fork.
#
# BLAS is held to one thread meanwhile. A threaded BLAS sums in an order that depends on the machine, and is slower on
# arrays as small as ours. Some libraries, such as NumPy's OpenBLAS, have one limit for the process, and others, such as
# MKL, one for each thread. threadpoolctl sets both kinds. But where two of its blocks overlap on different threads, the
# first to close lifts the other's limit, and the second leaves the process on one thread for good. So blocks are
# counted here: the first to open sets the process's limit, and the last to close restores it.

Item = TypeVar("Item")
Result = TypeVar("Result")

THREADS_VARIABLE = "NUMBA_NUM_THREADS"
# Importing threadpoolctl sets this, to let two OpenMP libraries share a process. That is the caller's choice.
_OPENMP_VARIABLE = "KMP_DUPLICATE_LIB_OK"

_lock = threading.Lock()
_open_blocks = 0
_callers_limits: dict[Any, int] = {}


class _ThisThread(threading.local):
    """Not a context variable: a job that starts a context of its own must still start no threads."""

    works_alone = False


_this_thread = _ThisThread()


@contextmanager
def on_one_thread() -> Iterator[None]:
    """Start no threads in this block, because whoever runs it has already shared out the cores."""
    before, _this_thread.works_alone = _this_thread.works_alone, True
    try:
        yield
    finally:
        _this_thread.works_alone = before


def thread_count() -> int:
    """The most threads that `on_threads` would use here, the calling one included."""
    if _this_thread.works_alone:
        return 1
    if asked := os.environ.get(THREADS_VARIABLE, "").strip():
        if not asked.isdecimal() or int(asked) < 1:
            raise refusal("workers.threads", variable=THREADS_VARIABLE, asked=asked)
        return int(asked)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def on_threads(job: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`job(item)` for each item, in order. Each thread sees the caller's context variables.

    After an error or Ctrl-C no more items are started. Of several errors, that of the earliest item is
    raised, as it would be on one thread.
    """
    waiting = deque(enumerate(items))
    threads_wanted = min(thread_count(), len(waiting))
    if threads_wanted <= 1:
        return [job(item) for _, item in waiting]
    results: dict[int, Result] = {}
    errors: dict[int, BaseException] = {}

    def work() -> None:
        with on_one_thread():
            while True:
                try:
                    index, item = waiting.popleft()  # A deque needs no lock.
                except IndexError:
                    return
                try:
                    results[index] = job(item)
                except BaseException as error:
                    waiting.clear()
                    errors[index] = error

    started = []
    try:
        # Where the system refuses another thread, those that there are do the work.
        with suppress(RuntimeError):
            for _ in range(threads_wanted - 1):
                thread = threading.Thread(target=copy_context().run, args=(work,), name="curtate")
                thread.start()
                started.append(thread)
        work()
    finally:
        waiting.clear()
        for thread in started:
            thread.join()
    if errors:
        interrupts = [error for error in errors.values() if isinstance(error, KeyboardInterrupt)]
        raise interrupts[0] if interrupts else errors[min(errors)]
    return [results[index] for index in range(len(results))]


def _controller() -> Any:
    """Looking for libraries is slow, so it is done again only once SciPy has loaded its own BLAS."""
    return _libraries(has_scipy="scipy.linalg.blas" in sys.modules)


@cache
def _libraries(*, has_scipy: bool) -> Any:
    was_set = _OPENMP_VARIABLE in os.environ
    from threadpoolctl import ThreadpoolController

    if not was_set:
        os.environ.pop(_OPENMP_VARIABLE, None)
    return ThreadpoolController().select(user_api="blas")


def _limits_above_one() -> dict[Any, int]:
    """Each library that would use several threads if this thread called it, and how many."""
    limits = {library: library.get_num_threads() for library in _controller().lib_controllers}
    return {library: limit for library, limit in limits.items() if limit and limit > 1}


def _set_for_the_process(limits: dict[Any, int]) -> None:
    """From a thread that then ends, so that no thread's own limit changes.

    Also, threadpoolctl ignores all threads but the one that set a process's limit, for as long as that lives.
    """

    def set_limits() -> None:
        for library, limit in limits.items():
            library.set_num_threads(limit)

    if limits:
        with suppress(RuntimeError):  # No thread can start while Python exits.
            thread = threading.Thread(target=set_limits, name="curtate")
            thread.start()
            thread.join()


def _close_block() -> None:
    global _open_blocks
    with _lock:
        _open_blocks -= 1
        if not _open_blocks:
            _set_for_the_process(_callers_limits)
            _callers_limits.clear()


@contextmanager
def blas_on_one_thread() -> Iterator[None]:
    """Blocks may nest, and overlap on several threads."""
    global _open_blocks
    with ExitStack() as stack:
        with _lock:
            _open_blocks += 1
            stack.callback(_close_block)
            known = {library.filepath for library in _callers_limits}
            new = {own: limit for own, limit in _limits_above_one().items() if own.filepath not in known}
            _callers_limits.update(new)
            _set_for_the_process(dict.fromkeys(new, 1))
            if left := [library.filepath for library in _limits_above_one()]:
                stack.enter_context(_controller().select(filepath=left).limit(limits=1))
        yield


if hasattr(os, "register_at_fork"):
    # A child would otherwise inherit the lock from a thread that it does not have.
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


# Runs independent jobs on the executor that the caller chose, on threads, or one after another.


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
