"""Runs independent jobs on the executor that the caller chose, or in this process.

Jobs and their results travel as bytes. An executor then needs nothing of ours to unpack a task, so a plugin
that a worker lacks is an error that we can name, and not a lost worker.
"""

import io
import pickle
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from contextvars import Context, ContextVar
from typing import Any, TypeVar

from curtate_core.support.blas import blas_on_one_thread
from curtate_core.support.errors import CurtateError, InputError
from curtate_core.support.printing import prints_to_stderr
from curtate_core.support.text import printable
from curtate_core.support.threads import on_one_thread, on_threads, thread_count

Item = TypeVar("Item")
Result = TypeVar("Result")

# Told what is being done, how many jobs are finished and how many there are.
Progress = Callable[[str, int, int], None]

_executor: ContextVar[Executor | None] = ContextVar("executor", default=None)
progress: ContextVar[Progress | None] = ContextVar("progress", default=None)

# The same for any number of workers, so that sums are taken in the same order.
_JOBS = 16


class WorkerError(CurtateError):
    """The workers could not run a job. It is no fault of the method or the census."""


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


def _packed(value: object, shared: object = None) -> bytes:
    import cloudpickle

    class Packer(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, item: object) -> str | None:
            return "shared" if item is shared else None

    file = io.BytesIO()
    (cloudpickle.Pickler if shared is None else Packer)(file).dump(value)
    return file.getvalue()


def _unpacked(data: bytes, shared: object) -> Any:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, name: str) -> object:
            return shared

    return Unpacker(io.BytesIO(data)).load()


def _on_worker(task: bytes, item: bytes) -> bytes:
    try:
        (job, shared), argument = pickle.loads(task), pickle.loads(item)
    except Exception as error:
        remedy = "Install the same Curtate and the same plugins on every worker."
        return _packed((None, WorkerError(f"A worker cannot open its job: {error}. {remedy}")))
    try:
        with on_one_thread():
            result = _run_apart(job, argument)
    except Exception as error:
        error.add_note(f"On a worker:\n{traceback.format_exc()}")
        return _packed((None, error))
    return _packed((result, None), shared)


@contextmanager
def _blaming_workers() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise WorkerError(
            f"The work could not be done on the workers ({type(error).__name__}: {error}). "
            "Check that they are running and have Curtate and memory enough, or run without them."
        ) from error


def _received(future: Future[bytes], shared: object) -> Any:
    with _blaming_workers():
        result, error = _unpacked(future.result(), shared)
    if error is not None:
        raise error
    return result


def grouped(items: Sequence[Item]) -> list[Sequence[Item]]:
    """The items in order, as jobs of nearly one size, so that workers finish together."""
    jobs = min(_JOBS, len(items))
    return [items[len(items) * job // jobs : len(items) * (job + 1) // jobs] for job in range(jobs)]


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
    is_thread_safe: bool = False,
) -> list[Result]:
    """`job(item)` for each item, in order. A single job runs here.

    `shared` is a large part of the job that results may refer to, and that need not be sent back with them.
    Without an executor, jobs that are thread-safe share the cores.
    """
    if len(items) == 1:
        return [job(items[0])]
    executor, report = _executor.get(), progress.get()
    # Fewer jobs than cores do better one at a time, since each then shares its own kernels among them all.
    if is_thread_safe and not executor and len(items) >= thread_count():
        return _each_on_threads(job, items, doing)
    futures: list[Future[bytes]] = []
    results: list[Result] = []
    try:
        with _steady():
            if executor:
                with _blaming_workers():
                    task = _packed((job, shared))
                    futures.extend(executor.submit(_on_worker, task, _packed(item)) for item in items)
            for index, item in enumerate(items):
                if report:
                    report(doing, index, len(items))
                results.append(_received(futures[index], shared) if futures else _run_apart(job, item))
    finally:
        for future in futures[len(results) :]:
            future.cancel()
    return results
