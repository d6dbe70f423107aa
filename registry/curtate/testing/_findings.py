"""How the checks report a fault, by its key in messages.toml. They never `assert`, which `python -O` would skip."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from curtate_core import Messages, MethodFailed

message = Messages(__file__).message


class Fault(Exception):
    """What is wrong, and its remedy."""


def require(holds: Any, key: str, /, **fields: object) -> None:
    if not holds:
        raise Fault(message(key, **fields))


def require_none(wrong: Any, key: str, /, **arrays: Any) -> None:
    """The message's fields are the arrays' entries, after broadcasting, at the first place that is `wrong`."""
    if np.any(wrong):
        fields = {name: np.broadcast_to(own, wrong.shape)[wrong][0] for name, own in arrays.items()}
        raise Fault(message(key, **fields))


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Turn a fault into the AssertionError that an author reads. Its cause is their own traceback, if any."""
    try:
        yield
    except Fault as fault:
        raise AssertionError(f"{subject}: {fault}") from fault.__cause__


@contextmanager
def running(key: str, /, **fields: object) -> Iterator[None]:
    """For a block that runs the author's code."""
    try:
        yield
    except Fault:
        raise
    except (Exception, SystemExit) as error:
        how = "failed" if isinstance(error, MethodFailed) else f"raised {type(error).__name__}"
        failure = f"{how}: {str(error).removesuffix('.')}"
        raise Fault(message(key, failure=failure, **fields)) from error
