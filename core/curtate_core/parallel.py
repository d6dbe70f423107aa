"""Runs independent jobs on the executor that the caller chose, or in this process."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from contextvars import Context, ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Told what is being done, how many jobs are finished and how many there are.
Progress = Callable[[str, int, int], None]

_executor: ContextVar[Executor | None] = ContextVar("executor", default=None)
progress: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def running_on(executor: Executor | None) -> Iterator[None]:
    """Send the jobs started in this block to `executor`. None changes nothing."""
    token = _executor.set(executor or _executor.get())
    try:
        yield
    finally:
        _executor.reset(token)


def is_parallel() -> bool:
    return _executor.get() is not None


def _alone(job: Callable[[Item], Result], item: Item) -> Result:
    # A job that handed work back to its own executor could wait for ever on itself.
    return Context().run(job, item)


def each(job: Callable[[Item], Result], items: Sequence[Item], doing: str) -> list[Result]:
    """`job(item)` for each item, in order. Both must pickle. A single job runs here."""
    if len(items) == 1:
        return [job(items[0])]
    executor, report = _executor.get(), progress.get()
    futures: list[Future[Any]] = [executor.submit(_alone, job, item) for item in items] if executor else []
    results: list[Result] = []
    try:
        for index, item in enumerate(items):
            if report:
                report(doing, index, len(items))
            results.append(futures[index].result() if futures else _alone(job, item))
    finally:
        for future in futures[len(results) :]:
            future.cancel()
    return results
