"""What the checks share. They raise and never `assert`, which `python -O` would skip."""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from curtate._registry.offers import fault_of
from curtate_core import MethodFailed
from curtate_io.field_options import options_of, plain, with_options


class Fault(Exception):
    """What is wrong, and its remedy."""


def require(holds: Any, fault: str) -> None:
    if not holds:
        raise Fault(fault)


def require_none(wrong: Any, fault: str, *arrays: Any) -> None:
    """`fault` is a template, which is filled with each array's entry at the first place that is `wrong`."""
    if np.any(wrong):
        raise Fault(fault.format(*(np.ravel(array)[np.argmax(wrong)] for array in arrays)))


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Turn a fault into the AssertionError that an author reads. Its cause is their own traceback, if any."""
    try:
        yield
    except Fault as fault:
        raise AssertionError(f"{subject}: {fault}") from fault.__cause__


@contextmanager
def running(what: str, remedy: str) -> Iterator[None]:
    """For a block that runs the author's code."""
    try:
        yield
    except Fault:
        raise
    except (Exception, SystemExit) as error:
        how = "failed" if isinstance(error, MethodFailed) else f"raised {type(error).__name__}"
        raise Fault(f"{what} {how}: {str(error).removesuffix('.')}. {remedy}") from error


def require_offerable(kind: str, item: Any) -> None:
    if fault := fault_of(kind, item):
        raise Fault(f"{fault}.")
    require(
        item.summary.strip() and "\n" not in item.summary,
        "its summary is empty or has several lines. Write one line, for the listings.",
    )


def require_options(item: object) -> None:
    """Each option must come back the same from the text that a result records."""
    for name, value in options_of(item).items():
        text = str(plain(value))
        remedy = (
            "Annotate it as bool, int, float, str, a Literal or an Enum, or give it a converter from text."
        )
        with running(f"setting its option {name}={text}", remedy):
            same = np.array_equal(getattr(with_options(item, {name: text}), name), value)
        require(same, f"its option {name} is not {value!r} after {name}={text}. {remedy}")


def require_portable(item: object, what: str) -> None:
    import cloudpickle

    remedy = "Workers are sent a copy, so keep open files, locks, connections and generators out of it."
    with running(f"pickling {what}", remedy):
        pickle.loads(cloudpickle.dumps(item))


def require_sentences(item: object, *names: str) -> None:
    for name in names:
        sentences = getattr(item, name, ())
        require(
            isinstance(sentences, tuple | list) and all(isinstance(one, str) for one in sentences),
            f"its {name} are {sentences!r}. Give a tuple of sentences.",
        )
