"""How long the commands that value nothing take, beside importing NumPy and SciPy's special functions."""

import sys

from measuring import CURTATE, process, show


def main() -> None:
    commands = {
        "import numpy, scipy.special": [sys.executable, "-c", "import numpy, scipy.special"],
        "curtate --help": [CURTATE, "--help"],
        "curtate methods": [CURTATE, "methods"],
    }
    # In turns, so that a busy spell slows all alike.
    rounds = [[process(command, runs=1)[0] for command in commands.values()] for _ in range(10)]
    (baseline_name, baseline), *others = zip(commands, map(min, zip(*rounds, strict=True)), strict=True)
    show(baseline_name, baseline, "s")
    for name, taken in others:
        show(f"{name}: {taken:.3g} s", taken / baseline, "x", most=2)


if __name__ == "__main__":
    main()
