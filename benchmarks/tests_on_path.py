"""Importing this lets a benchmark import the tests' books and oracles. The tests never import a benchmark."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))
