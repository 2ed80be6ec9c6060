from sae_explorer.ui.widgets import page_start

page_start("shrinkage", "")
