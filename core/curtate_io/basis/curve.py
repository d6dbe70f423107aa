"""A yield curve's file: yearly effective spot rates by term."""

from pathlib import Path

from curtate_core import InputError, YieldCurve
from curtate_io.basis.columns import read_columns
from curtate_io.reading import Reading

_HEADINGS = {
    "term": ("terms", "maturity", "tenor", "years", "term_years"),
    "rate": ("rates", "spot", "spot_rate", "zero_rate", "interest", "interest_rate"),
}
_LONGEST_TERM = 1000


def read_curve(path: Path) -> tuple[YieldCurve, Reading]:
    """The curve in a file with the columns `term` (in years) and `rate` (0.04 or 4%), and its record."""
    columns = read_columns(path, "curve", _HEADINGS, ("term", "rate"))
    rates: dict[float, float] = {}
    for index, (term, rate) in enumerate(
        zip(columns.required("term"), columns.required("rate"), strict=True)
    ):
        with columns.at(index, "term"):
            if not 0 <= term <= _LONGEST_TERM or not (term or len(columns.rows) > 1):
                raise InputError(
                    f"The term {term:g} is out of range. Give years from now, up to {_LONGEST_TERM:,}."
                )
            if term in rates:
                raise InputError(f"The term {term:g} has a second rate. Keep one.")
        rates[term] = columns.rate(index, "rate", rate)
    # Money due now is not discounted, whatever the rate at term 0.
    terms = sorted(term for term in rates if term)
    return YieldCurve(terms, [rates[term] for term in terms]), Reading([columns.file])
