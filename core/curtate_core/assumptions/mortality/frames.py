"""A mortality's rates as a DataFrame."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from curtate_core.support.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd


def rates_frame(
    first_age: int, cohorts: Sequence[Floats], more: Mapping[str, Sequence[float]] | None = None
) -> "pd.DataFrame":
    """`cohorts` has, for each age from the first, the rates that a life now of that age meets year by year."""
    import pandas as pd

    return pd.DataFrame(
        {
            "age": first_age + np.arange(len(cohorts)),
            "q": [rates[0] for rates in cohorts],
            **(more or {}),
            "curtate_expectation": [np.cumprod(1 - rates).sum() for rates in cohorts],
        }
    )
