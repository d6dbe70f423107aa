"""Keeps what a plugin prints out of standard output, and leaves the printing of other threads alone.

`contextlib.redirect_stdout` cannot: `sys.stdout` belongs to the whole process. So while any thread runs a
plugin, `sys.stdout` is a stand-in that looks at who is writing.
"""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TextIO, cast

from curtate_core.support.errors import CurtateError

_STAND_INS_KEPT = 16

_is_diverted: ContextVar[bool] = ContextVar("is_diverted", default=False)
_lock = threading.Lock()


class _StandIn:
    """Standard error to code inside `prints_to_stderr`, and the real standard output to all other code."""

    def __init__(self, stdout: TextIO) -> None:
        self.stdout = stdout
        self.open_blocks = 0

    def __getattr__(self, name: str) -> Any:
        # Standard error may itself have been pointed at standard output.
        diverts = _is_diverted.get() and sys.stderr is not None and not isinstance(sys.stderr, _StandIn)
        return getattr(sys.stderr if diverts else self.stdout, name)


# Python's `print` holds no reference to `sys.stdout`, and crashes if that is freed while another thread is
# in the middle of a line. So a stand-in outlives its use.
_recent: deque[_StandIn] = deque(maxlen=_STAND_INS_KEPT)


def _stand_in_for(stdout: TextIO) -> _StandIn:
    for stand_in in _recent:
        if stand_in.stdout is stdout:
            return stand_in
    _recent.append(_StandIn(stdout))
    return _recent[-1]


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """Send what this block prints to standard error. Blocks may nest, and overlap on several threads."""
    with _lock:
        current: Any = sys.stdout
        stand_in = current if isinstance(current, _StandIn) else _stand_in_for(current)
        stand_in.open_blocks += 1
        if current is not None:  # A program with no console has no standard output.
            sys.stdout = cast(TextIO, stand_in)
    token = _is_diverted.set(True)
    try:
        yield
    finally:
        _is_diverted.reset(token)
        with _lock:
            stand_in.open_blocks -= 1
            # A stream that the caller has set in the meantime stays.
            if not stand_in.open_blocks and cast(object, sys.stdout) is stand_in:
                sys.stdout = stand_in.stdout


@contextmanager
def plugin_code(fault: Callable[[str], CurtateError]) -> Iterator[None]:
    """Around a call of a plugin. What it prints goes to standard error, and a crash is raised as its `fault`.

    That is given the kind of error and its message. A CurtateError is no crash, and passes.
    """
    try:
        with prints_to_stderr():
            yield
    except CurtateError:
        raise
    except (Exception, SystemExit) as error:
        raise fault(f"{type(error).__name__}: {error}") from error


if hasattr(os, "register_at_fork"):
    # A child would otherwise inherit the lock from a thread that it does not have.
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)
