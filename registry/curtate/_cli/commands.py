"""Makes a command of a function: spreads its groups of flags, and turns what it raises into an exit status."""

import inspect
import logging
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Annotated, Any, TypeVar, get_args, get_origin

import attrs
import typer

from curtate._cli.help_page import OWN_SECTION, heading_of
from curtate._cli.progress import showing_progress
from curtate._cli.streams import Output, say, show, stdout_kept_clean
from curtate._registry.registry import SWITCH
from curtate._startup import INTERRUPTED_STATUS, STOPPED
from curtate_core import CurtateError, CurtateWarning, InputError

Result = TypeVar("Result")


@attrs.frozen
class _Common:
    traceback: Annotated[bool, typer.Option("--traceback", help="Show the traceback of each failure.")] = (
        False
    )
    disable_plugin: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Switch a plugin off. May be repeated.")
    ] = None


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
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None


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


def _run(work: Callable[[], Output], common: _Common) -> None:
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


def _takes_one(parameter: inspect.Parameter) -> bool:
    """Such a flag is parsed as a list, since the parser would keep the last of several in silence."""
    return (
        parameter.default is None and get_origin(get_args(get_args(parameter.annotation)[0])[0]) is not list
    )


def _flags_of(target: Callable[..., Any]) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(target).parameters.values():
        if attrs.has(parameter.annotation):
            yield from _flags_of(parameter.annotation)
        else:
            annotation = parameter.annotation
            if _takes_one(parameter):
                kind, option = get_args(annotation)
                annotation = Annotated[list[get_args(kind)[0]] | None, option]  # type: ignore[misc]
            yield parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY, annotation=annotation)


def _value(parameter: inspect.Parameter, flags: dict[str, Any]) -> Any:
    if attrs.has(parameter.annotation):
        return _called(parameter.annotation, flags)
    given = flags[parameter.name]
    if not _takes_one(parameter):
        return given
    if given and len(given) > 1:
        flag = parameter.name.replace("_", "-")
        raise InputError(f"--{flag} is given {len(given)} times, and this command takes it once. Keep one.")
    return given[0] if given else None


def _called(target: Callable[..., Result], flags: dict[str, Any]) -> Result:
    return target(**{p.name: _value(p, flags) for p in inspect.signature(target).parameters.values()})


def sections_of(target: Callable[..., Any], section: str = OWN_SECTION) -> dict[str, str]:
    """Each flag's heading in the help: that of the innermost group of flags round it that has one."""
    section = heading_of(target) or section
    sections: dict[str, str] = {}
    for parameter in inspect.signature(target).parameters.values():
        is_group = attrs.has(parameter.annotation)
        sections |= sections_of(parameter.annotation, section) if is_group else {parameter.name: section}
    return sections


def as_command(function: Callable[..., Output]) -> Callable[..., None]:
    """A parameter whose type is an attrs class stands for that class's fields, each a flag."""

    def command(**flags: Any) -> None:
        _run(lambda: _called(function, flags), _called(_Common, flags))

    parameters = [*_flags_of(function), *_flags_of(_Common)]
    command.__name__, command.__doc__ = function.__name__, function.__doc__
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
