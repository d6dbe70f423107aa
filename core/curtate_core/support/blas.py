"""Holds BLAS to one thread while Curtate calculates, and then gives the caller's setting back.

A threaded BLAS sums in an order that depends on the machine, and is slower on arrays as small as ours.

Some libraries, such as NumPy's OpenBLAS, have one limit for the process. The first block to open sets it, and
the last to close restores it. Others, such as MKL, have a limit for each thread, which each block sets itself.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

# Importing threadpoolctl sets this, to let two OpenMP libraries share a process. That is the caller's choice.
_OPENMP_VARIABLE = "KMP_DUPLICATE_LIB_OK"

_lock = threading.Lock()
_open_blocks = 0
_callers_limits: dict[Any, int] = {}


@cache
def _controller() -> Any:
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


@contextmanager
def blas_on_one_thread() -> Iterator[None]:
    """Blocks may nest, and overlap on several threads."""
    global _open_blocks, _callers_limits
    with ExitStack() as stack:
        with _lock:
            _open_blocks += 1
            stack.callback(_close_block)
            if _open_blocks == 1:
                _callers_limits = _limits_above_one()
                _set_for_the_process(dict.fromkeys(_callers_limits, 1))
            if left := [library.filepath for library in _limits_above_one()]:
                stack.enter_context(_controller().select(filepath=left).limit(limits=1))
        yield


if hasattr(os, "register_at_fork"):
    # A child would otherwise inherit the lock from a thread that it does not have.
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)
