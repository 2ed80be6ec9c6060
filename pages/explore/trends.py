"""How does each area change over time?"""

from sae_explorer.ui import state, trend_views
from sae_explorer.ui.widgets import page_start, view_choice

VIEWS = {"trend": "One area's trend", "change": "Change between two periods", "map": "Map of the change"}
SHOW = {"trend": trend_views.trend, "change": trend_views.change_list, "map": trend_views.change_map}

say, result = page_start("Trends"), state.whole_result()
if result.table.kind == "periods":
    SHOW[view_choice("trends_view", {name: VIEWS[name] for name in VIEWS if name != "map" or result.shapes})](
        result, say
    )
    trend_views.independence()
else:
    trend_views.no_periods(say)
