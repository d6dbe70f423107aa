"""A scenarios file: a row for each state of the world that all lives share."""

import re
from pathlib import Path

from curtate_core import InputError, Scenario, YieldCurve
from curtate_core.assumptions.interest import as_curve, names_segments
from curtate_core.assumptions.scenarios import checked_scenarios
from curtate_core.terms.options import names_a_file, options_in
from curtate_io.basis.curve import read_curve
from curtate_io.basis.named_columns import NamedColumns, checked_rate, read_columns
from curtate_io.phrases import errors_at, message
from curtate_io.reading import Reading

_COLUMNS = options_in(Scenario)
_HEADINGS = {name: tuple(re.findall(r"\w+", one.headings.get("en", ""))) for name, one in _COLUMNS.items()}
# The columns that the option `per` applies to. Weights and multipliers are seldom in the same unit.
_RATES = [name for name, one in _COLUMNS.items() if one.takes.is_rate and name != "weight"]

# No scenario takes away four fifths of all deaths, but 10% is often written for a tenth more.
_LARGEST_LIKELY_CHANGE = 0.2


def _may_be_changes(name: str, scenarios: list[Scenario], rates: list[float]) -> list[str]:
    """Warnings of columns that look like changes to the basis. `rates` are the flat rates of interest."""
    lowest = min((it.mortality_multiplier for it in scenarios if it.mortality_multiplier), default=1)
    doubtful = ["mortality_multiplier"] if lowest <= _LARGEST_LIKELY_CHANGE else []
    doubtful += ["interest"] if 0 in rates and min(rates) < 0 else []
    return [message("scenarios_may_be_changes", name=name, key=key) for key in doubtful]


def _interest(columns: NamedColumns) -> tuple[list[float | YieldCurve | None], Reading]:
    """Each row's rate or curve, if it has one, and the files of the curves."""
    texts, reading, curves = columns.texts("interest"), Reading(), dict[str, YieldCurve]()
    for index, text in enumerate(texts):
        with errors_at(columns.place(index, "interest")):
            if names_segments(text):
                curves[text] = as_curve(text)
            elif names_a_file(text) and text not in curves:
                curves[text], read = read_curve(Path(columns.layout.name).parent / text)
                reading += read
    cells = columns.numbers("interest", ["" if text in curves else text for text in texts])
    pairs = zip(texts, cells, strict=True)
    return [checked_rate(cell) if cell.text else curves.get(text) for text, cell in pairs], reading


def read_scenarios(path: Path) -> tuple[tuple[Scenario, ...], Reading]:
    """The scenarios, and the files that they came from. A curve's path starts at this file's folder."""
    columns = read_columns(path, "scenarios", _HEADINGS, ("weight",), rates=_RATES)
    interests, curves = _interest(columns) if "interest" in columns.found else ([], Reading())
    figures = {key: columns.numbers(key) for key in columns.found if key not in ("weight", "interest")}
    for key in columns.found:
        if largest := _COLUMNS[key].largest_fraction:
            columns.check_figures(key, largest)
    scenarios = []
    for index, weight in enumerate(columns.required("weight")):
        given = {key: cells[index].value for key, cells in figures.items() if cells[index].text}
        interest = interests[index] if interests else None
        try:
            scenarios.append(Scenario(weight.value, interest=interest, **given))
        except InputError as error:
            raise InputError(f"{columns.place(index, error.column)}: {error}") from None
    flat = [rate for rate in interests if isinstance(rate, float)]
    columns.layout.reading.warnings.extend(_may_be_changes(columns.layout.name, scenarios, flat))
    with errors_at(columns.layout.name):
        return checked_scenarios(scenarios), columns.layout.reading + curves
