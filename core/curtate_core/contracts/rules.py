"""A rule of the builder of books: the entries that break it, and what `rules.toml` says of each."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from curtate_core.support.arrays import Flags
from curtate_core.support.messages import Messages

message = Messages(__file__, "rules.toml").message

# What to say of a faulty entry. A function takes the entry's position.
Problem: TypeAlias = str | Callable[[int], str]


class Contradiction(NamedTuple):
    """Where it holds, the column to blame, and what to say of one such entry.

    It `is_binding` if it must stand even where most rows have it, which would otherwise suggest that a census uses
    the column's name for something else.
    """

    where: Flags
    column: str
    problem: Problem
    is_binding: bool = False

    def said_of(self, entry: int) -> str:
        return self.problem if isinstance(self.problem, str) else self.problem(entry)


def rule(
    key: str, where: Flags, /, *, column: str = "", is_binding: bool = False, **values: Any
) -> Contradiction:
    """The `key` is "table.name" in `rules.toml`, and the table's name is the column to blame unless one is given.

    Each of the message's `values` is the same for all entries, or an array, or a function of the entry.
    """
    column = column or key.partition(".")[0]
    varying = {name: own for name, own in values.items() if callable(own) or isinstance(own, np.ndarray)}

    def problem(at: int) -> str:
        picked = {name: own(at) if callable(own) else own.flat[at] for name, own in varying.items()}
        return message(key, column=column, **values | picked)

    # One text for all lets a census name the rows together.
    return Contradiction(where, column, problem if varying or not where.any() else problem(0), is_binding)
