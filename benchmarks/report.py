"""What the HTML report adds to `curtate reserve`, and its size. Usage: python benchmarks/report.py [LIVES]"""

import sys
import tempfile
from pathlib import Path

from books import annuitants
from measuring import CURTATE, in_turns, show


def main(lives: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        census, report = Path(folder, "members.csv"), Path(folder, "report.html")
        annuitants(lives).rename("M{:07}".format).to_csv(census, index_label="id")
        plain = [CURTATE, "reserve", census, "--table", "gam-1971", "--interest", "4%"]
        without, with_report = in_turns([plain, [*plain, "--output", report]], rounds=5)
        size = report.stat().st_size
    show(f"curtate reserve, {lives:,} lives with ids", without, "s")
    show("the same with an HTML report", with_report, "s")
    show("what the report adds, as a multiple of curtate reserve", with_report / without - 1, "x", most=3)
    show("the report's size", size / 1e6, "MB", most=2)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
