"""What the command does with a console in another code page, a full disk, Ctrl-C and odd names."""

import errno
import io
import os
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest

from curtate import InputError
from curtate._cli import running

COMMAND = [sys.executable, "-m", "curtate"]
RISKS = "id,q_death,death_benefit\nŁucja,0.1,100\nBo,0.2,300\n"


def test_redirected_output_is_utf_8_on_any_console(tmp_path):
    (tmp_path / "risks.csv").write_text(RISKS, encoding="utf-8")
    done = subprocess.run(
        [*COMMAND, "allocate", tmp_path / "risks.csv", "--method", "normal", "--format", "csv"],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        check=True,
    )
    assert "Łucja".encode() in done.stdout


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="only Linux has a device that is always full")
def test_a_full_disk_gets_one_line():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [*COMMAND, "methods"], stdout=full, stderr=subprocess.PIPE, text=True, check=False
        )
    [line] = done.stderr.splitlines()
    assert (done.returncode, "No space left on device. Free some space" in line) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot limit a file's size")
@pytest.mark.parametrize("form", ["terminal", "json"])
def test_unbuffered_output_that_is_cut_short_is_an_error(tmp_path, form):
    limit = (
        "from resource import *; setrlimit(RLIMIT_FSIZE, (100, 100)); from curtate._cli import main; main()"
    )
    with (tmp_path / "out").open("w") as out:
        done = subprocess.run(
            [sys.executable, "-B", "-u", "-c", limit, "methods", "--format", form],
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            check=False,
        )
    assert (done.returncode, "cannot be written in full" in done.stderr) == (2, True)


@pytest.mark.parametrize(("system", "is_closed_pipe"), [("nt", True), ("posix", False)])
def test_windows_reports_a_closed_pipe_as_an_invalid_argument(tmp_path, monkeypatch, system, is_closed_pipe):
    class Refusing(io.FileIO):
        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

    with io.TextIOWrapper(Refusing(tmp_path / "out", "w")) as out, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        patch.setattr(running, "os", SimpleNamespace(**{**vars(os), "name": system}))
        with nullcontext() if is_closed_pipe else pytest.raises(InputError, match="cannot be written"):
            running.show("text")


def test_ctrl_c_during_start_up_gets_one_line_and_a_program_keeps_its_own(tmp_path):
    # A stand-in for a slow import, during which the key is pressed.
    (tmp_path / "attrs.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)\n")
    (tmp_path / "sitecustomize.py").write_text(
        "import signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
    )
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])}
    command, program = (
        subprocess.run(line, env=env, capture_output=True, text=True, check=False)
        for line in ([*COMMAND, "methods"], [sys.executable, "-c", "import curtate", "curtate"])
    )
    assert (command.returncode, command.stderr) == (130, "Stopped. Nothing was written.\n")
    assert program.stderr.endswith("KeyboardInterrupt\n")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such name")
@pytest.mark.parametrize("format", ["terminal", "html", "markdown"])
def test_control_characters_in_a_files_name_are_spelled_out(command, tmp_path, format):
    (table := tmp_path / "a\x1b\x07\u202eb.csv").write_text("age,qx\n60,0.1\n61,0.2\n")
    (census := tmp_path / "c\x1b\x07\u202ed.csv").write_text("age,death_benefit\n60,100\n")
    out = command(f"reserve {census} --table {table} --method normal --format {format}").out
    assert "x1b" in out
    assert not set(out) & set("\x1b\x07\u202e")


def test_a_sum_that_may_have_a_point_between_thousands_is_refused(command, tmp_path):
    (tmp_path / "risks.csv").write_text(RISKS, encoding="utf-8")
    line = f"fund {tmp_path / 'risks.csv'} --method normal --format json --fund "
    assert "Write 500000, or 500.0000" in " ".join(command(line + "500.000").err.split())
    assert 500 in command(line + "500.0000").json()["rows"][0].values()


def test_a_program_that_imports_curtate_keeps_its_garbage_collector_as_it_was():
    code = "import gc; before = gc.get_threshold(); import curtate._cli; print(gc.get_threshold() == before)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "True\n"
