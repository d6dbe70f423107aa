"""How long the commands that value nothing take, beside importing NumPy and SciPy's special functions."""

import sys

from measuring import CURTATE, in_turns, show


def main() -> None:
    commands = {
        "import numpy, scipy.special": [sys.executable, "-c", "import numpy, scipy.special"],
        "curtate --help": [CURTATE, "--help"],
        "curtate methods": [CURTATE, "methods"],
    }
    times = in_turns(list(commands.values()), rounds=10)
    (baseline_name, baseline), *others = zip(commands, times, strict=True)
    show(baseline_name, baseline, "s")
    for name, taken in others:
        show(f"{name}: {taken:.3g} s", taken / baseline, "x", most=2)


if __name__ == "__main__":
    main()
