"""Values one policy whose benefit lists its legs."""

import math
from functools import cached_property

import numpy as np

from curtate_core.assumptions.interest import YieldCurve
from curtate_core.contracts.book import Policies
from curtate_core.engine.blocks.continuous import Continuous
from curtate_core.engine.blocks.periodic import Periodic
from curtate_core.engine.numerics.listing import Listing
from curtate_core.engine.projection.cells import cells_of
from curtate_core.engine.projection.closed_form import ClosedForm
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.projection.pieces import Pieces

# Continuous payments are listed in ranges of this share of the whole range.
_RESOLUTION = 1 / 2000


class OnePolicy:
    """`closed_form` is None unless the value is continuous, uncertain, and hangs on one death."""

    def __init__(self, policies: Policies, interest: YieldCurve) -> None:
        cells, persons = cells_of(policies, None)
        self._cell, self._scale = persons.cell, float(persons.scale[0])
        self._resolution, self.warnings = math.inf, tuple(cells.lives.warnings)
        self.closed_form: ClosedForm | None = None
        conditions = Conditions.of(interest)
        kind = Continuous if cells.is_continuous[0] else Periodic
        self._source: Continuous | Periodic = kind(cells, conditions, bool(cells.is_tangled[0]))
        self.is_continuous = False
        if kind is Continuous:
            summaries, moments = self._source.moments(self._cell, 2)
            mean, low, high = (self._scale * summaries[0]).tolist()
            self.is_continuous = high > low
            if self.is_continuous:
                self._resolution = _RESOLUTION * (high - low) / self._scale
            if self.is_continuous and not cells.most_branches[0]:
                std = max(high - mean, mean - low) * math.sqrt(moments[0, 2])
                pieces = Pieces(cells, self._cell, conditions)
                self.closed_form = ClosedForm(pieces, self._scale, mean, std, low, high)

    @cached_property
    def listing(self) -> Listing:
        (unit,) = self._source.listings(self._cell, np.array([self._resolution]), partial=False)
        blur = None if unit.blur is None else self._scale * unit.blur
        return Listing(self._scale * unit.values, unit.probabilities, blur)
