"""The table that answers a question."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from curtate_core import Portfolio
from curtate_core.portfolio.portfolio import model_of, origin_of
from curtate_core.portfolio.summary import assumptions

if TYPE_CHECKING:
    import pandas as pd


def answer(portfolio: Portfolio, columns: Mapping[str, Any], *notes: str) -> pd.DataFrame:
    """The question's own `notes` go first, and then those of the portfolio."""
    import pandas as pd

    frame = pd.DataFrame(columns)
    frame.attrs["notes"] = (*notes, *assumptions(model_of(portfolio)), *origin_of(portfolio).notes)
    return frame
