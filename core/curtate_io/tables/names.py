"""Tells a table's name from a file's path."""

import os
import re
from pathlib import Path

from curtate_core import InputError
from curtate_core.support.errors import suggestion
from curtate_io.headings.words import sex_of
from curtate_io.options import join_options, split_options
from curtate_io.phrases import refusal
from curtate_io.tables.catalogue import Catalogue
from curtate_io.vocabulary import VOCABULARY

SEXES = {"M": "male", "F": "female"}


def sex_code(sex: str | None) -> str | None:
    if sex is not None and sex_of(str(sex)) is None:
        raise InputError(f"sex is {sex!r}. Give 'M', 'F', 'male' or 'female'.", column="sex")
    return sex and sex_of(sex)


def is_name(head: str, catalogue: Catalogue) -> bool:
    name = head.partition(":")[0]
    return catalogue.get(name) is not None or bool(catalogue.by_sex(name))


def names_a_trend(head: str, catalogue: Catalogue) -> bool:
    """A table or a file that has the same name keeps it."""
    is_taken = is_name(head, catalogue) or os.path.exists(head)  # noqa: PTH110
    return not is_taken and catalogue.projection(head.partition(":")[0]) is not None


def employee_tables(name: str, catalogue: Catalogue) -> list[str]:
    """The employees' table of the same family, as pri-2012-employee is for pri-2012-retiree; or none."""
    families = {known: known.partition("employee")[0] for known in catalogue.names() if "employee" in known}
    return sorted((known for known, family in families.items() if name.lower().startswith(family)), key=len)[
        :1
    ]


def sex_needed(name: str, blend: str | None = None) -> InputError:
    return refusal("sex_needed", "sex", name=name, blend=blend or f"{name}:male=0.5")


def unknown_table(head: str, path: Path, catalogue: Catalogue) -> InputError:
    for table in VOCABULARY["table"]["not_shipped"]:
        if re.fullmatch(table["name"], head.lower()):
            what, where, how = (" ".join(table[key].split()) for key in ("what", "where", "how"))
            return InputError(f"{head} is {what}, which Curtate cannot ship. It is published {where}. {how}")
    if path.suffix[1:2].isalpha() and ":" not in path.name:
        return InputError(f"There is no table file '{path}'. Check its name and folder.")
    known = catalogue.names()
    near = f" Did you mean 'soa:{head}'?" if head.isdigit() else suggestion(head.partition(":")[0], known)
    return InputError(f"There is no table or file '{head}'.{near} `curtate tables` lists the names.")


def _model_from_folder(text: str, folder: Path) -> str:
    head, options = split_options(text)
    name, _, path = head.partition(":")
    if not path:
        return text
    if "exposures" in options:
        options["exposures"] = str(folder / Path(options["exposures"]).expanduser())
    return join_options(f"{name}:{folder / Path(path.strip()).expanduser()}", options)


def from_folder(table: str, folder: Path, catalogue: Catalogue) -> str:
    """The table as it is, or with its relative path made to start at `folder`."""
    head = split_options(table)[0]
    names_a_model = names_a_trend(head, catalogue) or catalogue.has_economy(head.partition(":")[0])
    if names_a_model and not os.path.exists(folder / head):  # noqa: PTH110
        return _model_from_folder(table, folder)
    path = head.removeprefix("xtbml:")
    is_file = Path(path).suffix[1:2].isalpha() or os.path.exists(folder / path)  # noqa: PTH110
    # With no path at all, as in ":multiplier=2", what exists is only the folder.
    if is_name(path, catalogue) or not (path and is_file):
        return table
    return str(folder / Path(path).expanduser()) + table.strip().removeprefix(head)
