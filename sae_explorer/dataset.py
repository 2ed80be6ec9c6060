"""Everything that the user has brought to an analysis."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from sae_explorer.inputs import checking
from sae_explorer.inputs.area_table import AreaTable
from sae_explorer.inputs.preparation.advice import one_level
from sae_explorer.inputs.roles import Roles
from sae_explorer.inputs.tables import SourceTable

if TYPE_CHECKING:
    from sae_explorer.inputs.shapes import Shapes


@dataclass(frozen=True, eq=False)
class Dataset:
    """A table as read, the roles of its columns, and `table = check(source, roles)`.

    `example` is the built-in example's name, and None for the user's own data.
    """

    title: str
    source: SourceTable
    roles: Roles
    table: AreaTable
    shapes: Shapes | None = None
    example: str | None = None
    description: str = ""
    credit: str = ""
    simulated: bool = False

    @property
    def neighbours(self) -> np.ndarray | None:
        """(k, 2) rows of `table.places`."""
        return self.shapes.neighbours if self.shapes and self.shapes.matched else None


def check(source: SourceTable, roles: Roles) -> AreaTable:
    table, mixed = checking.check(source, roles), one_level(source, roles)
    return replace(table, notices=(*table.notices, mixed.message)) if mixed else table
