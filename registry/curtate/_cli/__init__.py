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


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


_PLAN = "members.csv --table gam-1971 --interest 4%"
_GROUP = "group-life.csv --table gam-1971"
# Under each heading of --help: its commands, each with the arguments of the example in its own help.
_COMMANDS: dict[str, dict[Any, str]] = {
    "Value a scheme or a book of policies": {
        valuing.check: "members.csv",
        valuing.init: "members.csv --output basis.toml",
        valuing.reserve: f"{_PLAN} --level 99.5%",
        questions.cashflows: _PLAN,
        questions.fund: f"{_PLAN} --fund 9,000,000",
        questions.what_if: f"{_PLAN} --try-interest 3%",
        life.life: "--age 65 --frequency 12 --table sult --interest 5%",
        valuing.report: "result.json --output report.xlsx",
    },
    "Find capital and its sources": {
        questions.risks: f"{_PLAN} --mortality-std 10% --level 95%",
        questions.runoff: f"{_PLAN} --level 75%",
        questions.allocate: f"{_GROUP} --by site",
        questions.scr: "policies.csv --table sult --interest 4% --lapse 5% --risk-margin eu",
    },
    "Price policies and reinsurance": {
        questions.price: "policies.csv --table sult --interest 4% --level 95%",
        questions.stop_loss: f"{_GROUP} --retention 125%",
        questions.cap: f"{_GROUP} --cap 150,000",
    },
    "Compare methods": {
        valuing.compare: f"{_PLAN} --output report.html",
        listings.methods: "--format json",
    },
    "See what is installed": {
        listings.tables: "pri 2012 retiree",
        listings.plugins: "--format json",
    },
}
EXAMPLES: dict[Callable[..., Output], str] = {
    command: example for commands in _COMMANDS.values() for command, example in commands.items()
}
# The flags that a command shares with others, and that do nothing to its output.
UNUSED: dict[Callable[..., Output], tuple[str, ...]] = {
    valuing.check: ("interest", "spread", "scenarios", "mortality_std", "trend", "horizon"),
    valuing.init: ("format",),
    questions.cashflows: ("horizon",),
    questions.runoff: ("horizon",),
    questions.scr: ("horizon",),
}


def _name(command: Callable[..., Output]) -> str:
    return command.__name__.replace("_", "-")


class _GroupedCommands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        # One width under every heading, so that the descriptions line up.
        width = max(len(_name(command)) for command in EXAMPLES)
        for heading, commands in _COMMANDS.items():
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
    by_name = {_name(command): command for command in EXAMPLES}
    for name in [only] if only in by_name else by_name:
        command = by_name[name]
        add_command(app, name, command, EXAMPLES[command], UNUSED.get(command, ()))
    return app


def main() -> None:
    _startup.finish()
    application(only=sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="curtate")
