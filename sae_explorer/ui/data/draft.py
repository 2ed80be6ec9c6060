"""The table being worked on, which may not be fit to analyse yet.

Widgets forget their values on a page change, so they only show and edit the draft that is kept here.
"""

from dataclasses import dataclass, replace

import streamlit as st

from sae_core import InputError
from sae_explorer.dataset import Dataset, check
from sae_explorer.inputs.examples import load_example
from sae_explorer.inputs.guessing import guess_roles
from sae_explorer.inputs.roles import Roles
from sae_explorer.inputs.tables import SourceTable, read_table
from sae_explorer.ui import state


@dataclass(frozen=True, eq=False)
class Draft:
    """`content` is kept for a workbook, to read another sheet. `problem` is why the roles were refused."""

    source: SourceTable
    roles: Roles
    example: str | None = None
    content: bytes | None = None
    problem: str = ""

    def matches(self, dataset: Dataset) -> bool:
        return self.source is dataset.source and self.roles == dataset.roles


@dataclass
class _Desk:
    """One visitor's work on the Data page. `seen` is the data set that was in use when it was last drawn."""

    shown: Draft
    seen: Dataset
    upload: Draft | None = None


def current() -> Draft:
    """The draft to show. Choosing a data set elsewhere, as in the sidebar, brings that one to the page."""
    desk, dataset = _desk(), state.dataset()
    if desk.seen.source is not dataset.source or desk.seen.roles != dataset.roles:
        is_upload = desk.upload is not None and desk.upload.source is dataset.source
        desk.shown = desk.upload if desk.upload and is_upload else _draft_of(dataset)
    desk.seen = dataset
    return desk.shown


def last_upload() -> Draft | None:
    return _desk().upload


def show(draft: Draft) -> None:
    desk = _desk()
    desk.shown = draft
    if draft.example is None:
        desk.upload = draft


def show_example(name: str) -> None:
    state.use_example(name)
    show(_draft_of(state.dataset()))


def show_file(content: bytes, name: str, sheet: str | None = None) -> None:
    source, before = read_table(content, name, sheet), last_upload()
    # A corrected copy of the same file keeps the choices made so far.
    if before and before.source.columns == source.columns and before.roles.is_complete:
        roles = before.roles
    else:
        roles = guess_roles(source)
    show(Draft(source, roles, content=content if source.reading.sheets else None))


def set_roles(roles: Roles) -> None:
    show(replace(_desk().shown, roles=roles, problem=""))


def discard_changes() -> None:
    """Go back to the data set in use."""
    shown, dataset = _desk().shown, state.dataset()
    show(replace(_draft_of(dataset), content=shown.content if shown.source is dataset.source else None))


def analyse_when_ready() -> Draft:
    """Put the draft to use if it is complete and new. A refusal leaves the previous analysis standing."""
    draft = current()
    if draft.roles.is_complete and not draft.matches(state.dataset()):
        try:
            with st.spinner("Checking the table and fitting the model…"):
                state.use_dataset(_dataset_of(draft))
            show(replace(draft, problem=""))
        except InputError as error:
            show(replace(draft, problem=str(error)))
        _desk().seen = state.dataset()
    return _desk().shown


def _dataset_of(draft: Draft) -> Dataset:
    from sae_explorer.inputs.shapes import shapes_for

    table, in_use = check(draft.source, draft.roles), state.dataset()
    if in_use.source is draft.source:
        base = in_use
    elif draft.example:
        base = load_example(draft.example)
    else:
        earlier = state.uploaded() or in_use
        base = Dataset(draft.source.name, draft.source, draft.roles, table, earlier.shapes)
    same_areas = base is in_use and base.table.areas[["area", "name"]].equals(table.areas[["area", "name"]])
    shapes = base.shapes if same_areas else shapes_for(table, base.shapes)
    return replace(base, roles=draft.roles, table=table, shapes=shapes)


def _draft_of(dataset: Dataset) -> Draft:
    return Draft(dataset.source, dataset.roles, dataset.example)


def _desk() -> _Desk:
    if "data_desk" not in st.session_state:
        dataset = state.dataset()
        st.session_state["data_desk"] = _Desk(_draft_of(dataset), dataset)
    desk: _Desk = st.session_state["data_desk"]
    return desk
