"""Runs jobs on an executor's workers, and sends each worker the large things once.

Jobs and their results travel as bytes. An executor then needs nothing of ours to unpack a task, so a plugin
that a worker lacks is an error that we can name, and not a lost worker.

An executor does not say which worker a job goes to. So workers cache *payloads* under their names, and most jobs
carry only the names. A worker that lacks one says so, and that job is sent again with the payload. This also serves a
worker that joins late or is restarted. Dask's `scatter` does the same, but not for any other executor.

`benchmarks/workers.py` measures what that cache and `reusing_memory` save.
"""

import ctypes
import io
import os
import pickle
import sys
import threading
import traceback
import uuid
import weakref
from collections.abc import Callable, Collection, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import closing, contextmanager, suppress
from typing import Any

from curtate_core.support.errors import CurtateError
from curtate_core.support.messages import message

# Two books, each with its latest job.
_PAYLOADS_KEPT = 4
# One job to work on, and one to turn to.
_JOBS_A_WORKER = 2
# These only tune speed. A longer bundle would hold up the progress bar.
_BUNDLES_LEFT_A_WORKER, _LONGEST_BUNDLE = 4, 8
_TRIM_VARIABLE, _MMAP_VARIABLE = "MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_"
# From glibc's malloc.h and mallopt(3).
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_USUAL_MMAP, _LARGEST_MMAP = 128 * 2**10, 32 * 2**20

_allocator_lock = threading.Lock()
_open_blocks = 0


class WorkerError(CurtateError):
    """The workers could not run a job. It is no fault of the method or the census."""


def _packed(value: object, known: Sequence[object] = ()) -> bytes:
    """The `known` objects are left out, since the other side has them."""
    import cloudpickle

    places = {id(item): place for place, item in enumerate(known) if item is not None}

    class Packer(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, item: object) -> int | None:
            return places.get(id(item))

    file = io.BytesIO()
    (Packer if places else cloudpickle.Pickler)(file).dump(value)
    return file.getvalue()


def _unpacked(data: bytes, known: Sequence[object] = ()) -> Any:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, place: int) -> object:
            return known[place]

    return Unpacker(io.BytesIO(data)).load()


class _Payload:
    """Each thread opens a copy of its own, since a plugin's objects may not be safe to share."""

    def __init__(self, data: bytes) -> None:
        self._data, self._opened = data, dict[int, Any]()

    def opened(self, known: Sequence[object] = ()) -> Any:
        if (thread := threading.get_ident()) not in self._opened:
            self._opened[thread] = _unpacked(self._data, known)
        return self._opened[thread]


# On a worker: the payloads by name, the most recently used last.
_payloads: dict[str, _Payload] = {}
_payloads_lock = threading.Lock()
# Here: the name under which each book has been sent.
_book_names: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()


def _held(name: str, data: bytes | None) -> _Payload | None:
    with _payloads_lock:
        payload = _payloads.pop(name, None) or (None if data is None else _Payload(data))
        if payload:
            _payloads[name] = payload
        for old in list(_payloads)[:-_PAYLOADS_KEPT]:
            _payloads.pop(old, None)
        return payload


def _on_worker(names: tuple[str, str], sent: dict[str, bytes], item: bytes) -> bytes | list[str]:
    """The packed result and error; or the names of the payloads that this worker lacks."""
    book_payload, job_payload = held = [_held(name, sent.get(name)) for name in names]
    if not (book_payload and job_payload):
        return [name for name, payload in zip(names, held, strict=True) if not payload]
    try:
        job, shared, book = job_payload.opened([book_payload.opened()])
        argument = pickle.loads(item)
    except Exception as error:
        remedy = "Install the same Curtate and the same plugins on every worker."
        return _packed((None, WorkerError(f"A worker cannot open its job: {error}. {remedy}")))
    try:
        result = job(argument)
    except Exception as error:
        error.add_note(f"On a worker:\n{traceback.format_exc()}")
        return _packed((None, error))
    return _packed((result, None), [book, shared])


@contextmanager
def _blaming_workers() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise WorkerError(message("workers.failed", kind=type(error).__name__, error=error)) from error


