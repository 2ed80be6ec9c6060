"""From a checked table and frozen Settings to a Result."""

import pandas as pd

import sae_core
from sae_core.errors import InputError
from sae_core.resampling import Progress
from sae_explorer.inputs.area_table import AreaTable
from sae_explorer.result import Result
from sae_explorer.settings import Settings

__all__ = ["Result", "Settings", "analyse", "refuse_heavy"]

# Areas times refits: about half a minute of one core.
MOST_WORK = 250_000_000


def analyse(table: AreaTable, settings: Settings, progress: Progress | None = None) -> Result:
    fit = _fit(table, settings)
    estimates = fit.estimates(
        settings.mse,
        settings.level,
        interval=settings.interval,
        seed=settings.seed,
        replicates=settings.replicates,
        progress=progress,
    )
    if (table.areas["note"] != "").any():
        estimates["note"] = (table.areas["note"] + " " + estimates["note"]).str.strip()
    return Result(table, settings, fit, estimates)


def refuse_heavy(table: AreaTable, settings: Settings) -> None:
    """Raise before a shared server starts on work that would hold it up."""
    areas, cost = len(table.areas), settings.methods.estimator(settings.estimator).cost
    for method in settings.resampled:
        refits = areas if method.refits == "areas" else settings.replicates
        if areas * refits * cost > MOST_WORK:
            fewer = ", use fewer replicates" if method.refits == "replicates" else ""
            raise InputError(
                f"{method.label} would fit {areas:,} areas {refits:,} times, which is too much for the dashboard. "
                f"Choose the analytic MSE{fewer}, or run it with the `sae fit` command, which has no such limit."
            )


def _fit(table: AreaTable, settings: Settings) -> sae_core.Fit:
    covariates = table.covariates
    categories = {name: "category" for name in covariates if not pd.api.types.is_numeric_dtype(covariates[name])}
    names = {role: _unused(role, covariates.columns) for role in ("area", "direct", "variance", "exact")}
    frame = pd.concat([table.areas[list(names)].rename(columns=names), covariates.astype(categories)], axis=1)
    return sae_core.fay_herriot(
        frame,
        direct=names["direct"],
        variance=names["variance"],
        covariates=list(covariates.columns),
        area=names["area"],
        estimator=settings.estimator,
        exact=names["exact"],
    )


def _unused(name: str, taken: pd.Index) -> str:
    while name in taken:
        name += "_"
    return name
