"""Reads the papers' longer tables, which are kept in tests/papers as blocks of numbers under headings."""

from pathlib import Path

import numpy as np


def blocks(name):
    """Each block's rows of numbers, under the words of its heading."""
    found = {}
    for block in (Path(__file__).parents[1] / "papers" / name).read_text(encoding="utf-8").split("\n\n")[1:]:
        heading, *rows = block.splitlines()
        found[tuple(heading.strip("[]").split())] = np.loadtxt(rows)
    return found
