"""Runs a command: prints its output and warnings, and turns what it raises into an exit status.

Standard output holds the result and nothing else. All the rest goes to standard error.
"""

import ctypes
import errno
import logging
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, redirect_stdout, suppress
from typing import Annotated

import attrs
import typer

from curtate._cli.flags import repeated
from curtate._messages import refusal
from curtate._registry.registry import SWITCH
from curtate._startup import INTERRUPTED_STATUS, STOPPED
from curtate_core import CurtateError, CurtateWarning, InputError, printable
from curtate_core.support.parallel import progress

_FAILED_STATUS, _BAD_INPUT_STATUS = 1, 2
HELP_ALL = "--help-all"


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
            raise refusal("output_cut_short", strerror=error.strerror) from None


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


def _show_all_help(context: typer.Context, asked: bool) -> None:
    if asked:
        context.meta[HELP_ALL] = True
        print(context.get_help())
        raise typer.Exit


_HELP_ALL_FLAG = typer.Option(HELP_ALL, callback=_show_all_help, is_eager=True, help="Describe every option.")


@attrs.frozen
class CommonFlags:
    traceback: Annotated[bool, typer.Option("--traceback", help="Show where each failure arose.")] = False
    disable_plugin: Annotated[list[str] | None, repeated("NAME", "Switch a plugin off.")] = None
    help_all: Annotated[bool, _HELP_ALL_FLAG] = False


@contextmanager
def _exit_status(with_traceback: bool) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        say(STOPPED)
        raise typer.Exit(INTERRUPTED_STATUS) from None
    except (Exception, SystemExit) as error:
        # Only a plugin exits from within a command, and its status of 0 would pass for success.
        if with_traceback:
            traceback.print_exc()
        if isinstance(error, CurtateError):
            is_plugins = error.__cause__ and not (with_traceback or isinstance(error, InputError))
            say(f"Error: {error}" + ("\n--traceback shows where it arose." if is_plugins else ""))
        elif isinstance(error, MemoryError):
            say("Error: There is not enough memory. Close other programs, or use fewer trials or scenarios.")
        else:
            say(f"Error: Unexpected {type(error).__name__}: {error}. --traceback shows where it arose.")
        raise typer.Exit(_BAD_INPUT_STATUS if isinstance(error, InputError) else _FAILED_STATUS) from None


@contextmanager
def _switched_off(plugins: list[str] | None) -> Iterator[None]:
    """In the environment, so that workers started from here switch them off too."""
    if not plugins:
        yield
        return
    before = os.environ.get(SWITCH)
    os.environ[SWITCH] = ",".join([before or "", *plugins])
    try:
        yield
    finally:
        if before is None:
            del os.environ[SWITCH]
        else:
            os.environ[SWITCH] = before


@contextmanager
def _logging_failures() -> Iterator[None]:
    log, handler = logging.getLogger("curtate"), logging.StreamHandler(sys.stderr)
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def showing_progress() -> Iterator[None]:
    """A line on a terminal that says what is being done, erased at the end. A file or a pipe never gets it."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    # Rich redraws from a thread of its own, so the clock also runs through one long step, such as compiling.
    columns = (SpinnerColumn("line"), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task("Working", total=None)

        def report(doing: str, done: int, total: int) -> None:
            share_done = f": {done / total:.0%}" if total > 1 else ""
            display.update(task, description=printable(doing) + share_done)

        token = progress.set(report)
        try:
            yield
        finally:
            progress.reset(token)


def run(work: Callable[[], Output], common: CommonFlags) -> None:
    """Each warning is said once, also if the work then fails, unless the output already shows it."""
    output = Output()
    logged = _logging_failures() if common.traceback else nullcontext()
    with _exit_status(common.traceback), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CurtateWarning)
        try:
            with _switched_off(common.disable_plugin), logged, stdout_kept_clean(), showing_progress():
                output = work()
        finally:
            for text in dict.fromkeys([*(str(warning.message) for warning in caught), *output.warnings]):
                if text not in output.shown:
                    say(f"Warning: {text}")
        show(output.content, output.is_document)
        if output.failure:
            raise CurtateError(output.failure)
