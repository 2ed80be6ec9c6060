"""What became of the draft: its status, what was noticed, and its preview."""

import streamlit as st

from sae_core.errors import some_of
from sae_explorer.formatting import counted
from sae_explorer.inputs.preview import checked_preview, file_preview, rows_in_preview
from sae_explorer.inputs.uncertainty import KINDS
from sae_explorer.ui import state
from sae_explorer.ui.data import draft
from sae_explorer.ui.data.choosing import previous_analysis_stands
from sae_explorer.ui.widgets import plain


def status(shown: draft.Draft) -> None:
    dataset = state.dataset()
    if shown.matches(dataset):
        covariates = some_of(shown.roles.covariates) or "no covariates"
        st.success(
            f"**{plain(dataset.title)}** is analysed: {plain(dataset.table.variable)} in "
            f"{counted(len(dataset.table.areas))}, with {plain(covariates)}.",
            icon=":material/check_circle:",
        )
        st.page_link("pages/explore/overview.py", label="See the results", icon=":material/arrow_forward:")
        return
    if shown.problem:
        message = f"**{plain(shown.source.name)}** cannot be analysed this way. {plain(shown.problem)}"
        st.error(f"{message}\n\n{previous_analysis_stands()}", icon=":material/error:")
    else:
        needed = " and ".join(KINDS[shown.roles.uncertainty.kind].column_labels).lower()
        wanted = f"the {needed}" if shown.roles.direct else "the direct estimate and its uncertainty"
        message = f"To analyse **{plain(shown.source.name)}**, choose {wanted} below."
        st.info(f"{message}\n\n{previous_analysis_stands()}", icon=":material/edit:")
    if shown.source is dataset.source:
        st.button("Undo these changes", on_click=draft.discard_changes, type="tertiary", icon=":material/undo:")


def noticed(shown: draft.Draft) -> None:
    source = shown.source
    size = f"{counted(len(source.cells), 'row')} and {counted(len(source.columns), 'column')}"
    notices = state.result().notices if shown.matches(state.dataset()) else source.notices
    st.markdown("\n".join(f"- {plain(line)}" for line in (f"Read {size} from {source.reading}.", *notices)))


def preview(shown: draft.Draft) -> None:
    dataset = state.dataset()
    if not shown.matches(dataset):
        _file_as_read(shown)
        return
    checked, as_read = st.tabs(["What the model is given", "The file as read"])
    checked.dataframe(checked_preview(dataset, state.result().estimates["note"]), placeholder="")
    with as_read:
        _file_as_read(shown)


def _file_as_read(shown: draft.Draft) -> None:
    rows, from_row = shown.source.cells.index, 1
    if len(rows) > (most := rows_in_preview(shown.source)):
        from_row = st.number_input(f"Show {most:,} rows, from row", int(rows[0]), int(rows[-1]), width=240)
    st.dataframe(file_preview(shown.source, shown.roles, from_row))
