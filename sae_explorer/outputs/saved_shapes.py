"""The shapes of a saved analysis, as plain lists: no parser of a binary format sees the file."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely

from sae_explorer.inputs import limits
from sae_explorer.inputs.shapes import BUILTIN_TITLES, Boundaries, BoundaryFile, ShapeChoice, Shapes
from sae_explorer.inputs.shapes.matching import NO_AREA

Multipolygon = list[list[list[tuple[float, float]]]]


@dataclass(frozen=True)
class SavedShapes:
    title: str
    key: str
    areas: list[str | None]
    attributes: dict[str, list[str]]
    geometry: list[Multipolygon]
    borders: list[Multipolygon] = field(default_factory=list)
    in_degrees: bool = True
    builtin: str = ""
    credit: str = ""
    notices: tuple[str, ...] = ()


def packed_shapes(shapes: Shapes) -> SavedShapes:
    drawn = shapes.boundaries
    return SavedShapes(
        title=drawn.title,
        key=shapes.key,
        areas=[None if row == NO_AREA else shapes.area_ids[row] for row in shapes.rows],
        attributes=drawn.attributes.to_dict("list"),
        geometry=_nested(drawn.geometry),
        borders=_nested(drawn.borders),
        **{name: getattr(drawn, name) for name in ("in_degrees", "builtin", "credit", "notices")},
    )


def unpacked_shapes(saved: SavedShapes, ids: list[str]) -> Shapes:
    attributes = pd.DataFrame(saved.attributes, dtype=str)
    if (
        saved.key not in attributes
        or not 0 < len(attributes) == len(saved.areas) == len(saved.geometry) <= limits.MOST_SHAPES
    ):
        raise ValueError("its shapes and their attributes do not match")
    geometry = _geometry(saved.geometry)
    left, bottom, right, top = shapely.total_bounds(geometry)
    if not (left < right and bottom < top) or (saved.in_degrees and max(-bottom, top, -left / 4, right / 4) > 90.01):
        raise ValueError("its shapes have impossible coordinates")
    builtin = saved.builtin if saved.builtin in BUILTIN_TITLES else ""
    boundaries = Boundaries(
        saved.title,
        attributes,
        geometry,
        saved.in_degrees,
        _geometry(saved.borders),
        builtin,
        saved.credit,
        saved.notices,
    )
    file = None if builtin else BoundaryFile(saved.title, {saved.title: boundaries})
    rows = pd.Index(ids).get_indexer(pd.Index(saved.areas, dtype=object))
    return Shapes(boundaries, saved.key, tuple(ids), rows, ShapeChoice(key=saved.key), file)


def _nested(geometry: np.ndarray) -> list[Multipolygon]:
    """Coordinates nested as in a GeoJSON MultiPolygon."""
    if not len(geometry):
        return []
    polygons, owner = shapely.get_parts(geometry, return_index=True)
    _, points, offsets = shapely.to_ragged_array(shapely.multipolygons(polygons, indices=owner), include_z=False)
    level = points.tolist()
    for starts in offsets:
        level = [level[start:end] for start, end in zip(starts[:-1].tolist(), starts[1:].tolist(), strict=True)]
    return list(level)


def _geometry(nested: list[Multipolygon]) -> np.ndarray:
    level: list = nested
    owners = []
    for _ in range(3):
        if not all(level):
            raise ValueError("a shape is empty")
        owners.append(np.repeat(np.arange(len(level)), [len(each) for each in level]))
        level = [part for each in level for part in each]
    if not level:
        return np.empty(0, dtype=object)
    rings = shapely.linearrings(level, indices=owners[2])
    shapes = shapely.multipolygons(shapely.polygons(rings, indices=owners[1]), indices=owners[0])
    return np.asarray(shapes)
