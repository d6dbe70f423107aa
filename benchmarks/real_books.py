"""Books in which every life differs, from a DataFrame to `exact`'s 99.5% reserve, once compiled.

Times are on the clock, in units of the baseline B. Each row runs in a process of its own, first on all cores
and then on one thread.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd

import curtate
from baselines import baseline_seconds
from books import (
    ACTIVE_BASIS,
    IN_FORCE_BASIS,
    PENSION_BASIS,
    PLAN_BASIS,
    TERM_BASIS,
    actives,
    members_in_tranches,
    new_policies,
    pensions,
    policies_in_force,
    protection,
    term_policies,
)
from measuring import gigabytes, seconds, show

_MOST_RUNS, _SECONDS_FOR_RUNS = 7, 10


class Row(NamedTuple):
    """`most` is the target in units of B, and `most_memory` that in GB."""

    title: str
    book: Callable[[int], pd.DataFrame]
    lives: int
    basis: curtate.Basis
    most: float
    most_memory: float | None = None


def _continuous_policies(lives: int) -> pd.DataFrame:
    return term_policies(lives).assign(frequency="continuous")


def _with_scenarios(*, of_interest: bool, count: int = 1000) -> curtate.Basis:
    rng = np.random.default_rng(1)
    multipliers, rates = rng.lognormal(0, 0.1, count).tolist(), rng.uniform(0.03, 0.05, count).tolist()
    scenarios = [
        curtate.Scenario(1 / count, mortality_multiplier=multiplier, interest=rate if of_interest else None)
        for multiplier, rate in zip(multipliers, rates, strict=True)
    ]
    return attrs.evolve(PENSION_BASIS, scenarios=scenarios)


_UNCERTAIN = attrs.evolve(PENSION_BASIS, mortality_std=0.1)
_LAPSING = attrs.evolve(TERM_BASIS, lapse=0.05)
ROWS = {
    "pensions-400": Row("pensions", pensions, 400, PENSION_BASIS, 0.05),
    "pensions-10k": Row("pensions", pensions, 10_000, PENSION_BASIS, 0.08),
    "pensions-100k": Row("pensions", pensions, 100_000, PENSION_BASIS, 0.3),
    "pensions-1m": Row("pensions", pensions, 1_000_000, PENSION_BASIS, 2.5, most_memory=1.5),
    "term-100k": Row("term policies", term_policies, 100_000, TERM_BASIS, 0.2),
    "tranches-100k": Row(
        "members in two tranches", members_in_tranches, 100_000, PLAN_BASIS, 0.6, most_memory=1.5
    ),
    "lapses-100k": Row(
        "term policies with lapses and expenses", policies_in_force, 100_000, IN_FORCE_BASIS, 0.3
    ),
    "level-400": Row("pensions, mortality_std 10%", pensions, 400, _UNCERTAIN, 0.3),
    "level-10k": Row("pensions, mortality_std 10%", pensions, 10_000, _UNCERTAIN, 1.5),
    "scenarios": Row(
        "pensions, 1,000 scenarios of mortality", pensions, 40, _with_scenarios(of_interest=False), 3
    ),
    "scenarios-interest": Row(
        "pensions, 1,000 of mortality and interest", pensions, 40, _with_scenarios(of_interest=True), 3
    ),
    "protection-100k": Row("joint and mortgage policies with lapses", protection, 100_000, _LAPSING, 0.4),
    "new-100k": Row("new policies with lapses", new_policies, 100_000, _LAPSING, 0.04),
    "one-year-100k": Row(
        "pensions, one year", pensions, 100_000, attrs.evolve(PENSION_BASIS, horizon=1), 0.5
    ),
    "actives-400": Row("active members", actives, 400, ACTIVE_BASIS, 0.2),
    "actives-10k": Row("active members", actives, 10_000, ACTIVE_BASIS, 1, most_memory=1),
    "actives-100k": Row("active members", actives, 100_000, ACTIVE_BASIS, 10, most_memory=10),
    "continuous": Row("continuous term policies", _continuous_policies, 200, TERM_BASIS, 0.3),
}


def measure(row: Row) -> dict[str, float]:
    """In this process. The memory is that of the whole process up to the end of one valuation, the DataFrame too."""
    book, reserves = row.book(row.lives), []

    def value() -> None:
        reserves.append(curtate.reserve(curtate.read_census(book, row.basis), 0.995, "exact").reserve)

    # The first run loads or compiles the kernels, so it is not counted.
    first = seconds(value, runs=1)
    memory = gigabytes(resource.getrusage(resource.RUSAGE_SELF))
    runs = min(max(int(_SECONDS_FOR_RUNS / first), 2), _MOST_RUNS)
    return {"seconds": seconds(value, runs), "memory": memory, "reserve": reserves[0]}


def _measure_apart(name: str, **settings: str) -> dict[str, float]:
    command = [sys.executable, __file__, "--in-this-process", name]
    return json.loads(subprocess.check_output(command, env=os.environ | settings))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(ROWS)} (all)")
    parser.add_argument("--baseline", type=float, help="B in seconds, to save measuring it")
    parser.add_argument("--all-cores-only", action="store_true", help="leave out the runs on one thread")
    parser.add_argument(
        "--in-this-process", choices=ROWS, metavar="ROW", help="print one row's figures as JSON"
    )
    asked = parser.parse_args()
    if unknown := [name for name in asked.rows if name not in ROWS]:
        parser.error(f"There is no row {unknown[0]!r}. Give any of {', '.join(ROWS)}.")
    if asked.in_this_process:
        print(json.dumps(measure(ROWS[asked.in_this_process])))
        return
    baseline = asked.baseline or baseline_seconds()
    show("B, 10,000 trials of 10,000 plain lives", baseline, "s")
    for name in asked.rows or ROWS:
        row, found = ROWS[name], _measure_apart(name)
        show(
            f"{row.lives:,} {row.title}: {found['seconds']:.3g} s",
            found["seconds"] / baseline,
            "B",
            most=row.most,
        )
        if row.most_memory:
            show("  its memory", found["memory"], "GB", most=row.most_memory)
        if not asked.all_cores_only:
            alone = _measure_apart(name, NUMBA_NUM_THREADS="1")
            show(f"  on one thread: {alone['seconds']:.3g} s", alone["seconds"] / baseline, "B")
            if alone["reserve"] != found["reserve"]:
                sys.exit(
                    f"The reserve is {found['reserve']!r} on all cores, but {alone['reserve']!r} on one thread."
                )


if __name__ == "__main__":
    main()
