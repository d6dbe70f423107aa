"""The command line."""

import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from curtate import __version__, _startup
from curtate._cli import life, listings, questions, valuing
from curtate._cli.commands import add_command
from curtate._cli.running import Output


def _show_version(asked: bool) -> None:
    if asked:
        print(f"curtate {__version__}")
        raise typer.Exit


_VERSION_FLAG = typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")


def _options(version: Annotated[bool, _VERSION_FLAG] = False) -> None:
    pass


def _name(command: Callable[..., Output]) -> str:
    return command.__name__.replace("_", "-")


# The commands under each heading of --help. Each has an example in examples.toml.
_HEADINGS: dict[str, tuple[Callable[..., Output], ...]] = {
    "Value a scheme or a book of policies": (
        valuing.check,
        valuing.init,
        valuing.reserve,
        questions.cashflows,
        questions.fund,
        questions.what_if,
        life.life,
        valuing.report,
    ),
    "Find capital and its sources": (questions.risks, questions.runoff, questions.allocate, questions.scr),
    "Price policies and reinsurance": (questions.price, questions.stop_loss, questions.cap),
    "Compare methods": (valuing.compare, listings.methods),
    "See what is installed": (listings.tables, listings.plugins),
}
COMMANDS = {_name(command): command for commands in _HEADINGS.values() for command in commands}
# The flags that a command shares with others, and that do nothing to its output.
UNUSED: dict[Callable[..., Output], tuple[str, ...]] = {
    valuing.check: ("interest", "spread", "scenarios", "mortality_std", "trend", "horizon"),
    valuing.init: ("format",),
    questions.cashflows: ("horizon",),
    questions.runoff: ("horizon",),
    questions.scr: ("horizon",),
}


class _GroupedCommands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        # One width under every heading, so that the descriptions line up.
        width = max(map(len, COMMANDS))
        for heading, commands in _HEADINGS.items():
            with formatter.section(heading):
                formatter.write_dl([(_name(it).ljust(width), it.__doc__) for it in commands])


def application(only: str | None = None) -> typer.Typer:
    """With every command, or with `only` the one of that name if there is one. Each takes a while to set up."""
    app = typer.Typer(
        cls=_GroupedCommands,
        help="The whole distribution of a life or pension portfolio's present value, and the reserve that covers it.",
        epilog="`curtate COMMAND --help` gives its options and an example.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    for name in [only] if only in COMMANDS else COMMANDS:
        add_command(app, name, COMMANDS[name], UNUSED.get(COMMANDS[name], ()))
    return app


def main() -> None:
    _startup.finish()
    application(only=sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="curtate")
