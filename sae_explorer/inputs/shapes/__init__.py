"""Boundaries, built in or uploaded, and which area of a table each one belongs to."""

from sae_explorer.inputs.shapes.boundaries import Boundaries, BoundaryFile
from sae_explorer.inputs.shapes.builtin import BUILTIN_TITLES, builtin_shapes, shapes_for
from sae_explorer.inputs.shapes.matching import ShapeChoice, Shapes, match_shapes
from sae_explorer.inputs.shapes.outlines import Outlines
from sae_explorer.inputs.shapes.reading import BOUNDARY_EXTENSIONS, is_boundary_file, read_boundaries, read_parts
from sae_explorer.inputs.shapes.uploaded import uploaded_shapes

__all__ = [
    "BOUNDARY_EXTENSIONS",
    "BUILTIN_TITLES",
    "Boundaries",
    "BoundaryFile",
    "Outlines",
    "ShapeChoice",
    "Shapes",
    "builtin_shapes",
    "is_boundary_file",
    "match_shapes",
    "read_boundaries",
    "read_parts",
    "shapes_for",
    "uploaded_shapes",
]
