"""A line on a terminal that says what is being done, how far it has got and how long it has taken."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from curtate_core import printable
from curtate_core.support.parallel import progress


@contextmanager
def showing_progress() -> Iterator[None]:
    """The line is erased at the end. A file or a pipe never gets it."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    # Rich redraws from a thread of its own, so the clock also runs through one long step, such as compiling.
    columns = (SpinnerColumn("line"), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task("Working", total=None)

        def report(doing: str, done: int, total: int) -> None:
            display.update(
                task, description=printable(doing) + (f": {done / total:.0%}" if total > 1 else "")
            )

        token = progress.set(report)
        try:
            yield
        finally:
            progress.reset(token)
