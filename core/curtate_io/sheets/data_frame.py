"""A DataFrame or a Parquet file as a sheet, read a column at a time."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from curtate_core.support.arrays import Floats, Numbers
from curtate_core.support.errors import InputError
from curtate_core.support.grouping import factorise
from curtate_io.phrases import refusal
from curtate_io.sheets import limits
from curtate_io.sheets.columns import Body, Column
from curtate_io.sheets.packed_text import PackedText, text_of
from curtate_io.sheets.source import Source

if TYPE_CHECKING:
    import pandas as pd

# Fewer than in a file, since a single cell of a DataFrame is slow to fetch.
_TAIL = 5


def _is_instance(source: object, module: str, *names: str) -> bool:
    # Another thread may be halfway through importing the module. Nobody has its frames until it has finished.
    kinds = (getattr(sys.modules.get(module), name, None) for name in names)
    return isinstance(source, tuple(kind for kind in kinds if kind is not None))


def _from_polars(frame: Any) -> pd.DataFrame:
    """Column by column, since Polars' own conversion needs pyarrow."""
    import pandas as pd

    def cells(series: Any) -> Any:
        # Whole numbers with gaps would become floats, which spoils long ids.
        is_plain = series.dtype.is_float() or (series.dtype.is_integer() and not series.null_count())
        return series.to_numpy() if is_plain else pd.Series(series.to_list(), dtype=object)

    return pd.DataFrame({series.name: cells(series) for series in frame.get_columns()})


def as_data_frame(source: Any) -> pd.DataFrame | None:
    """A frame of pandas, Polars or Arrow as a DataFrame that later changes to it do not reach; or else None."""
    frame = None
    if _is_instance(source, "pandas", "DataFrame"):
        # From pandas 3, copying waits for a change.
        frame = source.copy(deep=int(sys.modules["pandas"].__version__.partition(".")[0]) < 3)
    elif _is_instance(source, "polars", "DataFrame", "LazyFrame"):
        frame = _from_polars(source.lazy().collect())
    elif _is_instance(source, "pyarrow", "Table", "RecordBatch", "RecordBatchReader"):
        table = source.read_all() if hasattr(source, "read_all") else source
        frame = table.to_pandas(integer_object_nulls=True, date_as_object=False)
    return frame


def _packed(cells: Any) -> PackedText:
    """One of pandas' arrays as text."""
    values = np.asarray(cells) if cells.dtype.kind in "iMf" else None
    if values is not None and values.dtype.kind == "i":
        return PackedText(values.astype("S20"), stored=values.astype(np.float64)).take(slice(None))
    if values is not None and values.dtype.kind == "M":
        return PackedText(np.where(np.isnat(values), b"", values.astype("datetime64[D]").astype("S16")))
    if values is not None and values.dtype == np.float32:
        # By its shortest text, so that 0.03 does not become 0.029999999.
        return PackedText.of(values)
    objects = cells.to_numpy(dtype=object, copy=True)
    objects[np.asarray(cells.isna())] = ""
    return PackedText.of(objects.tolist())


@attrs.frozen(eq=False)
class FrameColumn:
    series: pd.Series[Any]

    def __len__(self) -> int:
        return len(self.series)

    def text(self, row: int) -> str:
        import pandas as pd

        value = self.series.array[row]
        return "" if value is pd.NA or value is pd.NaT else text_of(value)

    def take(self, rows: Numbers | slice) -> FrameColumn:
        return FrameColumn(self.series.iloc[rows])

    def grouped(self) -> tuple[Numbers, Column]:
        import pandas as pd

        dtype = self.series.dtype
        if not isinstance(dtype, np.dtype) or not (dtype.kind == "i" or dtype == np.float64):
            return self.distinct()
        numbers = self.series.to_numpy()
        if dtype.kind == "i":
            codes, rows = factorise(numbers)
            return codes, FrameColumn(pd.Series(numbers[rows]))
        # By their bits, which spares pandas its search for NaN.
        codes, bits = pd.factorize(numbers.view(np.int64))
        return codes, FrameColumn(pd.Series(bits.view(np.float64)))

    def distinct(self) -> tuple[Numbers, PackedText]:
        try:
            codes, found = self.series.array.factorize()
        except TypeError:
            return self.packed().distinct()
        cells = _packed(found)
        if len(codes) and codes.min() < 0:
            stored = None if cells.stored is None else np.append(np.nan, cells.stored)
            return codes + 1, PackedText(np.append(np.zeros(1, "S1"), cells.cells), cells.long, stored)
        return codes, cells

    def packed(self) -> PackedText:
        return _packed(self.series.array)

    def stored_numbers(self) -> Floats | None:
        if self.series.dtype.kind not in "iuf":
            return None
        if isinstance(self.series.dtype, np.dtype):
            return self.series.to_numpy().astype(np.float64)
        return self.series.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)

    def may_repeat(self) -> bool:
        cells: Any = self.series.array
        try:
            # Ids are mostly in order, which is far quicker to see than that they all differ.
            if self.series.dtype.kind in "iu" or self.series.dtype == "str":
                rising = cells[1:] > cells[:-1]
                if not self.series.hasnans and rising.all():
                    return False
            return not self.series.is_unique
        except TypeError:
            return True


@attrs.frozen(eq=False)
class FrameSheet:
    frame: pd.DataFrame
    about: dict[str, str]

    @classmethod
    def of(cls, name: str, frame: pd.DataFrame, kind: str) -> FrameSheet:
        limits.require_rows(name, len(frame))
        limits.require_columns(name, frame.shape[1])
        if named := [level for level in frame.index.names if level is not None and level not in frame]:
            frame = frame.reset_index(named)
        return cls(frame, {"format": kind})

    @property
    def head(self) -> list[list[str]]:
        return [[text_of(heading) for heading in self.frame.columns]]

    def body(self, header: int, places: Sequence[int], watch: Sequence[str] = ()) -> Body:
        every = [FrameColumn(series) for _, series in self.frame.items()]
        blank = np.ones(len(self.frame), bool)
        for column in sorted(every, key=lambda column: column.series.dtype.kind not in "iuf"):
            if column.series.dtype.kind in "iuf":
                blank &= column.series.isna().to_numpy()
            else:
                codes, found = column.take(blank).distinct()
                blank[blank] = (found.cells == b"")[codes]
            if not blank.any():
                break
        last = np.flatnonzero(~blank)[-_TAIL:].tolist() if blank.any() else range(len(blank))[-_TAIL:]
        columns: dict[int, Column] = {place: every[place] for place in places}
        return Body(columns, blank, {row: [column.text(row) for column in every] for row in last})


def read_parquet(source: Source, most_cells: int) -> pd.DataFrame:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise refusal("needs_pyarrow", name=source.name) from None
    try:
        with source.open() as file:
            stored = pq.ParquetFile(file)
            rows, columns = stored.metadata.num_rows, stored.metadata.num_columns
            limits.require_rows(source.name, rows)
            limits.require_columns(source.name, columns)
            if rows * columns > most_cells:
                raise refusal("large_parquet", name=source.name, cells=rows * columns, most_cells=most_cells)
            # Whole numbers with gaps would otherwise become floats, which spoils long ids.
            frame: pd.DataFrame = stored.read().to_pandas(integer_object_nulls=True, date_as_object=False)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source.name} cannot be read as Parquet ({error}). Save it again.") from None
    return frame
