from datetime import date

import pytest

from support.censuses import reading, refusal

COLUMNS = {
    "id": [2**60 + 1, None],
    "birth_date": [date(1957, 1, 20), date(1952, 2, 14)],
    "sex": ["M", "F"],
    "amount": [12000.0, 8000.0],
    "guarantee": [None, 0],
}
MAKERS = {
    "polars": ("polars", lambda library, columns: library.DataFrame(columns)),
    "lazy polars": ("polars", lambda library, columns: library.LazyFrame(columns)),
    "arrow": ("pyarrow", lambda library, columns: library.table(columns)),
    "arrow batch": ("pyarrow", lambda library, columns: library.record_batch(columns)),
}


@pytest.mark.parametrize(("module", "make"), MAKERS.values(), ids=MAKERS)
def test_a_frame_of_another_library_is_read_like_a_dataframe(module, make):
    library = pytest.importorskip(module)
    found = reading(make(library, COLUMNS)).portfolio
    assert found.mean() == pytest.approx(187591.54988625)
    assert found._origin.labels.ids([0, 1]) == [str(2**60 + 1), "row 2"]
    assert "row 2 (index 1), column amount" in refusal(make(library, COLUMNS | {"amount": [1.0, None]}))
