"""Choose a table: upload one, or take an example."""

import streamlit as st

from sae_core import InputError
from sae_explorer.inputs.examples import EXAMPLES
from sae_explorer.inputs.tables import TABLE_SUFFIXES
from sae_explorer.inputs.template import TEMPLATE_CSV
from sae_explorer.ui import state
from sae_explorer.ui.data import draft
from sae_explorer.ui.data.bound import bound
from sae_explorer.ui.widgets import plain

_REFUSAL, _UPLOADS = "data_refusal", "data_uploads"


def choose_table() -> None:
    shown = draft.current()
    own, examples = st.columns(2, gap="large")
    with own:
        _upload(shown)
    with examples:
        _examples(shown)
    if refusal := st.session_state.pop(_REFUSAL, None):
        st.error(f"{plain(refusal)}\n\n{previous_analysis_stands()}", icon=":material/error:")


def previous_analysis_stands() -> str:
    return f"The other pages still show the previous analysis, of **{plain(state.dataset().title)}**."


def _upload(shown: draft.Draft) -> None:
    # A new key empties the box after each file, so that it never names a table that is not the one shown.
    key = f"data_file_{st.session_state.setdefault(_UPLOADS, 0)}"
    st.file_uploader(
        "Upload your own table (CSV or Excel)",
        type=list(TABLE_SUFFIXES),
        key=key,
        on_change=_take_upload,
        args=(key,),
        help="One row for each area, with its survey estimate and a measure of that estimate's error.",
    )
    with st.container(horizontal=True):
        st.download_button(
            "Download a template",
            TEMPLATE_CSV,
            "template.csv",
            "text/csv",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )
        upload = draft.last_upload()
        if upload and upload.source is not shown.source:
            label = f"Back to {plain(upload.source.name)}"
            st.button(label, on_click=draft.show, args=(upload,), type="tertiary", icon=":material/undo:")
    reading = shown.source.reading
    if shown.content is not None and len(reading.sheets) > 1:
        content, name = shown.content, shown.source.name
        st.selectbox("Sheet", reading.sheets, **bound("sheet", reading.sheet, lambda s: _read(content, name, s)))


def _examples(shown: draft.Draft) -> None:
    st.selectbox(
        "Or try an example",
        list(EXAMPLES),
        format_func=lambda name: EXAMPLES[name].title,
        placeholder="Choose an example",
        **bound("example", shown.example, _take_example),
    )
    if shown.example:
        example = EXAMPLES[shown.example]
        st.caption(f"{plain(example.description)}\n\nSource: {plain(example.credit)}")


def _take_upload(key: str) -> None:
    if (file := st.session_state[key]) is not None:
        st.session_state[_UPLOADS] += 1
        _read(file.getvalue(), file.name)


def _read(content: bytes, name: str, sheet: str | None = None) -> None:
    try:
        draft.show_file(content, name, sheet)
    except InputError as error:
        st.session_state[_REFUSAL] = str(error)


def _take_example(name: str | None) -> None:
    try:
        if name is not None:
            draft.show_example(name)
    except InputError as error:
        st.session_state[_REFUSAL] = str(error)
