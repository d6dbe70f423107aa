"""What `curtate life` found, as text and as rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs

from curtate_core.results import Reserve
from curtate_io.writing.plain_text import Row, listing

# From this size a value is taken to be money, and below it to be the value of one unit.
_LEAST_MONEY = 1000
_OF_A_LEVEL = ("level", "reserve", "contingency", "tvar", "error")


class Interval(NamedTuple):
    confidence: float
    low: float
    high: float


class Measures(NamedTuple):
    """Of one policy's present value. The field names are the keys of the JSON. A certain value has no skewness."""

    mean: float
    std: float
    dispersion: float
    skewness: float | None
    intervals: Sequence[Interval]
    levels: Sequence[Reserve]

    def to_dict(self) -> dict[str, Any]:
        levels = map(attrs.asdict, self.levels)
        return self._asdict() | {
            "intervals": [interval._asdict() for interval in self.intervals],
            "levels": [{key: found[key] for key in _OF_A_LEVEL} for found in levels],
        }

    def to_rows(self) -> list[Row]:
        rows: list[tuple[str, float | None, float | None]] = [
            ("mean", None, self.mean),
            ("std", None, self.std),
            ("dispersion", None, self.dispersion),
            ("skewness", None, self.skewness),
        ]
        for confidence, low, high in self.intervals:
            rows += [("low", confidence, low), ("high", confidence, high)]
        for found in self.levels:
            rows += [("reserve", found.level, found.reserve), ("tvar", found.level, found.tvar)]
        return [{"measure": measure, "level": level, "value": value} for measure, level, value in rows]

    def to_text(self, outcomes: Sequence[Row]) -> str:
        """Any `outcomes` follow as a table. Each has a `value`, its `probability` and the `cdf` there."""
        decimals = 2 if abs(self.mean) + self.std >= _LEAST_MONEY else 6

        def shown(value: float) -> str:
            return f"{value:z,.{decimals}f}"

        pairs = [("mean", shown(self.mean)), ("std", shown(self.std))]
        if self.std:
            pairs += [("dispersion", f"{self.dispersion:.2%}"), ("skewness", f"{self.skewness:.4f}")]
        for confidence, low, high in self.intervals:
            pairs.append((f"{confidence:.0%} interval", f"{shown(low)} to {shown(high)}"))
        for found in self.levels:
            pairs.append(
                (f"{100 * found.level:.10g}% quantile", f"{shown(found.reserve)} (tvar {shown(found.tvar)})")
            )
        if not outcomes:
            return listing(pairs)
        rows = (
            f"{shown(row['value']):>20}  {row['probability']:14.12f}  {row['cdf']:14.12f}\n"
            for row in outcomes
        )
        return listing(pairs) + f"\n{'value':>20}  {'probability':>14}  {'cdf':>14}\n" + "".join(rows)
