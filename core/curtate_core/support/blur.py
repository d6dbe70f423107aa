"""Lets a plugin's outcomes inherit the error of the approximate outcomes that it built them from."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_reported: ContextVar[list[float] | None] = ContextVar("reported_blur", default=None)


def report(share: float) -> None:
    """Outcomes were handed out that may each be off by this share of the largest of them."""
    if (reported := _reported.get()) is not None:
        reported.append(share)


@contextmanager
def collecting() -> Iterator[list[float]]:
    """The shares that are reported within the block."""
    reported: list[float] = []
    token = _reported.set(reported)
    try:
        yield reported
    finally:
        _reported.reset(token)
        for share in reported:
            report(share)
