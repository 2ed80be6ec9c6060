"""Sort, search and page through areas, for figures with a row an area."""

import math

import pandas as pd
import streamlit as st

from sae_explorer.formatting import counted
from sae_explorer.lookup import ORDERS, ordered, page_of
from sae_explorer.ui import state

PAGE_SIZE = 15


def area_page(areas: pd.DataFrame, key: str) -> pd.DataFrame:
    """The rows to draw. The highlighted area is always among them."""
    several_pages = len(areas) > PAGE_SIZE
    with st.container(horizontal=True, vertical_alignment="bottom"):
        order = st.selectbox("Sort", list(ORDERS), key="area_order", persist_state="session", width=220)
        search = ""
        if several_pages:
            search = st.text_input(
                "Search", placeholder="Name or id", key="area_search", persist_state="session", width=200
            )
        listed = ordered(areas, order, search)
        pages = math.ceil(len(listed) / PAGE_SIZE)
        # A new list starts again at its first page.
        list_key = f"{key} {state.dataset().title} {order} {search} {pages}"
        page = st.pagination(pages, max_visible_pages=5, key=list_key, persist_state="session") if pages > 1 else 1
    if listed.empty:
        st.info(f"None of these {counted(len(areas))} has that in its name or id.")
    return page_of(listed, page, PAGE_SIZE, areas[areas.index == state.selected_row()])