def _worker_count(executor: Executor) -> int | None:
    """Executors have no public way to say. Dask's holds a client, and most others follow Python's own pools."""
    if callable(threads := getattr(getattr(executor, "_client", None), "nthreads", None)):
        return sum(threads().values()) or None
    count = getattr(executor, "_max_workers", None)
    return count if isinstance(count, int) else None


def bundled(executor: Executor, items: Sequence[Any]) -> Iterator[Sequence[Any]]:
    """The items in order, a few at a time, since each job costs Dask about ten milliseconds.

    The bundles shrink towards the end, so that the workers finish together.
    """
    with _blaming_workers():
        workers = _worker_count(executor) or len(items)
    start = 0
    while start < len(items):
        size = min(max((len(items) - start) // (_BUNDLES_LEFT_A_WORKER * workers), 1), _LONGEST_BUNDLE)
        yield items[start : start + size]
        start += size


def _replies(
    executor: Executor, job: object, items: Sequence[object], shared: object, book: object
) -> Generator[bytes, None, None]:
    """The packed result and error of one job for each item, in order."""
    job_name, is_new = uuid.uuid4().hex, book is None or book not in _book_names
    book_name = f"no book for {job_name}" if book is None else _book_names.setdefault(book, uuid.uuid4().hex)
    if is_new and book is not None:
        # Workers that are threads keep their payloads in this process.
        weakref.finalize(book, _payloads.pop, book_name, None)
    names, data = (book_name, job_name), {job_name: _packed((job, shared, book), [book])}
    # Where the number of workers is unknown, all jobs start at once and each carries everything.
    known = _worker_count(executor)
    workers, first_sent = known or len(items), names if is_new or not known else (job_name,)
    running, replies, started = dict[Future[bytes | list[str]], int](), dict[int, bytes](), 0

    def submit(place: int, wanted: Collection[str]) -> None:
        if book_name in wanted and book_name not in data:
            data[book_name] = _packed(book)
        sent = {name: data[name] for name in wanted}
        running[executor.submit(_on_worker, names, sent, _packed(items[place]))] = place

    try:
        for place in range(len(items)):
            while place not in replies:
                while started < len(items) and len(running) < _JOBS_A_WORKER * workers:
                    submit(started, first_sent if started < workers else ())
                    started += 1
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    if isinstance(reply := future.result(), bytes):
                        replies[running.pop(future)] = reply
                    else:
                        # The job's own payload is small, and the next worker may lack it even if this one did not.
                        submit(running.pop(future), {*reply, job_name})
            yield replies.pop(place)
    finally:
        for future in running:
            future.cancel()
        _payloads.pop(job_name, None)


def on_workers(
    executor: Executor, job: Callable[[Any], Any], items: Sequence[object], shared: object, book: object
) -> Generator[Any, None, None]:
    """`job(item)` for each item, in order. Of several errors, that of the earliest item is raised."""
    with closing(_replies(executor, job, items, shared, book)) as replies:
        for _ in items:
            with _blaming_workers():
                result, error = _unpacked(next(replies), [book, shared])
            if error is not None:
                raise error
            yield result


def _set_thresholds(trim: int, mmap: int) -> None:
    # Other C libraries have no such function.
    with suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_TRIM_THRESHOLD, trim)
        mallopt(_M_MMAP_THRESHOLD, mmap)


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Let a worker reuse freed memory while it runs a job. Blocks may overlap on several threads.

    Dask starts its workers with MALLOC_TRIM_THRESHOLD_=65536. glibc then gives every large array back to the system
    as soon as it is freed, and clears new pages for the next. So for the length of a job the thresholds are those
    that glibc would have reached by itself. Where the environment has not lowered them, this does nothing.
    """
    global _open_blocks
    trim, mmap = os.environ.get(_TRIM_VARIABLE, ""), os.environ.get(_MMAP_VARIABLE, str(_USUAL_MMAP))
    if not (sys.platform == "linux" and trim.isdecimal() and mmap.isdecimal() and int(trim) < _LARGEST_MMAP):
        yield
        return
    with _allocator_lock:
        _open_blocks += 1
        _set_thresholds(2 * _LARGEST_MMAP, _LARGEST_MMAP)
    try:
        yield
    finally:
        with _allocator_lock:
            _open_blocks -= 1
            if not _open_blocks:
                _set_thresholds(int(trim), int(mmap))
