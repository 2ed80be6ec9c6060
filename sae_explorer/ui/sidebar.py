"""The choices that hold on every page."""

from dataclasses import replace
from functools import partial

import streamlit as st

from sae_explorer.inputs.examples import EXAMPLES
from sae_explorer.lookup import area_labels, matching
from sae_explorer.outputs.tables import csv_bytes
from sae_explorer.result import Result
from sae_explorer.ui import state
from sae_explorer.ui.widgets import keep_showing

_LEVELS = (0.8, 0.9, 0.95, 0.99)
_REPLICATES = (200, 500, 1000, 2000, 5000)
# A longer menu is slow to send and to open, so larger tables get a search box.
_LONGEST_MENU = 5000


def sidebar() -> None:
    with st.sidebar, st.container(gap="xsmall"):
        _data_set_menu()
        _method_menus()
        _area_finder(state.result())
        st.space("xxsmall")
        st.download_button(
            "Download estimates (CSV)",
            partial(csv_bytes, state.result().estimates),
            "estimates.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
            width="stretch",
        )


def _data_set_menu() -> None:
    titles = {name: example.title for name, example in EXAMPLES.items()}
    # The title is part of the option, as a menu does not redraw a label whose option stays the same.
    own = f"Your data: {upload.title}" if (upload := state.uploaded()) else ""
    titles = {own: own, **titles} if own else titles

    def switch() -> None:
        name, upload = st.session_state["data_set"], state.uploaded()
        if name in EXAMPLES:
            state.use_example(name)
        elif upload:
            state.use_dataset(upload)

    keep_showing("data_set", state.dataset().example or own)
    st.selectbox("Data set", list(titles), format_func=titles.__getitem__, key="data_set", on_change=switch)


def _method_menus() -> None:
    settings = state.settings()
    methods = settings.methods

    def setting(name: str) -> dict:
        key = "resampling_seed" if name == "seed" else name  # The classroom has a seed of its own.

        def change() -> None:
            value, now = st.session_state[key], state.settings()
            state.change_settings(now.with_estimator(value) if name == "estimator" else replace(now, **{name: value}))

        keep_showing(key, getattr(settings, name), settings.mse_label if name == "mse" else "")
        return {"key": key, "on_change": change}

    st.selectbox(
        "Estimator",
        list(methods.estimators),
        format_func=lambda name: methods.estimators[name].label,
        help="How the true spread between areas is estimated, which decides how hard they are pulled toward "
        f"the model.\n\n**{settings.estimator_label}.** {methods.estimators[settings.estimator].when}",
        **setting("estimator"),
    )
    st.selectbox(
        "MSE method",
        methods.mse_choices(settings.estimator),
        format_func=lambda name: methods.mse_label(name, settings.estimator),
        help="How the error that remains (the mean squared error) is estimated, which decides how wide the "
        f"intervals are.\n\n**{settings.mse_label}.** {methods.mse_methods[settings.mse].when}",
        **setting("mse"),
    )
    if len(kinds := methods.interval_choices(settings.estimator)) > 1:
        st.selectbox(
            "Interval",
            kinds,
            format_func=lambda name: methods.intervals[name].label,
            help="\n\n".join(f"**{methods.intervals[name].label}.** {methods.intervals[name].when}" for name in kinds),
            **setting("interval"),
        )
    if any(method.refits == "replicates" for method in settings.resampled):
        left, right = st.columns(2, wrap=False)
        left.selectbox("Replicates", sorted({*_REPLICATES, settings.replicates}), **setting("replicates"))
        right.number_input("Seed", min_value=0, step=1, **setting("seed"))
    st.segmented_control(
        "Confidence level",
        sorted({*_LEVELS, settings.level}),
        format_func=lambda level: f"{100 * level:g}%",
        required=True,
        width="stretch",
        **setting("level"),
    )


def _area_finder(result: Result) -> None:
    areas = result.table.areas
    if len(areas) > _LONGEST_MENU:
        search = st.text_input(
            "Search areas", placeholder="Part of a name or id", persist_state="session", key="search_areas"
        )
        found = areas[matching(areas, search)].head(200)
        areas = areas[areas.index.isin(found.index) | (areas["area"] == state.selected_area())]
    labels = dict(zip(areas["area"].tolist(), area_labels(areas).tolist(), strict=True))
    keep_showing("highlighted", state.selected_area())
    st.selectbox(
        "Highlighted area",
        list(labels),
        index=None,
        format_func=labels.__getitem__,
        placeholder="Type a name, or click a figure",
        key="highlighted",
        on_change=lambda: state.select_area(st.session_state["highlighted"]),
    )
