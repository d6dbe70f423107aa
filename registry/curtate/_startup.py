"""Prepares the command's own process, before anything slow is imported. A program that imports Curtate is left alone.

Ctrl-C becomes one plain line while the command is still importing. That needs a handler of the signal, since
libraries turn an interrupted import into other errors. And the garbage collector is made to run seldom.
"""

import atexit
import gc
import os
import signal
import sys
from pathlib import PurePath

STOPPED = "Stopped. Nothing was written."
INTERRUPTED_STATUS = 130
# NumPy and Numba make several hundred thousand objects that all stay. Python would look through the new ones after
# every 700, which takes a seventh of a short command's time.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def _stop(*_: object) -> None:
    print(STOPPED, file=sys.stderr, flush=True)
    os._exit(INTERRUPTED_STATUS)


def _is_the_command() -> bool:
    """By the script or module that Python was started with. A worker takes over `argv`, but not `orig_argv`."""
    started_with = sys.orig_argv[-len(sys.argv)] if len(sys.argv) < len(sys.orig_argv) else ""
    return PurePath(started_with).name in ("curtate", "curtate.exe") and sys.argv[:1] != ["-c"]


def finish() -> None:
    """From here on Ctrl-C raises as usual, so that a command can remove its drafts and stop its workers."""
    if signal.getsignal(signal.SIGINT) is _stop:
        signal.signal(signal.SIGINT, signal.default_int_handler)


if _is_the_command():
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _stop)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # It spares the last look through them all, at exit. Other exit handlers still run.
    atexit.register(gc.freeze)
