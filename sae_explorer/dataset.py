"""Everything that the user has brought to an analysis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sae_explorer.inputs.area_table import AreaTable
from sae_explorer.inputs.checking import check
from sae_explorer.inputs.roles import Roles
from sae_explorer.inputs.tables import SourceTable

if TYPE_CHECKING:
    from sae_explorer.inputs.shapes import Shapes

__all__ = ["Dataset", "check"]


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
