"""Reads a basis file, which is TOML."""

import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

from curtate_core import Basis, InputError, Scenario, YieldCurve
from curtate_core.assumptions.basis import interest_or_file
from curtate_core.assumptions.policy_years import HIGHEST_RATES
from curtate_core.results import InputFile
from curtate_io.basis import schema
from curtate_io.basis.census_keys import census_format
from curtate_io.basis.record import TABLE_KEYS
from curtate_io.tables.catalogue import Catalogue
from curtate_io.tables.names import from_folder

LARGEST_FILE = 20_000_000


def _parsed(path: Path) -> tuple[dict[str, Any], InputFile]:
    from curtate_io.sheets.dialect import detect, opened
    from curtate_io.sheets.source import source_of

    source = source_of(path)
    try:
        encoding = detect(source, None, ",").encoding
    except InputError:
        raise InputError(
            f"{path} is not a basis file. Give TOML text, with lines like interest = 0.04."
        ) from None
    with opened(source, encoding) as file:
        text = file.read(LARGEST_FILE + 1)
    if len(text) > LARGEST_FILE:
        raise InputError(f"{path} is over the limit of {LARGEST_FILE:,} characters. Put scenarios in a file.")
    try:
        given = tomllib.loads(text.lstrip("\ufeff").rstrip("\x1a\0"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Put text in straight quotes, as in interest = "4%", write '
            "numbers with a decimal point, and write paths with forward slashes."
        ) from None
    if not given:
        raise InputError(f"{path} has no options. Give a basis file with lines like interest = 0.04.")
    return given, InputFile(role="basis", name=str(path), sha256=source.sha256())


def _interest(value: Any, folder: Path, within: str = "") -> float | Path | YieldCurve | None:
    if not isinstance(value, dict):
        interest = interest_or_file(value)
        return folder / interest.expanduser() if isinstance(interest, Path) else interest
    schema.require_keys(value, schema.CURVE, f"{within}interest.", ("terms", "rates"))
    for term in value["terms"]:
        schema.require_type(f"A term in {within}interest.terms", term, (int, float), "10")
    return YieldCurve(value["terms"], value["rates"])


def _scenario(given: Any, folder: Path) -> Scenario:
    schema.require_type("A scenario", given, (dict,), "{ weight = 0.25, mortality_multiplier = 0.9 }")
    schema.require_keys(given, schema.SCENARIO, "scenarios.", ("weight",))
    interest = _interest(given.get("interest"), folder, "scenarios.")
    if isinstance(interest, Path):
        raise InputError(
            f"A scenario has the curve file '{given['interest']}'. Write that curve out as terms and rates, "
            "or give the scenarios in a file of their own."
        )
    return Scenario(**(given | {"interest": interest}))


def _basis(given: dict[str, Any], folder: Path, file: InputFile, catalogue: Catalogue) -> Basis:
    schema.require_version(given)
    schema.require_keys(given, schema.BASIS)
    fields = {key: value for key, value in given.items() if key != "schema"}
    fields |= {
        key: from_folder(given[key], folder, catalogue)
        for key in (*TABLE_KEYS, *HIGHEST_RATES, "trend")
        if isinstance(given.get(key), str)
    }
    fields["interest"] = _interest(given.get("interest"), folder)
    fields["census"] = census_format(given.get("census", {}), folder, catalogue)
    if isinstance(scenarios := given.get("scenarios", []), str):
        fields["scenarios"] = folder / Path(scenarios).expanduser()
    else:
        fields["scenarios"] = [_scenario(scenario, folder) for scenario in scenarios]
    return Basis(**fields, _file=file)


def read_basis_file(path: str | PathLike[str], catalogue: Catalogue) -> Basis:
    """The Basis in a TOML file whose keys are its fields. Paths in the file start at the file's folder."""
    given, file = _parsed(Path(path))
    try:
        return _basis(given, Path(path).parent, file, catalogue)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
