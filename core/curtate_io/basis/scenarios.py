"""A scenarios file: a row for each state of the world that all lives share."""

from pathlib import Path

from curtate_core import InputError, Scenario, YieldCurve
from curtate_core.assumptions.scenarios import checked_scenarios
from curtate_core.results import InputFile
from curtate_io.basis.columns import Columns, read_columns
from curtate_io.basis.curve import read_curve
from curtate_io.reading import Reading

_HEADINGS = {
    "weight": ("probability",),
    "mortality_multiplier": ("multiplier",),
    "interest": ("interest_rate",),
}


def _interest(columns: Columns, folder: Path) -> tuple[list[float | YieldCurve | None], list[InputFile]]:
    texts = columns.cells.get("interest", [""] * len(columns.rows))
    paths = {text for text in texts if Path(text).suffix[1:2].isalpha()}
    rates = columns.numbers("interest", ["" if text in paths else text for text in texts])
    curves: dict[str, tuple[YieldCurve, Reading]] = {}
    found: list[float | YieldCurve | None] = []
    for index, (text, rate) in enumerate(zip(texts, rates, strict=True)):
        if text in paths and text not in curves:
            with columns.at(index, "interest"):
                curves[text] = read_curve(folder / text)
        if text in paths:
            found.append(curves[text][0])
        else:
            found.append(None if rate is None else columns.rate(index, "interest", rate))
    return found, [file for _, reading in curves.values() for file in reading.inputs]


def read_scenarios(path: Path) -> tuple[tuple[Scenario, ...], Reading]:
    """The scenarios, and the files that they came from. A curve's path starts at this file's folder."""
    columns = read_columns(path, "scenarios", _HEADINGS, ("weight",))
    interests, curves = _interest(columns, path.parent)
    rows = zip(columns.required("weight"), columns.numbers("mortality_multiplier"), interests, strict=True)
    scenarios = []
    for index, (weight, multiplier, interest) in enumerate(rows):
        with columns.at(index):
            scenarios.append(
                Scenario(
                    weight, mortality_multiplier=1.0 if multiplier is None else multiplier, interest=interest
                )
            )
    try:
        return checked_scenarios(scenarios), Reading([columns.file, *curves])
    except InputError as error:
        raise InputError(f"{columns.file.name}: {error}") from None
