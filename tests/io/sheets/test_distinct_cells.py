import numpy as np
import pytest

from curtate_io.sheets.packed_text import BATCH, factorise_cells


@pytest.mark.parametrize("distinct", [1, 3, 20_000, 10**12])
def test_a_long_column_is_grouped_into_exactly_its_distinct_cells(distinct):
    cells = np.random.default_rng(1).integers(0, distinct, 2 * BATCH).astype("S12")
    codes, rows = factorise_cells(cells)
    assert (cells[rows][codes] == cells).all()
    assert len(rows) == len(set(cells.tolist()))
