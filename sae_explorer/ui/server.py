"""What the server does once, before its first visitor, and the net under every script run."""

import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st
from streamlit.runtime.pages_manager import PagesManager


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    # A folder called pages/ makes Streamlit try its older routing first, which would greet
    # the first visitor who follows a link to any page with "Page not found".
    PagesManager.uses_pages_directory = False
    if not st.get_option("server.headless"):
        threading.Timer(0.5, webbrowser.open, [f"http://127.0.0.1:{st.get_option('server.port')}"]).start()
    yield


def explain_failure(_: Exception) -> bool:
    """For an error in a widget's callback, which the page's own net cannot catch. Streamlit has logged it."""
    st.error("That step failed. Your data and choices are kept.")
    st.button("Go back to the page")
    return True
