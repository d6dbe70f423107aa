"""What two pieces of `support/workers.py` save, in processor time: the cache of books, and the reuse of memory."""

import multiprocessing
import os
import sys
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import nullcontext
from time import process_time

import attrs

import curtate
from books import BASIS, PENSION_BASIS, annuitants, pensions
from curtate_core.support.workers import reusing_memory
from measuring import show


class Uncounted(Executor):
    """It does not say how many workers it has, so every job carries the book."""

    def __init__(self, pool: Executor) -> None:
        self.submit = pool.submit


def cache_of_books() -> None:
    scenarios = [curtate.Scenario(0.01, mortality_multiplier=0.9 + number / 500) for number in range(100)]
    book, basis = annuitants(1_000_000, 12), attrs.evolve(BASIS, scenarios=scenarios)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        taken = []
        for executor in (pool, pool, Uncounted(pool)):
            portfolio = curtate.read_census(book, basis)
            start = process_time() + pool.submit(process_time).result()
            curtate.reserve(portfolio, executor=executor)
            taken.append(process_time() + pool.submit(process_time).result() - start)
    show(f"100 scenarios of 1,000,000 annuitants: {taken[1]:.3g} s. With no cache", taken[2] / taken[1], "x")


def reuse_of_memory() -> None:
    book, taken = pensions(10_000), []
    for block in (nullcontext, nullcontext, reusing_memory):
        with block():
            start = process_time()
            for _ in range(4):
                curtate.reserve(curtate.read_census(book, PENSION_BASIS))
            taken.append(process_time() - start)
    show("10,000 pensions on Dask's settings, without reusing memory", taken[1] / taken[2], "x")


if __name__ == "__main__":
    cache_of_books()
    if sys.platform == "linux":
        # As Dask starts its workers. glibc reads it only at the start of a process.
        os.environ["MALLOC_TRIM_THRESHOLD_"] = "65536"
        multiprocessing.get_context("spawn").Process(target=reuse_of_memory).start()
