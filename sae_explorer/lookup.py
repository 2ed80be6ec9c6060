"""Finding areas by what people call them. Each function takes rows with `area` and `name`."""

import pandas as pd


def area_labels(areas: pd.DataFrame) -> pd.Series:
    """Names, with the id added where several areas share one."""
    names = areas["name"]
    shared = names.duplicated(keep=False)
    return names.mask(shared, names + " (" + areas["area"] + ")") if shared.any() else names


def matching(areas: pd.DataFrame, search: str) -> pd.Series:
    """Which rows have the text in their name or id, in any case."""
    text = search.strip()
    return areas["name"].str.contains(text, case=False, regex=False) | areas["area"].str.contains(
        text, case=False, regex=False
    )
