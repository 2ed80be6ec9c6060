"""Widgets that show a value kept elsewhere, and report the user's change to it."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from sae_explorer.ui.widgets import keep_showing


def bound(key: str, value: object, changed: Callable[[Any], None], label: str = "") -> dict[str, Any]:
    """The `key` and `on_change` arguments of a widget that shows `value`."""
    key = f"data_{key}"
    keep_showing(key, value, label)
    return {"key": key, "on_change": lambda: changed(st.session_state[key])}
