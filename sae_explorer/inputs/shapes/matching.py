"""Which area of a table each shape belongs to."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sae_core.errors import InputError
from sae_explorer.inputs.area_table import AreaTable
from sae_explorer.inputs.shapes.boundaries import Boundaries

NO_AREA = -1
_WHOLE_NUMBER = re.compile(r"(?:\d{3}[0-9a-z]{4}us)?0*(\d+)(?:\.0+)?")


@dataclass(frozen=True, eq=False)
class Shapes:
    """Boundaries matched, by their attribute `key`, to the areas whose ids are `area_ids`.

    `rows` gives each shape's row in the table, or `NO_AREA`. An area may have several shapes;
    a shape never has two areas.
    """

    boundaries: Boundaries
    key: str
    area_ids: tuple[str, ...]
    rows: np.ndarray

    @cached_property
    def has_shape(self) -> np.ndarray:
        return np.isin(np.arange(len(self.area_ids)), self.rows)

    @property
    def matched(self) -> int:
        return int(self.has_shape.sum())

    @property
    def areas_without_shape(self) -> list[str]:
        return [self.area_ids[row] for row in np.flatnonzero(~self.has_shape)]

    @property
    def shapes_without_area(self) -> list[str]:
        return self.boundaries.attributes[self.key][self.rows == NO_AREA].tolist()


def match_shapes(boundaries: Boundaries, table: AreaTable, key: str | None = None) -> Shapes:
    """Match by the attribute `key`, or by whichever attribute finds a shape for the most areas."""
    if key is not None and key not in boundaries.attributes:
        raise InputError(f"{boundaries.title} has no attribute called {key}. Choose another.")
    ids = tuple(table.areas["area"].tolist())
    lookups = [_Lookup(ids)]
    if (names := tuple(table.areas["name"].tolist())) != ids:
        lookups.append(_Lookup(names))
    candidates = (
        Shapes(boundaries, column, ids, lookup.rows_of(boundaries.attributes[column].tolist()))
        for lookup in lookups
        for column in (boundaries.attributes.columns if key is None else [key])
    )
    return max(candidates, key=_merit)


def _merit(shapes: Shapes) -> tuple[int, int, bool]:
    """Between equals, prefer one shape for each area, then anything to a mere row number like FID."""
    labels = shapes.boundaries.attributes[shapes.key].tolist()
    numbers_rows = any(all(label == str(row) for row, label in enumerate(labels, first)) for first in (0, 1))
    return shapes.matched, -int((shapes.rows != NO_AREA).sum()), not numbers_rows


def loose_form(label: str) -> str:
    """A label without the differences that files pick up: case, accents, spaces, leading zeros.

    >>> loose_form("01001"), loose_form("1001.0"), loose_form("0500000US01001"), loose_form(" Doña Ana")
    ('1001', '1001', '1001', 'donaana')
    """
    text = "".join(label.casefold().split())
    if number := _WHOLE_NUMBER.fullmatch(text):
        return number[1]
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


class _Lookup:
    """Finds a label's row: as written, or else loosely where that leaves no doubt."""

    def __init__(self, labels: tuple[str, ...]) -> None:
        self._exact = _unique_rows(list(labels))
        self._loose = _unique_rows([loose_form(label) for label in labels])

    def rows_of(self, labels: list[str]) -> np.ndarray:
        found = {label: self._exact[label] for label in labels if label in self._exact}
        taken = set(found.values())
        loose = {label: self._loose.get(loose_form(label), NO_AREA) for label in set(labels) - set(found)}
        claims = Counter(loose.values())
        found |= {label: row for label, row in loose.items() if claims[row] == 1 and row not in taken}
        return np.array([found.get(label, NO_AREA) for label in labels])


def _unique_rows(labels: list[str]) -> dict[str, int]:
    counts = Counter(labels)
    return {label: row for row, label in enumerate(labels) if label and counts[label] == 1}
