"""Choose a table: upload one, paste one, or take an example."""

import streamlit as st

from sae_explorer.inputs.example_catalogue import EXAMPLES, MENU, TEMPLATE_CSV
from sae_explorer.inputs.opening import OPENED_SUFFIXES
from sae_explorer.outputs import saved
from sae_explorer.ui.data import draft, reshaping
from sae_explorer.ui.session import state
from sae_explorer.ui.widgets.controls import bound, escape_markdown
from sae_explorer.ui.widgets.files import take_files


def choose_table() -> None:
    shown = draft.current()
    own, examples = st.columns(2, gap="medium")
    with own:
        _upload(shown)
    with examples:
        _examples(shown)
    if refusal := st.session_state.pop(draft.REFUSAL, None):
        st.error(f"{escape_markdown(refusal)}\n\n{previous_analysis_stands()}", icon=":material/error:")


def previous_analysis_stands() -> str:
    return f"The other pages still show the previous analysis, of **{escape_markdown(state.dataset().title)}**."


def _upload(shown: draft.Draft) -> None:
    take_files(
        "Upload your own table, as it is",
        "data_file",
        (*OPENED_SUFFIXES, saved.SUFFIX),
        _take_files,
        help="CSV, Excel, Parquet, JSON, Stata, SPSS, SAS or R; a Census download; boundaries that hold the data; "
        "or a saved analysis. It needs each area's survey estimate and a measure of that estimate's error. "
        "For data over time, choose one file for each period, all at once. For a poverty map, choose a survey of "
        "households and its census together.",
    )
    with st.container(horizontal=True):
        with st.popover("Paste", icon=":material/content_paste:", type="tertiary"), st.form("paste", border=False):
            st.text_area("Cells copied from a spreadsheet, with their column names", key="data_pasted", height=200)
            st.form_submit_button("Use this table", on_click=_take_pasted, type="primary")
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
        if upload and upload.file is not shown.file:
            label = f"Back to {escape_markdown(upload.source.name)}"
            st.button(label, on_click=draft.show, args=(upload,), type="tertiary", icon=":material/undo:")


def _examples(shown: draft.Draft) -> None:
    st.selectbox(
        "Or try an example",
        list(MENU),
        format_func=MENU.__getitem__,
        placeholder="Choose an example",
        **bound("example", shown.example, _take_example),
    )
    if shown.example:
        example = EXAMPLES[shown.example]
        st.caption(f"{escape_markdown(example.description)}\n\nSource: {escape_markdown(example.credit)}")


@draft.refusing
def _take_files(files: dict[str, bytes]) -> None:
    name, content = next(iter(files.items()))
    if saved.is_saved(content, name):
        state.open_saved(content, name)
    elif not reshaping.show_survey_and_census(files):
        draft.show_files(files)


@draft.refusing
def _take_pasted() -> None:
    draft.show_files({"Pasted table": st.session_state["data_pasted"].encode(errors="replace")})


@draft.refusing
def _take_example(name: str | None) -> None:
    if name is not None:
        draft.show_example(name)
