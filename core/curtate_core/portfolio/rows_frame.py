"""A portfolio's rows as a DataFrame."""

from typing import TYPE_CHECKING, Any

import numpy as np

from curtate_core.contracts.book import SUMS
from curtate_core.contracts.from_policies import ONE_YEAR
from curtate_core.contracts.policies import RISK_COLUMNS
from curtate_core.portfolio.model import Model
from curtate_core.portfolio.origin import Labels
from curtate_core.support.arrays import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd


def rows_frame(model: Model, labels: Labels) -> "pd.DataFrame":
    import pandas as pd

    book, every_row = model.book, np.arange(model.book.size)

    def only_in(rows: Ints, values: Floats) -> Floats:
        column = np.full(book.size, np.nan)
        column[rows] = values
        return column

    benefits = np.full(book.size, ONE_YEAR, object)
    columns: dict[str, Any] = {"id": labels.ids(every_row)}
    if book.linked is not None or any(labels.life_ids()):
        columns["person"] = labels.persons(book.first_rows)
    columns |= {"benefit": benefits, "count": book.counts.astype(np.int64)}
    if (policies := book.policies) is not None:
        covers, (name_of, names) = policies.covers, policies.benefits.names()
        benefits[policies.rows] = np.array(names, object)[name_of[covers.benefit[policies.cover]]]
        columns["age"] = only_in(policies.rows, covers.age[policies.cover])
        if covers.has_spouse.any():
            columns["spouse_age"] = only_in(policies.rows, covers.spouse_age[policies.cover])
        for name in SUMS:
            if (sums := getattr(policies, name)) is not None:
                columns[name.removesuffix("s")] = only_in(policies.rows, sums)
    if (risks := book.risks) is not None:
        columns |= {name: only_in(risks.rows, getattr(risks, name)) for name in RISK_COLUMNS}
    means, covariances = model.row_moments()
    return pd.DataFrame(columns | {"mean": means, "share": covariances / (covariances.sum() or 1)})
