"""A random trend on the pensions: its time in units of the baseline B, and what two Dask workers gain.

benchmarks/trend_study.py measures its error.
"""

import argparse
import os
import sys

import attrs

import curtate
from baselines import baseline_seconds
from books import PENSION_BASIS, pensions
from curtate_core.support.threads import THREADS_VARIABLE
from measuring import seconds, show

TREND = "random-walk:volatility=2%,drift_std=0.5%"
# Lives, and the most that they may take in units of B.
TARGETS = {400: 2, 10_000: 10}
_LIVES_ON_WORKERS, _TRIAL_PATHS = 10_000, 100


def reserve(book, trend: str = TREND, executor=None) -> curtate.Reserve:
    portfolio = curtate.read_census(book, attrs.evolve(PENSION_BASIS, trend=trend), executor=executor)
    return curtate.reserve(portfolio, 0.995, "exact", executor=executor)


def on_all_cores(baseline: float) -> None:
    for lives, most in TARGETS.items():
        book = pensions(lives)
        taken = seconds(lambda book=book: reserve(book), runs=2)
        show(f"{lives:,} pensions with a trend: {taken:.3g} s", taken / baseline, "B", most=most)


def on_workers(length: float) -> None:
    """With as many paths as take one thread about `length` seconds."""
    from distributed import Client, LocalCluster

    os.environ[THREADS_VARIABLE] = "1"
    book, found = pensions(_LIVES_ON_WORKERS), []
    trial = seconds(lambda: reserve(book, f"{TREND},paths={_TRIAL_PATHS}"), runs=1)
    trend = f"{TREND},paths={min(max(round(_TRIAL_PATHS * length / trial), _TRIAL_PATHS), 10_000)}"
    alone = seconds(lambda: found.append(reserve(book, trend)), runs=1)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster, set_as_default=False) as client:
        executor = client.get_executor(pure=False)
        # The workers load their kernels first, as this process has.
        reserve(pensions(400), executor=executor)
        shared = seconds(lambda: found.append(reserve(book, trend, executor)), runs=1)
    show(
        f"two Dask workers, {shared:.3g} s, against one thread, {alone:.3g} s", alone / shared, "x", least=1.7
    )
    if found[0] != found[1]:
        sys.exit(f"The reserve is {found[0]} on one thread, but {found[1]} on the workers.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=float, help="B in seconds, to save measuring it")
    parser.add_argument(
        "--seconds", type=float, default=60, help="the length of the run on workers; 0 leaves it out"
    )
    asked = parser.parse_args()
    baseline = asked.baseline or baseline_seconds()
    show("B, 10,000 trials of 10,000 plain lives", baseline, "s")
    # This loads or compiles the kernels, so it is not counted.
    reserve(pensions(400))
    on_all_cores(baseline)
    if asked.seconds:
        on_workers(asked.seconds)


if __name__ == "__main__":
    main()
