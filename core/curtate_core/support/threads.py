"""Shares short jobs that release the interpreter's lock, such as compiled kernels, among the cores.

The threads are started for one call and have ended when it returns, so the process stays safe to fork.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from typing import TypeVar

from curtate_core.support.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

THREADS_VARIABLE = "NUMBA_NUM_THREADS"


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
            raise InputError(
                f"The environment variable {THREADS_VARIABLE} is {asked!r}. "
                "Set it to a whole number of threads, 1 or more, or unset it to use every core."
            )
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
