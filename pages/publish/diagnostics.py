"""Can the model be defended?"""

from sae_explorer.ui import diagnostics_views, state
from sae_explorer.ui.widgets import page_start, view_choice

VIEWS = {"checks": "Checks", "covariates": "Choose covariates", "scale": "Transform and smooth"}
SHOW = {
    "checks": diagnostics_views.all_checks,
    "covariates": diagnostics_views.covariate_sets,
    "scale": diagnostics_views.scale_and_variances,
}

say = page_start("Diagnostics")
SHOW[view_choice("diagnostics_view", VIEWS)](state.whole_result(), say)
