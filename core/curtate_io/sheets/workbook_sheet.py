"""Moved to `workbook`."""

from curtate_io.sheets.workbook import WorkbookSheet

__all__ = ["WorkbookSheet"]
