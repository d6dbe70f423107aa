"""The charts as one picture."""

from __future__ import annotations

from typing import TYPE_CHECKING

from curtate_core import Valuation
from curtate_reports._charts import charts
from curtate_reports._scope import scope
from curtate_reports._wording import answer, warnings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class PngReport:
    name = "png"
    summary = "The charts as one picture."
    suffixes = (".png",)

    def figure(self, valuation: Valuation, /) -> Figure:
        """The charts as a Matplotlib figure that pyplot knows nothing of."""
        from curtate_reports._drawing import sheet

        doubts = [f"Warning: {warning}" for warning in warnings(valuation)]
        return sheet(valuation.title, answer(valuation)[0], [scope(valuation), *doubts], charts(valuation))

    def render(self, valuation: Valuation, /) -> bytes:
        from curtate_reports._drawing import png

        return png(self.figure(valuation))
