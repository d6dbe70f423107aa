"""Offers the models of random interest and inflation, as a third party offers its own."""

import attrs

from curtate_core import Economy, EconomyModel, RatePaths, hookimpl
from curtate_economies._hull_white import HullWhite


@attrs.frozen
class Paths:
    """Curtate reads the file, as it reads every user's file, so the model has only to hand its paths on."""

    name = "paths"
    summary = "Equally likely paths of interest and inflation, from a scenario generator's file."
    needs_paths = True

    def fit(self, paths: RatePaths | None) -> Economy:
        return Economy(self.name, given=paths)


@hookimpl
def curtate_economies() -> list[EconomyModel]:
    return [HullWhite(), Paths()]
