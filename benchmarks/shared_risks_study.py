"""How often the stated error of a trend's reserve covers the truth, over many seeds."""

import argparse
import math
import warnings

import numpy as np

import curtate
import tests_on_path  # noqa: F401
from measuring import show
from oracles.shared_risks import CASES, sampled_reserves, true_reserves


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)} (all)")
    parser.add_argument("--seeds", type=int, default=100)
    asked = parser.parse_args()
    if unknown := [name for name in asked.cases if name not in CASES]:
        parser.error(f"There is no case {unknown[0]!r}. Give any of {', '.join(CASES)}.")
    warnings.simplefilter("ignore", curtate.CurtateWarning)
    for name in asked.cases or CASES:
        truth, std = true_reserves(CASES[name])
        reserves, errors, paths = map(
            np.array, zip(*(sampled_reserves(CASES[name], seed) for seed in range(asked.seeds)), strict=True)
        )
        misses = np.abs(reserves - truth)
        show(f"{name}, {np.median(paths):.0f} paths: covered", 100 * (misses <= errors).mean(), "%", least=99)
        show("  at the level that is covered least", 100 * (misses <= errors).mean(axis=0).min(), "%")
        show("  the largest stated error", errors.max() / std, "std", most=0.05)
        show("  the largest true error", misses.max() / std, "std")
        show(
            "  the root mean square of true error / stated error",
            math.sqrt(((misses / errors) ** 2).mean()),
            "",
        )


if __name__ == "__main__":
    main()
