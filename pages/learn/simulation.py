"""Which methods keep their promises?"""

import streamlit as st

from sae_explorer.ui import simulation_views
from sae_explorer.ui.widgets import plain, view_choice

VIEWS = {"design": "Design a study", "own": "Check on my data", "published": "Published studies"}
SHOW = {
    "design": simulation_views.own_design,
    "own": simulation_views.own_data,
    "published": simulation_views.published,
}

st.title("Simulation", anchor=False)
lead = st.container(key="lead").empty()
lead.markdown("Survey a known truth many times over, and count how often each method's intervals hold it.")
SHOW[view_choice("simulation_view", VIEWS)](lambda finding: lead.markdown(plain(finding)))
