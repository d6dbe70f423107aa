"""Tries to break every stated error bound on seeded books, and prints the tables of docs/methods.md.

It exits with status 1 if a bound breaks or a method fails.
"""

import argparse
import sys
import time
from collections.abc import Iterable, Sequence

from threadpoolctl import threadpool_limits

from oracles.study.books import draw
from oracles.study.checks import Record, check
from oracles.study.report import poor_coverage, report

_SLOW_SECONDS = 5


def run(seeds: Iterable[int], effort: float) -> list[Record]:
    records = []
    for seed in seeds:
        try:
            records.append(record := check(draw(seed), effort))
        except Exception as error:
            error.add_note(f"This is the book with seed {seed}.")
            raise
        slow = [
            f"{name} took {taken:.0f} s" for name, taken in record.seconds.items() if taken > _SLOW_SECONDS
        ]
        for text in (*record.breaks, *slow):
            print(f"seed {seed} ({record.kind}, {record.lives:,} lives): {text}", file=sys.stderr, flush=True)
    return records


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed (0)")
    parser.add_argument("--books", type=int, default=540, help="how many books (540)")
    parser.add_argument("--effort", type=float, default=1, help="more makes the truth slower and tighter (1)")
    asked, start = parser.parse_args(arguments), time.process_time()
    if asked.first < 0 or asked.books < 1 or not asked.effort >= 0.01:
        parser.error("Give a first seed of 0 or more, at least 1 book, and an effort of at least 0.01.")
    with threadpool_limits(1):
        records = run(range(asked.first, asked.first + asked.books), asked.effort)
    breaks = [f"seed {r.seed}: {text}" for r in records for text in r.breaks] + poor_coverage(records)
    print(report(records))
    print(*breaks, f"Breaks: {len(breaks)}. Processor time: {time.process_time() - start:.0f} s.", sep="\n")
    return 1 if breaks else 0
