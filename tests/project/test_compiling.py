"""What a user sees of Numba: nothing until a benefit on a life is valued, and then one line, once."""

import re
import shlex
import shutil
import sys

import numba
import pytest

import curtate
from curtate_core.engine.numerics.compiling import NEWEST_NUMBA_TRIED
from support.installed_plugins import ROOT, python

README_COMMAND = re.search(
    r"^\$ curtate (.*)", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE
)[1]
# Two kernels of its own, since the engine's take seconds to compile.
KERNELS = """
from curtate_core.engine.numerics.compiling import kernel

@kernel
def doubled(x):
    return 2 * x

@kernel
def squared(x):
    return x * x

print(doubled(3), squared(3))
"""


def loads_numba(line, folder):
    shutil.copytree(ROOT / "examples", folder / "examples")
    done = python("-X", "importtime", "-m", "curtate", *shlex.split(line), site=folder, folder=folder)
    assert done.returncode == 0, done.stderr
    imported = {entry.rpartition("|")[2].strip() for entry in done.stderr.splitlines()}
    assert "curtate_core" in imported
    return "numba" in imported


@pytest.mark.parametrize(
    "line",
    [
        "--help",
        "check examples/members.csv",
        "check examples/members.csv --table pri-2012-retiree --interest 4%",
        README_COMMAND,
    ],
)
def test_a_command_that_needs_no_kernel_never_loads_numba(line, folder):
    assert not loads_numba(line, folder)


def test_valuing_an_annuity_does_load_it(folder):
    assert loads_numba("life --age 65 --table sult --interest 4%", folder)


@pytest.mark.skipif(numba.version_info.short > NEWEST_NUMBA_TRIED, reason="It loads kernels its own way")
@pytest.mark.parametrize("method", ["exact", "monte-carlo", "saddlepoint"])
def test_kernels_on_disk_run_without_the_compilers_imports(method, folder):
    census = ROOT / "examples/members.csv"
    basis = curtate.Basis("pri-2012-retiree", 0.04)
    reserve = curtate.reserve(curtate.read_census(census, basis), 0.995, method).reserve
    line = ["reserve", census, "--table", "pri-2012-retiree", "--interest", "4%", "--method", method]
    done = python("-X", "importtime", "-m", "curtate", *line, site=folder, folder=folder)
    assert f"{reserve:,.0f}" in done.stdout
    assert "numba.np.arraymath" not in done.stderr


def test_with_numba_switched_off_the_error_names_the_switch(folder):
    line = "-m curtate life --age 65 --table sult --interest 4%"
    done = python(*line.split(), site=folder, folder=folder, NUMBA_DISABLE_JIT="1")
    assert done.returncode and "Unset the environment variable NUMBA_DISABLE_JIT" in done.stderr


def run_kernels(folder, user_cache):
    if not (script := folder / "kernels.py").exists():
        script.write_text(KERNELS)
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(user_cache))
    done = python(script, site=folder, folder=folder, NUMBA_CACHE_DIR="", **homes)
    assert (done.returncode, done.stdout) == (0, "6 9\n"), done.stderr
    return done.stderr.splitlines()


def unwritable(path):
    """A file where a folder is needed stops even root, whom permissions do not."""
    path.touch()
    return path


@pytest.mark.parametrize("is_read_only", [False, True])
def test_the_first_run_says_in_one_line_that_it_compiles_and_the_next_says_nothing(is_read_only, folder):
    if is_read_only:
        unwritable(folder / "__pycache__")
    (notice,) = run_kernels(folder, folder / "home")
    assert notice.startswith("Compiling") and notice.endswith("once for each kind of job.")
    assert run_kernels(folder, folder / "home") == []


@pytest.mark.skipif(sys.platform == "win32", reason="Windows finds the user's cache without these variables")
def test_with_nowhere_to_keep_the_kernels_it_still_runs_and_names_the_remedy(folder):
    unwritable(folder / "__pycache__")
    (notice,) = run_kernels(folder, unwritable(folder / "home"))
    assert "NUMBA_CACHE_DIR" in notice


def flip_a_bit(data):
    return data[: len(data) // 2] + bytes([data[len(data) // 2] ^ 1]) + data[len(data) // 2 + 1 :]


def test_a_damaged_kernel_on_disk_is_compiled_again_once(folder):
    run_kernels(folder, folder / "home")
    damages = {
        "*doubled*.nbi": lambda data: b"",
        "*doubled*.nbc": lambda data: bytes(len(data)),
        "*squared*.nbc": flip_a_bit,
    }
    damaged = {}
    for pattern, damage in damages.items():
        (file,) = (folder / "__pycache__").glob(pattern)
        file.write_bytes(damaged.setdefault(file, damage(file.read_bytes())))
    (notice,) = run_kernels(folder, folder / "home")
    assert notice.startswith("Compiling")
    assert all(file.read_bytes() != data for file, data in damaged.items())
    assert run_kernels(folder, folder / "home") == []


def test_a_kernel_on_disk_that_can_be_neither_read_nor_removed_is_passed_over(folder):
    run_kernels(folder, folder / "home")
    (file,) = (folder / "__pycache__").glob("*doubled*.nbi")
    file.unlink()
    file.mkdir()
    (notice,) = run_kernels(folder, folder / "home")
    assert "NUMBA_CACHE_DIR" in notice


@pytest.mark.skipif(sys.platform == "win32", reason="It has no limit on the size of a file")
def test_a_full_disk_loses_only_the_saving(folder):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    (folder / "kernels.py").write_text(KERNELS.replace("print(", f"{full}\nprint("))
    run_kernels(folder, folder / "home")
    assert not list((folder / "__pycache__").glob("kernels*"))


def test_a_version_of_numba_that_was_not_tried_compiles_without_the_short_cuts(folder):
    (folder / "kernels.py").write_text(
        "import numba; numba.version_info = numba.version_info._replace(short=(9, 0))\n"
        "from curtate_core.engine.numerics.vectors import dot\n"
        "import numpy; ones = numpy.ones(2)\n"
        + KERNELS.replace("return 2 * x", "return int(dot(ones, ones)) * x")
    )
    run_kernels(folder, folder / "home")
    assert run_kernels(folder, folder / "home") == []
