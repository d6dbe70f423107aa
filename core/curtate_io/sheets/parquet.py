"""A Parquet file as a DataFrame."""

from typing import TYPE_CHECKING

from curtate_core.support.errors import InputError
from curtate_io.sheets import limits
from curtate_io.sheets.source import Source

if TYPE_CHECKING:
    import pandas as pd


def read_parquet(source: Source, most_cells: int) -> "pd.DataFrame":
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise InputError(
            f"{source.name} is a Parquet file, which needs pyarrow. "
            "Install curtate[parquet], or save it as CSV."
        ) from None
    try:
        with source.open() as file:
            stored = pq.ParquetFile(file)
            rows, columns = stored.metadata.num_rows, stored.metadata.num_columns
            limits.require_rows(source.name, rows)
            limits.require_columns(source.name, columns)
            if rows * columns > most_cells:
                raise InputError(
                    f"{source.name} has {rows * columns:,} cells, and the limit is {most_cells:,}. "
                    "Keep only the rows and columns that are needed."
                )
            # Whole numbers with gaps would otherwise become floats, which spoils long ids.
            frame: pd.DataFrame = stored.read().to_pandas(integer_object_nulls=True, date_as_object=False)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source.name} cannot be read as Parquet ({error}). Save it again.") from None
    return frame
