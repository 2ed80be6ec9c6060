"""Cells of text as numbers."""

import numpy as np
import pandas as pd

_NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
# What R, Stata, SAS, Python, SQL and Excel write for a missing number.
_BLANKS = ["", ".", "na", "n/a", "nan", "<na>", "null", "#n/a"]


def is_blank(cells: pd.Series) -> pd.Series:
    return cells.str.lower().isin(_BLANKS)


def to_numbers(cells: pd.Series) -> pd.Series:
    """Floats, correct to the last digit; NaN for anything that is not a finite number."""
    numbers = cells.where(cells.str.fullmatch(_NUMBER)).astype("float64")
    return numbers.where(np.isfinite(numbers))
