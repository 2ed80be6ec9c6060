"""Do the estimates add up to the published figures?"""

from functools import partial

import streamlit as st

from sae_explorer.figures import maps, publishing
from sae_explorer.targets import benchmark_finding, target_table
from sae_explorer.ui import explanations, state
from sae_explorer.ui.benchmark_form import benchmark_form, gaps_before, own_targets
from sae_explorer.ui.map_view import show_map
from sae_explorer.ui.showing import figure_table, show_figure, show_table
from sae_explorer.ui.widgets import page_start, plain, view_choice

VIEWS = {"moves": "Each area's move", "targets": "The targets", "map": "Map of the moves"}

result = state.result()
page_start("Benchmarking", plain(benchmark_finding(result)))
form, shown = st.columns([1, 2.4], gap="medium")
with form, st.container(gap="xsmall"):
    benchmark_form()
with shown:
    own_targets()
    if result.settings.benchmark is None:
        gaps_before()
    else:
        view = view_choice("benchmarking_view", {name: VIEWS[name] for name in VIEWS if name != "map" or result.shapes})
        table = partial(publishing.moved_table, result)
        if view == "moves":
            reading = "How far benchmarking moved each area."
            show_figure(publishing.moved(result, state.selected_row()), "moved", reading, table)
        elif view == "targets":
            show_table(target_table(result), "target_table")
        else:
            show_map(maps.moved_map(result), key="moved")
            figure_table(table, "moved_map")
        explanations.notices(result)
