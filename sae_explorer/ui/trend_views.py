"""The views of the Trends page, and the choice of a period."""

from functools import partial

import pandas as pd
import streamlit as st

from sae_core.temporal.model import INDEPENDENT
from sae_explorer import trends
from sae_explorer.figures import maps
from sae_explorer.figures import trends as figures
from sae_explorer.formatting import period_name
from sae_explorer.result import Result
from sae_explorer.ui import link, state
from sae_explorer.ui.area_list import area_menu, area_page
from sae_explorer.ui.map_view import show_map
from sae_explorer.ui.showing import figure_table, show_figure
from sae_explorer.ui.widgets import Say, keep_showing, plain


def period_choice(key: str, slider: bool = False) -> None:
    """Which period the pages show; nothing unless the data are a panel."""
    if period := state.result().period:
        keep_showing(key, period)
        labels, change = state.dataset().table.period_labels, lambda: state.select_period(st.session_state[key])
        if slider:
            st.select_slider(
                "Period", labels, format_func=lambda label: plain(period_name(label)), key=key, on_change=change
            )
        else:
            st.selectbox("Period", labels, format_func=period_name, key=key, on_change=change)


def no_periods(say: Say) -> None:
    say("These data have one period, so they have no trend.")
    st.markdown("On the Data page, upload a table with a row for each area and period, or one file for each period.")
    st.button("Open an example over time", on_click=state.use_example, args=("new-york-years",), type="primary")


def independence() -> None:
    st.caption(INDEPENDENT)


def trend(whole: Result, say: Say) -> None:
    areas = state.result().areas
    noisiest = areas["area"][areas["direct_error"].rank(pct=True).sub(0.9).abs().fillna(1).idxmin()]
    with st.container(width=380):
        area = area_menu("Area", "trend_area", whole, state.selected_area() or noisiest, state.select_area, "")
    rows = trends.trend_of(whole, area or noisiest)
    say(finding := trends.trend_finding(whole, rows))
    show_figure(figures.trend(whole, rows), "trend", finding, partial(figures.trend_table, rows), picks=False)


def _changes(whole: Result, say: Say) -> tuple[Result, pd.DataFrame, str]:
    labels = whole.table.period_labels
    with st.container(horizontal=True):
        first = _end("From", "from", labels[:-1], labels[0])
        last = _end("To", "to", labels[labels.index(first) + 1 :], labels[-1])
    changed = state.remember(("changes", whole.settings, first, last), partial(trends.changes, whole, first, last))
    say(finding := trends.change_finding(whole, changed, first, last))
    return whole.in_period(last), changed, finding


def _end(label: str, name: str, options: list[str], usual: str) -> str:
    start = options.index(link.choice(name, options, usual))
    chosen = st.selectbox(
        label, options, start, period_name, key=f"{name} {options[0]} {options[-1]}", width=170, persist_state="session"
    )
    return link.keep(name, chosen, usual)


def change_list(whole: Result, say: Say) -> None:
    result, changed, finding = _changes(whole, say)
    if len(shown := area_page(changed, "changes", "highest")):
        figure = figures.changes(result, shown, result.row_of(state.selected_area()))
        show_figure(figure, "changes", finding, partial(figures.change_table, changed), picks=result)


def change_map(whole: Result, say: Say) -> None:
    result, changed, finding = _changes(whole, say)
    show_map(maps.change_map(result, changed, finding), key="change", shapes=result.shapes)
    figure_table(partial(figures.change_table, changed), "change_map")
