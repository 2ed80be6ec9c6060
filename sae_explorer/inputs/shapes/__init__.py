"""Boundaries, built in or uploaded, and which area of a table each one belongs to."""

from sae_explorer.inputs.shapes.boundaries import Boundaries
from sae_explorer.inputs.shapes.builtin import BUILTIN_TITLES, builtin_shapes, shapes_for
from sae_explorer.inputs.shapes.matching import Shapes, match_shapes
from sae_explorer.inputs.shapes.outlines import Outlines
from sae_explorer.inputs.shapes.reading import BOUNDARY_EXTENSIONS, read_boundaries

__all__ = [
    "BOUNDARY_EXTENSIONS",
    "BUILTIN_TITLES",
    "Boundaries",
    "Outlines",
    "Shapes",
    "builtin_shapes",
    "match_shapes",
    "read_boundaries",
    "shapes_for",
]
