import os
import re
import shlex
import sys
from pathlib import Path
from typing import Annotated, ClassVar

import attrs
import pytest
import typer
from typer import Option

import curtate
from curtate._cli import COMMANDS, UNUSED, application
from curtate._cli.commands import EXAMPLES, flags_of
from curtate._cli.groups import BasisFlags
from curtate._cli.running import showing_progress
from curtate_core.support.parallel import each, progress


def sections(page):
    parts = re.split(r"^(\w+):$", page, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_has_no_python_type_and_an_example_that_runs(command, name):
    page = command(f"{name} --help").out
    assert not re.search(r"<(list|str|int|float)|\{\w+\}", page)
    program, *arguments = shlex.split(sections(page)["Example"])
    assert (program, arguments[0]) == ("curtate", name)
    if name == "report":
        command("reserve group-life.csv --table gam-1971 --output result.json")
    if name in ("price", "scr"):
        Path("policies.csv").write_text("age,benefit,amount,premium\n40,insurance,100000,900\n")
    result = command("", *arguments)
    assert result.status == 0, result.err


def flags_in(page, pattern=r"(?<![\w-])--[a-z-]+"):
    """Those below the example."""
    return set(re.findall(pattern, page.partition("Example:")[2].partition("\n\n")[2], re.MULTILINE))


@pytest.mark.parametrize(("name", "function"), COMMANDS.items(), ids=list(COMMANDS))
def test_the_help_is_short_and_names_just_the_flags_that_are_used(command, function, name):
    parameters = typer.main.get_command(application(only=name)).commands[name].params
    used = {
        it.opts[0] for it in parameters if it.opts[0][0] == "-" and it.name not in UNUSED.get(function, ())
    }
    short, whole = command(f"{name} --help").out, command(f"{name} --help-all").out
    described = r"^  (--[a-z-]+)(?= |$)"
    assert flags_in(whole, described) == used
    assert used <= flags_in(short)
    assert flags_in(short, described) >= set(re.findall(r"--[a-z-]+", EXAMPLES.templates[name]))
    assert not flags_in(short) & {f"--{flag.replace('_', '-')}" for flag in UNUSED.get(function, ())}
    assert len(short.splitlines()) <= (85 if name in ("life", "what-if") else 70)
    assert short.isascii()
    assert not re.search(r"\w-\n", short)


@pytest.mark.parametrize(
    ("line", "unused"),
    [
        ("check members.csv", "--interest 4% --spread 0% --mortality-std 10% --horizon 1"),
        ("init members.csv", "--format toml"),
        ("cashflows group-life.csv --table gam-1971 --format csv", "--horizon 1"),
        ("runoff group-life.csv --table gam-1971 --format csv", "--horizon 2"),
        ("scr group-life.csv --table gam-1971 --format csv", "--horizon 2"),
    ],
)
def test_a_flag_that_a_command_does_not_use_is_accepted_with_a_note(command, line, unused):
    without, given = command(line), command(f"{line} {unused}")
    assert (given.status, given.out) == (0, without.out)
    (note,) = given.err.replace(without.err, "").splitlines()
    assert note.startswith(f"Note: `curtate {line.split()[0]}` does not use ")
    assert sorted(re.findall(r"--[a-z-]+", note)) == sorted(unused.split()[::2])


def test_the_flags_stand_under_their_headings(command):
    found = sections(command("fund --help-all").out)
    for heading, flag in {
        "Arguments": "CENSUS...",
        "Options": "--margin",
        "Basis": "--interest",
        "Census": "--delimiter",
        "Output": "--format",
        "Workers": "--jobs",
        "General": "--traceback",
    }.items():
        assert [name for name, text in found.items() if f"\n  {flag} " in text] == [heading]


def test_a_new_flag_takes_the_heading_of_the_place_where_it_is_declared():
    @attrs.frozen
    class Inner:
        nested: Annotated[int, Option()] = 0

    @attrs.frozen
    class Outer:
        help_heading: ClassVar[str] = "Mine"
        inner: Inner
        basis: BasisFlags

    def function(*, own: Annotated[int, Option()] = 0, outer: Outer): ...

    found = {flag.parameter.name: flag.heading for flag in flags_of(function)}
    assert (found["own"], found["nested"], found["table"]) == ("Options", "Mine", "Basis")


def test_each_stage_of_a_valuation_is_named(folder):
    told = []
    token = progress.set(lambda doing, done, total: told.append(doing))
    try:
        curtate.compare(curtate.read_census("group-life.csv", curtate.Basis("gam-1971")), methods=["exact"])
    finally:
        progress.reset(token)
    assert told[:3] == ["Reading the census", "Valuing", "Fitting exact"]


@pytest.mark.skipif(os.name != "posix", reason="It needs a terminal.")
def test_a_terminal_is_shown_the_stage_its_share_and_the_time(monkeypatch):
    screen, terminal = os.openpty()
    monkeypatch.setenv("TERM", "xterm")
    with os.fdopen(terminal, "w") as stream, os.fdopen(screen, "rb", buffering=0) as shown:
        monkeypatch.setattr(sys, "stderr", stream)
        with showing_progress():
            each(abs, [1, 2], "Counting [red]")
        text = b""
        while b"50%" not in text:
            text += shown.read(1 << 16)
        monkeypatch.undo()
    assert re.search(rb"0:00:\d\d.* Counting \[red\]: 50%", text)


def test_every_command_is_listed_once_under_a_heading_of_what_people_come_to_do(command):
    page = command("--help").out
    assert re.findall(r"^  ([a-z][a-z-]+)  ", page, flags=re.MULTILINE) == list(COMMANDS)
    assert "\nCompare methods:\n  compare " in page
