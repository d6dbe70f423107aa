"""A command's --help: its flags under headings, and an example.

A flag's heading follows from the class that declares it, so a new flag needs no entry here. A class that is
nested in another takes the outer one's heading, unless it has its own: `help_heading: ClassVar[str]`.
"""

from collections.abc import Callable, Mapping
from typing import Any

from typer.core import TyperCommand

OWN_SECTION = "Options"
_GENERAL = "General"
_SHARED_SECTIONS = ("Basis", "Census", "Output", "Workers")


def heading_of(group: Callable[..., Any]) -> str | None:
    return getattr(group, "help_heading", None)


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
            order = ("Arguments", OWN_SECTION, *_SHARED_SECTIONS, *sections.values(), _GENERAL)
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
