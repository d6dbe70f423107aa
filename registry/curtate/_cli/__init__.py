"""The command line."""

from typing import Annotated

import typer

from curtate import __version__
from curtate._cli import life, listings, questions, valuing
from curtate._cli.commands import as_command

app = typer.Typer(
    help="The whole distribution of a life or pension portfolio's present value, and the reserve that covers it.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"curtate {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


for _command in (
    *(valuing.reserve, valuing.compare, life.life, valuing.check, valuing.report),
    *(questions.fund, questions.stop_loss, questions.cap, questions.allocate, questions.what_if),
    *(listings.methods, listings.tables, listings.plugins),
):
    app.command()(as_command(_command))


def main() -> None:
    app(prog_name="curtate")
