"""From a data set and frozen Settings to a Result."""

from dataclasses import replace
from functools import partial

import sae_core
from sae_core.errors import InputError
from sae_core.resampling import Progress
from sae_explorer.dataset import Dataset
from sae_explorer.recipe import recipe
from sae_explorer.result import Result
from sae_explorer.settings import Settings

__all__ = ["Result", "Settings", "analyse", "refuse_heavy"]

# Areas times refits: about half a minute of one core.
MOST_WORK = 250_000_000


def analyse(
    dataset: Dataset, settings: Settings, progress: Progress | None = None, earlier: Result | None = None
) -> Result:
    """An `earlier` result lends its fit, if the settings differ only in how the error is stated."""
    same_fit = earlier and earlier.dataset is dataset and earlier.settings.for_fitting == settings.for_fitting
    if earlier and same_fit and replace(earlier.settings, cv_limits=settings.cv_limits) == settings:
        return replace(earlier, settings=settings)
    fit: sae_core.Fit = earlier.fit if earlier and same_fit else recipe(dataset, settings).fit()
    estimate = partial(fit.estimates, level=settings.level, seed=settings.seed, replicates=settings.replicates)
    estimates = estimate(settings.mse, interval=settings.interval, progress=progress)
    table = dataset.table
    if (table.areas["note"] != "").any():
        estimates["note"] = (table.areas["note"] + " " + estimates["note"]).str.strip()
    return Result(dataset, settings, fit, table, estimates, estimate("naive"))


def refuse_heavy(dataset: Dataset, settings: Settings) -> None:
    """Raise before a shared server starts on work that would hold it up."""
    areas, cost = len(dataset.table.areas), settings.methods.estimator(settings.estimator).cost
    work = {method.label: method.refits for method in settings.resampled}
    if settings.bootstraps_benchmark:
        work["The error of this benchmarking"] = "replicates"
    for label, kind in work.items():
        refits = areas if kind == "areas" else settings.replicates
        if areas * refits * cost > MOST_WORK:
            lighter = "the analytic MSE" if label in {method.label for method in settings.resampled} else "a linear one"
            fewer = ", use fewer replicates" if kind == "replicates" else ""
            raise InputError(
                f"{label} would fit {areas:,} areas {refits:,} times, which is too much for the dashboard. "
                f"Choose {lighter}{fewer}, or run it with the `sae fit` command, which has no such limit."
            )
