"""Lets a worker reuse freed memory while it runs a job.

Dask starts its workers with MALLOC_TRIM_THRESHOLD_=65536. glibc then gives every large array back to the system as
soon as it is freed, and clears new pages for the next. That makes a path of a trend half as slow again. So for the
length of a job the thresholds are those that glibc would have reached by itself, and then the worker's are put back.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_TRIM_VARIABLE, _MMAP_VARIABLE = "MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_"
# From glibc's malloc.h and mallopt(3).
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_USUAL_MMAP, _LARGEST_MMAP = 128 * 2**10, 32 * 2**20

_lock = threading.Lock()
_open_blocks = 0


def _set(trim: int, mmap: int) -> None:
    # Other C libraries have no such function.
    with suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_TRIM_THRESHOLD, trim)
        mallopt(_M_MMAP_THRESHOLD, mmap)


@contextmanager
def reusing_memory() -> Iterator[None]:
    """It does nothing unless the environment has lowered the threshold. Blocks may overlap on several threads."""
    global _open_blocks
    trim, mmap = os.environ.get(_TRIM_VARIABLE, ""), os.environ.get(_MMAP_VARIABLE, str(_USUAL_MMAP))
    if not (sys.platform == "linux" and trim.isdecimal() and mmap.isdecimal() and int(trim) < _LARGEST_MMAP):
        yield
        return
    with _lock:
        _open_blocks += 1
        _set(2 * _LARGEST_MMAP, _LARGEST_MMAP)
    try:
        yield
    finally:
        with _lock:
            _open_blocks -= 1
            if not _open_blocks:
                _set(int(trim), int(mmap))
