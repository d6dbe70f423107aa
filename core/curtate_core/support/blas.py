"""Holds BLAS to one thread while Curtate calculates, and then gives the caller's setting back.

A threaded BLAS sums in an order that depends on the machine, and is slower on arrays as small as ours.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
_restore = ExitStack()
_open_blocks = 0


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def blas_on_one_thread() -> Iterator[None]:
    """The setting belongs to the process, so the first block to open sets it and the last one restores it."""
    global _open_blocks
    libraries = _libraries()
    with _lock:
        if not _open_blocks:
            _restore.enter_context(libraries.limit(limits=1))
        _open_blocks += 1
    try:
        yield
    finally:
        with _lock:
            _open_blocks -= 1
            if not _open_blocks:
                _restore.close()


if hasattr(os, "register_at_fork"):
    # A child would otherwise inherit the lock from a thread that it does not have.
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)
