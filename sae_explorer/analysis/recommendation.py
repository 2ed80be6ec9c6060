"""The recommended analysis of a data set, and the textbook one, as Settings."""

from dataclasses import dataclass, replace

import pandas as pd

from sae_core.data.covariates import raw_terms
from sae_core.data.sample_design import read_design
from sae_core.fitting.record import DESIGN_COLUMNS
from sae_core.models.counts.model import BINOMIAL
from sae_core.models.recommendation import Recommendation, recommend, variance_reason
from sae_explorer.analysis.census_choices import best_transform, customary_transform, with_possible_indicator
from sae_explorer.analysis.model_choice import available, opens_recommended, usual_model
from sae_explorer.analysis.overlap import with_starting_window
from sae_explorer.analysis.settings import Settings
from sae_explorer.analysis.value_range import largest_possible
from sae_explorer.inputs.dataset import Dataset


@dataclass(frozen=True)
class Recommended:
    settings: Settings
    reason: str
    wish: str = ""


def textbook_settings(dataset: Dataset, settings: Settings) -> Settings:
    """The plain model by REML, with the variances taken as known. Only how results are stated is kept."""
    kept = Settings(level=settings.level, seed=settings.seed, cv_limits=settings.cv_limits, maximum=settings.maximum)
    if dataset.table.census and (units := dataset.table.units):
        kept = replace(kept, indicator=settings.indicator, line=settings.line, line_share=settings.line_share)
        kept = with_possible_indicator(replace(kept, outcome_transform=customary_transform(units)), units)
    return kept.with_model(available(dataset)[0])


def recommended_analysis(dataset: Dataset, settings: Settings) -> Recommended:
    """It keeps the benchmarking of `settings`, and any overlap over time: those are no matter of method."""
    table = dataset.table
    plain = replace(textbook_settings(dataset, settings), benchmark=settings.benchmark)
    if table.census and table.units:
        chosen = replace(plain, outcome_transform=best_transform(dataset, table.units))
        reason = (
            "With a census, every unit's outcome is predicted (empirical best). The transformation, "
            f"“{chosen.outcome_transform_record.label}”, is one that no other clearly beats in fitting the survey."
        )
        return Recommended(chosen, reason)
    if table.kind == "units":
        reason = "Each row is a sampled unit, so the unit-level EBLUP is fitted. It needs no sampling variances."
        return Recommended(plain, reason)

    rows = pd.Index(table.areas["area"])
    design = read_design(table.areas, rows, **{role.name: role.name for role in DESIGN_COLUMNS if table.has(role.name)})
    direct = table.areas["direct"]
    is_count = dataset.roles.uncertainty.is_count
    choice: Recommendation = recommend(
        direct.to_numpy(),
        None if is_count else table.areas["variance"].to_numpy(),
        design,
        (settings.maximum or largest_possible(dataset)) if table.kind == "areas" else None,
        coefficients=1 + len(raw_terms(table.covariates, list(table.covariates), rows, direct.notna().to_numpy())),
    )
    pooled = replace(plain, variance_function=choice.pools_variances)
    if table.kind == "periods":
        variances = "The sampling variances are the binomial ones at the overall rate."
        if not is_count:
            variances = variance_reason(design, choice.pools_variances)
        reason = f"The data cover several periods, so each area also borrows from its own (Rao-Yu). {variances}"
        return Recommended(replace(pooled, **settings.errors_over_time), reason, choice.wish)
    knows_sizes = design.has_populations or design.has_sizes
    pooled = replace(pooled, finite_population=choice.of_own_units, size_allowance=knows_sizes)
    if choice.as_rate:
        pooled = pooled.with_model(BINOMIAL.name)
    notices = design.notices if not (choice.of_own_units or choice.as_rate) else ()
    return Recommended(
        pooled.with_estimator(choice.estimator), choice.reason, " ".join([choice.wish, *notices]).strip()
    )


def is_recommended(dataset: Dataset, settings: Settings) -> bool:
    """Whether the fit is the recommended one, however its errors are stated."""
    return recommended_analysis(dataset, settings).settings.for_fitting == settings.for_fitting


def settings_for(new: Dataset, old: Dataset, settings: Settings) -> Settings:
    """What a visitor's settings become when the data change.

    Their own data start with the recommended analysis, which then follows the columns until they choose otherwise.
    """
    same_variable = (new.title, new.roles.direct) == (old.title, old.roles.direct)
    followed = is_recommended(old, settings) and (same_variable or old.example is None or opens_recommended(old))
    kept = settings if same_variable else settings.for_other_data
    if not same_variable or new.roles.time != old.roles.time:
        kept = with_starting_window(kept, new)
    if (new.example is None or opens_recommended(new)) and not same_variable:
        return recommended_analysis(new, kept).settings
    if followed and same_variable:
        advised = recommended_analysis(new, kept).settings
        return kept if advised.for_fitting == kept.for_fitting else advised
    if followed:
        kept = textbook_settings(new, kept)
    if not same_variable or kept.model not in available(new):
        kept = kept.with_model(usual_model(new))
    return kept
