"""A scenarios file: a row for each state of the world that all lives share."""

from pathlib import Path

from curtate_core import InputError, Scenario, YieldCurve
from curtate_core.assumptions.basis import names_a_file
from curtate_core.assumptions.interest import as_curve, names_segments
from curtate_core.assumptions.scenarios import checked_scenarios
from curtate_io.basis.curve import read_curve
from curtate_io.basis.named_columns import NamedColumns, read_columns
from curtate_io.reading import Reading

_HEADINGS = {
    "weight": ("probability",),
    "mortality_multiplier": ("multiplier",),
    "interest": ("interest_rate",),
    "lapse_multiplier": (),
}
# Under a heading in per cent, figures below these were probably written as plain fractions.
_LARGEST_FRACTIONS = {"interest": 0.1, "mortality_multiplier": 10, "lapse_multiplier": 10}


def _interest(columns: NamedColumns, folder: Path) -> tuple[list[float | YieldCurve | None], Reading]:
    texts = columns.cells.get("interest", [""] * len(columns.rows))
    of_curves = {text for text in texts if names_a_file(text) or names_segments(text)}
    rates = columns.numbers("interest", ["" if text in of_curves else text for text in texts])
    curves: dict[str, tuple[YieldCurve, Reading]] = {}
    found: list[float | YieldCurve | None] = []
    for index, (text, rate) in enumerate(zip(texts, rates, strict=True)):
        if text in of_curves and text not in curves:
            with columns.at(index, "interest"):
                curves[text] = (
                    (as_curve(text), Reading()) if names_segments(text) else read_curve(folder / text)
                )
        if text in of_curves:
            found.append(curves[text][0])
        else:
            found.append(None if rate is None else columns.rate(index, "interest", rate))
    return found, sum((reading for _, reading in curves.values()), Reading())


def read_scenarios(path: Path) -> tuple[tuple[Scenario, ...], Reading]:
    """The scenarios, and the files that they came from. A curve's path starts at this file's folder."""
    columns = read_columns(path, "scenarios", _HEADINGS, ("weight",))
    interests, curves = _interest(columns, Path(columns.file.name).parent)
    multipliers = {key: columns.numbers(key) for key in ("mortality_multiplier", "lapse_multiplier")}
    for key, largest in _LARGEST_FRACTIONS.items():
        columns.question(key, largest)
    scenarios = []
    for index, weight in enumerate(columns.required("weight")):
        given = {key: value for key, values in multipliers.items() if (value := values[index]) is not None}
        with columns.at(index):
            scenarios.append(Scenario(weight, interest=interests[index], **given))
    try:
        return checked_scenarios(scenarios), columns.layout.reading + curves
    except InputError as error:
        raise InputError(f"{columns.file.name}: {error}") from None
