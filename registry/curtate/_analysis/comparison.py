"""A valuation that can show and save itself, through the report plugin that a name or a file's ending chooses."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

import curtate_reports
from curtate._messages import refusal
from curtate._registry.registry import registry
from curtate_core import CurtateError, MethodResult, Report, Reserve, Valuation
from curtate_core.support.printing import plugin_code
from curtate_io.results import read_valuation
from curtate_io.writing import require_writable, write_atomically

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_DEFERRED = "_work_out_"


def report_for(format: str | None, path: str | PathLike[str] | None) -> Report:
    """The report of that name, or else the one for the path's ending, or else the terminal's."""
    offers = sorted(registry().offers("reports"), key=lambda offer: offer.gives_way)
    reports: list[Report] = [offer.item for offer in offers]
    if format is not None or path is None:
        suffix = f".{format}".lower()
        by_suffix = (report for report in reports if suffix in report.suffixes)
        offer = registry().get("reports", format or "terminal")
        found: Report | None = offer.item if offer else next(by_suffix, None)
        return found or registry().find("reports", format or "terminal").item
    for report in reports:
        if Path(path).suffix.lower() in report.suffixes:
            return report
    endings = ", ".join(suffix for report in reports for suffix in report.suffixes)
    raise refusal("unknown_ending", path=path, endings=endings)


def rendered(report: Report, valuation: Valuation) -> str | bytes:
    with plugin_code(lambda error: CurtateError(f"The report '{report.name}' failed: {error}")):
        content = report.render(valuation)
        if not isinstance(content, str | bytes):
            raise TypeError(f"render returned {type(content).__name__}, not text or bytes")
    return content


@attrs.frozen(kw_only=True, repr=False, slots=False)
class Comparison(Valuation):
    """The result of `curtate.compare`. It prints as a table, in a terminal or a notebook."""

    if not TYPE_CHECKING:  # A type checker would take it to allow any name.

        def __getattr__(self, name: str) -> Any:
            """Python asks here only for what is not set, which includes each field that is `deferred`."""
            if name not in attrs.fields_dict(Valuation):
                raise AttributeError(f"'Comparison' object has no attribute '{name}'", name=name, obj=self)
            # Two threads may both work it out, which does no harm.
            if work_out := vars(self).get(_DEFERRED + name):
                object.__setattr__(self, name, work_out())
                # It holds the whole portfolio, which may now be freed.
                vars(self).pop(_DEFERRED + name, None)
            return object.__getattribute__(self, name)

    def __getitem__(self, method: str) -> MethodResult:
        """The result with this label, such as "kornya:order=2", or the only one of the method with this name."""
        labelled = [result for result in self.results if result.label == method]
        found = labelled or [result for result in self.results if result.method == method]
        if not found or len(found) > 1 > len(labelled):
            problem = "Several results are" if found else "No result is"
            raise KeyError(f"{problem} of the method {method!r}. Give one of {', '.join(self)}.")
        return found[0]

    def __iter__(self) -> Iterator[str]:
        """The results' labels, as a mapping gives its keys."""
        return (result.label for result in self.results)

    def render(self, format: str = "terminal") -> str | bytes:
        """The contents of a report, such as "html", "json" or "markdown"."""
        return rendered(report_for(format, None), self)

    def save(self, path: str | PathLike[str], format: str | None = None) -> None:
        """Write a report. The file is written whole or not at all, and never replaces an input.

        Parameters:
            path: The file to write.
            format: A report's name, such as "html". Left out, the file's ending chooses it.
        """
        report = report_for(format, path)
        require_writable(path, [Path(file.name) for file in self.inputs])
        write_atomically(path, rendered(report, self))

    def to_frame(self) -> pd.DataFrame:
        """One row for each method and level. A method that gave no result has one row, with its reason.

        With `copies`, those rows are there for each size, and have its `lives` and their `difference_in_stds`.
        """
        import pandas as pd

        rows = [row | {"method": row["label"]} for row in curtate_reports.result_rows(self, with_warnings=())]
        figures = [*attrs.fields_dict(Reserve), *["difference_in_stds"] * bool(self.sizes)]
        sizes = ["copies", "lives"] if self.sizes else []
        names = [*sizes, "method", "status", *figures, "seconds", "reason", "warnings"]
        columns = {name: [row.get(name) for row in rows] for name in names}
        # Not by `astype`, which swaps the warning filters that other threads are using.
        return pd.DataFrame({**columns, **{name: np.array(columns[name], float) for name in figures}})

    def plot(self) -> Figure:
        """The report's charts, as a Matplotlib figure."""
        figure: Figure = curtate_reports.figure(self)
        return figure

    def _repr_html_(self) -> str:
        return str(curtate_reports.html_fragment(self))

    def __repr__(self) -> str:
        return str(self.render()).rstrip("\n")


def deferred(comparison: Comparison, **fields: Callable[[], Any]) -> Comparison:
    """Leaves each of these fields until it is first read, so that only a report that shows it pays for it."""
    for name, work_out in fields.items():
        object.__delattr__(comparison, name)
        vars(comparison)[_DEFERRED + name] = work_out
    return comparison


def read_comparison(path: str | PathLike[str]) -> Comparison:
    """A result that was saved as JSON, by this release or an earlier one.

    Parameters:
        path: The JSON file.
    """
    return Comparison(**attrs.asdict(read_valuation(path), recurse=False))
