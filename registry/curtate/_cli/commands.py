"""Makes a command, with its --help, of a function whose parameters are flags and groups of flags.

A flag's heading in the help follows from the class that declares it. A class that is nested in another takes the
outer one's heading, unless it has its own: `help_heading: ClassVar[str]`.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, TypeVar, get_args, get_origin

import attrs
from typer.core import TyperCommand

from curtate._cli.running import CommonFlags, run
from curtate._cli.streams import Output
from curtate_core import InputError

Result = TypeVar("Result")
_OWN_SECTION, _GENERAL = "Options", "General"
_SHARED_SECTIONS = ("Basis", "Census", "Output", "Workers")


def _takes_one(parameter: inspect.Parameter) -> bool:
    """Such a flag is parsed as a list, since the parser would keep the last of several in silence."""
    if parameter.default is not None:
        return False
    # The annotation is Annotated[kind | None, option].
    optional = get_args(parameter.annotation)[0]
    return get_origin(get_args(optional)[0]) is not list


def _flags_of(
    target: Callable[..., Any], section: str = _OWN_SECTION
) -> Iterator[tuple[inspect.Parameter, str]]:
    """Each flag, with its heading in the help: that of the innermost group of flags round it that has one."""
    section = getattr(target, "help_heading", section)
    for parameter in inspect.signature(target).parameters.values():
        annotation = parameter.annotation
        if attrs.has(annotation):
            yield from _flags_of(annotation, section)
            continue
        if _takes_one(parameter):
            kind, option = get_args(annotation)
            annotation = Annotated[list[get_args(kind)[0]] | None, option]  # type: ignore[misc]
        yield parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY, annotation=annotation), section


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


def sections_of(target: Callable[..., Any]) -> dict[str, str]:
    return {flag.name: section for flag, section in _flags_of(target)}


def as_command(function: Callable[..., Output]) -> Callable[..., None]:
    """A parameter whose type is an attrs class stands for that class's fields, each a flag."""

    def command(**flags: Any) -> None:
        run(lambda: _called(function, flags), _called(CommonFlags, flags))

    parameters = [flag for flag, _ in (*_flags_of(function), *_flags_of(CommonFlags))]
    command.__name__, command.__doc__ = function.__name__, function.__doc__
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _written(argument: Any) -> str:
    name = argument.name.upper() + ("..." if argument.nargs != 1 else "")
    return str(name if argument.required else f"[{name}]")


def with_help_page(sections: Mapping[str, str], example: str) -> type[TyperCommand]:
    """`sections` has the heading of each of the command's own parameters, and `example` its arguments."""

    # Click's types are `Any` here, because some releases of Typer have a private copy of Click.
    class Command(TyperCommand):
        def collect_usage_pieces(self, ctx: Any) -> list[str]:
            return [*map(_written, filter(_is_argument, self.get_params(ctx))), "[OPTIONS]"]

        def format_options(self, ctx: Any, formatter: Any) -> None:
            with formatter.section("Example"):
                # On one line however long, so that it can be copied.
                formatter.write(f"  curtate {self.name} {example}\n")
            order = ("Arguments", _OWN_SECTION, *_SHARED_SECTIONS, *sections.values(), _GENERAL)
            entries: dict[str, list[tuple[str, str]]] = {heading: [] for heading in order}
            parameters: list[Any] = self.get_params(ctx)
            for parameter in parameters:
                if _is_argument(parameter):
                    entries["Arguments"].append((_written(parameter), parameter.help or ""))
                elif entry := parameter.get_help_record(ctx):
                    entries[sections.get(parameter.name, _GENERAL)].append(entry)
            for heading, listed in entries.items():
                if listed:
                    with formatter.section(heading):
                        formatter.write_dl(listed)

    return Command
