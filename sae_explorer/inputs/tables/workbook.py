"""Excel and OpenDocument workbooks."""

import io

import pandas as pd

from sae_core.errors import InputError, some_of
from sae_explorer.inputs.tables.source import Reading

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(content: bytes, name: str, sheet: str | None) -> tuple[pd.DataFrame, Reading]:
    """The cells as text, indexed by row number: of the named sheet, or else of the one with most rows."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = tuple(book.sheet_names)
        if sheet is None:
            sheet = max(sheets, key=lambda title: book.get_sheet_by_name(title).height, default="")
        if sheet not in sheets:
            raise InputError(f"{name} has no sheet “{sheet}”. Choose one of {some_of(sheets, 12)}.")
        cells = book.get_sheet_by_name(sheet)
        rows = cells.to_python()
    except (CalamineError, OSError) as error:
        raise InputError(
            f"{name} could not be opened as a workbook. It may be damaged or have a password: "
            "save it again as .xlsx or CSV."
        ) from error
    grid = pd.DataFrame([[_as_text(cell) for cell in row] for row in rows], dtype=str)
    grid.index += 1 + (cells.start[0] if cells.start else 0)
    return grid, Reading(sheet=sheet, sheets=sheets)


def _as_text(cell: object) -> str:
    # Workbooks hold every number as a float, but the area code 1001 must not become "1001.0".
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
