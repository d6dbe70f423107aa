"""What the HTML report adds to `curtate reserve`, and its size. Usage: python benchmarks/report.py [ROWS]"""

import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

MOST_ADDED = 3
MOST_BYTES = 2_000_000
REPEATS = 3


def write_census(path: Path, rows: int) -> None:
    random = np.random.default_rng(1)
    columns = {
        "id": [f"M{row:07}" for row in range(rows)],
        "age": random.integers(60, 96, rows),
        "sex": random.choice(["M", "F"], rows),
        "amount": random.lognormal(9.4, 0.9, rows).round(2),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def seconds(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main(rows: int) -> bool:
    curtate = shutil.which("curtate", path=sysconfig.get_path("scripts")) or "curtate"
    with tempfile.TemporaryDirectory() as folder:
        census, report = Path(folder, "members.csv"), Path(folder, "report.html")
        write_census(census, rows)
        plain = [curtate, "reserve", str(census), "--table", "gam-1971", "--interest", "4%"]
        # In turns, so that a busy spell slows both alike.
        pairs = [(seconds(plain), seconds([*plain, "--output", str(report)])) for _ in range(REPEATS)]
        size = report.stat().st_size
    without, with_report = map(min, zip(*pairs, strict=True))
    added = (with_report - without) / without
    print(f"{rows:,} lives, best of {REPEATS}")
    print(f"curtate reserve        {without:6.2f} s")
    print(f"with the HTML report   {with_report:6.2f} s")
    print(f"the report adds        {added:6.2f} x   (target: at most {MOST_ADDED})")
    print(f"the report's size      {size / 1e6:6.2f} MB  (target: under {MOST_BYTES / 1e6:g})")
    return added <= MOST_ADDED and size < MOST_BYTES


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000) else 1)
