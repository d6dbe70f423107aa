"""From the bytes of a text file, workbook or Parquet file to cells, numbers and dates."""
