"""Choosing the boundaries for the map, and seeing how well they match the areas."""

import pandas as pd
import streamlit as st

from sae_core.errors import InputError, some_of
from sae_explorer.formatting import counted
from sae_explorer.inputs.shapes import (
    BOUNDARY_EXTENSIONS,
    BUILTIN_TITLES,
    Shapes,
    builtin_shapes,
    match_shapes,
    read_boundaries,
)
from sae_explorer.ui import state
from sae_explorer.ui.widgets import keep_showing, plain

_NONE, _UPLOADED = "none", "uploaded"
_SOURCE_MENU, _KEY_MENU, _UPLOADER = "shapes_source", "shapes_key", "shapes_file"
# Kept apart from the data set, so that an upload can be chosen again after other shapes were used.
_LAST_UPLOAD = "shapes_last_upload"
_REFUSAL = "shapes_refusal"


def shapes_panel() -> None:
    shapes = state.dataset().shapes
    menus, upload = st.columns(2)
    with menus:
        _source_menu(shapes)
        if shapes is not None and not shapes.boundaries.builtin:
            _key_menu(shapes)
    upload.file_uploader(
        "Upload boundaries",
        type=list(BOUNDARY_EXTENSIONS),
        key=_UPLOADER,
        on_change=_read_upload,
        help="GeoJSON, or a shapefile's .shp, .shx, .dbf and .prj files in one zip. "
        "One attribute must hold the same codes or names as your table.",
    )
    if refusal := st.session_state.pop(_REFUSAL, None):
        st.error(plain(refusal))
    if shapes is not None:
        _match_report(shapes)


def _source_menu(shapes: Shapes | None) -> None:
    titles = {_NONE: "None", **BUILTIN_TITLES}
    if shapes is not None and not shapes.boundaries.builtin:
        st.session_state[_LAST_UPLOAD] = shapes.boundaries
    if _LAST_UPLOAD in st.session_state:
        titles[_UPLOADED] = f"Uploaded: {st.session_state[_LAST_UPLOAD].title}"
    keep_showing(_SOURCE_MENU, _NONE if shapes is None else shapes.boundaries.builtin or _UPLOADED)
    st.selectbox("Boundaries", list(titles), format_func=titles.__getitem__, key=_SOURCE_MENU, on_change=_use_source)


def _key_menu(shapes: Shapes) -> None:
    attributes = shapes.boundaries.attributes
    keep_showing(_KEY_MENU, shapes.key)
    st.selectbox(
        "Attribute that identifies each shape",
        list(attributes),
        format_func=lambda name: f"{name} (such as {attributes[name].iloc[0][:30] or 'a blank'})",
        key=_KEY_MENU,
        on_change=_use_key,
    )


def _use_source() -> None:
    source, table = st.session_state[_SOURCE_MENU], state.dataset().table
    if source == _UPLOADED:
        state.use_shapes(match_shapes(st.session_state[_LAST_UPLOAD], table))
    else:
        state.use_shapes(None if source == _NONE else builtin_shapes(source, table))


def _use_key() -> None:
    state.use_shapes(match_shapes(st.session_state[_LAST_UPLOAD], state.dataset().table, st.session_state[_KEY_MENU]))


def _read_upload() -> None:
    if (file := st.session_state[_UPLOADER]) is None:
        return
    try:
        with st.spinner("Reading the boundaries"):
            state.use_shapes(match_shapes(read_boundaries(file.name, file.getvalue()), state.dataset().table))
    except InputError as error:
        st.session_state[_REFUSAL] = str(error)


def _match_report(shapes: Shapes) -> None:
    areas, spare = shapes.areas_without_shape, shapes.shapes_without_area
    if shapes.matched == 0:
        st.warning(
            plain(
                f"No area matches a shape. The table has {some_of(areas, 3)}; "
                f"the shapes have {some_of(spare, 3)}. Choose other boundaries or another attribute, "
                "or change the area column on the Data page."
            )
        )
    elif areas:
        st.warning(
            plain(
                f"No shape for {len(areas):,} of {counted(len(shapes.area_ids))}: {some_of(areas)}. "
                "They keep their estimates, but are not on the map."
            )
        )
    else:
        st.success(f"All {counted(shapes.matched)} have a shape.")
    if spare and shapes.matched:
        st.caption(plain(f"Hatched, with no area in the table: {counted(len(spare), 'shape')} ({some_of(spare)})."))
    for notice in shapes.boundaries.notices:
        st.caption(plain(notice))
    if (areas or spare) and st.toggle("List everything that did not match", key="shapes_list_unmatched"):
        sides = {"Areas with no shape": areas, "Shapes with no area": spare}
        for column, (heading, labels) in zip(st.columns(2), sides.items(), strict=True):
            column.dataframe(pd.DataFrame({heading: labels}, dtype=str), hide_index=True)
