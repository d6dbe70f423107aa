"""The whole valuation, in the form that can be opened again."""

import json
from typing import Any

from curtate_core import Valuation


class JsonReport:
    name = "json"
    summary = "The whole result at full precision. It can be opened again and turned into any report."
    suffixes = (".json",)

    def render(self, valuation: Valuation, /) -> str:
        # ASCII, the default, survives a redirect through any Windows code page.
        return json.dumps(valuation.to_dict(), indent=2, allow_nan=False, default=_plain) + "\n"


def _plain(value: Any) -> Any:
    """A plugin's options and details may hold NumPy values, paths or dates."""
    return value.tolist() if hasattr(value, "tolist") else str(value)
