"""The cells of an .xlsx workbook, as text."""

from __future__ import annotations

import datetime
import io
import warnings

import pandas as pd

from ... import _memory
from ..._checks import show
from ..source import Source

Rows = dict[int, list[str]]


def read_sheet(source: Source) -> pd.DataFrame:
    """The longest sheet, indexed by row number."""
    try:
        sheets = _filled_sheets(source.workbook or b"")
    except Exception as error:  # openpyxl raises whatever a damaged part happens to cause
        raise source.error(f"the workbook is damaged ({show(str(error))})") from None
    if not sheets:
        raise source.error("the workbook is empty")
    title, rows = max(sheets.items(), key=lambda sheet: len(sheet[1]))
    among = f", the longest of {len(sheets)}" if len(sheets) > 1 else ""
    source.notes.append(f"read the sheet {show(title)}{among}")
    _memory.require(16 * len(rows) * max(map(len, rows.values())), source.name, "trim the sheet")
    return pd.DataFrame(list(rows.values()), list(rows), dtype=object)


def _filled_sheets(content: bytes) -> dict[str, Rows]:
    import openpyxl

    sheets = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # the size that a sheet declares can be wrong
            rows = {i: list(map(_text, row)) for i, row in enumerate(sheet.values, 1) if row}
            if any(map(any, rows.values())):
                sheets[sheet.title] = rows
    return sheets


def _text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
