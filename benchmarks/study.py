"""Runs the study of every stated error bound, and prints the tables of docs/methods.md. Try --help."""

import sys

import tests_on_path  # noqa: F401
from oracles.study.command import main

if __name__ == "__main__":
    sys.exit(main())
