"""A set of polygons with their attributes, before any table is involved."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from sae_explorer.inputs.shapes.outlines import Outlines, trace
from sae_explorer.inputs.shapes.projection import lay_out


@dataclass(frozen=True, eq=False)
class Boundaries:
    """`geometry` holds one valid shapely polygon or multipolygon for each row of `attributes`.

    Attributes are text. Coordinates are longitude and latitude, unless `in_degrees` is False: a
    file in an unnamed flat system is kept and drawn as it is. `borders` are larger units, such as
    states, outlined over the shapes. `builtin` is the name of a built-in set, or "" for an upload.
    """

    title: str
    attributes: pd.DataFrame
    geometry: np.ndarray
    in_degrees: bool = True
    borders: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=object))
    builtin: str = ""
    credit: str = ""
    notices: tuple[str, ...] = ()

    @cached_property
    def outlines(self) -> Outlines:
        everything = np.concatenate([self.geometry, self.borders])
        flat, note = lay_out(everything) if self.in_degrees else (everything, "")
        return trace(flat[: len(self.geometry)], flat[len(self.geometry) :], note)
