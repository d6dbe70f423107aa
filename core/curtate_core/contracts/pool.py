"""Lists of distinct tables, statuses or rates, which the columns of a book point into."""

from collections.abc import Hashable
from typing import Any, Generic, TypeVar

Item = TypeVar("Item")


class Pool(Generic[Item]):
    """Distinct things, which a column of positions points to."""

    def __init__(self) -> None:
        self.items: list[Item] = []
        self._places: dict[Hashable, int] = {}

    def place(self, item: Item, key: Any = None) -> int:
        """The item's position, after adding it if it is new.

        Things are one if they are of one class and their keys are equal. The class matters because named tuples
        are equal whenever their fields are. Without a key that can be hashed, only the same object is the same.
        """
        identity: Any = id(item) if key is None else (type(item), key)
        try:
            place = self._places.setdefault(identity, len(self.items))
        except TypeError:
            return self.place(item)
        if place == len(self.items):
            self.items.append(item)
        return place
