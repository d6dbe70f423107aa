"""How long commands take to start, beside importing NumPy and SciPy's special functions; and the first compilation."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from baselines import baseline_seconds
from books import PENSION_BASIS, pensions
from measuring import CURTATE, in_turns, process, show


def _reserve_command(census: Path) -> list[object]:
    options = ("table", "interest", "improvement", "valuation_date", "age_rule")
    return [
        CURTATE,
        "reserve",
        census,
        *(f"--{name.replace('_', '-')}={getattr(PENSION_BASIS, name)}" for name in options),
    ]


def main(folder: Path) -> None:
    pensions(60).to_csv(folder / "pensions.csv", index=False)
    reserve = _reserve_command(folder / "pensions.csv")
    # Each command, and the most that it may take as a multiple of the import.
    commands = {
        "curtate --help": ([CURTATE, "--help"], 2),
        "curtate methods": ([CURTATE, "methods"], 2),
        "curtate reserve, 60 pensions": (reserve, 4.5),
    }
    importing = [sys.executable, "-c", "import numpy, scipy.special"]
    imported, *times = in_turns([importing, *(command for command, _ in commands.values())], rounds=10)
    show("import numpy, scipy.special", imported, "s")
    for (name, (_, most)), taken in zip(commands.items(), times, strict=True):
        show(f"{name}: {taken:.3g} s", taken / imported, "x", most=most)

    (empty := folder / "cache").mkdir()
    first, _ = process(reserve, runs=1, settings={"NUMBA_CACHE_DIR": str(empty)})
    show(f"the same with nothing yet compiled: {first:.3g} s", first / baseline_seconds(), "B", most=6)


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        main(Path(name))
