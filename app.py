"""Page settings and navigation."""

import streamlit as st

from sae_explorer.locations import ASSETS
from sae_explorer.ui.shell import run_page

st.set_page_config(page_title="Small Area Explorer", page_icon=str(ASSETS / "logo.svg"), layout="wide")
st.logo(str(ASSETS / "logo-wide.svg"), icon_image=str(ASSETS / "logo.svg"), size="large")

# Scripts stay in sub-folders: Streamlit would serve one lying directly in pages/ without this file.
SECTIONS = {
    "": [
        st.Page("pages/explore/overview.py", title="Overview", icon=":material/home:", default=True),
        st.Page("pages/explore/data.py", title="Data", icon=":material/table:"),
        st.Page("pages/explore/shrinkage.py", title="Shrinkage", icon=":material/compress:"),
        st.Page("pages/explore/intervals.py", title="Intervals", icon=":material/align_horizontal_center:"),
        st.Page("pages/explore/map.py", title="Map", icon=":material/map:"),
    ],
}

run_page(st.navigation(SECTIONS, position="top"))
