"""Timing, and printing each figure beside its target."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

CURTATE = str(Path(sys.executable).with_name("curtate"))


def seconds(job: Callable[[], object], runs: int = 5) -> float:
    """The best of several runs, which is the one least disturbed by other programs."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def gigabytes(usage: resource.struct_rusage) -> float:
    """A process's greatest memory."""
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def process(
    command: Sequence[object], runs: int = 3, settings: Mapping[str, str] | None = None
) -> tuple[float, float]:
    """A whole process's best time in seconds, and its greatest memory in GB. It must succeed.

    `settings` are further environment variables.
    """
    peaks, environment = [], {**os.environ, **(settings or {})}

    def run() -> None:
        child = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, env=environment)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, child.args)
        peaks.append(gigabytes(usage))

    return seconds(run, runs), max(peaks)


def in_turns(commands: Sequence[Sequence[object]], rounds: int) -> list[float]:
    """Each process's best time. They take turns, so that a busy spell slows all alike."""
    times = [[process(command, runs=1)[0] for command in commands] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def show(
    job: str, figure: float, unit: str, *, least: float | None = None, most: float | None = None
) -> None:
    """One line of a benchmark's output."""
    verdict = ""
    if least is not None:
        verdict = f"at least {least:,g}: {'met' if figure >= least else 'MISSED'}"
    if most is not None:
        verdict = f"at most {most:,g}: {'met' if figure <= most else 'MISSED'}"
    shown = f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"
    print(f"{job:<64}{shown:>8} {unit:<4} {verdict}".rstrip(), flush=True)
