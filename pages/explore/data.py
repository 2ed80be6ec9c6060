"""Which table, and what do its columns mean?"""

import streamlit as st

from sae_explorer.ui import state
from sae_explorer.ui.data import draft, findings
from sae_explorer.ui.data.choosing import choose_table
from sae_explorer.ui.data.role_form import role_form
from sae_explorer.ui.shapes_panel import shapes_panel
from sae_explorer.ui.widgets import page_start

page_start("Data", "Bring one row for each area: the survey's estimate, and how uncertain it is.")
choose_table()

# Containers keep the menus below in place, and open, while the messages above them change.
with st.container():
    shown = draft.analyse_when_ready()
    findings.status(shown)

st.subheader("Columns")
role_form(shown.source, shown.roles)

st.subheader("What was noticed")
findings.noticed(shown)

st.subheader("Preview")
with st.container():
    findings.preview(shown)

st.subheader("Boundaries for the map")
if shown.source is state.dataset().source:
    shapes_panel()
else:
    st.caption("Boundaries can be added once this table is analysed.")
