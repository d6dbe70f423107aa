"""A report chosen by name or by a file's ending, and run without letting its faults out."""

from os import PathLike
from pathlib import Path

from curtate._registry.registry import registry
from curtate_core import CurtateError, InputError, Report, Valuation
from curtate_core.support.printing import plugin_code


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
    raise InputError(
        f"The name {path} does not tell the format. End it in one of {endings}, or give --format."
    )


def rendered(report: Report, valuation: Valuation) -> str | bytes:
    with plugin_code(lambda error: CurtateError(f"The report '{report.name}' failed: {error}")):
        content = report.render(valuation)
        if not isinstance(content, str | bytes):
            raise TypeError(f"render returned {type(content).__name__}, not text or bytes")
    return content
