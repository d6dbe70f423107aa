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
from measuring import CURTATE, process, seconds, show

FLAGS = ("--table", "gam-1971", "--interest", "4%")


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
    jobs = {
        "100 scenarios": [*plain, "--scenarios", scenarios],
        "500,000 trials": [CURTATE, "reserve", small, *FLAGS, "--method", "monte-carlo:trials=500000"],
    }
    one, alone = process(plain)[0], {name: process(command, runs=2)[0] for name, command in jobs.items()}
    hundred = alone["100 scenarios"]
    show(f"100 scenarios by the command: {hundred:.3g} s, one {one:.3g} s", hundred / one, "x", most=10)

    def on_two_workers(flag: str, value: object) -> None:
        for name, command in jobs.items():
            taken = process([*command, flag, value], runs=2)[0]
            least = 1.6 if (name, flag) == ("500,000 trials", "--jobs") else None
            show(
                f"{name}, {flag}: {taken:.3g} s, alone {alone[name]:.3g} s",
                alone[name] / taken,
                "x",
                least=least,
            )

    on_two_workers("--jobs", 2)
    # Last, since it changes the allocator's settings for every process that starts after it.
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster:
        on_two_workers("--scheduler", cluster.scheduler_address)


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        main(Path(name))
