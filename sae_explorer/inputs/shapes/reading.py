"""An uploaded boundary file to `Boundaries`.

GDAL picks a driver by looking inside a file, and some drivers follow paths and URLs. So it only
ever sees files under names of ours, in a form that one named driver alone can open.
"""

import io
import json
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import shapely

from sae_core.errors import InputError, some_of
from sae_explorer.formatting import counted
from sae_explorer.inputs.shapes.boundaries import Boundaries

MOST_UNPACKED_BYTES = 1_000_000_000
_LARGEST_COORDINATE = 1e12
_SHAPEFILE_SIGNATURE = b"\x00\x00\x27\x0a"
_POLYGON_TYPES = [shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON]


def read_boundaries(file_name: str, content: bytes) -> Boundaries:
    from pyogrio.errors import DataLayerError, DataSourceError
    from pyproj.exceptions import ProjError

    stage = _STAGERS.get(PurePosixPath(file_name).suffix.lower().lstrip("."))
    if stage is None:
        raise InputError(f"{file_name} is not a boundary file. Upload GeoJSON or a zipped shapefile.")
    try:
        with tempfile.TemporaryDirectory() as folder:
            frame = _read(stage(content, Path(folder)))
        boundaries = _checked(file_name, frame)
        # Shapes that cannot be drawn are refused now, not on the page that shows them.
        _ = boundaries.outlines
        return boundaries
    except InputError as error:
        raise InputError(f"{file_name}: {error}") from error
    except (DataSourceError, DataLayerError, ProjError, shapely.errors.ShapelyError, ValueError) as error:
        raise InputError(f"{file_name} is damaged and could not be read. Export it again.") from error


def _stage_geojson(content: bytes, folder: Path) -> str:
    try:
        document = json.loads(content, object_hook=_without_linked_crs)
    except (ValueError, RecursionError) as error:
        raise InputError("this is not valid JSON. Export it again as GeoJSON, in UTF-8.") from error
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list):
        raise InputError("this is not a GeoJSON feature collection. Export the areas as GeoJSON.")
    for feature in features:
        # GDAL hides a feature's id when it is a number, and it is often the area's code.
        if isinstance(feature, dict) and "id" in feature:
            properties = feature.get("properties")
            feature["properties"] = {"id": str(feature.pop("id"))} | (
                properties if isinstance(properties, dict) else {}
            )
    path = folder / "shapes.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": document.get("crs"), "features": features}))
    return f"GeoJSON:{path}"


def _without_linked_crs(members: dict[str, Any]) -> dict[str, Any]:
    """Old GeoJSON may give its coordinate system as a link, which GDAL would fetch."""
    return {
        name: value
        for name, value in members.items()
        if not (name.lower() == "crs" and isinstance(value, dict) and value.get("type") != "name")
    }


def _stage_shapefile(content: bytes, folder: Path) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for suffix, member in _shapefile_parts(archive).items():
                part = archive.read(member)
                if suffix in (".prj", ".cpg"):
                    # Only names hold other letters, and pyogrio fails on any that are not UTF-8.
                    part = part.decode("ascii", errors="ignore").encode()
                (folder / f"shapes{suffix}").write_bytes(part)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise InputError("this zip file is damaged or has a password. Zip the shapefile again.") from error
    path = folder / "shapes.shp"
    with path.open("rb") as file:
        if file.read(4) != _SHAPEFILE_SIGNATURE:
            raise InputError("the .shp file inside is not a shapefile. Export it again.")
    return str(path)


def _shapefile_parts(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    members = {m.filename.lower(): m for m in archive.infolist() if "__MACOSX" not in m.filename}
    stems = [name.removesuffix(".shp") for name in members if name.endswith(".shp")]
    if not stems:
        raise InputError("there is no .shp file inside. Zip the .shp, .shx, .dbf and .prj files together.")
    if len(stems) > 1:
        raise InputError(f"it holds several shapefiles ({some_of(stems)}). Zip only the one with your areas.")
    suffixes = (".shp", ".shx", ".dbf", ".prj", ".cpg")
    parts = {suffix: members[stems[0] + suffix] for suffix in suffixes if stems[0] + suffix in members}
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise InputError(f"the shapefile lacks its {some_of(missing)}. Zip all of its files together.")
    if sum(part.file_size for part in parts.values()) > MOST_UNPACKED_BYTES:
        raise InputError(f"it unpacks to over {MOST_UNPACKED_BYTES // 10**6:,} MB. Simplify the shapes first.")
    return parts


_STAGERS: dict[str, Callable[[bytes, Path], str]] = {
    "geojson": _stage_geojson,
    "json": _stage_geojson,
    "zip": _stage_shapefile,
}
BOUNDARY_EXTENSIONS = tuple(_STAGERS)


def _read(source: str) -> Any:
    import pyogrio

    with warnings.catch_warnings():
        # GDAL warns of faulty rings, which are repaired later, and of options meant for another driver.
        warnings.simplefilter("ignore")
        return pyogrio.read_dataframe(source, force_2d=True, on_invalid="fix", DATE_AS_STRING="YES")


def _checked(title: str, frame: Any) -> Boundaries:
    geometry = np.array(frame.geometry, dtype=object)
    if not (np.abs(shapely.get_coordinates(geometry)) < _LARGEST_COORDINATE).all():
        raise InputError("some coordinates are missing or impossibly large. Export it again.")
    broken = ~shapely.is_valid(geometry) & ~shapely.is_missing(geometry)
    geometry[broken] = shapely.make_valid(geometry[broken], method="structure", keep_collapsed=False)
    for row in np.flatnonzero(shapely.get_type_id(geometry) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(geometry[row])
        geometry[row] = shapely.union_all(parts[shapely.area(parts) > 0])
    usable = np.isin(shapely.get_type_id(geometry), _POLYGON_TYPES) & ~shapely.is_empty(geometry)
    if not usable.any():
        raise InputError("it holds no polygons. Upload the areas' outlines, not points or lines.")
    attributes = pd.DataFrame(frame.drop(columns=frame.geometry.name))[usable].reset_index(drop=True)
    if attributes.columns.empty:
        raise InputError("its shapes have no attributes. Export it with each area's code or name.")

    degrees = _in_degrees(geometry[usable], frame.crs)
    notices = []
    if not usable.all():
        notices.append(f"Left out {counted(int((~usable).sum()), 'feature')} with no polygon.")
    if (broken & usable).any():
        notices.append(f"Repaired {counted(int((broken & usable).sum()), 'invalid shape')}.")
    if degrees is None:
        notices.append("The coordinate system is not known, so the shapes are drawn as they are.")
    return Boundaries(
        title=title,
        attributes=pd.DataFrame({name: _as_text(column) for name, column in attributes.items()}),
        geometry=geometry[usable] if degrees is None else degrees,
        in_degrees=degrees is not None,
        notices=tuple(notices),
    )


def _in_degrees(geometry: np.ndarray, crs: Any) -> np.ndarray | None:
    """Longitude and latitude, or None where the file does not say enough to find them."""
    from pyproj import Transformer

    if crs is not None and crs.is_projected:
        to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        geometry = shapely.transform(geometry, to_degrees.transform, interleaved=False)
    return geometry if (np.abs(shapely.get_coordinates(geometry)) <= (360.001, 90.001)).all() else None


def _as_text(column: pd.Series) -> pd.Series:
    text = column.astype(object).where(column.notna(), "").map(str)
    return text.str.removesuffix(".0") if column.dtype.kind == "f" else text
