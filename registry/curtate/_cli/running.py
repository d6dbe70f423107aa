"""Runs a command: prints its output and warnings, and turns what it raises into an exit status."""

import logging
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Annotated

import attrs
import typer

from curtate._cli.streams import Output, say, show, stdout_kept_clean
from curtate._registry.registry import SWITCH
from curtate._startup import INTERRUPTED_STATUS, STOPPED
from curtate_core import CurtateError, CurtateWarning, InputError, printable
from curtate_core.support.parallel import progress

_FAILED_STATUS, _BAD_INPUT_STATUS = 1, 2
HELP_ALL = "--help-all"


def _show_all_help(context: typer.Context, asked: bool) -> None:
    if asked:
        context.meta[HELP_ALL] = True
        print(context.get_help())
        raise typer.Exit


_HELP_ALL_FLAG = typer.Option(HELP_ALL, callback=_show_all_help, is_eager=True, help="Describe every option.")


@attrs.frozen
class CommonFlags:
    traceback: Annotated[bool, typer.Option("--traceback", help="Show where each failure arose.")] = False
    disable_plugin: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Switch a plugin off. May be repeated.")
    ] = None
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
            display.update(
                task, description=printable(doing) + (f": {done / total:.0%}" if total > 1 else "")
            )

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
