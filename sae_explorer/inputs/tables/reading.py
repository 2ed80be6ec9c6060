"""Choose the reader for a file, and turn its grid of cells into a table with named columns."""

import pandas as pd

from sae_core.errors import InputError, some_of
from sae_explorer.formatting import counted
from sae_explorer.inputs.tables.delimited import FALLBACK_ENCODING, read_delimited
from sae_explorer.inputs.tables.source import Reading, SourceTable
from sae_explorer.inputs.tables.workbook import is_workbook, read_workbook

TABLE_SUFFIXES = ("csv", "tsv", "txt", "xlsx", "xlsm", "xls", "ods")


def read_table(content: bytes, name: str, sheet: str | None = None) -> SourceTable:
    """Read delimited text or a workbook. The content decides which, as file names often mislead."""
    if is_workbook(content):
        grid, reading = read_workbook(content, name, sheet)
    elif sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet “{sheet}”. Leave the sheet out.")
    else:
        grid, reading = read_delimited(content, name)
    return _with_header(grid, name, reading)


def _with_header(grid: pd.DataFrame, name: str, reading: Reading) -> SourceTable:
    grid = grid.fillna("").apply(lambda cells: cells.str.strip())
    filled = grid != ""
    grid = grid.loc[filled.any(axis="columns"), filled.any(axis="index")]
    if len(grid) < 2:
        raise InputError(f"{name} has no rows of data. It needs one row of column names, then one row for each area.")
    names, notices = _column_names(list(grid.iloc[0]))
    if reading.encoding == FALLBACK_ENCODING:
        notices.append("The file is not UTF-8. If letters look wrong, save it again as CSV (UTF-8).")
    if skipped := grid.index[-1] - grid.index[0] + 1 - len(grid):
        notices.append(f"Skipped {counted(skipped, 'empty row')}.")
    return SourceTable(name, grid.iloc[1:].set_axis(names, axis="columns"), reading, tuple(notices))


def _column_names(header: list[str]) -> tuple[list[str], list[str]]:
    """A distinct name for each column, and a notice of those that had to be made up."""
    taken = set(header)
    names: dict[str, None] = {}
    made_up = []
    for position, name in enumerate(header, start=1):
        if not name or name in names:
            name = f"{name} (column {position})" if name else f"Column {position}"
            while name in taken:
                name += "*"
            made_up.append(f"“{name}”")
        names[name] = None
    notice = f"Columns with no name, or a repeated one, are called {some_of(made_up)}."
    return list(names), [notice] if made_up else []
