"""Makes Ctrl-C one plain line while the command is still importing. It is imported before anything slow.

A handler of the signal is needed, since libraries turn an interrupted import into other errors. A program
that only imports Curtate is left as it is.
"""

import os
import signal
import sys
from pathlib import PurePath

STOPPED = "Stopped. Nothing was written."
INTERRUPTED_STATUS = 130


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


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _stop)
