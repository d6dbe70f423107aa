"""A scenarios file: a row for each state of the world that all lives share."""

import re
from pathlib import Path

from curtate_core import Scenario, YieldCurve
from curtate_core.assumptions.interest import as_curve, names_segments
from curtate_core.assumptions.scenarios import checked_scenarios
from curtate_core.terms.options import names_a_file, options_in
from curtate_io.basis.curve import read_curve
from curtate_io.basis.named_columns import NamedColumns, read_columns
from curtate_io.phrases import errors_at
from curtate_io.reading import Reading

_COLUMNS = options_in(Scenario)
_HEADINGS = {name: tuple(re.findall(r"\w+", one.headings.get("en", ""))) for name, one in _COLUMNS.items()}

# No scenario takes away four fifths of all deaths, but 10% is often written for a tenth more.
_LARGEST_LIKELY_CHANGE = 0.2


def _may_be_changes(name: str, scenarios: list[Scenario], rates: list[float]) -> list[str]:
    """Warnings of columns that look like changes to the basis. `rates` are the flat rates of interest."""
    lowest = min((it.mortality_multiplier for it in scenarios if it.mortality_multiplier), default=1)
    looks_like_changes = {
        "mortality_multiplier": lowest <= _LARGEST_LIKELY_CHANGE,
        "interest": 0 in rates and min(rates) < 0,
    }
    return [
        f"{name}: each {key} is read as the whole figure, but they look like changes to the basis. "
        "If they are, write the figures after the change."
        for key, is_doubtful in looks_like_changes.items()
        if is_doubtful
    ]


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
    interests, curves = _interest(columns, Path(columns.layout.name).parent)
    figures = {key: columns.numbers(key) for key in _COLUMNS if key not in ("weight", "interest")}
    for key, column in _COLUMNS.items():
        if column.largest_fraction:
            columns.check_figures(key, column.largest_fraction)
    scenarios = []
    for index, weight in enumerate(columns.required("weight")):
        given = {key: value for key, values in figures.items() if (value := values[index]) is not None}
        with columns.at(index):
            scenarios.append(Scenario(weight, interest=interests[index], **given))
    flat = [rate for rate in interests if isinstance(rate, float)]
    columns.layout.reading.warnings.extend(_may_be_changes(columns.layout.name, scenarios, flat))
    with errors_at(columns.layout.name):
        return checked_scenarios(scenarios), columns.layout.reading + curves
