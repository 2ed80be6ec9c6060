"""Is this area really above that one?"""

from sae_explorer.ui import compare_views, state
from sae_explorer.ui.widgets import page_start, view_choice

VIEWS = {"pair": "Two areas", "ranking": "The ranking"}
SHOW = {"pair": compare_views.two_areas, "ranking": compare_views.ranking}

say = page_start("Compare")
SHOW[view_choice("compare_view", VIEWS)](state.result(), say)
