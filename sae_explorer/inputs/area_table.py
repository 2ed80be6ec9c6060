"""The checked table: what every analysis starts from."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd


@dataclass(frozen=True, eq=False)
class AreaTable:
    """One row an area, in the order of the user's file.

    `areas` has a RangeIndex and these columns:

    area         the unique id, as text
    name         what to call the area on a page; the id where the file has no names
    direct       the survey's own estimate; NaN where there is none
    variance     its sampling variance; NaN where there is none
    exact        True where the estimate is known exactly (its variance is then 0)
    sample_size  NaN where unknown
    note         what was noticed about this row, or ""

    `covariates` has the same rows, under the user's column names: floats, or text for categories.
    """

    areas: pd.DataFrame
    covariates: pd.DataFrame
    variable: str
    unit: str = ""
    notices: tuple[str, ...] = ()

    @cached_property
    def places(self) -> pd.DataFrame:
        """Each area's id and name, once."""
        return self.areas[["area", "name"]].drop_duplicates("area", ignore_index=True)

    @property
    def axis_title(self) -> str:
        return f"{self.variable} ({self.unit})" if self.unit else self.variable
