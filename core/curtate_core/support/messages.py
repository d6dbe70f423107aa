"""Catalogues of messages. A package keeps its longer ones in a TOML file, so that they can be read together."""

import tomllib
from functools import cached_property
from pathlib import Path
from string import Formatter

from curtate_core.support.errors import InputError


class Messages(Formatter):
    """The templates in the file `name` beside a module, which is read only when one is first needed.

    A template's fields are those of `str.format`, and its line breaks count as spaces. The key of one in a table of
    the file is "table.name". A subclass adds formats by overriding `format_field`.
    """

    def __init__(self, module_file: str, name: str = "messages.toml") -> None:
        self.path = Path(module_file).with_name(name)

    @cached_property
    def templates(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for key, entry in tomllib.loads(self.path.read_text("utf-8")).items():
            is_table = isinstance(entry, dict)
            found |= {f"{key}.{name}": text for name, text in entry.items()} if is_table else {key: entry}
        return found

    def filled_in(self, template: str, /, **fields: object) -> str:
        return self.format(" ".join(template.split()), **fields)

    def message(self, key: str, /, **fields: object) -> str:
        return self.filled_in(self.templates[key], **fields)

    def refusal(self, key: str, blamed: str | None = None, /, **fields: object) -> InputError:
        """The error with that message, which may name the `blamed` column of a census."""
        return InputError(self.message(key, **fields), column=blamed)


# The core's own catalogue.
MESSAGES = Messages(__file__)
message, refusal = MESSAGES.message, MESSAGES.refusal
