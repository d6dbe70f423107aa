"""Standard output holds the result and nothing else. All the rest goes to standard error."""

import ctypes
import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress

import attrs

from curtate_core import InputError, printable


@attrs.frozen
class Output:
    """What a command prints. `shown` are warnings that it already holds, and `failure` makes the status 1."""

    content: str | bytes = ""
    warnings: tuple[str, ...] = ()
    shown: tuple[str, ...] = ()
    failure: str | None = None
    # Whether it is in a format for files, such as HTML or CSV, and not for reading in a terminal.
    is_document: bool = False


def _encodable(text: str, encoding: str | None) -> str:
    return text.encode(encoding or "utf-8", "backslashreplace").decode(encoding or "utf-8")


def say(message: str) -> None:
    text = "\n".join(map(printable, message.split("\n")))
    print(_encodable(text, sys.stderr.encoding), file=sys.stderr)


def _encoded(text: str, is_document: bool) -> bytes:
    """Redirected, a document gets the same bytes as --output writes, whatever the console's code page."""
    if is_document:
        return text.encode("utf-8", "backslashreplace")
    return text.replace("\n", os.linesep).encode(sys.stdout.encoding or "utf-8", "backslashreplace")


def _write_all(data: bytes) -> None:
    """An unbuffered stream, as under PYTHONUNBUFFERED, may take only a part, and fails only on the next write."""
    rest = memoryview(data)
    while rest:
        rest = rest[sys.stdout.buffer.write(rest) or 0 :]


def show(content: str | bytes, is_document: bool = False) -> None:
    if isinstance(content, bytes) and sys.stdout.isatty():
        raise InputError("This format is not text, so it cannot be shown here. Give --output FILE.")
    try:
        if isinstance(content, str) and (sys.stdout.isatty() or not hasattr(sys.stdout, "buffer")):
            sys.stdout.write(_encodable(content, sys.stdout.encoding))
        else:
            _write_all(content if isinstance(content, bytes) else _encoded(content, is_document))
        sys.stdout.flush()
    except OSError as error:
        # Python would complain again on closing the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        # A reader such as `head` closes the pipe when it has all that it wants. Windows reports that as EINVAL.
        if not (isinstance(error, BrokenPipeError) or (os.name == "nt" and error.errno == errno.EINVAL)):
            raise InputError(
                f"The result cannot be written in full: {error.strerror}. Free some space, or write it elsewhere."
            ) from None


@contextmanager
def stdout_kept_clean() -> Iterator[None]:
    """Also against a plugin that writes below Python, from C or from a process of its own."""
    with ExitStack() as stack:
        # A stream that is no file, as in a notebook, has nothing below Python.
        with suppress(OSError, ValueError):
            out, err = sys.stdout.fileno(), sys.stderr.fileno()
            stack.callback(os.close, kept := os.dup(out))
            stack.callback(os.dup2, kept, out)
            stack.callback(sys.stdout.flush)
            if os.name == "posix":
                # C would otherwise empty its own buffer at exit, after the result.
                stack.callback(ctypes.CDLL(None).fflush, None)
            os.dup2(err, out)
        stack.enter_context(redirect_stdout(sys.stderr))
        yield
