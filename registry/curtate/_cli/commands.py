"""Makes a command, with its --help, of a function whose parameters are flags and groups of flags.

A flag's heading in the help follows from the class that declares it. A class that is nested in another takes the
outer one's heading, unless it has its own: `help_heading: ClassVar[str]`.

A class with many flags lists the `common: ClassVar[tuple[str, ...]]` ones. --help describes those, and any that the
command's example has, and only names the others. --help-all describes them all.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_origin

import attrs
import typer
from typer.core import TyperCommand

from curtate._cli.running import HELP_ALL, CommonFlags, Output, run, say
from curtate._messages import refusal
from curtate_core import Messages

Result = TypeVar("Result")
EXAMPLES = Messages(__file__, "examples.toml")
_OWN_HEADING, _GENERAL = "Options", "General"
# In the order of the help. Any other heading follows.
_HEADINGS = ("Arguments", _OWN_HEADING, "Basis", "Census", "Output", "Workers", _GENERAL)
# Click would break a line at a hyphen within a flag or a value, so this stands for one until the page is laid out.
_UNBROKEN = "\N{NON-BREAKING HYPHEN}"


class Flag(NamedTuple):
    parameter: inspect.Parameter
    heading: str
    is_common: bool


def _written(name: str) -> str:
    return "--" + name.replace("_", "-")


def _takes_one(parameter: inspect.Parameter) -> bool:
    """Such a flag is parsed as a list, since the parser would keep the last of several in silence."""
    if parameter.default is not None:
        return False
    # The annotation is Annotated[kind | None, option].
    optional = get_args(parameter.annotation)[0]
    return get_origin(get_args(optional)[0]) is not list


def flags_of(
    target: Callable[..., Any], heading: str = _OWN_HEADING, common: Sequence[str] = ()
) -> Iterator[Flag]:
    """The heading and the common flags are those of the innermost group that has them."""
    heading, common = getattr(target, "help_heading", heading), getattr(target, "common", common)
    for parameter in inspect.signature(target).parameters.values():
        annotation = parameter.annotation
        if attrs.has(annotation):
            yield from flags_of(annotation, heading, common)
            continue
        if _takes_one(parameter):
            kind, option = get_args(annotation)
            annotation = Annotated[list[get_args(kind)[0]] | None, option]  # type: ignore[misc]
        by_name = parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY, annotation=annotation)
        yield Flag(by_name, heading, not common or parameter.name in common)


def _value(parameter: inspect.Parameter, values: dict[str, Any]) -> Any:
    if attrs.has(parameter.annotation):
        return _called(parameter.annotation, values)
    given = values[parameter.name]
    if not _takes_one(parameter):
        return given
    if given and len(given) > 1:
        raise refusal("flag_repeated", flag=_written(parameter.name), times=len(given))
    return given[0] if given else None


def _called(target: Callable[..., Result], values: dict[str, Any]) -> Result:
    return target(**{p.name: _value(p, values) for p in inspect.signature(target).parameters.values()})


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _in_usage(argument: Any) -> str:
    name = argument.name.upper() + ("..." if argument.nargs != 1 else "")
    return str(name if argument.required else f"[{name}]")


def _entry(parameter: Any, context: Any) -> tuple[str, str]:
    is_argument = _is_argument(parameter)
    name, text = (_in_usage(parameter), parameter.help) if is_argument else parameter.get_help_record(context)
    return name, text.replace("-", _UNBROKEN)


def _with_help_page(flags: dict[str, Flag], unused: Sequence[str]) -> type[TyperCommand]:
    # Click's types are `Any` here, because some releases of Typer have a private copy of Click.
    def heading_of(parameter: Any) -> str:
        own = flags[parameter.name].heading if parameter.name in flags else _GENERAL
        return "Arguments" if _is_argument(parameter) else own

    def is_common(parameter: Any, example: str) -> bool:
        is_rare = parameter.name in flags and not flags[parameter.name].is_common
        return not is_rare or _is_argument(parameter) or parameter.opts[0] in example.split()

    class Command(TyperCommand):
        def get_help(self, ctx: Any) -> str:
            return super().get_help(ctx).replace(_UNBROKEN, "-")

        def collect_usage_pieces(self, ctx: Any) -> list[str]:
            return [*map(_in_usage, filter(_is_argument, self.get_params(ctx))), "[OPTIONS]"]

        def format_options(self, ctx: Any, formatter: Any) -> None:
            example = EXAMPLES.templates[str(self.name)]
            with formatter.section("Example"):
                # On one line however long, so that it can be copied.
                formatter.write(f"  curtate {self.name} {example}\n")
            parameters: list[Any] = [it for it in self.get_params(ctx) if it.name not in unused]
            for heading in dict.fromkeys([*_HEADINGS, *map(heading_of, parameters)]):
                if own := [it for it in parameters if heading_of(it) == heading]:
                    rare = [it for it in own if not (is_common(it, example) or HELP_ALL in ctx.meta)]
                    with formatter.section(heading):
                        formatter.write_dl([_entry(it, ctx) for it in own if it not in rare])
                        if names := ", ".join(it.opts[0] for it in rare):
                            formatter.write_text(f"More, in --help-all: {names}".replace("-", _UNBROKEN))

    return Command


def add_command(app: typer.Typer, name: str, function: Callable[..., Output], unused: Sequence[str]) -> None:
    """A parameter whose type is an attrs class stands for that class's fields, each a flag.

    The `unused` flags come with a group that other commands share. They are accepted, so that one set of flags serves
    every command, but the help leaves them out.
    """

    def command(**values: Any) -> None:
        if given := ", ".join(_written(flag) for flag in unused if values[flag]):
            say(f"Note: `curtate {name}` does not use {given}.")
        run(lambda: _called(function, values), _called(CommonFlags, values))

    flags = {flag.parameter.name: flag for flag in (*flags_of(function), *flags_of(CommonFlags, _GENERAL))}
    command.__signature__ = inspect.Signature([flag.parameter for flag in flags.values()])  # type: ignore[attr-defined]
    command.__annotations__ = {key: flag.parameter.annotation for key, flag in flags.items()}
    app.command(name, cls=_with_help_page(flags, unused), help=function.__doc__)(command)
