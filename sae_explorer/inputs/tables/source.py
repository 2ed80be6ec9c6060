"""A table as it was read, before any column has a role."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from sae_core.errors import InputError, some_of
from sae_explorer.inputs.tables.numbers import is_blank, to_numbers

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "vertical bars"}
_ROWS_TO_JUDGE_BY = 500


@dataclass(frozen=True)
class Reading:
    """How a file was read. Text files have an encoding and a separator, workbooks have sheets."""

    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    sheets: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.separator is None:
            return f"the sheet “{self.sheet}” of a workbook"
        return f"{self.encoding} text separated by {SEPARATORS[self.separator]}"


@dataclass(frozen=True, eq=False)
class SourceTable:
    """Every cell as text, "" where empty. The index holds the row numbers that a spreadsheet would show."""

    name: str
    cells: pd.DataFrame
    reading: Reading
    notices: tuple[str, ...] = ()

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    @cached_property
    def number_columns(self) -> list[str]:
        """Columns that are mostly numbers, so that one stray word does not make a column text."""
        sample = self.cells.iloc[:: max(1, len(self.cells) // _ROWS_TO_JUDGE_BY)]
        return [name for name, cells in sample.items() if _mostly_numbers(cells)]

    def text(self, column: str) -> pd.Series:
        if column not in self.cells:
            raise InputError(f"{self.name} has no column “{column}”. {self._columns_like(column)}")
        return self.cells[column]

    def numbers(self, column: str) -> pd.Series:
        """The column as floats, NaN where it is blank. Any other text is refused."""
        cells = self.text(column)
        numbers = to_numbers(cells)
        unreadable = numbers.isna() & ~is_blank(cells)
        if unreadable.any():
            raise InputError(
                f"Column “{column}” should hold numbers, but has text in {self.rows(unreadable, column)}. "
                "Write plain numbers such as 1234.5, or leave those cells empty."
            )
        return numbers

    def rows(self, where: pd.Series, showing: str | None = None) -> str:
        """Name rows for a message, with their cells in one column: 'rows 4 (“x”) and 9 (“y”)'."""
        listed = [str(number) for number in self.cells.index[where]]
        if showing is not None:
            cells = self.cells.loc[where, showing].str.slice(0, 40)
            listed = [f"{n} (“{cell}”)" if cell else n for n, cell in zip(listed, cells, strict=True)]
        return f"{'row' if len(listed) == 1 else 'rows'} {some_of(listed)}"

    def _columns_like(self, column: str) -> str:
        from difflib import get_close_matches

        by_lower_case = {name.lower(): name for name in self.columns}
        if close := get_close_matches(column.lower(), by_lower_case, n=1):
            return f"Did you mean “{by_lower_case[close[0]]}”?"
        return f"Its columns are {some_of(self.columns, 12)}."


def _mostly_numbers(cells: pd.Series) -> bool:
    return bool(2 * to_numbers(cells).count() > (~is_blank(cells)).sum())
