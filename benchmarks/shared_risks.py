"""Shared risks on the pensions: their times in units of the baseline B, and what two Dask workers gain.

benchmarks/shared_risks_study.py measures their errors.
"""

import argparse
import os
import resource
import sys
import tempfile
from pathlib import Path

import attrs

import curtate
from baselines import baseline_seconds
from books import PENSION_BASIS, interest_paths, linked_pensions, pensions
from curtate_core.support.parallel import THREADS_VARIABLE
from measuring import gigabytes, seconds, show

TREND = "random-walk:volatility=2%,drift_std=0.5%"
ECONOMY = "hull-white:volatility=1%,reversion=0.1,inflation_volatility=0.8%,inflation_reversion=0.25,correlation=0.3"
EVERYTHING = {"inflation": {"RPI": 0.032, "CPI": 0.027}, "trend": TREND, "economy": ECONOMY}
# The book, its lives, its options or its number of paths in a file, and the most that it may take in units of B.
TARGETS = {
    "mortality_std 10%": (pensions, 10_000, {"mortality_std": 0.1}, 0.3),
    "a trend": (pensions, 10_000, {"trend": TREND}, 0.7),
    "1,000 interest paths": (pensions, 10_000, 1000, 0.4),
    "the same paths": (pensions, 40, 1000, 1.5),
    "interest, inflation and a trend": (linked_pensions, 10_000, EVERYTHING, 1.5),
    "the same for one year": (linked_pensions, 10_000, EVERYTHING | {"horizon": 1}, 1.5),
    "the trend": (pensions, 100_000, {"trend": TREND}, 4),
    "10,000 interest paths": (pensions, 100_000, 10_000, 2),
}
# Workers gain most where every path is valued in full.
_LIVES_ON_WORKERS, _PATHS_ON_WORKERS = 40, 3000


def on_paths(count: int, folder: Path) -> dict:
    interest_paths(count).to_csv(file := folder / f"{count}.csv")
    return {"interest": None, "economy": f"paths:{file}"}


def reserve(book, options: dict, executor=None) -> curtate.Reserve:
    portfolio = curtate.read_census(book, attrs.evolve(PENSION_BASIS, **options), executor=executor)
    return curtate.reserve(portfolio, 0.995, "exact", executor=executor)


def on_all_cores(baseline: float, folder: Path) -> None:
    for name, (book_of, lives, risk, most) in TARGETS.items():
        book, options = book_of(lives), on_paths(risk, folder) if isinstance(risk, int) else risk
        taken = seconds(lambda book=book, options=options: reserve(book, options), runs=2)
        show(f"{lives:,} pensions, {name}: {taken:.3g} s", taken / baseline, "B", most=most)
    show("the greatest memory", gigabytes(resource.getrusage(resource.RUSAGE_SELF)), "GB", most=2)


def on_workers(folder: Path) -> None:
    from distributed import Client, LocalCluster

    os.environ[THREADS_VARIABLE] = "1"
    book, paths, found = pensions(_LIVES_ON_WORKERS), on_paths(_PATHS_ON_WORKERS, folder), []
    alone = seconds(lambda: found.append(reserve(book, paths)), runs=1)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster, set_as_default=False) as client:
        executor = client.get_executor(pure=False)
        # The workers load their kernels first, as this process has.
        reserve(book, {"trend": TREND}, executor)
        shared = seconds(lambda: found.append(reserve(book, paths, executor)), runs=1)
    show(
        f"two Dask workers, {shared:.3g} s, against one thread, {alone:.3g} s", alone / shared, "x", least=1.7
    )
    if found[0] != found[1]:
        sys.exit(f"The reserve is {found[0]} on one thread, but {found[1]} on the workers.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=float, help="B in seconds, to save measuring it")
    parser.add_argument("--no-workers", action="store_true", help="leaves out the run on workers")
    asked = parser.parse_args()
    baseline = asked.baseline or baseline_seconds()
    show("B, 10,000 trials of 10,000 plain lives", baseline, "s")
    # This loads or compiles the kernels, so it is not counted.
    reserve(linked_pensions(400), EVERYTHING | {"horizon": 1})
    with tempfile.TemporaryDirectory() as folder:
        on_all_cores(baseline, Path(folder))
        if not asked.no_workers:
            on_workers(Path(folder))


if __name__ == "__main__":
    main()
