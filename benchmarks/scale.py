"""What scenarios cost, and what a second worker gains. It needs the extra `dask`."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import attrs
import numpy as np
import pandas as pd
from distributed import LocalCluster

import curtate
from books import BASIS, annuitants
from curtate_core.support.parallel import THREADS_VARIABLE
from measuring import CURTATE, in_turns, process, seconds, show

FLAGS = ("--table", "gam-1971", "--interest", "4%")
# Two lengths, since starting the program and its workers takes a fixed time.
TRIALS = (500_000, 2_000_000)


def valued(book: pd.DataFrame, basis: curtate.Basis) -> float:
    return curtate.reserve(curtate.read_census(book, basis)).reserve


def main(folder: Path) -> None:
    rng, book = np.random.default_rng(1), annuitants(1_000_000, 12)
    shocks = {"mortality_multiplier": rng.lognormal(0, 0.1, 100), "interest": rng.uniform(0.03, 0.05, 100)}
    large, small, scenarios = (folder / f"{name}.csv" for name in ("large", "small", "scenarios"))
    pd.DataFrame({"weight": 0.01, **shocks}).to_csv(scenarios, index=False)
    book.to_csv(large, index=False)
    annuitants(10_000).to_csv(small, index=False)

    one, hundred = (
        seconds(partial(valued, book, b)) for b in (BASIS, attrs.evolve(BASIS, scenarios=scenarios))
    )
    show(f"100 scenarios from a DataFrame: {hundred:.3g} s, one {one:.3g} s", hundred / one, "x", most=10)
    plain = [CURTATE, "reserve", large, *FLAGS]
    simulation = [CURTATE, "reserve", small, *FLAGS, "--method"]
    jobs = {"100 scenarios": [*plain, "--scenarios", scenarios]}
    jobs |= {f"{trials:,} trials": [*simulation, f"monte-carlo:trials={trials}"] for trials in TRIALS}
    one, hundred = in_turns([plain, jobs["100 scenarios"]], rounds=3)
    show(f"100 scenarios by the command: {hundred:.3g} s, one {one:.3g} s", hundred / one, "x", most=10)

    # Without workers the command already uses every core, so each way is set against one thread.
    alone = {}
    for name, command in jobs.items():
        alone[name] = process(command, runs=2, settings={THREADS_VARIABLE: "1"})[0]
        on_threads, on_processes = in_turns([command, [*command, "--jobs", 2]], rounds=2)
        show(f"{name}, on one thread", alone[name], "s")
        show(f"  on all cores: {on_threads:.3g} s", alone[name] / on_threads, "x")
        least = 1.6 if name.endswith("trials") else None
        show(f"  --jobs 2: {on_processes:.3g} s", alone[name] / on_processes, "x", least=least)

    # Last, since it changes the allocator's settings for every process that starts after it.
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster:
        for name, command in jobs.items():
            taken = process([*command, "--scheduler", cluster.scheduler_address], runs=2)[0]
            show(f"{name}, two Dask workers: {taken:.3g} s", alone[name] / taken, "x")


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        main(Path(name))
